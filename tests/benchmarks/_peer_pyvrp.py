"""The routing families of the benchmark `lists`, for PyVRP 0.14 with its default settings.

This is a script for a Python that has PyVRP. It reads one job as JSON, and prints the outcome.
Building the data is not on the clock, and PyVRP starts its own only after its first solution.
"""

import itertools
import json
import math
import sys
import time

import pyvrp
from pyvrp.stop import MaxRuntime

# PyVRP counts in whole numbers. Its rounding of each family's files, and how many make one unit.
ROUNDINGS = {"cvrp": ("round", 1), "vrptw": ("dimacs", 10)}


def mapped(points):
    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y in points]
    model.add_depot(places[0])
    for one, other in itertools.permutations(places, 2):
        model.add_edge(one, other, round(math.hypot(one.x - other.x, one.y - other.y)))
    return model, places


def prizes(points, demand, prize, capacity, vehicles):
    model, places = mapped(points)
    model.add_vehicle_type(vehicles, capacity=capacity)
    for place, amount, gain in list(zip(places, demand, prize, strict=True))[1:]:
        model.add_client(place, delivery=amount, prize=gain, required=False)
    return model.data()


def shipments(points, amount, capacity, longest, vehicles):
    model, places = mapped(points)
    model.add_vehicle_type(vehicles, capacity=capacity, max_distance=longest)
    for pickup, delivery, size in zip(places[1::2], places[2::2], amount, strict=True):
        model.add_shipment(pickup, delivery, amount=size)
    return model.data()


def customers(route):
    stops = (stop for stop in route if not stop.is_depot())
    return [stop.idx if stop.is_client() else 2 * stop.idx + stop.is_delivery() for stop in stops]


def solve(family, instance, seconds, seed):
    """The instance is a path, or the data of a generated one."""
    rounding, scale = ROUNDINGS.get(family, (None, 1))
    data = pyvrp.read(instance, rounding) if rounding else globals()[family](**instance)
    wall, busy = time.perf_counter(), time.process_time()
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False)
    wall, busy = time.perf_counter() - wall, time.process_time() - busy
    found = result.is_feasible()
    return {
        "status": "feasible" if found else "unknown",
        "seconds": wall,
        "busy": busy,
        "objective": result.cost() / scale if found else None,
        "bound": None,
        "solution": {"routes": list(map(customers, result.best.routes()))} if found else None,
    }


if __name__ == "__main__":
    print(json.dumps(solve(**json.load(sys.stdin))))
