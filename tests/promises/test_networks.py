"""Networks as release d65e686 solved and stored them. The pickled one has standby and a vote."""

import itertools
import json
import pickle
from pathlib import Path

import numpy as np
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


def test_a_file_still_opens_where_the_network_now_has_a_smaller_diagram(tmp_path):
    """Two stages of eleven branches, with the subsystems in a shuffled order."""
    ends = "in", "j1", "out"
    pairs = [
        pair
        for stage, branch in itertools.product(range(2), range(11))
        for pair in itertools.pairwise((ends[stage], f"m{stage}.{branch}", ends[stage + 1]))
    ]
    order = np.random.default_rng(1).permutation(44)
    edges = [(*pairs[at * 37 % 44], at + 1) for at in order]
    system = RedundantSystem.from_arrays([[0.9]] * 44, [[1]] * 44, budget=44, edges=edges)
    result, of_the_release = metaro.solve(system, seed=1), "e9478f1e3431f34d1e43a3a60bcb2ee1"
    assert system.fingerprint() != of_the_release
    keys = result.to_dict() | {"fingerprint": of_the_release}
    (saved := tmp_path / "result.json").write_text(json.dumps(keys))
    assert metaro.Result.load(saved, pickle.loads(pickle.dumps(system))).design == result.design
