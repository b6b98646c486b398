"""The instances of the benchmark `lists`. Nothing is tuned on the generated ones."""

import functools
import math

import numpy as np

import metaro
from metaro.modelling import Distances, Model
from tests.benchmarks import _judges
from tests.benchmarks._common import data_folder, read_rows
from tests.benchmarks._examples import example
from tests.benchmarks._model_cases import Case
from tests.docs._snippets import ROOT, snippets

SUFFIXES = {"cvrp": ".vrp", "vrptw": ".vrp", "flowshop": ".txt", "jobshop": ".txt"}
# How far from the best known value a result may be, in %.
ALLOWED = {"X-n101-k25": 0.5, "X-n502-k39": 1, "ta001": 0, "ta021": 0, "ta051": 1.2, "ta111": 1.2}
ALLOWED |= {"ft10": 0}


def path_of(family, name):
    return data_folder(family) / f"{name}{SUFFIXES[family]}"


def published():
    for family in SUFFIXES:
        for row in read_rows(data_folder(family) / "best_known.csv"):
            name, best = row["instance"], float(row["best_known"])
            path = path_of(family, name)
            target = best + math.floor(best * ALLOWED[name] / 100) if name in ALLOWED else None
            model = functools.partial(example(family).load, path)
            instance = functools.partial(_judges.read, family, path)
            yield Case(family, name, model, instance, best, target)


def haulage(name):
    """The routing model with the tutorial's own rule, taken from its page."""
    path = path_of("cvrp", name)

    def model():
        blocks = snippets(ROOT / "docs" / "tutorial-routes.md")
        (source,) = (block.source for block in blocks if "def haul(" in block.source)
        names = dict(
            zip(("distance", "demand", "capacity"), example("cvrp").read(path), strict=True)
        )
        names |= {"__name__": __name__, "metaro": metaro, "Model": Model}
        exec(source, names)
        return names["model"]

    return Case("haulage", f"{name} with a rule", model, lambda: _judges.read("cvrp", path))


def prizes_instance(customers):
    """Points in a square, whose prizes make only some of them worth a visit."""
    rng = np.random.default_rng([1, customers])
    demand = rng.integers(1, 30, customers)
    prize = np.rint(demand * rng.uniform(0.2, 2, customers) * 150 / customers**0.5).astype(int)
    return {
        "points": rng.integers(1000, size=(customers + 1, 2)).tolist(),
        "demand": [0, *demand.tolist()],
        "prize": [0, *prize.tolist()],
        "capacity": 200,
        "vehicles": customers // 10,
    }


def prizes(points, demand, prize, capacity, vehicles):
    """A customer who is left out costs their prize."""
    model = Model()
    routes = model.lists("routes", len(points) - 1, lists=vehicles, optional=True)
    model.require(routes.sum(demand[1:]) <= capacity, "capacity")
    length = routes.arcs(Distances(points, decimals=0), depot=0).sum()
    model.minimise(length + (~routes.included * prize[1:]).sum())
    return model


def shipments_instance(count):
    rng = np.random.default_rng([2, count])
    return {
        "points": rng.integers(1000, size=(2 * count + 1, 2)).tolist(),
        "amount": rng.integers(5, 30, count).tolist(),
        "capacity": 80,
        "longest": 5000,
        "vehicles": count // 4,
    }


@metaro.compiled
def _aboard(state, previous, item, change):
    load = state[0] + change[item]
    return load, max(state[1], load)


def shipments(points, amount, capacity, longest, vehicles):
    """Shipment k is picked up at customer 2k, and the same vehicle takes it to the next."""
    model = Model()
    routes = model.lists("routes", len(points) - 1, lists=vehicles)
    model.require(routes.list_of[::2] == routes.list_of[1::2], "same vehicle")
    model.require(routes.place_of[::2] < routes.place_of[1::2], "pickup first")
    _, peak = routes.scan(_aboard, (0, 0), data=np.outer(amount, [1, -1]).ravel())
    model.require(peak <= capacity, "capacity")
    length = routes.arcs(Distances(points, decimals=0), depot=0)
    model.require(length <= longest, "range")
    model.minimise(length.sum())
    return model


def tardiness_instance(jobs):
    """The due dates lie between a tenth and seven tenths of all the work."""
    rng = np.random.default_rng([3, jobs])
    duration, weight = rng.integers(1, 101, jobs), rng.integers(1, 11, jobs)
    due = np.rint(duration.sum() * rng.uniform(0.1, 0.7, jobs)).astype(int)
    return {"duration": duration.tolist(), "weight": weight.tolist(), "due": due.tolist()}


@metaro.compiled
def _worked(state, previous, job, jobs):
    clock = state[0] + jobs[job, 0]
    return clock, state[1] + jobs[job, 1] * max(clock - jobs[job, 2], 0.0)


def tardiness(duration, weight, due):
    """One machine. A job costs its weight for each unit of time by which it is late."""
    model = Model()
    order = model.order("order", len(duration))
    _, cost = order.scan(_worked, (0, 0), data=np.column_stack([duration, weight, due]))
    model.minimise(cost)
    return model


UNSEEN = {
    "prizes": (prizes, prizes_instance, [(100,), (500,)]),
    "shipments": (shipments, shipments_instance, [(40,), (150,)]),
    "tardiness": (tardiness, tardiness_instance, [(40,), (200,)]),
}
