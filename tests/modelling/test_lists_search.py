"""How the search treats lists: the start, the neighbours, the sketch's prices and `auto`."""

import tracemalloc

import numpy as np
import pytest

import metaro
from metaro.modelling import Distances, Model

pytestmark = pytest.mark.usefixtures("interpreted")


def points(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 100, (count, 2)).round()


def routing(count=30, lists=None, optional=False, seed=0):
    model = Model()
    routes = model.lists("routes", count, lists=lists or count, optional=optional)
    demand = np.random.default_rng(seed).integers(1, 10, count)
    model.require(routes.sum(demand) <= 30, "capacity")
    return model, routes, Distances(points(count + 1, seed), decimals=0)


def reinsertions(model, start, count):
    """The prices of so many draws, each of which is made if it breaks no rule."""
    problem, rng = model._settled(), metaro.Random(1)
    state, moves = problem.new_state(start.copy()), problem._drawing(["reinsert"])
    state.refresh(problem)
    for _ in range(count):
        if (move := moves.sample(problem, state, rng)) is not None:
            prices = moves.appraise(problem, state, move)
            if prices[1] == 0:
                moves.apply(problem, state, move)
            yield prices


class TestStart:
    def test_it_is_feasible_and_far_shorter_than_chance(self):
        model, routes, distance = routing(60)
        opens = np.random.default_rng(1).uniform(0, 600, 61) * (np.arange(61) > 0)
        closes = np.where(np.arange(61) > 0, opens + 200, 2000)
        timing = routes.time_windows(distance, opens, closes, 5, depot=0)
        model.require(timing.lateness <= 0, "windows")
        model.minimise(routes.arcs(distance, depot=0).sum())
        start = model.construct(metaro.Random(0))
        drawn = model.representation.draw(metaro.Random(0))
        assert model.violation(start) == 0
        assert model.objective(start) < 0.6 * model.objective(drawn)

    @pytest.mark.parametrize("seed", range(3))
    def test_it_finds_room_for_each_pickup_before_its_delivery(self, seed):
        def peak(state, previous, stop, change):
            return state[0] + change[stop], max(state[1], state[0] + change[stop])

        model, distance = Model(), Distances(points(41, seed))
        sizes = np.random.default_rng(seed).integers(1, 10, 20)
        routes = model.lists("routes", 40, lists=5)
        model.require(routes.list_of[:20] == routes.list_of[20:], "together")
        model.require(routes.place_of[:20] < routes.place_of[20:], "in turn")
        model.require(routes.scan(peak, (0, 0), np.append(sizes, -sizes))[1] <= 12, "load")
        model.minimise(routes.arcs(distance, depot=0).sum())
        assert model.violation(model.construct(metaro.Random(0))) == 0

    def test_it_leaves_out_what_does_not_fit(self):
        model, routes, _ = routing(30, lists=2, optional=True)
        model.maximise(routes.length.sum())
        start = model.construct(metaro.Random(0))
        assert model.violation(start) == 0
        assert model.objective(start) >= 8


class TestNeighbours:
    @pytest.mark.parametrize(("tabled", "few"), [(False, 10), (False, 100), (True, 10)])
    def test_they_are_the_nearest_by_the_arcs(self, tabled, few, monkeypatch):
        monkeypatch.setattr("metaro.modelling._lists.nearness._FEW", few)
        model, routes, _ = routing(90)
        distance = Distances(np.random.default_rng(3).uniform(0, 1, (91, 2)))
        model.minimise(routes.arcs(np.asarray(distance) if tabled else distance, depot=0).sum())
        apart = np.asarray(distance)[1:, 1:]
        assert (model._settled()._plan.guide.near == apart.argsort(axis=1)[:, 1:65]).all()

    def test_windows_put_a_stop_of_another_hour_further_off(self):
        model, distance = Model(), Distances([[0, 0], [10, 0], [11, 0], [15, 0]])
        routes = model.lists("routes", 3, lists=3)
        opens = np.array([0, 20, 900, 30])
        timing = routes.time_windows(distance, opens, opens + np.array([2000, 5, 5, 5]), depot=0)
        model.require(timing.lateness <= 0, "windows")
        model.minimise(routes.arcs(distance, depot=0).sum())
        assert model._settled()._plan.guide.near[0, :2].tolist() == [2, 1]

    def test_many_points_need_no_table(self):
        model, routes, distance = routing(6000, lists=1500)
        model.minimise(routes.arcs(distance, depot=0).sum())
        tracemalloc.start()
        problem = model._settled()
        problem.new_state(problem.representation.draw(metaro.Random(0)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 6000**2

    @pytest.mark.parametrize("metric", ["euclidean", "manhattan", "great-circle"])
    @pytest.mark.parametrize(("decimals", "rounding"), [(None, "nearest"), (1, "down"), (0, "up")])
    def test_legs_without_a_table_are_those_of_the_distances(self, metric, decimals, rounding):
        rounded = {} if decimals is None else {"decimals": decimals, "rounding": rounding}
        model, distance = Model(), Distances(points(450) - 50.25, metric=metric, **rounded)
        model.minimise(model.order("tour", 450).arcs(distance, closed=True))
        problem = model._settled()
        tour = problem.representation.draw(metaro.Random(0))
        assert problem._network.afresh(tour)[0] == pytest.approx(problem.objective(tour), rel=1e-12)


class TestReinsertion:
    def test_it_keeps_limits_on_sums_windows_and_scans(self):
        model, routes, distance = routing(24)
        timing = routes.time_windows(distance, 0, np.where(np.arange(25) % 2, 150, 900), depot=0)
        model.require(timing.lateness <= 0, "windows")
        odd = routes.scan(lambda count, previous, item: count + item % 2)
        model.require(odd <= 2, "odd items")
        model.minimise(routes.arcs(distance, depot=0).sum())
        prices = list(reinsertions(model, model.construct(metaro.Random(0)), 60))
        assert sum(violation == 0 for _, violation, _, _ in prices) >= 0.9 * len(prices) > 30

    def test_arcs_with_only_a_limit_guide_the_search(self):
        model, routes, distance = routing(20, lists=2, optional=True)
        model.require(routes.arcs(distance, depot=0) <= 200, "range")
        model.maximise(routes.length.sum())
        problem = model._settled()
        start = problem.construct(metaro.Random(0))
        state = problem.new_state(start)
        state.refresh(problem)
        assert 0 < state.guide(problem) < problem.objective(start)


class TestAuto:
    def test_it_empties_lists_if_their_number_is_the_objective(self):
        model = Model()
        bins = model.lists("bins", 12, lists=12)
        model.require(bins.sum([50, 26, 24, 45, 33, 22, 41, 35, 24, 38, 31, 31]) <= 100, "size")
        model.minimise(bins.used.sum())
        result = metaro.solve(
            model, "tighten", seed=1, stop=metaro.Target(4) | metaro.Iterations(30_000)
        )
        assert (result.objective, result.status) == (4, "feasible")

    @pytest.mark.parametrize("workers", [1, 2])
    def test_a_seed_fixes_its_path(self, workers):
        model, routes, distance = routing(15)
        model.minimise(routes.arcs(distance, depot=0).sum())
        first, second = (
            metaro.solve(model, seed=3, workers=workers, stop=metaro.Iterations(400)) for _ in "ab"
        )
        assert (first.solution == second.solution).all()
        assert first.objective < model.objective(model.construct(metaro.Random(0)))

    def test_temperatures_follow_the_cost_of_the_arcs(self):
        found = []
        for price in 1, 40:
            model, routes, distance = routing(15)
            model.minimise(price * routes.arcs(distance, depot=0).sum())
            found.append(np.array(model._settled()._plan.temperatures))
        assert found[1] == pytest.approx(40 * found[0])

    @pytest.mark.parametrize(("leg", "status", "bound"), [(0, "optimal", 0), (9, "feasible", None)])
    def test_it_shows_the_bound_0_only_if_that_is_reached(self, leg, status, bound):
        costs = np.full((6, 6), 5.0)
        costs[np.arange(6), np.roll(np.arange(6), 1)] = leg
        model = Model()
        model.minimise(model.order("tour", 6).arcs(costs, closed=True))
        result = metaro.solve(model, seed=1, stop=metaro.Iterations(300))
        assert (result.status, result.bound) == (status, bound)

    def test_an_exact_solver_says_why_it_cannot_help(self):
        model, routes, distance = routing(5)
        model.minimise(routes.arcs(distance, depot=0).sum())
        with pytest.raises(metaro.UnsupportedError, match="'routes' puts items in order"):
            metaro.solve(model, "scip")


def test_one_time_of_service_does_not_hold_for_the_depot():
    model = Model()
    timing = model.order("tour", 1).time_windows([[0, 3], [4, 0]], 0, 99, service=10, depot=0)
    model.minimise(timing.duration)
    assert metaro.evaluate(model, {"tour": [0]}).objective == 3 + 10 + 4


def test_a_huge_arc_against_the_way_leaves_the_digits_of_a_reversal(interpreted):
    costs = 1 + np.random.default_rng(1).random((30, 30))
    costs[0, 1], costs[1, 0] = 0, 1e16
    model = Model()
    model.minimise(model.order("order", 30).arcs(costs))
    start, stop = {"order": range(30)}, metaro.Iterations(40)
    solver = "descent:neighbourhood=reverse"
    result = metaro.solve(model, solver, start=start, seed=1, stop=stop, check=True)
    assert result.objective < metaro.evaluate(model, start).objective
