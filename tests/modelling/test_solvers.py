"""The solvers of models: `auto`, `tighten` and `polish`."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import metaro
from metaro.modelling import Model, count_by, distinct, sum_by
from tests.modelling.test_search import BEST, assignment

pytestmark = pytest.mark.xdist_group("models")

# Twelve bins of 100, each cut into three.
CUTS = np.sort(np.random.default_rng(2).integers(15, 85, (12, 2)), axis=1) + np.array([0, 5])
SIZES = np.diff(CUTS, prepend=0, append=100, axis=1).ravel()


def solvers(result):
    return {stage.solver for stage in result.stages}


def cylinder():
    """The least surface around a volume of 2 pi, times a factor that is least for 3 rings."""
    model = Model()
    radius, height = (model.real(name, least=0.1, most=5) for name in ("radius", "height"))
    rings = model.integer("rings", least=1, most=6)
    model.require(radius**2 * height >= 2, "volume")
    model.minimise(2 * math.pi * radius * (radius + height) * (1 + (rings - 3) ** 2))
    return model


class TestTighten:
    @pytest.mark.parametrize(
        "state",
        [
            lambda model, bins: model.minimise(distinct(bins)),
            lambda model, bins: model.minimise(bins.max() + 1),
            lambda model, bins: model.minimise((count_by(bins) > 0).sum()),
            lambda model, bins: model.maximise(-2 * (sum_by(bins, SIZES) >= 1).sum() / 2),
        ],
    )
    def test_it_packs_into_the_fewest_bins_however_they_are_counted(self, state):
        model = Model()
        bins = model.choice("bin", len(SIZES), options=len(SIZES))
        model.require(sum_by(bins, SIZES) <= 101, "capacity")
        state(model, bins)
        result = metaro.solve(model, "tighten", seed=1, stop=metaro.Evaluations(300_000))
        assert abs(result.objective) == len(set(result["bin"])) == 12

    @pytest.mark.parametrize("unit", [1, 0.013])
    def test_it_raises_the_least_share_and_lowers_the_greatest(self, unit):
        for sense, extreme in ("maximise", "min"), ("minimise", "max"):
            model = Model()
            load = sum_by(model.choice("machine", 18, options=6), unit * SIZES[:18])
            getattr(model, sense)(getattr(load, extreme)())
            result = metaro.solve(model, "tighten", seed=1, stop=metaro.Evaluations(400_000))
            assert result.objective == pytest.approx(100 * unit)

    def test_it_bears_any_number_of_failures_that_take_no_work(self, monkeypatch):
        def fail(self, run, best, rules, work):
            run.count(evaluations=1)
            return metaro.Evaluations(work) is None

        monkeypatch.setattr("metaro.modelling._solvers.tightening.Tighten._repair", fail)
        model = Model()
        model.minimise(distinct(model.choice("bin", 2, options=2)))
        result = metaro.solve(model, "tighten", start=[0, 1], stop=metaro.Evaluations(700))
        assert result.objective == 2

    def test_it_refuses_an_objective_of_another_shape(self):
        with pytest.raises(metaro.UnsupportedError, match="a count of groups in use, or a maximum"):
            metaro.solve(assignment()[0], "tighten")


class TestPolish:
    def test_it_reaches_the_optimum_of_calculus_from_a_poor_start(self):
        start = {"radius": 4, "height": 4, "rings": 5}
        result = metaro.solve(cylinder(), "polish", start=start, seed=1)
        assert result.objective == pytest.approx(6 * math.pi, rel=1e-10)
        assert result["radius"] ** 2 * result["height"] >= 2
        assert result.status == "feasible"

    def test_it_meets_a_curved_equality(self):
        model = Model()
        point = model.real("point", 2, least=-2, most=2)
        model.require((point**2).sum() == 1, "circle")
        model.maximise(point @ [3, 4])
        assert metaro.solve(model, "polish", seed=1).objective == pytest.approx(5, rel=1e-10)

    def test_it_refuses_a_model_with_no_real_variable(self):
        with pytest.raises(metaro.UnsupportedError, match="real variable"):
            metaro.solve(assignment()[0], "polish")


class TestAuto:
    @pytest.mark.parametrize("workers", [None, 2])
    @pytest.mark.parametrize("stop", [None, metaro.Evaluations(50_000), metaro.Gap(0)])
    def test_it_proves_a_small_model_under_any_limit(self, stop, workers):
        result = metaro.solve(assignment()[0], seed=1, stop=stop, workers=workers)
        assert (result.status, result.objective) == ("optimal", BEST)

    def test_it_polishes_what_has_no_linear_model_and_claims_nothing(self):
        result = metaro.solve(cylinder(), seed=1, stop=metaro.Evaluations(60_000))
        assert result.objective == pytest.approx(6 * math.pi, rel=1e-10)
        assert (result.status, result.bound, solvers(result)) == (
            "feasible",
            None,
            {"sa", "polish"},
        )

    def test_it_shares_out_its_workers_and_a_seed_still_fixes_the_result(self):
        cost, use = np.random.default_rng(1).integers(1, 50, (2, 8, 300))
        model = assignment(60 - use + cost // 5, use, use.sum(1) // 10)[0]
        first, second = (
            metaro.solve(model, seed=4, stop=metaro.Evaluations(200_000), workers=2) for _ in "12"
        )
        assert first.solution.tolist() == second.solution.tolist()
        assert solvers(first) == {"sa", "fix-and-optimise"}
        assert 0.97 * first.objective < first.bound < first.objective

    def test_it_names_a_variable_that_the_rules_leave_no_value(self):
        model = Model()
        shift = model.choice("shift", ["Ana", "Bo"], options=3)
        model.pin(shift["Bo"], 1)
        model.forbid(shift["Bo"], 1)
        result = metaro.solve(model, seed=1)
        assert result.status == "infeasible"
        assert result.notes == ("Every value of shift[Bo] breaks a rule.",)
        assert len(result.near_miss.breaches) == 1

    def test_it_proves_a_transport_plan_whose_limits_leave_no_room(self):
        rng = np.random.default_rng(1)
        plan, cost = rng.integers(0, 30, (6, 7)) / 3, rng.integers(1, 20, (6, 7))
        model = Model()
        flow = model.real("flow", plan.shape, most=1000)
        model.require(flow.sum(1) <= plan.sum(1), "supply")
        model.require(flow.sum(0) >= plan.sum(0), "demand")
        model.minimise((cost * flow).sum())
        sums = np.vstack([np.kron(np.eye(6), np.ones(7)), np.kron(np.ones(6), np.eye(7))])
        best = linprog(cost.ravel(), A_eq=sums, b_eq=np.append(plan.sum(1), plan.sum(0))).fun
        result = metaro.solve(model, seed=1, stop=metaro.Evaluations(50_000))
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
