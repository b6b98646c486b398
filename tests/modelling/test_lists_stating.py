"""Each figure of lists, against the same thing said in plain Python."""

import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import metaro
from metaro.modelling import Distances, Model, count_by
from metaro.modelling._graph.evaluation import Evaluator

pytestmark = pytest.mark.usefixtures("interpreted")

KINDS = {
    "order": lambda model: model.order("x", 4),
    "optional order": lambda model: model.order("x", 4, optional=True),
    "repeats": lambda model: model.order("x", 4, repeats=[2, 1, 3, 1]),
    "lists": lambda model: model.lists("x", 4, 2),
    "optional lists": lambda model: model.lists("x", 4, 3, optional=True),
    "more lists than items": lambda model: model.lists("x", 4, 6),
}


def value(model, expression, solution):
    """It must also keep to the bounds and the wholeness that its node claims."""
    node = expression._operand.node
    (found,) = Evaluator([node])(model.parse(solution))
    assert (node.least <= found).all()
    assert (found <= node.most).all()
    assert not node.whole or (found % 1 == 0).all()
    return found


@pytest.fixture(params=KINDS)
def case(request):
    """A variable, its number of lists, and a check of a figure against a function of one list."""
    model = Model()
    lists = KINDS[request.param](model)
    single = lists.length.shape == ()
    designs = [model.describe(model.representation.draw(metaro.Random(n))) for n in range(15)]

    def agrees(figure, plainly):
        for design in designs:
            rows = [design["x"]] if single else design["x"]
            wanted = np.array([plainly(number, row) for number, row in enumerate(rows)], float)
            found = value(model, figure, design)
            np.testing.assert_allclose(found, wanted[0] if single else wanted, strict=True)

    return lists, lists.length.size, agrees


def test_sums_lengths_and_use(case):
    lists, count, agrees = case
    table = np.random.default_rng(0).normal(size=(count, 4)).round(2)
    agrees(lists.sum([3, -1, 4, 2]), lambda _, row: sum([3, -1, 4, 2][item] for item in row))
    agrees(lists.sum(table), lambda number, row: sum(table[number][item] for item in row))
    agrees(lists.length, lambda _, row: len(row))
    agrees(lists.used, lambda _, row: row != [])


def test_arcs_of_paths_cycles_and_depots(case):
    lists, count, agrees = case
    cost = np.random.default_rng(1).integers(-5, 50, (6, 6))

    def along(path, table=cost):
        return sum(table[a][b] for a, b in itertools.pairwise(path))

    def rows(row):  # with depots in the rows 1 and 4
        return [[0, 2, 3, 5][item] for item in row]

    agrees(lists.arcs(cost[:4, :4]), lambda _, row: along(row))
    cycle = lists.arcs(cost[:4, :4], closed=True)
    agrees(cycle, lambda _, row: along(row + row[:1]) if len(row) > 1 else 0)
    agrees(lists.arcs(cost[:5, :5], 4), lambda _, row: along([4, *row, 4]) if row else 0)
    agrees(lists.arcs(cost[:5, :5], 4, closed=False), lambda _, row: along([4, *row]))
    agrees(lists.arcs(cost[:5, :5], end=4), lambda _, row: along([*row, 4]))
    firsts, lasts = ([1, 4] * 3)[:count], ([4, 4, 1] * 2)[:count]
    agrees(
        lists.arcs(cost, depot=firsts, end=lasts),
        lambda at, row: along([firsts[at], *rows(row), lasts[at]]) if row else 0,
    )


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_time_windows_are_those_of_the_best_start(case, seed, closed):
    lists, _, agrees = case
    rng = np.random.default_rng(seed)
    travel, service = rng.integers(0, 6, (5, 5)), rng.integers(0, 3, 5)
    earliest = np.append(2, rng.integers(0, 30, 4))
    latest = np.append(45, earliest[1:] + np.append(rng.integers(0, 15, 3), math.inf))

    def driven(path, start):
        clock, late, spent = start, 0, 0
        for place, following in zip(path, [*path[1:], None], strict=True):
            wait = max(earliest[place] - clock, 0)
            late += max(clock - latest[place], 0)
            busy = service[place] + (0 if following is None else travel[place][following])
            clock, spent = min(clock + wait, latest[place]) + busy, spent + wait + busy
        return late, spent

    def best(row):
        path = [0, *(item + 1 for item in row), *[0] * closed]
        return min(driven(path, start) for start in range(2, 46)) if row else (0, 0)

    timing = lists.time_windows(travel, earliest, latest, service, depot=0, closed=closed)
    agrees(timing.lateness, lambda _, row: best(row)[0])
    agrees(timing.duration, lambda _, row: best(row)[1])


def test_scans_of_numbers_tuples_and_arrays(case):
    lists, count, agrees = case

    def digits(state, previous, item):
        return np.where(item < 0, -state, 10 * state + item)

    def pair(state, previous, item, weights):
        return state[0] + weights[item], state[1] + (item < previous)

    def tally(state, previous, item):
        state[item % 2] += 1
        return state

    def number(row):
        return int("".join(map(str, [7, *row])))

    agrees(lists.scan(digits, 7), lambda _, row: number(row))
    agrees(lists.scan(digits, 7, closed=True), lambda _, row: -number(row) if row else 7)
    load, falls = lists.scan(pair, (np.arange(count), 0), data=[5, 6, 7, 8])
    agrees(load, lambda at, row: at + sum(row) + 5 * len(row))
    agrees(falls, lambda _, row: sum(b < a for a, b in itertools.pairwise(row)))
    agrees(
        lists.scan(tally, np.array([10, 20])),
        lambda _, row: [10 + sum(item % 2 == 0 for item in row), 20 + sum(n % 2 for n in row)],
    )


def scheduled(tasks):
    """When the last ends, of tasks that each have a job, a machine and a duration."""
    ends = []
    for at, (job, machine, duration) in enumerate(tasks):
        before = [ends[n] for n in range(at) if job == tasks[n][0] or machine == tasks[n][1]]
        ends.append(max(before, default=0) + duration)
    return max(ends, default=0)


def test_makespans_of_flow_shops_and_job_shops(case):
    lists, _, agrees = case
    duration = np.array([[3, 1.1, 0], [2, 0, 0], [4, 6, 1], [5, 0, 0]])
    machine = [[7, 3, -1], [3, -1, -1], [3, 7, 3], [7, -1, -1]]
    if len(lists.positions) == 7 and lists.length.shape == ():
        figure = lists.makespan(duration, machine)

        def tasks(row):
            turns = [(job, row[:at].count(job)) for at, job in enumerate(row)]
            return [(job, machine[job][turn], duration[job][turn]) for job, turn in turns]
    else:
        figure = lists.makespan(duration + 1)

        def tasks(row):
            return [(job, on, duration[job][on] + 1) for job in row for on in range(3)]

    agrees(figure, lambda _, row: scheduled(tasks(row)))


def test_no_order_beats_the_bound_on_a_makespan_and_many_meet_it():
    met = 0
    for seed in range(20):
        rng, model = np.random.default_rng(seed), Model()
        duration, machine = rng.integers(0, 9, (3, 2)), rng.integers(0, 2, (3, 2))
        jobs = model.order("jobs", 3, repeats=2).makespan(duration, machine)
        least = min(
            scheduled(
                [
                    (j, machine[j, k], duration[j, k])
                    for n, j in enumerate(order)
                    for k in [order[:n].count(j)]
                ]
            )
            for order in set(itertools.permutations([0, 0, 1, 1, 2, 2]))
        )
        times = rng.integers(0, 9, (4, 3))
        flow = model.order("flow", 4).makespan(times)
        shortest = min(
            scheduled([(job, on, times[job, on]) for job in order for on in range(3)])
            for order in itertools.permutations(range(4))
        )
        for figure, best in (jobs, least), (flow, shortest):
            assert figure._operand.node.least <= best
            met += figure._operand.node.least == best
    assert met >= 25


def test_where_each_item_is_and_sums_of_expressions():
    model = Model()
    routes = model.lists("routes", ["a", "b", "c", "d"], ["van", "bike"], optional=True)
    order, amount = model.order("order", 4, repeats=[1, 2, 1, 1]), model.integer("n", 4, most=9)
    plan = {"routes": [["d", "a"], ["c"]], "order": [1, 3, 0, 1, 2], "n": [1, 2, 4, 8]}
    for figure, wanted in [
        (routes.list_of, [0, -1, 1, 0]),
        (routes.place_of, [1, -1, 0, 0]),
        (~routes.included, [0, 1, 0, 0]),
        (routes.list_of["c"] == "bike", 1),
        (count_by(routes.list_of)["van"], 2),
        (routes.sum(amount), [9, 4]),
        (routes.sum(np.stack([amount, -amount]))["bike"], -4),
        (order.sum(amount), 17),
        (order[:-1], [1, 3, 0, 1]),
        (amount[order.items], [2, 8, 1, 2, 4]),
        (np.stack(list(order))[len(order) - 1], 2),
    ]:
        assert value(model, figure, plan).tolist() == wanted


def test_labels_pair_data_in_any_order():
    names = ["a", "hub", "b", "c"]
    cost = pd.DataFrame(2.0 ** np.arange(16).reshape(4, 4), names, names)
    model = Model()
    routes = model.lists("routes", ["c", "a", "b"], ["van", "bike"])
    plan = {"routes": {"bike": ["b", "c"], "van": ["a"]}}
    wanted = [
        cost.loc["hub", "a"] + cost.loc["a", "hub"],
        cost.loc["hub", "b"] + cost.loc["b", "c"] + cost.loc["c", "hub"],
    ]
    numbered = cost.reset_index(drop=True)
    for table, depot in (cost, "hub"), (cost.iloc[::-1], "hub"), (cost, 1), (numbered, "hub"):
        assert value(model, routes.arcs(table, depot), plan).tolist() == wanted
    sizes = pd.DataFrame({"a": [1, 2], "b": [4, 8], "c": [16, 32]}, ["bike", "van"])
    assert value(model, routes.sum(sizes), plan).tolist() == [2, 20]
    assert value(model, routes.sum(sizes.loc["van"]), plan).tolist() == [2, 40]
    places = pd.DataFrame({"x": [0, 10, 3, 5, 7]}, ["west", "east", "a", "b", "c"])
    homes = pd.Series({"bike": "east", "van": "west"})
    assert value(model, routes.arcs(Distances(places), homes), plan).tolist() == [6, 10]
    latest = pd.Series({"c": 6, "b": 9, "a": 1, "east": 99, "west": 99})
    late = routes.time_windows(Distances(places), 0, latest, depot=homes).lateness
    assert value(model, late, plan).tolist() == [2, 1]


def test_the_labels_of_items_show_that_a_number_is_the_label_of_a_depot():
    places, model = pd.DataFrame({"x": [0, 10, 30]}, [1, 2, 3]), Model()
    tour = model.order("tour", places.index[1:]).arcs(Distances(places), depot=1, closed=False)
    assert value(model, tour, {"tour": [1, 0]}) == 50


def test_one_item_and_no_items():
    model = Model()
    one, none, nothing = model.order("one", 1), model.lists("none", 0, 2), model.order("no", 0)
    plan = {"one": [0], "none": [], "no": []}
    assert value(model, one.arcs([[math.nan]], closed=True), plan) == 0
    assert value(model, one.arcs([[math.inf, 2], [3, math.inf]], depot=0), plan) == 5
    assert value(model, one.makespan([[1, 2]]), plan) == 3
    for figure in none.used, none.arcs([[0]], 0), none.time_windows([[0]], 0, 1, depot=0).duration:
        assert value(model, figure, plan).tolist() == [0, 0]
    assert value(model, nothing.scan(lambda state, previous, item: 0, 4), plan) == 4
    assert value(model, nothing.makespan(np.ones((0, 2))) + none.list_of.sum(), plan) == 0
    assert metaro.evaluate(model, plan).design == {**plan, "none": [[], []]}


def test_a_model_keeps_one_copy_of_a_table_and_of_each_figure():
    table, model = np.arange(16).reshape(4, 4), Model()
    routes = model.lists("routes", 3, 2)
    length, again = routes.arcs(table, 0), routes.arcs(table.tolist(), 0)
    timing = routes.time_windows(table, 0, 9, depot=0, closed=False)
    assert length._operand.node is again._operand.node
    assert routes.length._operand.node is routes.sum([1, 1, 1])._operand.node
    assert routes.list_of._operand.node is routes.list_of._operand.node
    windows = timing.duration._operand.node.arguments[0].detail
    assert windows.travel.costs is length._operand.node.detail.costs
    table *= 2
    plan = {"routes": [[0, 1, 2]]}
    assert value(model, length, plan)[0] == 1 + 6 + 11 + 12
    assert value(model, routes.arcs(table, 0), plan)[0] == 60


def onward(state, previous, item, distance):
    return state + distance[previous + 1, item + 1]


def test_many_points_never_become_a_table():
    count = 3000
    tracemalloc.start()
    try:
        distance, model = Distances(np.arange(count + 1)[:, None]), Model()
        routes = model.lists("routes", count, 2)
        model.require(routes.time_windows(distance, 0, 1e6, depot=0).lateness <= 0, "on time")
        model.require(routes.scan(onward, data=distance) <= count, "own")
        model.minimise(routes.arcs(distance, 0).sum())
        found = metaro.evaluate(model, {"routes": [range(count)]})
        assert (found.objective, found.feasible) == (2 * count, True)
        assert pickle.loads(pickle.dumps(model)).fingerprint() == model.fingerprint()
        assert tracemalloc.get_traced_memory()[1] < count**2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({}, math.hypot(1.5, 2.2)),
        ({"metric": "manhattan"}, 3.7),
        ({"decimals": 0}, 3),
        ({"decimals": 1, "rounding": "down"}, 2.6),
        ({"metric": "manhattan", "decimals": 1, "rounding": "up"}, 3.7),
        ({"decimals": 2, "rounding": "up"}, 2.67),
    ],
)
def test_distances_are_measured_and_rounded(settings, wanted):
    distance = Distances([[1, 1], [2.5, -1.2], [0, 7]], **settings)
    assert distance[0, 1] == distance[1, 0] == pytest.approx(wanted, abs=1e-12)
    table = np.asarray(distance)
    assert table.tolist() == [[distance[a, b] for b in range(3)] for a in range(3)]
    for index in 1, np.s_[:, 1:], np.s_[[0, 2], [1, 1]], np.s_[-1, :2]:
        np.testing.assert_array_equal(distance[index], table[index], strict=True)


def test_great_circles_are_in_kilometres():
    places = pd.DataFrame({"lat": [0, 90, 0], "lon": [179, 0, -179]}, ["east", "pole", "west"])
    distance = Distances(places, "great-circle")
    assert distance["east", "pole"] == pytest.approx(10_007.56, abs=0.01)
    assert distance["east", ["west"]] == pytest.approx([2 * 111.195], abs=0.01)
    assert distance[0, 2] == np.asarray(distance)[0, 2]
