"""How near does `auto` come on the example models, and how does CP-SAT do on the same cores?

python -m tests.benchmarks.models [--seconds 10] [--seeds 3] [--keep runs.json] [NAME ...]

A NAME is a family or an instance, and by default all the published instances run. The name `unseen`
stands for generated instances of two further families, on which nothing was tuned.

METARO_ORTOOLS_PYTHON names a Python that has OR-Tools. The two solvers take turns, and neither's
clock counts the building of its model. Each solution is scored again by code that shares nothing
with the models. A row shows the run of the median seed, and the worse of two middle ones.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import metaro
from tests.benchmarks import _model_cases
from tests.benchmarks._common import print_table
from tests.benchmarks._judges import judge

PEER = os.environ.get("METARO_ORTOOLS_PYTHON")
COLUMNS = (
    *("family", "instance", "best known", "target", "metaro", "all seeds", "gap, %", "on target"),
    *("bound", "s", "CP-SAT", "gap, %", "bound", "s", "no worse"),
)


def with_metaro(case, seconds, seed, workers, solver="auto"):
    model, stop = case.model(), metaro.Seconds(seconds)
    wall, busy = time.perf_counter(), time.process_time()
    result = metaro.solve(model, solver, seed=seed, stop=stop, workers=workers)
    cores = (time.process_time() - busy) / (time.perf_counter() - wall)
    if result.interrupted:
        raise KeyboardInterrupt
    keys = "status", "seconds", "objective", "bound", "solution"
    document = result.to_dict()
    spent = {"busy": cores * result.seconds, "evaluations": result.evaluations}
    return {key: document[key] for key in keys} | spent


def ask(script, job):
    command = [PEER, Path(__file__).with_name(script)]
    return json.loads(subprocess.check_output(command, input=json.dumps(job), text=True))


def with_cpsat(case, seconds, seed, workers):
    job = {"family": case.family, "instance": case.instance()}
    return ask("_peer_cpsat.py", job | {"seconds": seconds, "seed": seed, "workers": workers})


SOLVERS = {"metaro": with_metaro, "cpsat": with_cpsat}


def verified(case, side, run):
    """The run, with the objective that the judge gives its solution."""
    if run["solution"] is None:
        assert run["status"] == "unknown", f"{side} calls {case.name} {run['status']}"
        return run
    objective, feasible = judge(case.family, case.instance(), run["solution"])
    assert feasible, f"{side}'s solution of {case.name} is infeasible"
    # CP-SAT may count a slack that it has not tightened, such as a bin that is open and empty.
    overstated = side == "cpsat" and case.cost(objective) < case.cost(run["objective"])
    assert overstated or math.isclose(objective, run["objective"], rel_tol=1e-12), (side, case.name)
    if run["bound"] is not None:
        known = min(case.cost(objective), case.cost(case.best))
        assert case.cost(run["bound"]) <= known + 1e-6, f"{side}'s bound on {case.name} is false"
    return {**run, "objective": objective}


def standing(case, run):
    return case.cost(run["objective"]), run["status"] != "optimal"


def median(runs):
    return runs[len(runs) // 2] if runs else None


class Runs:
    """Makes each run, unless the file of `--keep` has it."""

    def __init__(self, options, solvers):
        self.options, self.solvers, self.kept = options, solvers, {}
        if options.keep and options.keep.exists():
            self.kept = json.loads(options.keep.read_text())["runs"]

    def of(self, case, side):
        """The side's runs, with the number of workers that has the best median."""
        counts = self.options.cpsat_workers if side == "cpsat" else [self.options.workers]
        tried = filter(None, (self.with_workers(case, side, workers) for workers in counts))
        return min(tried, key=lambda runs: standing(case, median(runs)), default=[])

    def with_workers(self, case, side, workers):
        """A run for each seed, best first, or none if some are lacking and may not be made."""
        options, runs = self.options, []
        able = side == "metaro" or (PEER and case.family != "rrap")
        may_run = able and options.only in (None, side)
        for seed in range(1, options.seeds + 1):
            key = f"{side}, {case.name}, {options.seconds:g} s, {workers} workers, seed {seed}"
            if may_run and (key not in self.kept or options.again == side):
                self.kept[key] = self.solvers[side](case, options.seconds, seed, workers)
                self.save()
            if key not in self.kept:
                return []
            runs.append(verified(case, side, self.kept[key]) | {"workers": workers})
        return sorted(runs, key=lambda run: standing(case, run))

    def save(self):
        if path := self.options.keep:
            draft = path.with_name(f"{path.name}.part")
            draft.write_text(json.dumps({"version": 1, "runs": self.kept}))
            draft.replace(path)


def shown(number, missing=""):
    return missing if number is None else f"{number:.10g}"


def cells(case, run):
    """The objective, its gap to the best known value, the bound and the time."""
    if run is None:
        return "", "", "", ""
    gap = ""
    if None not in (run["objective"], case.best):
        share = (case.cost(run["objective"]) - case.cost(case.best)) / case.best
        gap = f"{100 * share:z.2f}"
    bound = "optimal" if run["status"] == "optimal" else shown(run["bound"])
    return shown(run["objective"], "none"), gap, bound, f"{run['seconds']:.1f}"


def verdict(tally, case, run, wanted):
    tally.append(run["objective"] is not None and case.cost(run["objective"]) <= case.cost(wanted))
    return "yes" if tally[-1] else "NO"


def rows(cases, runs, on_target, no_worse):
    for case in cases:
        both = [runs.of(case, side) for side in SOLVERS]
        ours, theirs = map(median, both)
        objective, gap, *rest = cells(case, ours)
        yield (
            *(case.family, case.name, shown(case.best), shown(case.target), objective),
            " ".join(shown(run["objective"], "none") for run in both[0]),
            gap,
            verdict(on_target, case, ours, case.target) if ours and case.target else "",
            *rest,
            *cells(case, theirs),
            verdict(no_worse, case, ours, theirs["objective"]) if ours and theirs else "",
        )


def chosen(names, published, generated):
    """The cases that the names ask for. The generated ones need no folder of instances."""
    cases = list(generated)
    names = {*names, *(case.family for case in cases if "unseen" in names)} - {"unseen"}
    if not names:
        return list(published())
    if names - {word for case in cases for word in case[:2]}:
        cases = [*published(), *cases]
    if unknown := names - {word for case in cases for word in case[:2]}:
        sys.exit(f"there is no family or instance called {', '.join(sorted(unknown))}.")
    return [case for case in cases if names & {case.family, case.name}]


def numbers(text):
    return [int(word) for word in text.split(",")]


def parsed(description, sides, cpsat_workers):
    """The options. This process and its peers are then held to one core for each worker."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3, help="how many")
    parser.add_argument("--workers", type=int, default=2, help="metaro's, and the cores of both")
    parser.add_argument(
        "--cpsat-workers",
        type=numbers,
        default=cpsat_workers,
        help="of several, as in 2,8, the best counts",
    )
    parser.add_argument("--only", choices=sides, help="the other side shows only its kept runs")
    parser.add_argument("--keep", type=Path, help="a JSON file of runs, which are not made twice")
    parser.add_argument("--again", choices=sides, help="replace this side's kept runs")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.workers])
    return options


def print_tallies(tallies):
    print()
    for words, tally in tallies.items():
        if tally:
            print(f"{words}: {sum(tally)} of {len(tally)} instances.")


def main():
    options = parsed(__doc__, SOLVERS, cpsat_workers=[2])
    if not PEER and options.only != "metaro":
        print("CP-SAT does not run: set METARO_ORTOOLS_PYTHON to a Python that has OR-Tools.")
    on_target, no_worse = [], []
    cases = chosen(options.names, _model_cases.published, _model_cases.unseen())
    print_table(COLUMNS, rows(cases, Runs(options, SOLVERS), on_target, no_worse))
    print_tallies({"On target": on_target, "No worse than CP-SAT": no_worse})


if __name__ == "__main__":
    main()
