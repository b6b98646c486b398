"""A network with standby and a vote, as release d65e686 solved and pickled it."""

import json
import pickle
from pathlib import Path

import pytest

import metaro
from metaro_problems.reliability import RedundantSystem

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.fixture
def stored():
    path = Path(__file__).parents[1] / "fixtures" / "network-d65e686.pickle"
    return pickle.loads(path.read_bytes())


def test_its_result_opens_whole_and_its_problem_is_solved_as_before(stored):
    result = stored["result"]
    assert str(result) == stored["text"]
    again = metaro.solve(result.problem, seed=1)
    assert (again.status, again.design) == ("optimal", result.design)
    assert list(result.problem.frontier().amounts) == stored["amounts"]


def test_the_same_program_takes_its_file_and_gets_the_same_table(stored, tmp_path):
    system = RedundantSystem.from_arrays(
        [[0.9, 0.8], [0.7], [0.85], [0.6, 0.9]],
        [[3, 2], [1], [2], [1, 4]],
        budget=16,
        paths=[[1, 2], [1, 3, 4]],
        redundancy={2: "standby"},
        switch=0.9,
        k={4: 2},
    )
    (saved := tmp_path / "result.json").write_text(json.dumps(stored["keys"]))
    now, then = metaro.Result.load(saved, system).table(), stored["result"].table()
    assert (now.columns, now.rows) == (then.columns, then.rows)
