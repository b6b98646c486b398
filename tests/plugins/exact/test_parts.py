"""The parts that fix-and-optimise picks, and models with auxiliary variables."""

import pickle
import types

import numpy as np
import pytest

import metaro
from metaro import Constraint, LinearModel
from metaro_plugins._exact.mip.formulation import Formulation
from metaro_plugins._exact.mip.parts import Parts

JOBS, MACHINES = 24, 6


class Overtime(metaro.Problem):
    """Each job goes to a machine, whose work beyond 18 hours is paid for."""

    representation = metaro.Choice([MACHINES] * JOBS)
    hours = np.random.default_rng(1).integers(3, 12, (JOBS, MACHINES))

    def overtime(self, solution):
        return np.maximum(
            np.bincount(solution, self.hours[range(JOBS), solution], MACHINES) - 18, 0
        )

    def objective(self, solution):
        return self.overtime(solution).sum()

    def decode(self, values):
        return values[:-MACHINES].reshape(JOBS, MACHINES).argmax(1)

    def encode(self, solution):
        return np.append(np.eye(MACHINES)[solution], self.overtime(solution))

    def linear_model(self):
        options = JOBS * MACHINES
        rows = [
            Constraint(np.append(self.hours * own, -own), upper=18)
            for own in np.eye(MACHINES, dtype=int)
        ]
        return LinearModel(
            [0] * options + [1] * MACHINES,
            rows,
            decode=self.decode,
            encode=self.encode,
            groups=range(0, options + 1, MACHINES),
            upper=[1] * options + [300] * MACHINES,
            auxiliary=range(options, options + MACHINES),
        )


@pytest.fixture
def picking(monkeypatch):
    """Parts, the values with job j on machine j % 6, and the candidates."""
    model = Overtime().linear_model()
    values = model.encode(np.arange(JOBS) % MACHINES)
    relaxation = None, np.ones(len(values))
    monkeypatch.setattr("metaro_plugins._exact.mip.parts._relaxation", lambda *_: relaxation)
    run = types.SimpleNamespace(rng=metaro.Random(1))
    parts = Parts(run, Formulation(model, 1, None, lambda: None))
    return parts, values, parts.candidates(values, np.ones(len(values), bool))


def test_a_trade_stays_among_a_few_machines(picking):
    parts, values, candidates = picking
    jobs, machines = np.divmod(parts.traded(values, candidates, 20), MACHINES)
    assert len(jobs) == 20
    assert len({*machines, *jobs % MACHINES}) <= 4


def test_lines_free_whole_groups(picking):
    parts, values, candidates = picking
    options = np.bincount(parts.lines(values, candidates, 20) // MACHINES)
    assert options[options > 0].tolist() == [MACHINES - 1] * 4


def test_a_part_frees_only_the_auxiliary_variables_that_it_reaches(picking):
    parts, values, candidates = picking
    first = JOBS * MACHINES
    assert candidates.max() < first
    # Job 0 may go from machine 0 to machine 2.
    assert np.flatnonzero(parts.freed(values, [2])).tolist() == [0, 2, first, first + 2]


def test_the_hybrid_and_scip_agree_on_a_model_with_auxiliary_variables():
    one, other = (
        metaro.solve(Overtime(), solver, seed=1, compiled=False)
        for solver in ("scip", "fix-and-optimise:size=10:stall=999")
    )
    assert (one.status, other.status, one.objective) == ("optimal", "optimal", other.objective)


def test_a_model_that_was_pickled_without_auxiliary_variables_opens(monkeypatch):
    model = Overtime().linear_model()
    earlier = {key: value for key, value in model.__getstate__().items() if key != "auxiliary"}
    monkeypatch.setattr(LinearModel, "__getstate__", lambda self: earlier)
    opened = pickle.loads(pickle.dumps(model))
    assert opened.auxiliary is None
    assert opened.objective.tolist() == model.objective.tolist()


def test_an_auxiliary_index_must_be_a_variable():
    with pytest.raises(metaro.InputError, match="auxiliary"):
        LinearModel([1], [], decode=np.rint, encode=np.rint, auxiliary=[1])
