"""Makespans: their deltas against the full evaluation, their own moves, and their starts."""

import itertools
import operator

import numpy as np
import pytest

import metaro
from metaro.modelling import Model
from metaro.modelling._lists.shops.starts import flow_order, job_order

SEEDS = range(6)


def durations(rng, jobs, tasks):
    """A fifth are 0, and those of every other shop are fractions."""
    drawn = rng.integers(1, 20, (jobs, tasks)) * (rng.random((jobs, tasks)) > 0.2)
    return drawn / rng.choice([1, 7])


def flow_shop(rng, jobs=7):
    model = Model()
    model.minimise(model.order("order", jobs).makespan(durations(rng, jobs, rng.integers(1, 5))))
    return model


def add_job_shop(model, rng, jobs):
    """Jobs differ in their numbers of tasks, and come back to machines."""
    repeats = np.append(4, rng.integers(1, 5, jobs - 1))
    duration = durations(rng, jobs, 4) * (np.arange(4) < repeats[:, None])
    order = model.order("tasks", jobs, repeats=repeats)
    return order, order.makespan(duration, rng.integers(3, size=(jobs, 4)))


def job_shop(rng, jobs=5):
    model = Model()
    model.minimise(add_job_shop(model, rng, jobs)[1])
    return model


def factories(rng):
    """Each has a deadline, and some jobs may be refused."""
    model = Model()
    lines = model.lists("lines", 8, lists=3, optional=True)
    spans = lines.makespan(durations(rng, 8, 3))
    model.require(spans[:2] <= 30.01, "deadline")
    model.minimise(spans.max() - 9 * lines.included.sum())
    return model


def several(rng):
    """Two scenarios of a flow shop beside a job shop, with places that are read too."""
    model = Model()
    tasks, span = add_job_shop(model, rng, 4)
    order = model.order("order", 5)
    usual, slow = order.makespan(durations(rng, 5, 3)), order.makespan(durations(rng, 5, 2))
    model.minimise(span + usual + 2 * slow + order.place_of[0] + tasks[1])
    return model


def steps(problem, name, count, seed=1):
    """Make each move after another has been priced. Give its delta, and the solution before."""
    rng = metaro.Random(seed)
    moves = problem.neighbourhoods()[name].bind(problem)
    state = problem.new_state(problem.representation.draw(rng))
    state.refresh(problem)
    for _ in range(count):
        move, before = moves.sample(problem, state, rng), state.solution.copy()
        if move is not None:
            delta, violation, _, _ = moves.appraise(problem, state, move)
            moves.sample(problem, state, rng)
            moves.apply(problem, state, move)
            yield delta, violation, before, state.solution


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("make", [flow_shop, job_shop, factories, several])
@pytest.mark.parametrize("seed", SEEDS)
def test_deltas_equal_the_full_evaluation_after_any_moves(make, seed):
    problem, made = make(np.random.default_rng(seed))._settled(), 0
    for name in problem.neighbourhoods():
        for delta, violation, before, after in steps(problem, name, 15, seed):
            assert delta == pytest.approx(
                problem.objective(after) - problem.objective(before), abs=1e-9
            )
            assert violation == pytest.approx(problem.violation(after), abs=1e-9)
            made += 1
    assert made > 20


@pytest.mark.usefixtures("interpreted")
def test_a_flow_shop_moves_a_job_to_the_best_of_the_places_that_it_passes():
    problem, far = flow_shop(np.random.default_rng(0), jobs=12)._settled(), 0
    for _, _, before, after in steps(problem, "schedule", 60):
        low, *_, high = np.flatnonzero(before != after)
        source, target = (low, high) if before[low] == after[high] else (high, low)
        for place in set(range(low, high + 1)) - {source}:
            other = np.insert(np.delete(before, source), place, before[source])
            assert problem.objective(after) <= problem.objective(other) + 1e-9
        far += abs(target - source) > 2
    assert far > 5


@pytest.mark.usefixtures("interpreted")
def test_a_job_shops_move_changes_the_order_of_one_machine():
    rng, model = np.random.default_rng(0), Model()
    machine = rng.permuted(np.tile(np.arange(5), (6, 1)), axis=1)
    model.minimise(model.order("tasks", 6, repeats=5).makespan(durations(rng, 6, 5), machine))

    def queues(order):
        on = np.array([machine[job, (order[:at] == job).sum()] for at, job in enumerate(order)])
        return np.array([order[on == number] for number in range(5)])

    changed = [
        (queues(before) != queues(after)).any(axis=1).sum()
        for _, _, before, after in steps(model._settled(), "schedule", 60)
    ]
    assert len(changed) > 50
    assert set(changed) == {1}


def least(problem):
    tokens = problem.representation.draw(metaro.Random(0)).tolist()
    return min(problem.objective(np.array(one)) for one in set(itertools.permutations(tokens)))


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize(("make", "jobs"), [(flow_shop, 6), (job_shop, 3)])
def test_a_search_finds_what_brute_force_does(make, jobs):
    problem = make(np.random.default_rng(3), jobs)._settled()
    result = metaro.solve(problem, "sa", stop=metaro.Iterations(600), seed=1)
    assert result.objective == pytest.approx(least(problem))


def wander(shop, tour, edit, solution, rng):
    """Make the shop's own moves. Give the last price, and the makespan worked out afresh."""
    price = 0.0
    for draws in range(200):
        edit.count = 0
        shop.propose(tour, edit, shop.aim(draws, rng), rng)
        if edit.count:
            price = shop.price(tour, edit, 0)
            tour.apply(solution, edit)
            shop.mark(tour, 0, tour.fronts[0], tour.backs[0])
    return price, shop.measure(tour.nodes, 0, len(solution))


@pytest.mark.parametrize("make", [flow_shop, job_shop])
def test_a_compiled_shop_takes_the_path_of_an_interpreted_one(make):
    # A whole search would take several times as long to compile.
    problem, ends = make(np.random.default_rng(1), 9)._settled(), []
    for call in metaro.run_compiled, operator.call:
        state = problem.new_state(problem.representation.draw(metaro.Random(1)))
        state.refresh(problem)
        parts = state._figures.shops._shop, state._tour, state._edit, state.solution
        spans = call(wander, *parts, metaro.Random(2))
        assert spans == pytest.approx([problem.objective(state.solution)] * 2)
        ends.append(state.solution.tolist())
    assert ends[0] == ends[1]


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (4, 1), (5, 2)])
@pytest.mark.parametrize("time", [0, 2])
@pytest.mark.parametrize("routed", [False, True])
def test_a_shop_whose_tasks_are_all_alike_is_solved(shape, time, routed):
    model, (jobs, tasks) = Model(), shape
    order = model.order("order", jobs, repeats=tasks if routed else 1)
    machine = np.tile(np.arange(tasks), (jobs, 1)) if routed else None
    model.minimise(order.makespan(np.full(shape, time), machine))
    result = metaro.solve(model, "sa", stop=metaro.Iterations(200), seed=1)
    assert result.objective == time * (jobs + tasks - 1)


def test_a_flow_shop_starts_with_the_job_that_fills_it_and_ends_with_the_one_that_clears_it():
    duration = np.array([[5.0, 5], [9, 1], [5, 5], [1, 9]])
    assert flow_order(duration, np.random.default_rng(0))[[0, -1]].tolist() == [3, 1]


def test_a_job_shop_starts_with_no_machine_idle_and_the_most_work_first():
    duration, machine = np.array([[2.0, 1], [3, 9], [1, 0]]), np.array([[0, 1], [0, 1], [1, 0]])
    order = job_order(duration, machine, np.array([2, 2, 1]), np.random.default_rng(0))
    assert order.tolist() == [1, 2, 0, 1, 0]
