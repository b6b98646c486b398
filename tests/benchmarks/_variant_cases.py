"""Seeded instances of each variant of `rap`, as a catalogue's columns and its keywords."""

import itertools
import math

import numpy as np

MISSION = 1000
MOST_UNITS = 6
SWITCH = 0.99
SHARE = 3  # A limit is so many times the mean unit of every subsystem.


def catalogue(size, lives, alternatives, seed):
    """Units last the mission with a chance of 0.75 to 0.99, and better ones tend to cost more."""
    rng, rows = np.random.default_rng([seed, size]), size * alternatives
    reliability = rng.uniform(0.75, 0.99, rows).round(3)
    hazard = -np.log(reliability)
    stages, shapes = rng.integers(1, 4, rows), rng.uniform(0.8, 3, rows).round(1)
    columns = {
        "subsystem": np.repeat([f"s{at}" for at in range(size)], alternatives),
        "alternative": np.tile([f"a{at}" for at in range(alternatives)], size),
        "cost": np.rint(-20 * np.log1p(-reliability) * rng.uniform(0.7, 1.3, rows)).astype(int),
    }
    extras = {
        "reliability": reliability,
        "weight": rng.integers(3, 10, rows),
        "mtbf": np.rint(MISSION / hazard),
        "mttr": rng.integers(24, 240, rows),
        "erlang_shape": stages,
        # The hazard is about x ** n / n! for n stages that each have the hazard x.
        "erlang_rate": (hazard * list(map(math.factorial, stages))) ** (1 / stages) / MISSION,
        "weibull_shape": shapes,
        "weibull_scale": np.rint(MISSION / hazard ** (1 / shapes)),
        "common_cause": rng.uniform(0.02, 0.1, rows).round(2),
        "capacity": rng.choice([50, 75, 100], rows),
    }
    columns |= {name: extras[name] for name in lives.split()}
    return {name: column.tolist() for name, column in columns.items()}


def bridges(size):
    """The edges of bridges in series, with five subsystems each."""
    edges, ends = [], ["in"]
    for first in range(0, size, 5):
        a, b, c, d, e = (f"s{first + at}" for at in range(5))
        edges += [*itertools.product(ends, (a, b)), (a, c), (b, c), (a, d), (c, d), (c, e), (b, e)]
        ends = d, e
    return edges + [(end, "out") for end in ends]


def variant(columns="reliability", *, alternatives=4, share=SHARE, network=False, **keywords):
    """A function from a number of subsystems and a seed to an instance."""

    def instance(size, seed):
        size = 5 * math.ceil(size / 5) if network else size
        table = catalogue(size, columns, alternatives, seed)
        settings = {"max_units": MOST_UNITS} | keywords
        if not {"min_reliability", "min_availability"} & set(keywords):
            resources = [name for name in ("cost", "weight") if name in table]
            settings["limits"] = {n: int(share * sum(table[n]) / alternatives) for n in resources}
        if "reliability" not in table and "mttr" not in table:
            settings["mission_time"] = MISSION
        return table, settings | ({"edges": bridges(size)} if network else {})

    return instance


ERLANG, WEIBULL = "erlang_rate erlang_shape", "weibull_scale weibull_shape"
STANDBY = {"redundancy": "standby", "mixing": False}
# RePyability convolves on a grid for each configuration with a switch or an ageing spare, and it
# searches a network exhaustively. With fewer configurations it has an answer to compare.
SMALL = {"alternatives": 2, "max_units": 4}
SWITCHED = STANDBY | SMALL | {"switch": SWITCH, "share": 2.5}

OPTIMISED = {
    "plain": variant(mixing=False),
    "mixing": variant(),
    "two limits": variant("reliability weight"),
    "floor": variant(min_reliability=0.95),
    "2-out-of-n": variant(k=2, share=4),
    "standby": variant("mtbf", **STANDBY),
    "standby, 2-out-of-n": variant("mtbf", **STANDBY, k=2, share=4),
    "standby, switch": variant("mtbf", **SWITCHED),
    "standby, mixing": variant("mtbf", **SWITCHED | {"mixing": True, "max_units": 3}),
    "Erlang, active": variant(ERLANG),
    "Erlang, standby": variant(ERLANG, **SWITCHED),
    "Weibull, active": variant(WEIBULL),
    "Weibull, standby": variant(WEIBULL, **SWITCHED),
    "choice of strategy": variant("mtbf", **SWITCHED | {"redundancy": "either", "switch": 0.97}),
    "common cause": variant("reliability common_cause", alternatives=1, min_units=2),
    "availability, floor": variant("mtbf mttr", alternatives=1, min_availability=0.999),
    "bridges": variant(network=True, **SMALL, mixing=False, share=2),
    "bridges, mixing": variant(network=True, share=2),
}
EVALUATED = {
    "capacity": variant("reliability capacity", demand=[(100, 1.0)], share=4),
    "demand curve": variant("reliability capacity", demand=[(150, 0.3), (100, 0.7)], share=4),
    "common cause, mixing": variant("reliability common_cause"),
    "common cause, repair": variant("mtbf mttr common_cause", availability=True),
    "availability, budget": variant("mtbf mttr", availability=True, share=2),
    "standby, repair": variant("mtbf mttr", **STANDBY, availability=True, share=2),
    "switch that counts once": variant(ERLANG, **SWITCHED, switching="once"),
}
