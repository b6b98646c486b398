"""Nested data reads the same in machine code as in Python: as a constant, a field or `data=`."""

import collections
import dataclasses
import functools
import pickle
import subprocess
import sys
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import metaro
import metaro.testing
from metaro import CompileError, InputError, run_compiled

STOP = metaro.Iterations(300)


class Limits(NamedTuple):
    most: int
    prices: list


@dataclasses.dataclass(slots=True)
class Job:
    name: str
    size: int
    steps: list

    def late(self, time):
        return max(time - self.double, 0)

    @property
    def double(self):
        return 2 * self.size


@attrs.frozen
class Plant:
    jobs: list
    limits: Limits
    more: dict


def plant(size, shift=0):
    steps = [[(step, step / 2) for step in range(job % 3)] for job in range(size)]
    more = {
        "table": np.arange(size * size).reshape(size, size).T + shift,
        "rows": [np.arange(row % 3) for row in range(size)],
        "setups": {(job, job + 1): job + 0.5 for job in range(size)},
        "banned": set(range(0, size, 2)),
        "next": collections.defaultdict(list, {1: [2, shift]}),
        "weights": tuple(range(size)),
        "title": "unread",
    }
    jobs = [Job(f"job {job}", job + shift, steps[job]) for job in range(size)]
    return Plant(jobs, Limits(size, [0.5] * size), more)


@metaro.compiled
def cost(order, data):
    most, prices = data.limits
    total = most + data.more["table"][order[0], order[-1]]
    for place, number in enumerate(order):
        job = data.jobs[number]
        total += job.late(place) + sum(step * share for step, share in job.steps)
        total += place * (prices[number] + data.more["rows"][number].sum())
        total += data.more["setups"].get((place, number), 1) * data.more["weights"][place]
        total += place * (number in data.more["banned"]) * len(data.more["next"][number])
    return total


@metaro.compiled
def misplaced(order, data):
    return float(order[0] in data.more["banned"])


def problem_of(size, shift=0):
    return metaro.define(
        metaro.Permutation(size), cost, violation=misplaced, data=plant(size, shift)
    )


def solve(problem, **options):
    return metaro.solve(problem, "sa:neighbourhood=swap", seed=1, stop=STOP, **options)


LATER = """
from tests.engine.jit.test_data import problem_of, solve
assert solve(problem_of(11, 5)).compiled
"""


def test_a_second_instance_compiles_nothing_and_takes_pythons_path(tmp_path):
    def stored():
        return {path: path.stat().st_ino for path in (tmp_path / "cache").iterdir()}

    assert solve(problem_of(6)).compiled
    programs = stored()
    for problem in problem_of(9, 3), pickle.loads(pickle.dumps(problem_of(7))):
        fast, plain = solve(problem), solve(problem, compiled=False)
        assert fast.compiled
        assert (fast.objective, fast.solution.tolist()) == (
            plain.objective,
            plain.solution.tolist(),
        )
    subprocess.run([sys.executable, "-c", LATER], check=True, timeout=120)
    assert stored() == programs != {}


@pytest.mark.usefixtures("interpreted")
class TestAsPlainPython:
    def test_the_fingerprint_follows_the_data_and_ties_a_checkpoint_to_it(self, tmp_path):
        problem, path = problem_of(6), tmp_path / "checkpoint.json"
        before = problem.fingerprint()
        first = solve(problem, checkpoint=path)
        assert problem.fingerprint() == before == pickle.loads(pickle.dumps(problem)).fingerprint()
        assert solve(problem_of(6), checkpoint=path).objective <= first.objective
        with pytest.raises(InputError, match="instance"):
            solve(problem_of(6, 1), checkpoint=path)

    def test_the_checker_takes_it_and_names_the_authors_function(self):
        metaro.testing.check(problem_of(5))
        calls = iter(range(10**6))
        noisy = metaro.define(metaro.Permutation(3), lambda order, step: next(calls), data=1)
        with pytest.raises(metaro.PluginError, match=r"(?s)The objective function.*test_data\.py"):
            metaro.testing.check(noisy)

    @pytest.mark.parametrize(
        ("objective", "options", "words"),
        [
            (lambda order: 0, {"data": 1}, r"takes \(order\).*must take \(solution, data\)"),
            (lambda order, data: 0, {}, r"takes \(order, data\).*if define has data="),
            (cost, {"data": 1, "violation": lambda order: 0}, "the violation"),
            (lambda data, order: 0, {"data": 1}, "solution comes first"),
            (lambda sizes, order: sizes["a"][order[0]], {"data": {"a": [1, 2]}}, "comes first"),
        ],
    )
    def test_a_slip_in_the_arguments_is_named(self, objective, options, words):
        with pytest.raises(InputError, match=words):
            solve(metaro.define(metaro.Permutation(2), objective, **options))

    @pytest.mark.parametrize(
        "change",
        [
            lambda data: data.more["table"].fill(1),
            lambda data: data.more["banned"].add(1),
            lambda data: setattr(data.jobs[0], "size", 9),
        ],
    )
    def test_data_that_changes_after_define_is_refused(self, change):
        problem = metaro.define(metaro.Permutation(5), cost, data=(data := plant(5)))
        assert solve(problem).objective == solve(problem).objective
        change(data)
        for stale in problem, pickle.loads(pickle.dumps(problem)):
            with pytest.raises(InputError, match="has changed since"):
                solve(stale)

    def test_plain_functions_take_any_data(self):
        data = {"names": ["b", "a"], "huge": 2**70, "file": sys.stdout}
        data["itself"] = data
        problem = metaro.define(
            metaro.Permutation(2), lambda order, data: ord(data["names"][order[0]]), data=data
        )
        assert solve(problem).solution.tolist() == [1, 0]


def test_data_that_cannot_be_compiled_is_named_at_the_authors_line():
    objective = metaro.compiled(lambda order, names: len(names[order[0]]))
    with pytest.raises(CompileError, match=r"test_data\.py, line \d+: .* a list that holds text"):
        solve(metaro.define(metaro.Permutation(2), objective, data=["a", "b"]))


CONSTANTS = """
import dataclasses, functools
@dataclasses.dataclass
class Item:
    size: int
    def worth(self): return self.size
ROWS, COSTS, ITEM, EDGES = [[1], [], [2, 3]], {5: 1, -5: 2}, Item(1), [(0, 2, 0.5)]
def scaled(key, by): return key * by
twice = functools.partial(scaled, by=2)
def total(row, key):
    ends = sum(len(ROWS[end]) * share for _, end, share in EDGES)
    return sum(ROWS[row]), COSTS[key], ITEM.worth(), twice(key), ends
"""


def test_constants_are_read_with_pythons_checks_and_every_edit_is_seen(cell):
    total = cell(CONSTANTS)["total"]
    assert run_compiled(total, -1, -5) == (5, 2, 1, -10, 1)
    for row, key, error in (3, 5, IndexError), (-4, 5, IndexError), (0, 4, KeyError):
        with pytest.raises(error):
            run_compiled(total, row, key)
    for edit in (
        "ROWS[1].append(7)",
        "COSTS[5] = 9",
        "ITEM.size = 4",
        "Item.worth = lambda self: -self.size",
        "twice.keywords['by'] = 3",
        "EDGES[0] = 0, 1, 4.5",
    ):
        before = total(1, 5)
        cell(edit)
        assert before != total(1, 5) == run_compiled(total, 1, 5)


@metaro.compiled
@attrs.define
class Graph:
    adjacent: list
    lengths: dict

    def around(self, node):
        return sum(self.lengths[node, other] for other in self.adjacent[node])


def test_fields_may_be_ragged_lists_and_dicts_and_are_no_part_of_the_program(tmp_path):
    for size in 3, 40:
        adjacent = [list(range(node)) for node in range(size)]
        graph = Graph(adjacent, {(a, b): a * b + 1 for a in range(size) for b in range(size)})
        for node in range(size):
            assert run_compiled(Graph.around, graph, node) == graph.around(node)
    assert len(list((tmp_path / "cache").iterdir())) == 1
    graph.lengths = dict.fromkeys(graph.lengths, 0.5)
    assert run_compiled(Graph.around, graph, 3) == 1.5


@dataclasses.dataclass
class Prices:
    each: list

    @metaro.compiled
    def of(self, order):
        return self.each[order[0]]


@pytest.mark.parametrize(
    "objective", [Prices([3, 4]).of, functools.partial(Prices.of, Prices([3, 4]))]
)
def test_a_bound_method_or_a_partial_of_a_marked_function_is_an_objective(objective):
    problem = metaro.define(metaro.Permutation(2), objective)
    price = run_compiled(lambda problem, order: problem.objective(order), problem, np.array([1, 0]))
    assert price == 4
    assert metaro._jit.is_compiled(type(problem))
