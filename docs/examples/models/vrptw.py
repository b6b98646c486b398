"""Vehicle routing with time windows: as cvrp.py, but each service must begin within its window.

The file is in CVRPLIB's format, with VEHICLES, SERVICE_TIME and TIME_WINDOW_SECTION, or in
Solomon's. The first node is the depot, and customer 0 is the next. A vehicle that is early waits,
and all must be back by the end of the depot's window. Each distance is also the time of travel, and
is cut to one decimal.
"""

import re

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Distances, Model

KNOWN = {"NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE", "NODE_COORD"}
KNOWN |= {"DEMAND", "TIME_WINDOW", "SERVICE_TIME", "DEPOT", "EOF"}


def load(path):
    vehicles, capacity, nodes = read(path)
    demand, earliest, latest, service = nodes[:, 2:].T
    distance = Distances(nodes[:, :2], decimals=1, rounding="down")
    model = Model()
    routes = model.lists("routes", len(nodes) - 1, lists=vehicles)
    model.require(routes.sum(demand[1:]) <= capacity, "capacity")
    timing = routes.time_windows(distance, earliest, latest, service, depot=0)
    model.require(timing.lateness <= 0, "time windows")
    model.minimise(routes.arcs(distance, depot=0).sum(), name="distance")
    return model


def read(path):
    """The fleet, and for each node: x, y, demand, earliest time, latest time and service time."""
    text = re.sub(r"(?m)^\s*COMMENT.*", "", read_text(path).upper())
    if re.search(r"NUMBER\s+CAPACITY", text):
        return read_solomon(path, text)
    _, *pieces = re.split(r"(?m)^\s*([A-Z]\w*)[ \t]*:?", text)
    words = dict(zip(pieces[::2], map(str.split, pieces[1::2]), strict=True))
    if "TIME_WINDOW_SECTION" not in words:
        raise InputError(f"{path} has no TIME_WINDOW_SECTION. For routes without, use cvrp.py.")
    if others := [key for key in words if key.removesuffix("_SECTION") not in KNOWN]:
        raise InputError(f"{path} has {others[0]}, for which this model has no rule.")
    if words.get("DEPOT_SECTION", ["1"]) not in (["1"], ["1", "-1"]):
        raise InputError(f"{path}: node 1 must be the only depot.")
    if words.get("EDGE_WEIGHT_TYPE", ["EUC_2D"]) != ["EUC_2D"]:
        raise InputError(f"{path}: EDGE_WEIGHT_TYPE must be EUC_2D.")

    def numbers(key, *shape, default=()):
        try:
            return np.array(words.get(key, default), dtype=float).reshape(shape)
        except ValueError:
            raise InputError(f"{path} needs {key}, with {np.prod(shape):.0f} numbers.") from None

    def by_node(name, columns):
        rows = numbers(f"{name}_SECTION", count, 1 + columns)
        return rows[rows[:, 0].argsort(), 1:]

    count = int(numbers("DIMENSION"))
    service = numbers("SERVICE_TIME", default=0) * (np.arange(count) > 0)
    if "SERVICE_TIME_SECTION" in words:
        service = by_node("SERVICE_TIME", 1)
    columns = by_node("NODE_COORD", 2), by_node("DEMAND", 1), by_node("TIME_WINDOW", 2), service
    vehicles = int(numbers("VEHICLES", default=count - 1))
    return vehicles, numbers("CAPACITY"), np.column_stack(columns)


def read_solomon(path, text):
    lines = re.findall(r"(?m)^[-\d. \t]*\d[-\d. \t\r]*$", text.partition("CAPACITY")[2])
    rows = [line.split() for line in lines]
    if len(rows) < 2 or list(map(len, rows)) != [2] + [7] * (len(rows) - 1):
        raise InputError(f"{path} needs a line of 2 numbers for the fleet, and one of 7 a node.")
    return int(rows[0][0]), float(rows[0][1]), np.array(rows[1:], dtype=float)[:, 1:]
