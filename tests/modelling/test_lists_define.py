"""Lists with the objective as a function, and the moves and crossovers that know no objective."""

import itertools
import pickle

import numpy as np
import pytest

import metaro
from metaro import Breach, Random
from metaro._jit import run_compiled
from metaro.modelling import Distances, Model
from metaro_plugins import DestroyAndRepair

LINE = Distances([[0], [1], [2], [3], [-1], [-2]])


def mixed():
    model = Model()
    model.integer("count", 2, least=-5, most=40)
    routes = model.lists("routes", 5, 3, optional=True)
    model.choice("day", 2, options=3)
    jobs, picks = model.order("jobs", 2, repeats=2), model.order("picks", ["p", "q"], optional=True)
    model.pin(routes.list_of[0], 2)
    model.forbid(routes.place_of[0], 0)
    model.pin(jobs[0], 1)
    model.pin(picks.included["q"], True)
    return model


@metaro.compiled
def cost(x, distance):
    total = 50.0 + len(x.picks) + x.jobs[1] + abs(x.count[0] - 33) + x.day[1]
    for route in x.routes:
        place = 0
        for item in route:
            total += distance[place, item + 1] - 10
            place = item + 1
        total += distance[place, 0]
    return total


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("solver", ["sa", "ts", "ils", "ga", "alns"])
def test_strategies_solve_a_function_of_lists_and_other_variables(solver):
    problem = metaro.define(mixed(), cost, data=LINE)
    stop = metaro.Target(11) | metaro.Evaluations(8000)
    result = metaro.solve(problem, solver, seed=1, stop=stop)
    assert (result.objective, result.feasible) == (6 + 4 + 1, True)
    assert 0 in result["routes"][2][1:]
    assert result["jobs"][:2].tolist() == [1, 0]
    assert result["picks"].tolist() == [1]


@metaro.compiled
def judged(problem, solution):
    return problem.objective(solution) + 1000 * problem.violation(solution)


def test_a_function_of_lists_and_distances_is_the_same_compiled_or_pickled():
    problem, rng = metaro.define(mixed(), cost, data=LINE), Random(0)
    again = pickle.loads(pickle.dumps(problem))
    assert again.fingerprint() == problem.fingerprint()
    for _ in range(20):
        solution = problem.representation.draw(rng)
        assert run_compiled(judged, problem, solution) == judged(again, solution)


def test_functions_get_lists_and_breaches_name_the_pins():
    seen = []
    plan = {
        "count": [1, 2],
        "routes": [[0, 4], [], [2]],
        "day": [0, 1],
        "jobs": [0, 0, 1, 1],
        "picks": [0],
    }
    found = metaro.evaluate(metaro.define(mixed(), lambda x: seen.append(x) or 0), plan)
    assert [route.tolist() for route in seen[0].routes] == plan["routes"]
    assert (seen[0].jobs.tolist(), seen[0].picks.tolist()) == (plan["jobs"], plan["picks"])
    assert found.violation == 5
    assert found.breaches == (
        Breach("pinned routes.list_of", (0,), 1),
        Breach("forbidden routes.place_of", (0,), 1),
        Breach("pinned jobs", (0,), 2),
        Breach("pinned picks.included", ("q",), 1),
    )


def test_ants_refuse_lists():
    with pytest.raises(metaro.UnsupportedError, match="cannot put the lists of problem in order"):
        metaro.solve(metaro.define(mixed(), cost, data=LINE), "ants")


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("repair", ["greedy", "blinking", "insertion"])
def test_repairs_alone_keep_lists_whole_and_improve_them(repair):
    def checked(x):
        assert sorted(x.jobs) == [0, 0, 1, 1]
        items = np.concatenate(x.routes).tolist()
        assert len(x.routes) == 3
        assert len(items) == len(set(items) & set(range(5)))
        return cost(x, LINE)

    problem, solver = (
        metaro.define(mixed(), checked),
        DestroyAndRepair(repair=repair, descend=False),
    )
    result = metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(2500))
    assert result.objective <= 15


def test_every_move_changes_a_solution_and_keeps_it_well_formed():
    shape, rng, reached = mixed().representation, Random(0), set()
    moves = shape.neighbourhoods()
    assert list(moves) == [
        "swap",
        "insert",
        "reverse",
        "change",
        "trade",
        "step",
        "transfer",
        "leap",
    ]
    for (name, one), _ in itertools.product(moves.items(), range(3)):
        start = shape.draw(rng)
        state = metaro.State(start.copy())
        listed = [one.move(None, state, at) for at in range(one.size(None, state))]
        for move in filter(None, [*listed, *(one.sample(None, state, rng) for _ in range(40))]):
            state.solution[:] = start
            one.apply(None, state, move)
            assert shape.flaw(state.solution) is None
            assert name == "reverse" or (state.solution != start).any()
            reached |= set(np.flatnonzero(state.solution != start))
    assert len(reached) == len(shape)


def arcs(routes):
    return {arc for route in routes for arc in itertools.pairwise([-1, *route, -1])} - {(-1, -1)}


@pytest.mark.parametrize("name", ["lists", "order", "position", "precedence", "subset"])
def test_children_are_well_formed_and_equal_parents_give_themselves(name):
    model, rng = mixed(), Random(0)
    model.lists("many", 3, 6)
    model.order("one", 1)
    shape, new = model.representation, 0
    for _ in range(60):
        first, second = shape.draw(rng), shape.draw(rng)
        child = shape.validate(shape.crossovers()[name].cross(model, first, second, rng))
        new += len({str(model.describe(one)["routes"]) for one in (child, first, second)}) == 3
        same = shape.crossovers()[name].cross(model, first, first, rng)
        assert model.describe(same) == model.describe(first)
    assert new >= 15


def test_a_child_inherits_whole_routes_of_both_parents_and_nearly_all_its_arcs():
    model, rng = Model(), Random(0)
    model.lists("routes", 40, 10)
    stops = np.arange(40)
    parents = [stops.reshape(8, 5).tolist(), np.roll(stops, 2).reshape(8, 5)[::-1, ::-1].tolist()]
    first, second = (model.parse({"routes": routes}) for routes in parents)
    for _ in range(30):
        child = model.representation.crossovers()["lists"].cross(model, first, second, rng)
        routes = model.describe(child)["routes"]
        assert all(any(route in parent for route in routes) for parent in parents)
        assert len(arcs(routes) - arcs(parents[0]) - arcs(parents[1])) <= 4


def test_routes_are_alike_in_any_order_and_direction():
    model = Model()
    model.lists("routes", 6, 3, optional=True)
    plans = [
        [[0, 1, 2], [3, 4]],
        [[4, 3], [], [0, 1, 2]],
        [[0, 2, 1], [3, 4]],
        [[0, 1, 2], [3, 4], [5]],
    ]
    solutions = np.array([model.parse({"routes": routes}) for routes in plans])
    assert model.representation.distances(solutions[0], solutions).tolist() == [0, 0, 1.5, 1]
