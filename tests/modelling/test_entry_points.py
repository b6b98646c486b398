"""A model at each way into the engine, and the files that come out."""

import itertools
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import metaro
import metaro.testing
from metaro import Breach, InputError, Iterations
from metaro._cli import main
from metaro._solving import registry
from metaro.experiments import Experiment, tune
from metaro.modelling import Model, all_different, apply, sum_by
from tests.engine.core.toys import Script

pytestmark = pytest.mark.usefixtures("interpreted")

FIXTURES = Path(__file__).parents[1] / "fixtures" / "model-1"
DESIGN = {"worker": [0, 0, 1], "speed": 0.123456789012, "lamp": [[1, 0], [0, 1]]}


def workshop():
    """Only the workers 0, 0, 1 fit, which breaks the wish. The fixtures are of this model."""
    model = Model()
    worker = model.choice("worker", 3, options=2)
    speed = model.real("speed", least=0.1, most=0.7)
    lamp = model.boolean("lamp", (2, 2))
    model.require(sum_by(worker, np.array([4, 3, 2]), groups=2) <= np.array([7, 2]), "hours")
    model.prefer(worker[0] != 0, "wish", weight=5)
    model.minimise(speed + lamp.sum())
    return model


def record(folder):
    """Writes the files that the fixtures hold."""
    checkpoint = folder / "checkpoint.json"
    checkpoint.unlink(missing_ok=True)
    result = metaro.solve(
        workshop(), "sa", start=DESIGN, seed=1, stop=Iterations(0), checkpoint=checkpoint
    )
    for name in ("result.json", "result.csv", "result.xlsx"):
        result.save(folder / name)
    metaro.evaluate(workshop(), DESIGN).save(folder / "evaluation.json")


@pytest.fixture(params=["stored", "fresh"])
def folder(request, tmp_path):
    if request.param == "fresh":
        record(tmp_path)
    else:
        for file in FIXTURES.iterdir():
            (tmp_path / file.name).write_bytes(file.read_bytes())
    return tmp_path


def test_files_hold_the_variables_by_name_and_load_exactly(folder):
    assert json.loads((folder / "result.json").read_text())["solution"] == DESIGN
    result = metaro.Result.load(folder / "result.json", workshop())
    assert (result.design, result.breaches) == (DESIGN, (Breach("wish", (), 1, hard=False),))
    assert result.objective == pytest.approx(5 + 0.123456789012 + 2, rel=1e-15)
    assert [metaro.evaluate(workshop(), file).design for file in folder.iterdir()] == [DESIGN] * 5
    path = folder / "checkpoint.json"
    assert metaro.solve(workshop(), "sa", stop=Iterations(0), checkpoint=path).design == DESIGN


def test_a_table_may_be_sorted_before_it_is_read_back(tmp_path):
    model = Model()
    model.minimise(model.choice("pick", 3, options=3).sum())
    (tmp_path / "sorted.csv").write_text("index,pick\n2,0\n1,1\n0,2\n")
    assert metaro.evaluate(model, tmp_path / "sorted.csv").design == {"pick": [2, 1, 0]}


def test_variables_are_read_by_name_as_copies():
    evaluation = metaro.evaluate(workshop(), DESIGN)
    evaluation["lamp"][:] = 7
    assert (evaluation["lamp"].tolist(), evaluation["speed"]) == (DESIGN["lamp"], DESIGN["speed"])
    with pytest.raises(InputError, match=r"^there is no variable 'lamps'. Did you mean 'lamp'\?"):
        evaluation["lamps"]
    with pytest.raises(KeyError, match="name as text, such as 'worker'"):
        evaluation[0]
    with pytest.raises(TypeError, match="not iterable"):
        list(evaluation)


def test_a_name_is_refused_where_there_are_no_names_or_no_solution():
    plain = metaro.define(metaro.Choice([2]), sum)
    with pytest.raises(InputError, match="have no names"):
        metaro.evaluate(plain, [1])["x"]
    with pytest.raises(InputError, match="have no names"):
        metaro.solve(plain, start={"x": 1})
    start = {**DESIGN, "worker": [1, 1, 1]}
    missed = metaro.solve(workshop(), "sa", start=start, stop=Iterations(0))
    with pytest.raises(InputError, match=r"no solution: its status is unknown.*near_miss"):
        missed["worker"]
    assert missed.near_miss["worker"].tolist() == [1, 1, 1]
    assert missed.breaches == (Breach("hours", (1,), 7),)


def test_a_result_starts_an_edited_model_by_name():
    def model(names, most):
        made = Model()
        made.minimise(sum(made.real(name, most=most) for name in names))
        return made

    before = metaro.evaluate(model("ab", 1), {"a": 0.25, "b": 0.5})
    after = metaro.solve(model("ba", 1000), "sa", start=before, stop=Iterations(0))
    assert after.design == {"a": 0.25, "b": 0.5}


def test_a_result_keeps_its_names_if_its_model_cannot_be_pickled():
    model = Model()
    pick = model.choice("pick", 2, options=3)
    model.prefer(pick == 1, "one")
    model.minimise(apply(lambda values: float(values.sum()), pick))
    result = metaro.solve(model, "sa", start={"pick": [0, 1]}, stop=Iterations(0))
    again = pickle.loads(pickle.dumps(result))
    assert type(again.problem) is not type(result.problem)
    assert (again["pick"].tolist(), again.breaches) == ([0, 1], (Breach("one", (0,), 1, False),))


@pytest.mark.parametrize("solver", ["sa", "ts"])
def test_with_no_objective_the_first_solution_ends_the_run(solver):
    model = Model()
    model.require(all_different(model.choice("seat", 6, options=6)), "apart")
    start = {"seat": [0] * 6}
    result = metaro.solve(model, solver, start=start, seed=1, stop=Iterations(100_000))
    assert (result.status, sorted(result["seat"])) == ("optimal", list(range(6)))
    assert 0 < result.iterations < 20_000
    assert "solved (every constraint holds)" in str(result)
    assert "objective" not in str(result)


@pytest.mark.parametrize(("solver", "status"), [("sa", "feasible"), ("scip", "optimal")])
def test_ranked_objectives_equal_brute_force(solver, status):
    gain, toil = np.random.default_rng(1).integers(0, 3, (2, 7))
    model = Model()
    taken = model.boolean("taken", 7)
    model.require(taken.sum() <= 3, "few")
    model.maximise(0.1 * gain @ taken)
    model.minimise(toil @ taken, name="toil", rank=2)
    model.maximise(np.arange(7) @ taken, name="late", rank=3)

    def key(picks):
        return -gain @ picks, toil @ picks, -np.arange(7) @ picks

    best = min(key(picks) for picks in itertools.product((0, 1), repeat=7) if sum(picks) <= 3)
    result = metaro.solve(model, solver, seed=1, stop=Iterations(3000))
    assert (key(result["taken"]), result.status) == (best, status)


def test_a_run_is_not_changed_by_what_is_added_to_its_model_later():
    model = Model()
    model.maximise(count := model.integer("count", most=5))
    result = metaro.solve(model, "sa", start={"count": 5}, stop=Iterations(0))
    experiment = Experiment(model, "sa", seeds=1, stop=Iterations(100))
    model.require(count <= 2, "few")
    assert result.breaches == ()
    assert experiment.run(workers=0).records[0].solution == {"count": 5}


def test_a_solver_a_check_and_a_tuning_take_a_model():
    outcomes = []
    script = Script(lambda run: outcomes.append(run.solve("sa", problem=workshop())))
    metaro.solve(metaro.define(metaro.Choice([2]), sum), script, seed=1, stop=Iterations(500))
    assert outcomes[0].solution[:3].tolist() == DESIGN["worker"]
    metaro.testing.check(workshop(), "derived", examples=2, compiled=False)
    space, stop = {"tenure": [2, 3]}, Iterations(3)
    tuned = tune("ts", space, workshop(), stop=stop, trials=2, seeds=1, workers=0)
    assert str(tuned).startswith("ts")


OWN_MOVE = """\
import metaro
from metaro.modelling import Model, Reassignment

moves = {}


class Fill(Reassignment):
    def __init__(self, positions):
        self.positions = positions

    def sample(self, problem, state, rng):
        return rng.below(len(self.positions))

    def changes(self, problem, state, move):
        return ((self.positions[move], 9),)


def load(size):
    model = Model()
    spare, level = model.boolean("spare"), model.integer("level", int(size), most=9)
    model.maximise(level.sum() + spare)
    moves[model.representation] = {"fill": Fill(level.positions)}
    return model


@metaro.hookimpl
def metaro_neighbourhoods(problem):
    return moves.get(problem.representation)
"""


def test_a_move_in_a_model_file_serves_each_instance_in_a_worker(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "levels.py").write_text(OWN_MOVE)
    (tmp_path / "it.toml").write_text(
        'problem = "levels.py"\nsolvers = ["sa:neighbourhood=fill"]\n'
        'seeds = 1\niterations = 100\ninstances = ["2", "3"]'
    )
    try:
        assert main(["bench", str(tmp_path / "it.toml"), "--workers", "1", "--json"]) == 0
    finally:
        registry.register_file(None, str(tmp_path / "levels.py"))
    records = json.loads(capfd.readouterr().out)["records"]
    assert [run["solution"]["level"] for run in records] == [[9, 9], [9, 9, 9]]
