"""What a solution breaks, for a problem that says so and for those that use the name otherwise."""

import dataclasses
import json
import pickle

import attrs
import numpy as np
import openpyxl
import pytest

import metaro
from metaro import Breach, Iterations


class Digits(metaro.Problem):
    representation = metaro.Choice([3] * 40)

    def objective(self, solution):
        return float(solution.sum())


class Ruled(Digits):
    """The first digit must be 5, which it cannot be. Every digit had better be 0."""

    def violation(self, solution):
        return 5.0 - solution[0]

    def breaches(self, solution):
        soft = [Breach("<zero>", at, solution[at], hard=False) for at in np.flatnonzero(solution)]
        return [*soft, Breach("five", (), 5 - solution[0])]


def test_an_evaluation_lists_the_hard_ones_first():
    evaluation = metaro.evaluate(Ruled(), [2, 0, 1] + [0] * 37)
    assert [(str(it), it.amount, it.hard) for it in evaluation.breaches] == [
        ("five", 3, True),
        ("<zero>[0]", 2, False),
        ("<zero>[2]", 1, False),
    ]
    assert json.loads(json.dumps(evaluation.to_dict()))["breaches"][:2] == [
        {"name": "five", "index": [], "amount": 3, "hard": True},
        {"name": "<zero>", "index": [0], "amount": 2, "hard": False},
    ]
    assert "broken     1 hard constraint and 2 soft" in str(evaluation)


def test_a_result_with_no_solution_lists_those_of_its_near_miss(tmp_path):
    class Local(Ruled):
        """It cannot be pickled."""

    result = metaro.solve(Local(), "descent", seed=1, stop=Iterations(5000))
    expected = (Breach("five", (), 3), Breach("<zero>", (0,), 2, hard=False))
    result.save(tmp_path / "run.json")
    loaded = metaro.Result.load(tmp_path / "run.json", Local())
    for one in (result, loaded, pickle.loads(pickle.dumps(result))):
        assert one.breaches == one.near_miss.breaches == expected
        assert one.to_dict()["breaches"] == one.to_dict()["near_miss"]["breaches"] != []


def test_text_cuts_a_long_list_to_the_largest_of_each_constraint_and_files_have_all(tmp_path):
    evaluation = metaro.evaluate(Ruled(), [1] * 39 + [2])
    rows = [line.split() for line in str(evaluation).split("\n\n")[1].splitlines()[2:]]
    assert rows[:2] == [["five", "4", "hard"], ["<zero>", "39", "2", "soft"]]
    assert rows[10:] == [["<zero>", "31", "more", "31", "soft"]]
    evaluation.save(tmp_path / "it.xlsx")
    sheet = list(openpyxl.load_workbook(tmp_path / "it.xlsx")["broken"].values)
    assert (len(sheet), sheet[-1]) == (42, ("<zero>", "39", 2, "soft"))
    evaluation.save(tmp_path / "it.html")
    assert (tmp_path / "it.html").read_text().count("&lt;zero&gt;") == 40
    assert "&lt;zero&gt;" in evaluation._repr_html_()


@dataclasses.dataclass
class WithDataclassField(Digits):
    breaches: list
    after: int


@attrs.frozen
class WithAttrsField(Digits):
    breaches: int


class WithOtherParameters(Digits):
    def breaches(self, solution, limit):
        return [at for at, digit in enumerate(solution) if digit > limit]


class WithOtherAnswer(Digits):
    def breaches(self, solution):
        return ["too late"]


class WithOtherArgument(Digits):
    def breaches(self, plan):
        return plan["late"]


@pytest.mark.parametrize(
    "problem",
    [
        Digits(),
        WithDataclassField([1], 2),
        WithAttrsField(3),
        WithOtherParameters(),
        WithOtherAnswer(),
        WithOtherArgument(),
    ],
    ids=lambda problem: type(problem).__name__,
)
def test_a_problem_may_use_the_name_for_something_else(problem):
    result = metaro.solve(problem, "sa", seed=1, stop=Iterations(10))
    assert result.breaches == ()
    assert "breaches" not in result.to_dict()
    assert "broken" not in str(result)


def test_the_default_is_none_and_a_fault_in_a_method_that_is_meant_is_raised():
    class Faulty(Digits):
        def breaches(self, solution):
            return [*super().breaches(solution), Breach("far", (), solution[99])]

    assert Digits().breaches(np.zeros(40)) == ()
    with pytest.raises(IndexError):
        metaro.evaluate(Faulty(), [0] * 40).to_dict()
