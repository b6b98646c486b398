"""Ordinary Python that Numba alone does not compile."""

import numba
import numpy as np
import pytest

from metaro import CompileError, compiled, run_compiled

FAMILY = """
class Root:
    def value(self, step): return 1
class Left(Root):
    def value(self, step): return 10 * super().value(step) + 2
class Right(Root):
    def value(self, step): return 10 * super().value(step=step) + step
@metaro.compiled
class Both(Left, Right):
    def value(self, step): return 10 * super(Both, self).value(step) + 4
both = Both()
"""


def test_super_follows_the_order_of_the_instances_class_and_sees_edits(cell):
    scope = cell(FAMILY)
    assert run_compiled(scope["Both"].value, scope["both"], 3) == 1324
    cell("Root.value = lambda self, step: 7")
    assert run_compiled(scope["Both"].value, scope["both"], 3) == 7324


@compiled
class Base:
    @property
    def size(self):
        return 3

    def dot(self, step):
        return step + 100


def test_super_reaches_a_property_and_works_beside_and_within_a_generator():
    @compiled
    class Child(Base):
        size = 50

        def dot(self, step):
            inherited = sum(super(Child, self).dot(k) for k in range(super().size))
            return inherited + super().dot(1 if step else 2) + self.size

    assert run_compiled(Child.dot, Child(), 0) == 303 + 102 + 50


def test_super_of_another_class_is_refused(cell):
    scope = cell(FAMILY.replace("super(Both, self)", "super(Left, self)"))
    with pytest.raises(CompileError, match=r"line 10: .* Write Base\.method"):
        run_compiled(scope["Both"].value, scope["both"], 3)


def test_integer_arrays_multiply_and_turn_into_lists():
    def products(table, weights, counts):
        return counts @ table @ counts, np.dot(weights, counts), (table @ counts).tolist()

    given = np.array([[1, 2], [3, 4]]), np.array([0.5, 2.0]), np.array([1, 2])
    assert run_compiled(products, *given) == (27, 4.5, [5, 11])


def test_every_spelling_of_a_product_compiles_and_a_part_keeps_its_own_dot(cell):
    source = """
from numpy import dot
def apply(function, value): return function(value)
def products(ints, floats, part):
    passed = apply(lambda row: sum(one for one in row) + row @ row, ints)
    return ints.dot(ints), dot(ints, ints), floats @ floats, floats.dot(floats), part.dot(1), passed
"""
    given = np.array([1, 2]), np.array([0.5, 2.0]), Base()
    assert run_compiled(cell(source)["products"], *given) == (5, 5, 4.25, 4.25, 101, 8)


@pytest.mark.parametrize(
    "idiom",
    ["row @ row", "np.dot(row, row)", "row.dot(row)", "row.tolist()", "row[[0]]"],
)
def test_a_users_own_numba_code_gains_nothing_from_ours(idiom):
    function, row = eval(f"lambda row: {idiom}"), np.array([1, 2])
    assert run_compiled(function, row) == function(row)
    with pytest.raises(numba.TypingError):
        numba.njit(function)(row)


NATURAL = """
import collections, itertools
TABLE, SIZES = np.arange(36).reshape(6, 6) * 7 % 11, np.arange(1, 7)
def scatter(x):
    loads, most, grid = np.zeros(6), np.zeros(6, dtype=int), np.zeros((6, 6), int)
    np.add.at(loads, x, 0.5)
    np.maximum.at(most, x, x)
    np.subtract.at(grid, (x, x[::-1]), 2)
    return loads, most, grid
def axes(x):
    rows = TABLE[x]
    return np.mean(rows, -1, keepdims=True), x.max(initial=1), np.roll(rows, 1, axis=0)
def extremes(x): return TABLE[x].max(axis=0), np.maximum.accumulate(x), np.add.reduceat(SIZES, x)
def iterate(x):
    steps = sum(TABLE[a, b] for a, b in itertools.pairwise(x))
    pairs = [a - b for a, b in itertools.combinations(x, 2)]
    back = [x[i] for i in reversed(range(1, len(x), 2))]
    return steps, pairs, back, sum(itertools.accumulate(x)), math.prod(v + 1 for v in x)
def rank(x):
    order = sorted(range(len(x)), key=lambda i: x[i], reverse=True)
    return order, len({v // 2 for v in x}), min(range(len(x)), key=lambda i: x[i] // 2)
EDGES = [(0, 1, 2.5), (1, 3, 1.0)]
Item = collections.namedtuple("Item", "size worth")
ITEMS = [Item(size, size / 2) for size in range(6)]
def records(x):
    cut = sum(k * w for k, (u, v, w) in enumerate(EDGES, start=1) if x[u] != x[v])
    worth = sum(item.worth * SIZES[item.size] * v for item, v in zip(ITEMS, x, strict=False))
    return cut, worth, float(x[0] > 0), np.array(EDGES)
def group(x):
    routes, halves = [[]], [[] for _ in range(6)]
    for place, v in enumerate(x):
        if v == 0: routes.append([])
        else: routes[-1].append(v)
        halves[v].append(place / 2)
    runs, run = [], []
    run.extend(x / 2)
    runs.append(run)
    return routes, halves, runs, SIZES[routes[0]]
"""
# Distinct, repeated, negative, out of range, and none.
INDICES = [3, 0, 5, 1, 4, 2], [1, 1, 0, 2, 2, 1], [-1, 0, -6, 5], [1, 6], []


def outcome(function, *arguments):
    try:
        return [
            (one.dtype, one.tolist()) if isinstance(one, np.ndarray) else one
            for one in function(*arguments)
        ]
    except (IndexError, ValueError) as error:
        return type(error)


@pytest.mark.parametrize(
    "name", ["scatter", "axes", "extremes", "iterate", "rank", "records", "group"]
)
def test_a_natural_objective_means_what_it_does_in_python(cell, name):
    function = cell(NATURAL)[name]
    for indices in INDICES:
        given = np.array(indices, int)
        assert outcome(run_compiled, function, given) == outcome(function, given)
