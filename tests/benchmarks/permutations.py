"""How near `auto` comes to the best known on TSPLIB and QAPLIB, in a fixed time.

python -m tests.benchmarks.permutations [--seconds 5] [--seeds 5] [--workers 1] [--solver auto]
    [INSTANCE ...]

A run also ends when it reaches the best known value, which the solver is not otherwise told.
"""

import argparse
import statistics

import metaro
from tests.benchmarks._common import data_folder, print_table, read_rows

# The most that the median may lie above the best known, in percent.
TARGETS = {
    "berlin52": 0,
    "kroA100": 0,
    "pcb442": 1,
    "pr1002": 2,
    "br17": 0,
    "ftv33": 0,
    "kro124p": 0,
    "ftv170": 1,
    "nug30": 0,
    "tai20a": 0,
    "bur26a": 0,
    "tai50a": 1.5,
}
LIBRARIES = (("tsp", "tsplib", ".*tsp", "optimum"), ("qap", "qaplib", ".dat", "best_known"))


def load(name):
    """A public instance, and its best known value."""
    for problem, library, suffix, column in LIBRARIES:
        folder = data_folder(library)
        for row in read_rows(folder / "optima.csv"):
            if row["instance"] == name:
                return metaro.load(problem, next(folder.glob(name + suffix))), int(row[column])
    raise SystemExit(f"no instance {name} in either optima.csv.")


def measure(name, solver, seconds, seeds, workers):
    problem, best = load(name)
    stop = metaro.Seconds(seconds) | metaro.Target(best)
    results = [
        metaro.solve(problem, solver, seed=seed, stop=stop, workers=workers)
        for seed in range(1, seeds + 1)
    ]
    gaps = [100 * (result.objective / best - 1) for result in results]
    median, target = statistics.median(gaps), TARGETS.get(name)
    return (
        name,
        best,
        f"{median:.3f} %",
        f"{max(gaps):.3f} %",
        f"{sum(gap <= 0 for gap in gaps)} of {seeds}",
        f"{statistics.median(result.seconds for result in results):.2f}",
        "" if target is None else f"{target} %: {'met' if median <= target else 'MISSED'}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="*", default=list(TARGETS))
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--solver", default="auto")
    given = parser.parse_args()
    print_table(
        ("instance", "best known", "median gap", "worst gap", "hits", "median seconds", "target"),
        (
            measure(name, given.solver, given.seconds, given.seeds, given.workers)
            for name in given.instances
        ),
    )


if __name__ == "__main__":
    main()
