"""Solution quality at equal time, beside simanneal, ALNS and pymoo.

python -m tests.benchmarks.peers [--seconds 2] [--seeds 5] [example6] [kroA100] [nug30]

All get the same start: the cheapest design, or a permutation drawn from the seed. Two more rows
show metaro's own construction, alone and with annealing after it.

Each peer's module says how it is set up. Their pilot runs, which fit a schedule to the time, are
off the clock, as is metaro's compiling. The problem's own evaluation judges every solution.
`auto` is exact on example 6, so metaro's plain annealing stands beside it.
"""

import argparse
import importlib
import math
import statistics
import sys
import time
from typing import NamedTuple

import numpy as np

import metaro
from metaro_plugins import GeneticAlgorithm
from tests.benchmarks import permutations
from tests.benchmarks._common import data_folder, print_table, read_rows

BUDGET = 14400
PEERS = ("simanneal", "alns", "pymoo")
# The start is its first member, as it is pymoo's. The rest are random, and not constructed.
GENETIC = GeneticAlgorithm(construction=lambda problem, rng: problem.representation.draw(rng))


class Case(NamedTuple):
    """`data` is the instance as the arrays that a peer's function for `problem.name` takes."""

    problem: metaro.Problem
    optimum: float
    data: tuple


def load(name, budget=BUDGET):
    if not name.startswith("example"):
        problem, optimum = permutations.load(name)
        if problem.name == "qap":
            return Case(problem, optimum, (problem.flows, problem.distances))
        cities = np.arange(len(problem.representation))
        return Case(problem, optimum, (problem.distance(cities[:, None], cities),))
    problem = metaro.load("ropcc", name, budget=budget)
    rows = read_rows(data_folder("ropcc") / "optima.csv")
    row = next(row for row in rows if (row["instance"], row["budget"]) == (name, str(budget)))
    # A row for each subsystem, with its alternatives by rising cost and its last one repeated.
    choices = np.minimum(np.arange(problem.sizes.max()), problem.sizes[:, None] - 1)
    at = problem.starts[:-1, None] + choices
    data = -problem.value[at], problem.usage[at, 0], problem.sizes, int(problem.capacity[0])
    return Case(problem, float(row["optimum"]), data)


def start_of(case):
    """A function from a seed to the start that every contestant gets."""
    size = len(case.problem.representation)
    if case.problem.name == "ropcc":
        return lambda seed: np.zeros(size, int)
    return lambda seed: np.random.default_rng(seed).permutation(size)


def own(solver, case, stop, start=lambda seed: None):
    def run(seed, stop=stop):
        return metaro.solve(case.problem, solver, start=start(seed), seed=seed, stop=stop).solution

    run(0, metaro.Seconds(0.1))
    return run


def row(name, case, label, run, seeds):
    problem, gaps, times = case.problem, [], []
    for seed in range(1, seeds + 1):
        began = time.perf_counter()
        solution = problem.representation.validate(run(seed))
        times.append(time.perf_counter() - began)
        found = problem.report(problem.objective(solution))
        gaps.append(math.inf if problem.violation(solution) else abs(found / case.optimum - 1))
    median, best, worst = (f"{100 * pick(gaps):.3f} %" for pick in (statistics.median, min, max))
    hits = f"{sum(gap < 1e-9 for gap in gaps)} of {seeds}"
    return name, label, median, best, worst, hits, f"{statistics.median(times):.2f}"


def rows(names, seconds, seeds):
    try:
        peers = {peer: importlib.import_module(f"tests.benchmarks._peer_{peer}") for peer in PEERS}
    except ModuleNotFoundError as error:
        sys.exit(f"skipped: no {error.name}. Install metaro[bench].")
    for name in names:
        case, stop = load(name), metaro.Seconds(seconds)
        start = start_of(case)
        for solver in ("auto", "sa"):
            yield row(name, case, f"metaro {solver}", own(solver, case, stop, start), seeds)
        yield row(name, case, "metaro ga", own(GENETIC, case, stop, start), seeds)
        for peer, module in peers.items():
            run = getattr(module, case.problem.name)(*case.data, start, seconds)
            yield row(name, case, peer, run, seeds)
        constructed = own("sa", case, metaro.Iterations(0))
        yield row(name, case, "metaro's construction alone", constructed, seeds)
        yield row(name, case, "metaro sa from its construction", own("sa", case, stop), seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="*", default=["example6", "kroA100", "nug30"])
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    print_table(
        ("instance", "solver", "median gap", "best", "worst", "hits", "median seconds"),
        rows(given.instances, given.seconds, given.seeds),
    )


if __name__ == "__main__":
    main()
