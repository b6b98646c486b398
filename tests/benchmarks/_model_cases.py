"""The instances of the benchmark `models`, with what each should reach."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from tests.benchmarks import _judges, _unseen
from tests.benchmarks._common import data_folder, read_rows
from tests.benchmarks._examples import example

FAMILIES = "gap", "setcover", "binpack", "colouring", "maxcut", "nurse", "rrap"
MAXIMISED = "maxcut", "rrap"
# How far from the best known value a result may be, in %. An instance overrides its family.
ALLOWED = {"gap": 0.3, "setcover": 0.6, "maxcut": 0.1, "G55": 0.5, "nurse": 15}
ALLOWED |= {"Instance1": 0, "Instance2": 0}
COLOURS = {"DSJC250.5": 29, "le450_15c": 17}


class Case(NamedTuple):
    """`model()` gives metaro's model, and `instance()` the data for the judge and for CP-SAT."""

    family: str
    name: str
    model: Callable
    instance: Callable
    best: float | None = None
    target: float | None = None

    def cost(self, objective):
        """The objective as a number to minimise, which is infinite where there is no solution."""
        if objective is None:
            return math.inf
        return -objective if self.family in MAXIMISED else objective


def target(family, name, best):
    """The worst objective that is good enough. `best` is the best known value, as published."""
    if family == "rrap":
        return float(best) - 0.5 * 10 ** -len(best.partition(".")[2])
    if family == "binpack":
        return int(best) + 1
    if family == "colouring":
        return COLOURS.get(name)
    slack = math.floor(int(best) * ALLOWED.get(name, ALLOWED[family]) / 100)
    return int(best) - slack if family in MAXIMISED else int(best) + slack


def published():
    for family in FAMILIES:
        folder = data_folder(family)
        for row in read_rows(folder / "best_known.csv"):
            if family == "rrap":
                name, best = row["problem"], row["published"]
                path, given = folder / name, name
            else:
                name, best = row["instance"], row["best_known"]
                (path,) = (given,) = list(folder.glob(f"{name}.*"))
            model = functools.partial(example(family).load, given)
            instance = functools.partial(_judges.read, family, path)
            yield Case(family, name, model, instance, float(best), target(family, name, best))


def unseen():
    return generated(_unseen.FAMILIES)


def generated(families):
    for family, (model, generate, sizes) in families.items():
        for size in sizes:
            instance = functools.partial(generate, *size)
            name = f"{family}-{'x'.join(map(str, size))}"
            yield Case(family, name, lambda make=model, data=instance: make(**data()), instance)
