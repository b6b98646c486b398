"""Within one process, as in a notebook, every edit takes effect on the next call."""

import sys
import types

import numpy as np
import pytest

from metaro import run_compiled
from metaro._jit import _kernel

BOX = """
@metaro.compiled
class Box:
    FACTOR = 2
    def __init__(self): self.size = 5
    def scaled(self): return self.size * self.FACTOR
    @property
    def area(self): return self.size ** 2
box = Box()
"""

# What is typed first, the edit, and what f gives before and after it.
EDITS = {
    "function": ("def f(): return 1", "def f(): return 2", 1, 2),
    "helper": ("def g(): return 1\ndef f(): return g() + 10", "def g(): return 2", 11, 12),
    "reloaded in place": (
        "def g(): return 3\ndef f(): return g()",
        "g.__code__ = (lambda: 4).__code__",
        3,
        4,
    ),
    "constant": ("K = 1\ndef f(): return K", "K = 1.5", 1, 1.5),
    "constant of a helper": ("K = 5\ng = lambda: K\ndef f(): return g()", "K = 6", 5, 6),
    "array, in place": ("A = np.arange(3)\ndef f(): return A[1]", "A[1] = 7", 1, 7),
    "list in place": ("A = [1, 2]\ndef f(): return len(A)", "A.append(3)", 2, 3),
    "array in a tuple": ("T = (np.ones(1), 1)\ndef f(): return T[0][0]", "T[0][0] = 3", 1, 3),
    "default": ("def g(k=1): return k\ndef f(): return g()", "g.__defaults__ = (2,)", 1, 2),
    "closure": (
        "def make(k):\n    return lambda: k\nf = make(8)",
        "f.__closure__[0].cell_contents = 9",
        8,
        9,
    ),
    "constant of a class": ("class C: K = 31\ndef f(): return C.K", "C.K = 32", 31, 32),
    "method named by its class": (
        "class A:\n    def g(k): return k\nclass B(A): pass\ndef f(): return B.g(41)",
        "A.g = lambda k: k + 1",
        41,
        42,
    ),
    "within a generator": (
        "K = 2\ndef f(): return sum(K for _ in range(3))",
        "def f(): return sum(-K for _ in range(3))",
        6,
        -6,
    ),
    "helper of a generator": (
        "g = lambda k: k\ndef f(): return max(g(k) for k in range(3))",
        "g = lambda k: 5 - k",
        2,
        5,
    ),
    "shadowed builtin": ("def f(): return abs(-2)", "def abs(x): return 0", 2, 0),
    "numba's own decorator": (
        "import numba\ng = numba.njit(lambda: 21)\ndef f(): return g()",
        "g = numba.njit(lambda: 22)",
        21,
        22,
    ),
}


@pytest.mark.parametrize(("typed", "edit", "before", "after"), EDITS.values(), ids=EDITS)
def test_an_edit_takes_effect(cell, typed, edit, before, after):
    assert [run_compiled(cell(typed)["f"]), run_compiled(cell("")["f"])] == [before, before]
    assert run_compiled(cell(edit)["f"]) == after


@pytest.mark.parametrize(
    ("edit", "after"),
    [
        ("box.size = 6", 48),
        ("box.size = 0.5", 1.25),
        ("Box.FACTOR = 3", 40),
        ("Box.scaled = lambda self: 0", 25),
        ("Box.area = property(lambda self: 1)", 11),
        ("box.scaled = lambda: 100", 125),
        (BOX.replace("** 2", "** 3"), 135),
    ],
)
def test_an_edit_to_an_object_or_its_class_takes_effect(cell, edit, after):
    scope = cell(BOX + "def f(box): return box.scaled() + box.area")
    assert run_compiled(scope["f"], scope["box"]) == 35
    cell(edit)
    assert run_compiled(scope["f"], scope["box"]) == after


def test_an_edit_to_another_module_takes_effect(cell, monkeypatch):
    module = types.ModuleType("my_rules")
    monkeypatch.setitem(sys.modules, "my_rules", module)
    exec("RATE = 2\ndef bonus(): return 10", vars(module))
    f = cell("import my_rules\ndef f(): return my_rules.RATE + my_rules.bonus()")["f"]
    assert run_compiled(f) == 12
    module.RATE = 3
    assert run_compiled(f) == 13
    exec("def bonus(): return 20", vars(module))
    assert run_compiled(f) == 23


def test_machine_code_raises_the_exception_class_of_today(cell):
    for _ in range(2):
        scope = cell("class Full(Exception): pass\ndef f(): raise Full('no room')")
        with pytest.raises(scope["Full"], match="no room"):
            run_compiled(scope["f"])


def test_a_large_global_array_is_not_read_after_it_has_changed(cell):
    f = cell("A = np.ones(200_000)\ndef f(index): return A[index]")["f"]
    assert run_compiled(f, 7) == 1
    cell("old, A = A, A.copy()\nold[:] = 2")
    assert run_compiled(f, 7) == 1


def test_a_warm_call_on_new_objects_does_not_search_for_the_program_again(cell, monkeypatch):
    scope = cell(BOX + "def f(box, values): return box.scaled() + values[-1]")
    assert run_compiled(scope["f"], scope["box"], np.arange(3)) == 12
    monkeypatch.setattr(_kernel, "Program", None)
    assert run_compiled(scope["f"], scope["Box"](), np.arange(9)) == 18
