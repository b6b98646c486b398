"""Reliability-redundancy allocation: choose how many units each subsystem has, and how good.

A subsystem works if any of its units does, and the system works if all the subsystems on one of
its paths do. More units take more volume and weight, and better ones cost more.

The instance is the name of a system. `cooling` is our own. The other four are the usual benchmarks,
with the figures that the tests of RePyability 0.15 quote from Tillman, Hwang and Kuo (1977) and
from Hikita and co-authors.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np

from metaro import InputError
from metaro.modelling import Model


def load(path):
    system = read(path)
    subsystems = len(system.volume)
    model = Model()
    units = model.integer("units", subsystems, least=1, most=10)
    reliability = model.real("reliability", subsystems, least=0.5, most=1 - 1e-6)
    wiring = np.exp(units / 4)
    life = -1000 / np.log(reliability)  # a unit's mean life, if it has to last 1000 hours
    model.require(system.volume @ units**2 <= system.most_volume, "volume")
    model.require(system.weight @ (units * wiring) <= system.most_weight, "weight")
    model.require(system.price @ (life**1.5 * (units + wiring)) <= system.most_cost, "cost")
    fails = (1 - reliability) ** units
    chance = np.where(system.working_states, 1 - fails, fails).prod(axis=1)
    model.maximise(chance.sum(), name="system reliability")
    return model


def read(name):
    """A system's figures. Each of its working states says which subsystems are up."""
    if str(name) not in SYSTEMS:
        raise InputError(f"there is no system '{name}'. Name one of {', '.join(SYSTEMS)}.")
    figures = SYSTEMS[str(name)]
    system = SimpleNamespace(**{key: np.array(figures[key]) for key in figures.keys() - {"paths"}})
    states = np.array(list(product([False, True], repeat=len(system.volume))))
    works = np.any([states[:, path].all(axis=1) for path in figures["paths"]], axis=0)
    system.working_states = states[works]
    return system


SERIES = {
    "paths": [[0, 1, 2, 3, 4]],
    "price": [2.33e-5, 1.45e-5, 0.541e-5, 8.05e-5, 1.95e-5],
    "volume": [1, 2, 3, 4, 2],
    "weight": [7, 8, 8, 6, 9],
    "most_cost": 175,
    "most_volume": 110,
    "most_weight": 200,
}
SYSTEMS = {
    "series": SERIES,
    "bridge": {**SERIES, "paths": [[0, 1], [2, 3], [0, 3, 4], [1, 2, 4]]},
    "series_parallel": {
        "paths": [[0, 1], [2, 4], [3, 4]],
        "price": [2.5e-5, 1.45e-5, 0.541e-5, 0.541e-5, 2.1e-5],
        "volume": [2, 4, 5, 8, 4],
        "weight": [3.5, 4, 4, 3.5, 4.5],
        "most_cost": 175,
        "most_volume": 180,
        "most_weight": 100,
    },
    "overspeed": {
        "paths": [[0, 1, 2, 3]],
        "price": [1e-5, 2.3e-5, 0.3e-5, 2.3e-5],
        "volume": [1, 2, 3, 2],
        "weight": [6, 6, 8, 7],
        "most_cost": 400,
        "most_volume": 250,
        "most_weight": 500,
    },
    "cooling": {  # a pump, which feeds either of two chillers
        "paths": [[0, 1], [0, 2]],
        "price": [1.2e-5, 3e-5, 2e-5],
        "volume": [2, 3, 4],
        "weight": [5, 9, 7],
        "most_cost": 90,
        "most_volume": 60,
        "most_weight": 110,
    },
}
