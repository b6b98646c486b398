"""Code that cannot be compiled gets a few lines that point at the author's own."""

import _thread
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import metaro
import metaro_plugins
from metaro import CompileError, run_compiled
from metaro._jit import call_back

THING = """
@metaro.compiled
class Thing:
    def __init__(self):
        self.count, self.table, self.values, self.flag = 0, {1: "a"}, np.zeros(2), False
        self.names, self.halves, self.ragged = ["a"], np.zeros(2, np.float16), [[1], 2]
        self.rows = [[0], [1]]
thing, TABLE, CONSTANT = Thing(), {1: "a"}, np.ones(2)
ROW = __import__("collections").namedtuple("Row", "size")(1)
import itertools, operator
from collections import Counter
JOB = attrs.make_class("Job", ["name", "size"])("a", 1)
NAMED, MIXED = {"cost": 1}, (["a"], 1)
"""

# The body of a function, which is wrong in its last line, and words that the error must hold.
FAULTS = {
    "a dict field": ("return thing.table[1]", "Thing.table is a dict"),
    "a list of text": ("return thing.names[0]", "Thing.names is a list"),
    "a mixed list": ("return thing.ragged[0]", "Thing.ragged is a list that holds a mixture"),
    "half precision": ("return thing.halves[0]", "Thing.halves is an array of float16"),
    "a misspelt field": ("return thing.cuont", "no attribute 'cuont'"),
    "a global dict": ("return TABLE[1]", "'TABLE' is a dict that holds text"),
    "an undefined name": ("return missing", "'missing'"),
    "a library call": ("return open('x')", "'open'"),
    "a numpy call": ("return np.einsum('i', thing.values)", "einsum"),
    "a float index": ("return thing.values[0.5]", "index"),
    "a float in an integer": ("thing.count = 0.5", "Annotate it as float"),
    "a float in a list of integers": ("loads = [0] * 2\n    loads[0] += 0.5", "0.0, not 0"),
    "lists joined": ("return len(thing.rows[0] + thing.rows[1])", "joins"),
    "a list as a condition": ("return 1 if thing.rows[0] else 2", "len()"),
    "a new array": ("thing.values = np.ones(2)", "in place"),
    "a new field": ("thing.extra = 1", "extra"),
    "a new object": ("return Thing()", "'Thing'"),
    "super": ("return super(Thing, thing).count", "Base.method(self"),
    "an import": ("import math", "import"),
    "a generator": ("return enumerate(value for value in thing.values)", "generator"),
    "a generator used twice": ("ones = (1 for _ in ROW); return sum(ones), sum(ones)", "generator"),
    "within a generator": ("return sum(1 for _ in ROW\n        if thing.cuont)", "'cuont'"),
    "a sum of text": ("return sum('a' for _ in ROW)", "'+' for an integer and text"),
    "a method of arrays": ("return thing.count.tolist()", "attribute 'tolist'"),
    "a lambda's arguments": ("return (lambda one: one)(1, 2)", "too many"),
    "two types": ("if thing.flag: return 1\n    return (1, 2)", "different types"),
    "two types in one name": (
        "found = 1\n    if thing.flag: found = (1, 2)\n    return found",
        "'found'",
    ),
    "an assignment in a condition": (
        "for row in (ROW, ROW):\n        if thing.count and (size := row.size) > 0: unused += size",
        "`:=`",
    ),
    "a constant array": ("CONSTANT[0] = 1", "read-only"),
    "a dict of totals": ("totals = {}\n    totals[1] = totals.get(1, 0) + 1", "np.zeros(n)"),
    "a Counter": ("return Counter(thing.values)", "'Counter'. Keep the totals in an array"),
    "triples": ("return itertools.combinations(ROW, 3)", "Write nested loops"),
    "a keyword": ("return np.diff(thing.values, prepend=0)", "'prepend'. Join the pieces"),
    "an index of None": (
        "last = None\n    for one in ROW: last = one\n    return thing.rows[last, 0]",
        "as -1",
    ),
    "a starred name": ("first, *rest = thing.values", "an index and a slice"),
    "a text key in a variable": ("for key in NAMED: unused += 1", "written out"),
    "a misspelt key": ("return NAMED['cots']", "no key 'cots'"),
    "text in an object": ("return len(JOB.name)", "Job.name is text"),
    "text in a tuple": ("name, _ = MIXED\n    return len(name)", "a list that holds text"),
    "a change to an object": ("JOB.size = 2", "read-only"),
    "a float in a list's copy": ("row = thing.rows[0].copy()\n    row[0] = 0.5", "0.0, not 0"),
    "a failure of Numba's": ("return sorted(ROW, key=operator.itemgetter(0))", "as a loop"),
    "recursion": ("return inner(thing)", "calls itself"),
}


@pytest.mark.parametrize(("body", "words"), FAULTS.values(), ids=FAULTS)
def test_the_error_is_short_and_names_file_line_and_cause(cell, body, words):
    cell(THING)
    cell(f"def inner(thing):\n    unused = 0\n    {body}\n")
    scope = cell("def outer(thing):\n    return inner(thing)\n")
    with pytest.raises(CompileError) as caught:
        run_compiled(scope["outer"], scope["thing"])
    message = str(caught.value)
    # Numba cannot place these within the function, or picks either of two lines.
    vague = {
        "calls itself": "1",
        "`:=`": "1" if sys.version_info < (3, 13) else "4",
        "different types": "[34]",
    }
    line = vague.get(words, 3 + body.count("\n"))
    assert re.match(f"<cell-2>, line {line}: inner cannot be compiled", message)
    assert words in message.splitlines()[0]
    assert len(message.splitlines()) <= 3
    assert len(message) < 450
    assert not re.search(r"(?i:numba)|int64|float64|Literal|[$#]", message)


def test_mended_code_compiles_after_a_failure(cell):
    scope = cell(THING + "def f(thing): return thing.table[1]")
    for _ in range(2):
        with pytest.raises(CompileError):
            run_compiled(scope["f"], scope["thing"])
    scope["thing"].table = np.array([1, 2])
    assert run_compiled(scope["f"], scope["thing"]) == 2


def test_a_number_past_64_bits_is_named(cell):
    scope = cell(THING + "def f(thing): return thing.count\nthing.count = 2**70")
    with pytest.raises(CompileError, match=r"Thing\.count is 1180591620717411303424"):
        run_compiled(scope["f"], scope["thing"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ((len, np.ones(1)), "not a function written in Python"),
        ((lambda table: 0, {}), "cannot take a dict"),
        ((lambda one: 0, 1, 2), "2 arguments"),
    ],
)
def test_a_call_that_cannot_be_compiled_says_why(call, words):
    with pytest.raises(CompileError, match=words):
        run_compiled(*call)


def test_solve_names_the_line_of_a_marked_objective(cell):
    source = "import json\n@metaro.compiled\ndef cost(order):\n    return len(json.dumps(1))\n"
    problem = metaro.define(metaro.Permutation(3), cell(source)["cost"])
    with pytest.raises(CompileError, match="<cell-1>, line 4: cost cannot be compiled"):
        metaro.solve(problem, "sa", stop=metaro.Iterations(9))


@pytest.mark.parametrize(
    ("file", "ours"),
    [
        (Path(metaro.__file__).parent / "_local" / "search.py", True),
        (Path(metaro_plugins.__file__).parent / "_search" / "tabu.py", True),
        (Path(metaro.__file__).parent.with_name("metaro_mine") / "moves.py", False),
        (Path("elsewhere", "metaro", "_mine.py").absolute(), False),
    ],
)
def test_the_author_is_asked_to_change_only_lines_outside_our_packages(file, ours):
    function = eval(compile("lambda: open('x')", str(file), "eval"), {})
    with pytest.raises(CompileError) as caught:
        run_compiled(function)
    assert ("That line is metaro's" if ours else "Change that line") in str(caught.value)


def test_insisting_on_machine_code_names_the_part_that_is_not_marked():
    class Plain(metaro.Problem):
        representation = metaro.Permutation(3)

        def objective(self, solution):
            return solution[0]

    with pytest.raises(CompileError, match="Plain is not marked"):
        metaro.solve(Plain(), "sa", compiled=True)
    assert not metaro.solve(Plain(), "sa", stop=metaro.Iterations(9)).compiled


def test_ctrl_c_that_comes_before_arrays_are_handed_back_stays_ctrl_c():
    def interrupted(address, number):
        call_back(address, number)
        return np.zeros(2), np.ones(2)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            metaro.run_compiled(interrupted, id(_thread.interrupt_main), int(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, earlier)
