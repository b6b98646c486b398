"""An index that is out of range is an error at the author's line, as in plain Python."""

import traceback

import numpy as np
import pytest

import metaro
from metaro._jit import Mode, running
from metaro_plugins import SimulatedAnnealing

SLIPS = {
    "read": "return cells[place]",
    "unsigned": "return cells[np.uint64(place)]",
    "unsigned and huge": "return cells[np.uint64(3) - np.uint64(place)]",
    "write": "cells[place] = 1",
    "before the first": "return cells[-1 - place]",
    "within a row": "return cells.reshape(2, 2)[0, place - 2]",
    "row": "return cells.reshape(2, 2)[place - 2]",
    "column": "return cells.reshape(2, 2)[:, place - 2]",
    "flat read": "return cells.reshape(2, 2).flat[place]",
    "flat write": "cells.flat[place] = 1",
    "array of indices": "return cells[np.array([0, place])]",
    "within numpy": "return np.take_along_axis(cells, np.array([place]), 0)",
    "generator": "return sum(cells[index] for index in range(place + 1))",
}


def place_of_failure(function, *arguments):
    with pytest.raises(IndexError) as caught:
        metaro.run_compiled(function, *arguments)
    innermost = traceback.extract_tb(caught.value.__traceback__)[-1]
    return innermost.filename, innermost.lineno


@pytest.mark.parametrize("line", SLIPS.values(), ids=SLIPS)
def test_an_index_past_the_end_is_refused_at_its_line(cell, line):
    slip = cell(f"def slip(cells, place):\n    place += 1\n    {line}")["slip"]
    memory = np.zeros(8, np.int64)
    assert place_of_failure(slip, memory[:4], 3) == ("<cell-1>", 3)
    assert not memory.any()


@pytest.mark.parametrize("checks", ["1", "0"])
def test_a_negative_index_counts_from_the_end(cell, monkeypatch, checks):
    monkeypatch.setenv("METARO_INDEX_CHECKS", checks)
    ends = cell("def ends(m, i):\n m[i, -3] = 9\n return m.flat[i], m[-2, i], m.T[0, 1]")["ends"]
    assert metaro.run_compiled(ends, np.arange(6).reshape(2, 3), -1) == (5, 2, 9)


def test_rows_and_columns_are_views_as_in_numpy(cell):
    source = """
def views(cube, i):
    cube[:, 0][1, i] = 99
    made = (cube + 1)[i]
    return made, cube[:, i], cube[i, :, 1], cube.T[i], cube[:, :, -2][1], cube[1:, i], cube[:]
"""
    views, cube = cell(source)["views"], np.arange(24).reshape(2, 3, 4)
    for found, expected in zip(
        metaro.run_compiled(views, cube.copy(), -1), views(cube, -1), strict=True
    ):
        assert found.tolist() == expected.tolist()


def test_a_slice_takes_only_values_of_its_shape(cell):
    fill, cells = cell("def fill(cells, given):\n    cells[1:] = given")["fill"], np.zeros(3)
    metaro.run_compiled(fill, cells, np.array([4.0, 5.0]))
    with pytest.raises(ValueError, match="do not have its shape") as caught:
        metaro.run_compiled(fill, cells, np.ones(3))
    assert traceback.extract_tb(caught.value.__traceback__)[-1].lineno == 2
    assert cells.tolist() == [0, 4, 5]


def test_the_line_is_the_innermost_and_follows_source_that_moved_without_a_compile(cell):
    helper = "def helper(cells):\n{}    return cells[4]"
    cell(helper.format(""))
    caller = cell("def caller(cells):\n    return helper(cells)")["caller"]
    assert place_of_failure(caller, np.zeros(4)) == ("<cell-1>", 2)
    cell(helper.format("    # a remark\n\n"))
    with running(Mode(compiling=lambda: pytest.fail("compiled again"))):
        assert place_of_failure(caller, np.zeros(4)) == ("<cell-3>", 4)


def test_the_line_is_the_one_within_a_generator(cell):
    source = "def slip(cells):\n    return any(\n        cells[k]\n        for k in range(9)\n    )"
    assert place_of_failure(cell(source)["slip"], np.zeros(4)) == ("<cell-1>", 3)


def test_the_checks_can_be_switched_off_and_on_again(cell, monkeypatch):
    beyond = cell("def beyond(cells): return cells[len(cells)]")["beyond"]
    first_half = np.arange(8)[:4]
    monkeypatch.setenv("METARO_INDEX_CHECKS", "0")
    assert metaro.run_compiled(beyond, first_half) == 4
    monkeypatch.delenv("METARO_INDEX_CHECKS")
    assert place_of_failure(beyond, first_half) == ("<cell-1>", 1)


SWAP_WITH_NEXT = """
@metaro.compiled
class SwapWithNext(metaro.Neighbourhood):
    def sample(self, problem, state, rng):
        return rng.below(len(state.solution)) if state.solution[0] == 0 else 0

    def apply(self, problem, state, move):
        order = state.solution
        order[move], order[move + 1] = order[move + 1], order[move]

problem = metaro.define(metaro.Permutation(5), metaro.compiled(lambda order: order[0]))
"""


def test_a_slip_in_a_move_gives_the_same_place_compiled_or_not_and_keeps_the_best(cell):
    scope = cell(SWAP_WITH_NEXT)
    solver = SimulatedAnnealing(neighbourhood=scope["SwapWithNext"]())
    for compiled in (True, False):
        with pytest.raises(metaro.PluginError, match=r"IndexError.*<cell-1>, line 9") as caught:
            metaro.solve(scope["problem"], solver, start=[0, 1, 2, 3, 4], seed=1, compiled=compiled)
        assert caught.value.result.objective == 0
