"""The 33 weight limits of Fyffe, Hines and Lee's system: proofs by `auto`, and hits by search.

The search part takes 33 x 5 x 2 s if no run reaches its optimum; a run that does ends there, which
changes nothing in its path until then. `--weights` and `--part` choose a subset.
"""

import argparse
import statistics
import time

import metaro
from metaro_problems.reliability import RedundantSystem
from tests.benchmarks._common import data_folder, print_table, read_rows

TOLERANCE = 1e-11  # the optima have 12 decimals


def system(case, mixing=True):
    limits = {"cost": case["cost_limit"], "weight": case["weight_limit"]}
    components = data_folder("fyffe") / "components.csv"
    return RedundantSystem.read(components, limits=limits, max_units=8, mixing=mixing)


def proofs(cases):
    for mixing, column in (True, "optimum_mixing"), (False, "optimum_no_mixing"):
        proved, seconds = 0, []
        for case in cases:
            result = metaro.solve(system(case, mixing), seed=1)
            right = abs(result.objective - float(case[column])) < TOLERANCE
            proved += right and result.status == "optimal"
            seconds.append(result.seconds)
        times = (f"{figure:.3f}" for figure in (statistics.median(seconds), max(seconds)))
        yield "yes" if mixing else "no", f"{proved} of {len(cases)}", *times


def searches(cases, solver, seeds, limit):
    hits, missed = [], []
    for case in cases:
        target = float(case["optimum_mixing"]) - TOLERANCE
        for seed in range(1, seeds + 1):
            stop = metaro.Seconds(limit) | metaro.Target(target)
            result = metaro.solve(system(case), solver, seed=seed, stop=stop)
            if result.objective >= target:
                hits.append(result.seconds)
            else:
                missed.append(case["weight_limit"])
    times = (f"{figure(hits or [0]):.3f}" for figure in (statistics.median, max))
    return solver, f"{len(hits)} of {len(cases) * seeds}", *times, " ".join(missed) or "none"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["proof", "search"])
    parser.add_argument("--weights", nargs="+", help="weight limits, from 159 to 191")
    parser.add_argument("--solvers", nargs="+", default=["ts,sa", "ga"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=2.0)
    options = parser.parse_args()
    cases = read_rows(data_folder("fyffe") / "optima.csv")
    cases = [one for one in cases if not options.weights or one["weight_limit"] in options.weights]
    began = time.process_time()
    if options.part != "search":
        print_table(("mixing", "optima proved", "median s", "slowest s"), proofs(cases))
    if options.part != "proof":
        print_table(
            ("solver", "runs at the optimum", "median s to it", "slowest s", "weights missed"),
            (searches(cases, one, options.seeds, options.time_limit) for one in options.solvers),
        )
    print(f"\n{time.process_time() - began:.0f} s of CPU time in all.")


if __name__ == "__main__":
    main()
