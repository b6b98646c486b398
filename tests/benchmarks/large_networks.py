"""Networks of 15 to 50 subsystems, solved by the default solver with its default limits.

Each time includes reading the files. A case that has one limit is run with a second as well.
"""

import argparse
import time

import metaro
from metaro_problems.reliability import RedundantSystem
from tests.benchmarks._common import data_folder, print_table, read_rows

SECOND_LIMIT = 0.9  # of the weight that the optimum under one limit has


def cases():
    return read_rows(data_folder("large-networks") / "cases.csv")


def system(case):
    stem = data_folder("large-networks") / case["name"]
    limits = {name: case[f"{name}_limit"] for name in ("cost", "weight") if case[f"{name}_limit"]}
    return RedundantSystem.read(f"{stem}.csv", edges=f"{stem}_edges.txt", limits=limits)


def solved(case, seed):
    began = time.perf_counter()
    result = metaro.solve(system(case), seed=seed)
    return result, time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    waiting, rows = cases(), []
    with_two = {case["name"] for case in waiting if case["weight_limit"]}
    for case in waiting:
        solved(case, 0)  # Compiles.
        runs = [solved(case, seed) for seed in range(1, options.seeds + 1)]
        worst = min((result for result, _ in runs), key=lambda result: result.objective)
        known = case["best_known_unreliability"]
        rows.append(
            (
                case["name"],
                ", ".join(filter(None, (case["cost_limit"], case["weight_limit"]))),
                f"{float(known):.5e}" if known else "none",
                f"{1 - worst.objective:.5e}",
                "proved" if worst.status == "optimal" else f"{1 - worst.bound:.2e}",
                f"{max(seconds for _, seconds in runs):.2f}",
            )
        )
        if case["name"] not in with_two:
            with_two.add(case["name"])
            weight = SECOND_LIMIT * worst.problem.measures(worst.solution)["weight"]
            waiting.append(case | {"weight_limit": f"{weight:.0f}", "best_known_unreliability": ""})
    headings = "network", "limits", "best known", "worst found", "bound", "slowest s"
    print_table(headings, sorted(rows))


if __name__ == "__main__":
    main()
