"""How near do the strategies come to the optimum from a poor start, and how near does simanneal?

python -m tests.benchmarks.starts [--solvers sa ts,sa ts simanneal] [--seconds 1] [--seeds 5]

The cases are the paper's examples 5 and 6, each at its least, its middle and its greatest budget.
A cell has the median gap over the seeds, for the budget at which that is worst.
"""

import argparse
import statistics

import numpy as np

import metaro
from tests.benchmarks import _peer_simanneal, peers
from tests.benchmarks._common import data_folder, print_table, read_rows


def starts(problem):
    costs = np.split(problem.usage[:, 0], problem.starts[1:-1])
    return {
        "cheapest": lambda seed: np.array([part.argmin() for part in costs]),
        "dearest": lambda seed: np.array([part.argmax() for part in costs]),
        "random": lambda seed: np.random.default_rng(seed).integers(problem.sizes),
    }


def median_gap(case, solver, start, options):
    problem, gaps = case.problem, []
    if solver == "simanneal":
        run = _peer_simanneal.ropcc(*case.data, start, options.seconds)
    else:
        run = peers.own(solver, case, metaro.Seconds(options.seconds), start)
    for seed in range(1, options.seeds + 1):
        design = run(seed)
        design = None if design is None else problem.representation.validate(design)
        if design is None or problem.violation(design):
            gaps.append(np.inf)
        else:
            gaps.append(abs(problem.report(problem.objective(design)) / case.optimum - 1))
    return 100 * statistics.median(gaps)


def rows(options):
    published = read_rows(data_folder("ropcc") / "optima.csv")
    for name in "example5", "example6":
        budgets = [int(row["budget"]) for row in published if row["instance"] == name]
        picked = budgets[0], budgets[len(budgets) // 2], budgets[-1]
        cases = [peers.load(name, budget) for budget in picked]
        for start in "cheapest", "dearest", "random":
            cells = [
                max(median_gap(one, solver, starts(one.problem)[start], options) for one in cases)
                for solver in options.solvers
            ]
            yield name, start, *("none" if gap == np.inf else f"{gap:.4f} %" for gap in cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solvers", nargs="+", default=["sa", "ts,sa", "ts", "simanneal"])
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print_table(("instance", "start", *options.solvers), rows(options))


if __name__ == "__main__":
    main()
