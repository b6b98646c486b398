"""Seconds past the time limit, and from Ctrl-C to the end, on large instances of each problem.

python -m tests.benchmarks.limits [WORD ...]

Each case starts from a new instance, so all of its set-up is on the clock. Loading and compiling
are not. With words, only the cases whose names hold one of them run.
"""

import contextlib
import functools
import signal
import sys
import time
from pathlib import Path

import numpy as np

import metaro
from metaro_problems.qap import QuadraticAssignment
from metaro_problems.reliability import RedundantSystem, SeriesSystem
from metaro_problems.tsp import TravellingSalesman
from tests.benchmarks._catalogues import hard, ordinary
from tests.benchmarks._common import print_table

LIMITS = 0.1, 0.3, 1, 2
CTRL_C_AFTER = 0.2, 0.8
FRONTIER = "frontier"


def random(*shape):
    return np.random.default_rng(1).random(shape)


def series(subsystems, resources=0, make=ordinary):
    weights = {
        f"r{at}": (100 * one).round() for at, one in enumerate(random(resources, subsystems, 10))
    }
    limits = dict.fromkeys(weights, 45 * subsystems)
    return SeriesSystem.from_arrays(**make(subsystems), resources=weights, limits=limits)


def redundant(subsystems, alternatives, units, **settings):
    chance, cost, weight = random(3, subsystems, alternatives)
    return RedundantSystem.from_arrays(
        0.6 + 0.35 * chance,
        (1 + 4 * cost).round(2),
        resources={"weight": (1 + 4 * weight).round(2)},
        limits=dict.fromkeys(("cost", "weight"), 3 * units * subsystems),
        **settings,
    )


def standby(budget):
    reliability = np.exp(-8760 / np.array([[400, 900], [300, 700]]))
    return RedundantSystem.from_arrays(
        reliability, [[10, 21], [10, 22]], redundancy="standby", switch=0.999, budget=budget
    )


def grid(width, length, units=3):
    count = width * length
    edges = [("in", at + 1) for at in range(width)] + [(count - at, "out") for at in range(width)]
    edges += [(at, "<->", at + 1) for at in range(1, count) if at % width]
    edges += [(at, "<->", at + width) for at in range(1, count - width + 1)]
    return redundant(count, 4, units, edges=edges)


def cities(count):
    return TravellingSalesman.from_coordinates(1e6 * random(count, 2), metric="EUC_2D")


def matrix(count):
    half = (1000 * random(count, count)).round()
    return TravellingSalesman.from_matrix(half + half.T)


def facilities(count):
    return QuadraticAssignment(*(100 * random(2, count, count)).round())


def knapsack(groups):
    sys.path.append(str(Path(__file__).parents[2] / "docs/examples/mmkp"))
    from metaro_mmkp._problem import Knapsack

    weights = (100 * random(groups, 10, 10)).round()
    return Knapsack(weights.sum(axis=2) + 50 * random(groups, 10), weights, [45 * groups] * 10)


# How each is made, its size, a small size that has the same machine code, and what is run on it.
CASES = {
    "ropcc, 1,000,000 rows": (series, 100_000, 30, ["sa", "auto", FRONTIER]),
    "ropcc, 200,000 rows, 4 limits": (
        functools.partial(series, resources=3),
        20_000,
        10,
        ["sa", FRONTIER],
    ),
    "ropcc, 3,000 hard rows": (functools.partial(series, make=hard), 300, 5, [FRONTIER]),
    "rap, 50,000 rows": (lambda size: redundant(size, 10, 3), 5000, 3, ["sa", "auto", FRONTIER]),
    "rap, 14 subsystems of 12 units": (
        lambda size: redundant(14, 6, size, k=2),
        12,
        2,
        ["auto", FRONTIER],
    ),
    "rap, 800 units on standby": (standby, 8000, 100, ["auto", FRONTIER]),
    "rap, 4 x 5 grid": (lambda size: grid(4, size, 6), 5, 2, ["auto", FRONTIER]),
    "rap, 8 x 20 grid": (lambda size: grid(size, 20), 8, 2, ["auto", FRONTIER]),
    "tsp, 100,000 cities": (cities, 100_000, 2000, ["auto"]),
    "tsp, 1,000,000 cities": (cities, 1_000_000, 2000, ["auto"]),
    "tsp, matrix of 5,000": (matrix, 5000, 50, ["auto"]),
    "qap, 2,000 facilities": (facilities, 2000, 601, ["auto"]),
    "mmkp, 100,000 items": (knapsack, 10_000, 20, ["sa"]),
}


def run(problem, job, limit):
    """Whether it gave a solution, or a point of the frontier."""
    if job == FRONTIER:
        return len(metaro.frontier(problem, stop=metaro.Seconds(limit))) > 0
    return metaro.solve(problem, job, seed=1, stop=metaro.Seconds(limit)).feasible


def overrun(problem, job, limit):
    began = time.perf_counter()
    found = run(problem, job, limit)
    return max(time.perf_counter() - began - limit, 0), found


def delay(problem, job, after):
    """An alarm with Ctrl-C's handler stands in for the key."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    began = time.perf_counter()
    with contextlib.suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, after)
        try:
            run(problem, job, 600)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    return max(time.perf_counter() - began - after, 0)


def evaluation(problem):
    """The engine scores a run's last solution in plain Python, which no limit shortens."""
    solution = problem.representation.draw(metaro.Random(1))
    began = time.perf_counter()
    problem.objective(solution), problem.violation(solution)
    return time.perf_counter() - began


def rows(words):
    for name, (make, size, small, jobs) in CASES.items():
        for job in jobs:
            if words and not any(word in f"{name} {job}" for word in words):
                continue
            run(make(small), job, 2)
            run(make(size), job, LIMITS[-1])
            runs = [overrun(make(size), job, limit) for limit in LIMITS]
            cells = [f"{over:.2f}{'' if found else ' (none)'}" for over, found in runs]
            slowest = max(delay(make(size), job, after) for after in CTRL_C_AFTER)
            yield name, job, *cells, f"{slowest:.2f}", f"{evaluation(make(size)):.2f}"


if __name__ == "__main__":
    print("Seconds past each limit. (none) marks a run with no feasible solution or point.")
    columns = ["instance", "run", *(f"{limit:g} s" for limit in LIMITS), "Ctrl-C", "one evaluation"]
    print_table(columns, rows(sys.argv[1:]))
