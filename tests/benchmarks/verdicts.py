"""What the exact solvers claim for badly scaled linear models, against exact enumeration.

    python -m tests.benchmarks.verdicts [--models 5000] [--seconds 1]

`dp` gets only the models that are one choice a group, which are a fifth of them.
"""

import argparse
import collections
import time

import metaro
from tests.benchmarks._common import print_table
from tests.plugins.exact.scaled import Picks, badly_scaled, verdict

OUTCOMES = ("true proof", "no proof", "error", "false verdict", "false bound")


def outcome(problem, optimum, solver, seconds):
    try:
        result = metaro.solve(problem, solver, seed=1, stop=metaro.Seconds(seconds))
    except metaro.MetaroError:
        return "error"
    return verdict(problem, optimum, result)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first model")
    parser.add_argument("--seconds", type=float, default=1, help="the time limit of each run")
    parser.add_argument("--solvers", nargs="+", default=["scip", "cvxpy", "dp", "auto"])
    options = parser.parse_args()
    counts = {solver: collections.Counter() for solver in options.solvers}
    for seed in range(options.first, options.first + options.models):
        problem = badly_scaled(seed)
        optimum = problem.optimum()
        for solver, count in counts.items():
            if solver != "dp" or isinstance(problem, Picks):
                began = time.perf_counter()
                found = outcome(problem, optimum, solver, options.seconds)
                count.update({found: 1, "models": 1, "seconds": time.perf_counter() - began})
                if found != "true proof":
                    print(f"model {seed}, {solver}: {found}", flush=True)
    columns = ("models", *OUTCOMES, "seconds")
    rows = ([name, *(round(count[each]) for each in columns)] for name, count in counts.items())
    print_table(("solver", *columns), rows)


if __name__ == "__main__":
    main()
