"""A function that was compiled for one program serves another, but only where it means the same."""

import traceback

import pytest

from metaro import CompileError, run_compiled
from metaro._jit import _compiler, _kernel, _recipes

PARTS = """
@metaro.compiled
class Base:
    def total(self):
        a, b, c, inner = self, self, self, self.inner
        self.calls += 1
        return self.cells[self.place] + inner.worth() + helper(2)

@metaro.compiled
class Other(Base):
    pass

@metaro.compiled
class Inner:
    def __init__(self, size): self.size = size
    def worth(self): return self.size

def helper(number, scale=10): return number * scale

def make(cls=Base, inner=None, **fields):
    part = cls()
    vars(part).update(calls=0, place=1, cells=np.array([1, 2]), inner=inner or Inner(300))
    vars(part).update(fields)
    return part

def first(part): return part.total()
def extras(part): return part.extra + part.inner.spare
def second(part): return extras(part) + part.total()
"""


@pytest.fixture
def translated(monkeypatch):
    """The names of the functions that Numba is given."""
    names, compile_extra = [], _compiler.compiler.compile_extra

    def spy(typing, target, function, *more, **options):
        names.append(function.__name__)
        return compile_extra(typing, target, function, *more, **options)

    monkeypatch.setattr(_compiler.compiler, "compile_extra", spy)
    return names


@pytest.fixture
def scope(cell, monkeypatch):
    """The parts, after a first program has been compiled and as if none had been before."""
    monkeypatch.setattr(_recipes, "_recipes", {})
    monkeypatch.setattr(_compiler, "_results", {})
    monkeypatch.setattr(_kernel, "_loaded", {})
    names = cell(PARTS)
    assert run_compiled(names["first"], names["make"]()) == 322
    return names


def other(scope, **fields):
    """An object of another class, whose fields lie at other offsets."""
    part = scope["make"](scope["Other"], extra=5000, **fields)
    part.inner.spare = 60000
    return part


def test_another_class_and_layout_need_no_second_compile(scope, translated):
    part = other(scope)
    assert run_compiled(scope["second"], part) == 65322
    assert (part.calls, part.extra, part.place) == (1, 5000, 1)
    assert translated == ["second", "extras"]


def test_a_failure_in_reused_code_names_its_line(scope):
    with pytest.raises(IndexError) as failure:
        run_compiled(scope["second"], other(scope, place=2))
    assert "self.cells[self.place]" in traceback.extract_tb(failure.tb)[-1].line


@pytest.mark.parametrize(
    ("edit", "expected", "again"),
    [
        ("Inner.worth = lambda self: 2 * self.size", 622, set()),
        ("Inner.worth = lambda self: self.size + 0.5", 322.5, {"total"}),
        ("def helper(number, scale=10): return -number * scale", 282, {"helper"}),
        ("helper.__defaults__ = (20,)", 342, {"total"}),
        ("part.cells = np.array([1, 2.5])", 322.5, {"total"}),
        ("Other.place = property(lambda self: 0); part = make(Other)", 321, {"total"}),
        ("part.inner = part; Base.worth = lambda self: 7", 29, {"total"}),
    ],
)
def test_an_edit_compiles_what_rested_on_it(scope, cell, translated, edit, expected, again):
    cell("part = make()\n" + edit)
    assert run_compiled(scope["first"], scope["part"]) == expected
    assert set(translated) - {"first", "<lambda>"} == again


def test_reused_code_does_not_write_to_a_frozen_object(scope, cell):
    cell(
        "@metaro.compiled\n@attrs.frozen\nclass Fixed(Base):\n"
        "    calls: int\n    place: int\n    cells: object\n    inner: object"
    )
    fixed = scope["Fixed"](*vars(scope["make"]()).values())
    with pytest.raises(CompileError, match="frozen"):
        run_compiled(scope["first"], fixed)


def test_a_lambda_that_is_passed_on_follows_an_edit_to_its_helper(cell):
    source = """
def order(item): return item
def g():
    keys = (lambda item: order(item),)
    return keys[0](803)
def f(): return g()
"""
    assert run_compiled(cell(source)["f"]) == 803
    assert run_compiled(cell("def order(item): return -item")["f"]) == -803
