import contextlib

import numpy as np
import pytest
from hypothesis import given, settings

from metaro import InputError
from metaro_problems.qap import QuadraticAssignment
from tests.benchmarks._common import read_rows
from tests.problems.permutations.damage import damaged

FLOWS = [[0, 1, 0], [0, 0, 2], [3, 0, 0]]
DISTANCES = [[0, 10, 20], [30, 0, 40], [50, 60, 0]]
TEXT = "3\n\n0 1 0\n0 0 2\n3 0 0\n\n0 10 20\n30 0 40\n50 60 0\n"
# 2 3 1 costs 1 * 40 + 2 * 50 + 3 * 10, and its inverse 3 1 2 costs 1 * 50 + 2 * 10 + 3 * 40.
SOLUTION = "3 170\n2 3 1\n"
PROBLEM = QuadraticAssignment(FLOWS, DISTANCES)


@pytest.mark.filterwarnings("error")
def test_published_solutions_have_their_published_costs(data):
    rows = read_rows(data / "qaplib/optima.csv")
    costs = {}
    for path in (data / "qaplib").glob("*.sln"):
        problem = QuadraticAssignment.read(path.with_suffix(".dat"))
        costs[path.stem] = problem.objective(problem.read_solution(path))
    assert costs == {row["instance"]: int(row["best_known"]) for row in rows}


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        " ".join(TEXT.split()),
        "\n".join(TEXT.split()),
        TEXT.replace("3", "  3 170", 1),
        TEXT.replace("3", "3 160 170", 1),
        "# three machines\r\n" + TEXT.replace("\n", "\r\n").replace("10", "1.0e1"),
        TEXT.encode("utf-16"),
        TEXT + "\n170\n",
        TEXT + "160 170\nEOF\n",
        TEXT.rstrip() + " 170",
        " ".join(TEXT.split()) + " 170",
        "\n".join([*TEXT.split(), "170"]),
        TEXT.replace("3", "3 160", 1) + "170",
        TEXT.replace("3", "3\n170", 1),
        TEXT.replace("0\n\n0 10", "0\n3\n0 10"),
        TEXT + "170\n2 3 1\n",
    ],
    ids=range(16),
)
def test_files_as_people_save_them_read_alike(saved, content):
    problem = QuadraticAssignment.read(saved(content))
    assert (problem.flows.tolist(), problem.distances.tolist()) == (FLOWS, DISTANCES)


@pytest.mark.parametrize("form", ["2\n{}\n{}\n99", "2\n99\n{}\n{}"])
@pytest.mark.parametrize("rows", ["{} {}\n{} {}", "{} {} {} {}"])
def test_the_lines_tell_where_a_cost_stands_beside_matrices_with_diagonals(saved, form, rows):
    problem = QuadraticAssignment.read(
        saved(form.format(rows.format(1, 2, 3, 4), rows.format(5, 6, 7, 8)))
    )
    assert (problem.flows.tolist(), problem.distances.tolist()) == (
        [[1, 2], [3, 4]],
        [[5, 6], [7, 8]],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        (TEXT[:-3], "line 9: two matrices of size 3 take 18 numbers, but there are only 17"),
        (TEXT + "7 7 7\n", "line 10: .* there are more"),
        (TEXT.replace("0 0 2", "0 0 2 7"), "there are more. Look for a stray number"),
        (TEXT.replace("30", "3 0"), "there are more. Look for a stray number"),
        (" ".join(TEXT.replace("30", "3 0").split()), "there are more. Look for a stray number"),
        (TEXT.replace("3", "3 170", 1)[:-3], "only 17"),
        (TEXT + "1 1 1\n" * 3, "a third matrix, of linear costs, is not supported"),
        (TEXT.replace("40", "4O"), "line 8: '4O' is not a finite number"),
        (TEXT.replace("40", "inf"), "line 8: 'inf' is not a finite number"),
        (TEXT.replace("40", "1e200"), "too large"),
        (TEXT.replace("3", "2.5", 1), "line 1: .* a whole number from 1"),
        (TEXT.replace("3", "9" * 30, 1), "line 1: .* more than the limit of 2,000"),
        (TEXT.replace("3", "2000", 1), "only 18"),
        ("NAME : own\nTYPE : TSP", "a whole number from 1, not 'NAME'"),
        (SOLUTION, "looks like a solution file"),
    ],
    ids=range(16),
)
def test_a_fault_is_named_with_its_place(saved, text, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        QuadraticAssignment.read(saved(text))


@pytest.mark.parametrize("text", [SOLUTION, "3 170\n2,3,\n1", "3 170 1 2 0", "2 3 1", "[2, 3, 1]"])
@pytest.mark.filterwarnings("error")
def test_a_solution_is_a_solution_file_or_a_list(saved, text):
    assert PROBLEM.describe(PROBLEM.read_solution(saved(text))) == [2, 3, 1]


def test_the_stated_cost_reveals_a_solution_that_is_listed_by_location(saved):
    with pytest.warns(UserWarning, match="the facility at each location"):
        assert PROBLEM.describe(PROBLEM.read_solution(saved("3 170\n3 1 2"))) == [2, 3, 1]


def test_a_stated_cost_that_fits_nothing_is_reported(saved):
    with pytest.warns(UserWarning, match="stated cost 171 is not that of its assignment, 170"):
        assert PROBLEM.describe(PROBLEM.read_solution(saved("3 171\n2 3 1"))) == [2, 3, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 170\n2 3 1 4", "a solution for 4 facilities, but the instance has 3"),
        ("3 170\n2 3 3", "location 3 comes twice"),
        ("3 170\n2 3", "has more than 3 numbers"),
        ("", "has 0 numbers"),
    ],
)
def test_a_wrong_solution_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        PROBLEM.read_solution(saved(text))


@settings(max_examples=200)
@given(content=damaged(TEXT, SOLUTION, "1 5 7"))
@pytest.mark.filterwarnings(
    "ignore:.*was read as", "ignore:.*the stated cost", "error::RuntimeWarning"
)
def test_damaged_files_raise_only_input_errors(saved, content):
    path = saved(content)
    with contextlib.suppress(InputError):
        problem = QuadraticAssignment.read(path)
        assert np.isfinite(problem.objective(np.arange(len(problem.flows))))
    with contextlib.suppress(InputError):
        assert sorted(PROBLEM.read_solution(path)) == [0, 1, 2]
