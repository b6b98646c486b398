"""How near do the strategies come on problems that metaro does not know?

python -m tests.benchmarks.trials [--solvers auto ts] [--seconds 5] [--seeds 5] [NAME ...]

The models are not part of the project: they lie in `trials`, beside the folder of instances, and
are written as a newcomer would write them. A NAME is a model or an instance. Each result is judged
again by that folder's own evaluation, which shares no code with the models.
"""

import argparse
import importlib
import math
import statistics
import sys

import metaro
from tests.benchmarks._common import DATA, print_table

CASES = {
    "gap": ("d10200", "e10100"),
    "gap_delta": ("d10200", "e10100", "e20200"),
    "setcover": ("scp41", "scpa1"),
    "binpack": ("u120_00", "t249_00"),
    "colouring": ("DSJC250.5", "le450_15c"),
    "maxcut": ("G14", "G22"),
    "nurse": ("Instance1", "Instance2", "Instance5", "Instance7"),
    "flowshop": ("ta021", "ta051"),
    "jobshop": ("ft10", "ta21"),
    "cvrp": ("X-n101-k25", "X-n200-k36"),
}


def gap(family, instance, result):
    if not result.feasible:
        return math.inf
    judge = getattr(importlib.import_module("verify"), family)
    assert judge(instance, result.solution.tolist()) == (result.objective, True)
    best = importlib.import_module("readers").best(family, instance)
    return 100 * abs(result.objective / best - 1)


def cell(gaps):
    median, worst = ("none" if gap == math.inf else f"{gap:.2f}" for gap in summary(gaps))
    failures = gaps.count(math.inf)
    return f"{median} ({failures} with none)" if failures else f"{median} ({worst})"


def summary(gaps):
    return statistics.median(gaps), max(gaps)


def rows(options):
    stop, seeds = metaro.Seconds(options.seconds), range(1, options.seeds + 1)
    for model, instances in CASES.items():
        family = model.removesuffix("_delta")
        for instance in instances:
            if options.names and not {model, instance} & set(options.names):
                continue
            problem, cells = importlib.import_module(model).build(instance), []
            for solver in options.solvers:
                results = [metaro.solve(problem, solver, seed=seed, stop=stop) for seed in seeds]
                cells.append(cell([gap(family, instance, result) for result in results]))
            yield f"`{model}`", instance, *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--solvers", nargs="+", default=["auto", "ts"])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    if not (models := DATA.parent / "trials").is_dir():
        sys.exit("skipped: no trial models beside the folder that METARO_DATA names.")
    sys.path.insert(0, str(models))
    sys.dont_write_bytecode = True
    print_table(("model", "instance", *(f"`{name}`" for name in options.solvers)), rows(options))


if __name__ == "__main__":
    main()
