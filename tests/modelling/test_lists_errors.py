"""What a user is told who gets lists wrong."""

import re

import numpy as np
import pandas as pd
import pytest

import metaro
from metaro.modelling import Distances, Model

NAMES = ["hub", "a", "b", "c"]
PLAN = {"routes": [[0, 1], [2]], "order": [0, 1, 2], "jobs": [0, 1, 0, 1], "x": [0, 0, 0]}


def names():
    model = Model()
    return {
        "model": model,
        "routes": model.lists("routes", NAMES[1:], ["van", "bike"]),
        "order": model.order("order", 3),
        "jobs": model.order("jobs", 2, repeats=2),
        "x": model.integer("x", 3, most=4),
        "table": np.ones((4, 4)),
        "frame": pd.DataFrame(1, NAMES, NAMES),
        "given": lambda **changes: metaro.evaluate(model, PLAN | changes),
        "np": np,
        "pd": pd,
        "metaro": metaro,
        "Distances": Distances,
    }


MISTAKES = """
model.order("q", [1, 2]) | `items` of 'q' is [1, 2]. Give their number
model.lists("q", 3, 0) | `lists` of 'q' is 0. Give their number, from 1
model.order("q", ["a", "b"], repeats=[1, 0]) | `repeats` of 'q' is 0 at [b]
model.order("q", 3, repeats=x) | `repeats` of 'q' depends on variables
model.order("q", 3, repeats=2, optional=True) | cannot have both repeats and optional
model.order("q", 2, optional=[True, False]) | require `.included` of the others
routes.sum([0, 1, 2, 3]) | one value for each item, without any depot
routes.sum(x[:2]) | has the shape (2,), which does not fit (3,)
routes.sum([1, np.nan, 3]) | data[1] is nan
routes.arcs(table) | has 4 rows, and needs 3
routes.arcs(table[:, :2], 0) | For points, write Distances(points)
routes.arcs(table, 4) | `depot` cannot be 4. Give a row of `costs` of arcs, from 0 to 3
routes.arcs(frame, "hub", "home") | `end` cannot be 'home'
routes.arcs(frame, "a") | the labels 'hub', 'b', 'c' do not match 'a', 'b', 'c'
routes.arcs(frame.rename(columns={"a": "z"}), 0) | the labels 'hub', 'z', 'b', 'c' do not match
order.arcs(pd.DataFrame(1, range(1, 5), range(1, 5)), 1) | can be read in two ways
routes.arcs(table, [0, 0, 0]) | Give one row, or one for each list
routes.arcs(table, [x[0], 0]) | `depot` must be a row of `costs` of arcs, and no expression
routes.arcs(frame * np.inf, 0) | is inf at [hub, a], and must be a finite number
jobs.arcs([[np.nan, 1], [1, 0]]) | is nan at [0, 0]
routes.arcs(table * x[0], 0) | `costs` of arcs depends on variables
routes.arcs(table, 0, 0, closed=False) | Leave out `end`
routes.time_windows(table, 0, [1, 2, 3], depot=0) | one for each row of `travel`, depots too
routes.time_windows(frame, [0, 5, 0, 0], 4, depot=0) | at [a] has `earliest` 5 after `latest` 4
routes.time_windows(-table, 0, 4, depot=0) | is -1 at [0, 1], and must be 0 or more
routes.time_windows(table, 0, 4, -1, depot=0) | `service` of time_windows is -1
routes.time_windows(table, -np.inf, 4, depot=0) | `earliest` of time_windows is -inf
routes.time_windows(table[1:, 1:], 0, 4, closed=True) | give a `depot` too
routes.time_windows(table, 0, 4, depot=0) <= 0 | Compare its .lateness
routes.scan(x) | scan takes a function first
routes.scan(lambda state, item: 0) | takes (state, item). It must take (state, previous, item)
routes.scan(lambda s, p, i: 0, data=table) | a fourth argument only if scan is given `data`
routes.scan(lambda s, p, i, d: 0, data=(table, x)) | `data` of scan must be plain data
routes.scan(lambda s, p, i: 0, (0, [1, 2, 3])) | `start` of scan has the shape (3,)
routes.scan(lambda s, p, i: 0, ()) | `start` of scan is empty
order.makespan(table[:, :3]) | Transpose it with .T
order.makespan(-table[:3]) | `duration` of makespan is -1 at [0, 0]
order.makespan(table[:3], table[:3]) | Write model.order('order', items, repeats=4)
jobs.makespan(table[:2, :2]) | has repeats, so makespan needs `machine`
jobs.makespan(table[:2, :2], table[:2]) | `machine` of makespan has the shape (2, 4)
jobs.makespan(table[:2, :2], table[:2, :2] / 2) | must be a whole number from 0
model.order("q", 2, [1, 2]).makespan(table[:2, :2], table[:2, :2]) | the item has fewer repeats
jobs.list_of | repeats its items, so they have no one `list_of`
routes[0] | the places of 'routes' are not fixed
routes <= 3 | 'routes' puts items in order, and is no number
table[0, :3] * routes | such as routes.sum(values)
x + routes | such as routes.sum(values)
model.minimise(routes) | such as routes.sum(values)
model.data(table)[order] | or order.items for the item in each place
model.pin(order[0], 5) | order[0] cannot be 5: it runs from 0 to 2
model.pin(routes.list_of["a"], "car") | routes.list_of[a] cannot be 'car': its options are 'van'
model.forbid(routes.length, 0) | takes variables or a part of them
given(routes=[[0]]) | 'routes' lacks the item 'b' and 1 more. Only optional=True
given(routes=[[0, 1], [1, 2]]) | 'routes' has the item 'b' twice, not once
given(routes=[[0], [1], [2]]) | 'routes' has room for 2 lists, not 3
given(routes=[0, 1, 2]) | 'routes' takes a list of lists
given(routes=[[1, 2, 3]]) | 'routes' cannot have 3: its items go from 0 to 2
given(routes={"car": []}) | 'routes' has no list 'car'
given(order=[0, 1, 1.5]) | 'order' cannot have 1.5
given(jobs=[0, 1, 1]) | 'jobs' has the item 0 once, not twice
metaro.evaluate(model, PLAN["routes"]) | give the variables by name
metaro.evaluate(model, np.zeros(14, int)) | 'routes' has 0 times the -1 that parts two lists
metaro.evaluate(model, np.array([0, 0, -1] + [2] * 11)) | 'routes' has the item 'a' twice
metaro.evaluate(model, np.full(14, 7)) | 'routes' has 7, but its items go from 0 to 2
Distances(table) | A table of distances needs no Distances
Distances(frame.reset_index()) | are not rows of numbers
Distances([[0, np.nan]]) | points[0, 1] of Distances is nan
Distances([[0, 1]], "haversine") | is one of 'euclidean', 'manhattan', 'great-circle'
Distances([[100, 1]], "great-circle") | a latitude and then a longitude
Distances(pd.DataFrame({"lon": [1], "lat": [2]}), "great-circle") | Swap the two
Distances([[0, 1]], rounding="down") | needs `decimals` too
Distances([[0, 1]], decimals=0.5) | is a whole number up to 12
Distances([[0, 1]])["a", 0] | 'a' is not a label here
Distances([[0, 1]]) / 2 | Scale the figure
"""


@pytest.mark.parametrize("line", MISTAKES.strip().splitlines(), ids=lambda line: line[:50])
def test_a_mistake_is_named(line):
    code, words = line.split(" | ")
    with pytest.raises(metaro.InputError, match=re.escape(words)):
        eval(code, {"PLAN": PLAN, **names()})


@pytest.mark.parametrize(
    ("start", "late", "words"),
    [
        (0, lambda: 1 / 0, "raised ZeroDivisionError"),
        (0, lambda: np.nan, "must return one finite number, but gave nan"),
        (0, lambda: (1, 2), "must return one finite number, but gave (1, 2)"),
        ((0, 0), lambda: 1.0, "must return a tuple of 2 finite numbers, but gave 1.0"),
        (np.zeros(3), lambda: None, "must return an array of 3 finite numbers, but gave None"),
        (np.zeros(3), lambda: np.zeros(2), "must return an array of 3 finite numbers"),
    ],
)
def test_a_step_that_fails_is_named_with_its_items(start, late, words):
    def fuel(state, previous, item):
        return late() if item == 1 else state

    model = Model()
    model.minimise(np.sum(model.order("order", 3).scan(fuel, start)))
    with pytest.raises(metaro.PluginError) as caught:
        metaro.evaluate(model, {"order": [2, 1, 0]})
    assert str(caught.value).startswith(f"fuel, given to scan, {words}")
    assert str(caught.value).endswith("previous 2 and item 1.")


@pytest.mark.usefixtures("interpreted")
def test_a_step_that_fails_in_a_search_is_named_too():
    def fuel(state, previous, item):
        return np.nan if (previous, item) == (2, 0) else state + item

    model = Model()
    model.minimise(model.order("order", 3).scan(fuel))
    with pytest.raises(metaro.PluginError, match=r"fuel, given to scan.*previous 2 and item 0"):
        metaro.solve(model, "sa", start={"order": [0, 1, 2]}, seed=1, stop=metaro.Iterations(200))
