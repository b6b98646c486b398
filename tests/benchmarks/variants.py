"""The variants of `rap` beside RePyability: the answers, and the warm CPU time to a proof.

    python -m tests.benchmarks.variants [--cap 8] [--sizes 5 14 50] [--only Weibull bridges]

METARO_REPYABILITY_PYTHON names a Python that has RePyability. The two take turns on one core. Each
time runs from the catalogue's columns to the answer. It is the median of three runs after a
warm-up, or that of one run if it takes over a second. RePyability is stopped at the cap, and is
then not given the variant's larger instances.

Digits are those that agree in the cost or the unreliability. Where RePyability cannot optimise a
variant, it evaluates metaro's design.
"""

import argparse
import contextlib
import functools
import json
import math
import os
import statistics
import subprocess
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy starts its threads when it is imported.

import metaro
from metaro_problems.reliability import RedundantSystem
from tests.benchmarks._common import data_folder, print_table, read_rows
from tests.benchmarks._variant_cases import EVALUATED, OPTIMISED

PEER = os.environ.get("METARO_REPYABILITY_PYTHON")
QUICK_SECONDS = 1
SOLVING_SECONDS = 5  # for a design that is only to be evaluated
PATIENCE = 4  # times the cap, for Fyffe's system
STRATEGIES = {"active": "active", "cold standby": "standby", "choice of strategy": "either"}


@contextlib.contextmanager
def started_peer(cap):
    """A function that has RePyability do one job."""
    command = [PEER, "-P", Path(__file__).with_name("_peer_repyability.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:

        def ask(table, settings, design=None, cap=cap):
            job = {"table": table, "settings": settings, "design": design, "cap": cap}
            print(json.dumps(job), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def own(table, settings, stop=None):
    began = time.process_time()
    result = metaro.solve(RedundantSystem.read(table, **settings), seed=1, stop=stop)
    design = [[one["subsystem"], one["alternative"], one["count"]] for one in result.design]
    outcome = {"objective": result.objective, "design": design, "status": result.status}
    return outcome | {"seconds": time.process_time() - began}


def typical(run, *job):
    """The first run is a warm-up. But a slow one of the peer's, which compiles nothing, counts."""
    first = run(*job)
    if run is not own and first["seconds"] > QUICK_SECONDS:
        return first
    outcomes = [run(*job)]
    if outcomes[0]["seconds"] <= QUICK_SECONDS:
        outcomes += run(*job), run(*job)
    return outcomes[0] | {"seconds": statistics.median(one["seconds"] for one in outcomes)}


def shown(outcome):
    proved = outcome.get("status", "optimal") == "optimal"
    return outcome.get("failure") or f"{outcome['objective']:.10g}{'' if proved else ', no proof'}"


def digits(ours, theirs):
    if "failure" in theirs:
        return ""
    one, other = ours["objective"], theirs["objective"]
    error = abs(one - other) / (1 - one if one < 1 else one)
    return f"{math.floor(-math.log10(error))}" if error else "all"


def milliseconds(outcome):
    return f"{1000 * outcome['seconds']:,.1f}"


def compared(name, table, settings, peer):
    """A row of the first table. Without a peer it has only metaro's part."""
    ours = typical(own, table, settings)
    case = name, len(set(table["subsystem"])), shown(ours)
    if peer is None:
        return *case, "not run", "", "", milliseconds(ours), "", ""
    theirs = typical(peer, table, settings)
    ratio = f"{theirs['seconds'] / ours['seconds']:,.1f}"
    if "failure" in theirs:
        return *case, shown(theirs), "", "", *map(milliseconds, (ours, theirs)), f"over {ratio}"
    same = "yes" if sorted(ours["design"]) == sorted(theirs["design"]) else "no"
    times = map(milliseconds, (ours, theirs))
    return *case, shown(theirs), digits(ours, theirs), same, *times, ratio


def optimised(variants, sizes, peer):
    for name, instance in variants.items():
        able = True
        for size in sorted(sizes):
            row = compared(name, *instance(size, 1), peer if able else None)
            able = able and not row[-1].startswith("over")
            yield row


def evaluated(variants, sizes, peer):
    for name, instance in variants.items():
        for size in sizes:
            job = instance(size, 1)
            ours = own(*job, metaro.Seconds(SOLVING_SECONDS))
            theirs = peer(*job, ours["design"])
            yield name, size, shown(ours), shown(theirs), digits(ours, theirs)


def erlang_cases():
    """Each strategy's known optimum, and its instance with a switch that counts every time."""
    rows = read_rows(data_folder("erlang") / "components.csv")
    table = {name: [row[name] for row in rows] for name in rows[0]}
    table |= {name: list(map(float, table[name])) for name in list(table)[2:]}
    for known in read_rows(data_folder("erlang") / "optima.csv"):
        limits = {name: int(known[f"{name}_limit"]) for name in ("cost", "weight")}
        settings = {"limits": limits, "mission_time": 100, "max_units": 6, "mixing": False}
        if (strategy := STRATEGIES[known["variant"]]) != "active":
            settings |= {"redundancy": strategy, "switch": 0.99}
        yield known, table, settings


def erlang_optima():
    for known, table, settings in erlang_cases():
        settings |= {"switching": "once"} if "switch" in settings else {}
        ours = typical(own, table, settings)
        yield known["variant"], known["optimum_computed"], shown(ours), milliseconds(ours)


def erlang_beside(peer, cap):
    peer = functools.partial(peer, cap=PATIENCE * cap)
    for known, table, settings in erlang_cases():
        yield compared(f"Fyffe's with Erlang lives, {known['variant']}", table, settings, peer)


def published_capacities():
    """Whether each sound design evaluates to its published value, which has four decimals."""
    rows = read_rows(data_folder("capacity") / "components.csv")
    table = {name: [row[name] for row in rows] for name in rows[0]} | {"subsystem": ["s"] * 3}
    for one in read_rows(data_folder("capacity") / "designs.csv"):
        if one["verified"] == "yes":
            system = RedundantSystem.read(table, demand=one["demand"])
            design = system.representation.validate([int(one[f"n{at}"]) for at in (1, 2, 3)])
            yield abs(system.measures(design)["reliability"] - float(one["published"])) <= 5e-5


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cap", type=float, default=8, help="seconds for a run of RePyability")
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 14, 50])
    parser.add_argument("--only", nargs="+", help="the variants whose names hold one of these")
    given = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):  # The peer inherits it.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    def chosen(variants):
        words = given.only or [""]
        return {name: one for name, one in variants.items() if any(w in name for w in words)}

    answers = "variant", "subsystems", "metaro", "RePyability", "digits"
    timed = *answers, "same design", "metaro, ms", "RePyability, ms", "ratio"
    if PEER:
        with started_peer(given.cap) as peer:
            print_table(timed, optimised(chosen(OPTIMISED), given.sizes, peer))
            print_table(answers, evaluated(chosen(EVALUATED), given.sizes, peer))
            if not given.only:
                print_table(timed, erlang_beside(peer, given.cap))
    else:
        print("RePyability does not run: set METARO_REPYABILITY_PYTHON to a Python that has it.")
    if not given.only:
        print_table(("Erlang lives", "known optimum", "proved", "ms"), erlang_optima())
        right = list(published_capacities())
        print(
            f"\n{sum(right)} of {len(right)} published designs with capacities have their values."
        )


if __name__ == "__main__":
    main()
