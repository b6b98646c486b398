"""Vehicle routing: serve every customer from one depot by short routes, and overload no vehicle.

The file is in CVRPLIB's format. It has the CAPACITY of a vehicle, and for each node a line in
NODE_COORD_SECTION and in DEMAND_SECTION. Node 1 is the depot, so customer 0 is node 2. Distances
are rounded to whole numbers, or given in EDGE_WEIGHT_SECTION. There are as many vehicles as are
needed.
"""

import re

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Distances, Model

ROUNDINGS = {"EUC_2D": "nearest", "CEIL_2D": "up", "FLOOR_2D": "down"}
KNOWN = {"NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DEMAND", "DEPOT", "EOF"}


def load(path):
    distance, demand, capacity = read(path)
    customers = len(demand)
    model = Model()
    # At worst, each customer has a vehicle of their own.
    routes = model.lists("routes", customers, lists=customers)
    model.require(routes.sum(demand) <= capacity, "capacity")
    model.minimise(routes.arcs(distance, depot=0).sum(), name="distance")
    return model


def read(path):
    """The distances between all nodes, the customers' demands, and the capacity."""
    text = re.sub(r"(?m)^\s*COMMENT.*", "", read_text(path).upper())
    _, *pieces = re.split(r"(?m)^\s*([A-Z]\w*)[ \t]*:?", text)
    words = {key: rest.split() for key, rest in zip(pieces[::2], pieces[1::2], strict=True)}
    if "TIME_WINDOW_SECTION" in words or "CUSTOMER" in words:
        raise InputError(f"{path} has time windows. Use vrptw.py.")

    def numbers(key, *shape):
        if key not in words:
            raise InputError(f"{path} has no {key}, so it is no routing file of CVRPLIB.")
        try:
            return np.array(words[key], dtype=float).reshape(shape)
        except ValueError:
            raise InputError(f"{path}: {key} must have {np.prod(shape):.0f} numbers.") from None

    def by_node(key, columns):
        rows = numbers(key, nodes, 1 + columns)
        return rows[rows[:, 0].argsort(), 1:]

    nodes, capacity = int(numbers("DIMENSION")), numbers("CAPACITY")
    for key in words:
        if key.removesuffix("_SECTION") not in KNOWN and not re.match("EDGE|NODE|DISPLAY", key):
            raise InputError(f"{path} has {key}, for which this model has no rule.")
    if words.get("DEPOT_SECTION", ["1"]) not in (["1"], ["1", "-1"]):
        raise InputError(f"{path}: node 1 must be the only depot.")
    (kind,) = words.get("EDGE_WEIGHT_TYPE", [])[:1] or ["EUC_2D"]
    (form,) = words.get("EDGE_WEIGHT_FORMAT", [])[:1] or ["FULL_MATRIX"]
    if kind in ROUNDINGS:
        distance = Distances(by_node("NODE_COORD_SECTION", 2), decimals=0, rounding=ROUNDINGS[kind])
    elif (kind, form) == ("EXPLICIT", "FULL_MATRIX"):
        distance = numbers("EDGE_WEIGHT_SECTION", nodes, nodes)
    elif kind == "EXPLICIT" and form in ("LOWER_ROW", "LOWER_DIAG_ROW"):
        distance, below = np.zeros((nodes, nodes)), np.tri(nodes, k=-("DIAG" not in form)) > 0
        distance[below] = distance.T[below] = numbers("EDGE_WEIGHT_SECTION", below.sum())
    else:
        known = ", ".join([*ROUNDINGS, "FULL_MATRIX", "LOWER_ROW"])
        given = form if kind == "EXPLICIT" else kind
        raise InputError(f"{path} has distances as {given}, and this model reads {known}.")
    return distance, by_node("DEMAND_SECTION", 1)[1:, 0], capacity
