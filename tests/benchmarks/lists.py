"""How near does `auto` come on routes and shops, and how do PyVRP and CP-SAT do on the same cores?

python -m tests.benchmarks.lists [--seconds 10] [--seeds 3] [--keep runs.json] [NAME ...]

A NAME is a family or an instance. The name `rule` stands for the speed of the search with the
tutorial's own rule, on one worker. By default that and all the published instances run. The name
`unseen` stands for generated instances of three further families, whose rules users write.

METARO_ORTOOLS_PYTHON names a Python that has PyVRP and OR-Tools. PyVRP uses one core, so it runs
once for each worker, side by side and with different seeds, and the best counts. Flow shops have
no peer. No clock counts the building of a model, or compiling. "Cores" is processor time over wall
time. Each solution is scored again by code that shares nothing with the models. A row shows the run
of the median seed, and the worse of two middle ones.
"""

import statistics
from concurrent.futures import ThreadPoolExecutor

import metaro
from tests.benchmarks import _list_cases, _model_cases, models
from tests.benchmarks._common import print_table
from tests.benchmarks.models import cells, median, shown, verdict

PEERS = dict.fromkeys(["cvrp", "vrptw", "prizes", "shipments"], "pyvrp")
PEERS |= dict.fromkeys(["jobshop", "tardiness"], "cpsat")
# The points of gap by which metaro may be behind each peer.
MARGINS = {"pyvrp": 1, "cpsat": 0}
RULE, RULE_INSTANCE = "rule", "X-n200-k36"
RULE_SOLVERS = "auto", "sa", "sa:neighbourhood=relocate+swap+reverse+tails"
COLUMNS = (
    *("family", "instance", "best known", "target", "metaro", "all seeds", "gap, %", "s", "cores"),
    *("on target", "peer", "its result", "all seeds", "gap, %", "s", "cores", "behind it, points"),
    "level",
)


def with_metaro(case, seconds, seed, workers, solver="auto"):
    metaro.solve(case.model(), solver, stop=metaro.Seconds(0.3), workers=workers)  # to compile
    return models.with_metaro(case, seconds, seed, workers, solver)


def with_pyvrp(case, seconds, seed, workers):
    published = case.family in _list_cases.SUFFIXES
    instance = str(_list_cases.path_of(case.family, case.name)) if published else case.instance()

    def run(worker):
        job = {"family": case.family, "instance": instance, "seconds": seconds}
        return models.ask("_peer_pyvrp.py", job | {"seed": (seed - 1) * workers + worker + 1})

    with ThreadPoolExecutor(workers) as pool:
        runs = list(pool.map(run, range(workers)))
    best = min(runs, key=lambda one: case.cost(one["objective"]))
    spent = {
        "seconds": max(one["seconds"] for one in runs),
        "busy": sum(one["busy"] for one in runs),
    }
    return best | spent


SOLVERS = {"metaro": with_metaro, "pyvrp": with_pyvrp, "cpsat": models.with_cpsat}


def summary(case, runs):
    if not runs:
        return [""] * 5
    objective, gap, bound, seconds = cells(case, run := median(runs))
    every = " ".join(shown(one["objective"], "none") for one in runs)
    cores = f"{run['busy'] / run['seconds']:.2f}"
    return objective + " (proved)" * (bound == "optimal"), every, gap, seconds, cores


def comparison(case, ours, theirs, level):
    """With no best known value, a point is a hundredth of the peer's result."""
    if not (ours and theirs):
        return "", ""
    if None in (ours["objective"], theirs["objective"]):
        return "", verdict(level, case, ours, theirs["objective"])
    point = (case.best or theirs["objective"]) / 100
    wanted = theirs["objective"] + MARGINS[PEERS[case.family]] * point
    behind = (ours["objective"] - theirs["objective"]) / point
    return f"{behind:z.2f}", verdict(level, case, ours, wanted)


def rows(cases, runs, on_target, level):
    for case in cases:
        peer = PEERS.get(case.family)
        ours, theirs = runs.of(case, "metaro"), runs.of(case, peer) if peer else []
        name = "PyVRP" if peer == "pyvrp" else theirs and f"CP-SAT, {theirs[0]['workers']} workers"
        yield (
            *(case.family, case.name, shown(case.best), shown(case.target), *summary(case, ours)),
            verdict(on_target, case, median(ours), case.target) if ours and case.target else "",
            name or "",
            *summary(case, theirs),
            *comparison(case, median(ours), median(theirs), level),
        )


def rule_rows(options):
    base = _list_cases.haulage(RULE_INSTANCE)
    for solver in RULE_SOLVERS:
        case = base._replace(name=f"{base.name}, {solver}")
        solvers = {"metaro": lambda *given, solver=solver: with_metaro(*given, solver)}
        if runs := models.Runs(options, solvers).with_workers(case, "metaro", 1):
            speed = statistics.median(run["evaluations"] / run["seconds"] for run in runs)
            objective, every, _, seconds, cores = summary(case, runs)
            yield RULE_INSTANCE, solver, f"{speed:,.0f}", objective, every, seconds, cores


def main():
    options = models.parsed(__doc__, SOLVERS, cpsat_workers=[2, 8])
    if not models.PEER and options.only != "metaro":
        print("No peer runs: set METARO_ORTOOLS_PYTHON to a Python that has PyVRP and OR-Tools.")
    on_target, level, names = [], [], set(options.names) - {RULE}
    if names or not options.names:
        generated = _model_cases.generated(_list_cases.UNSEEN)
        cases = models.chosen(names, _list_cases.published, generated)
        print_table(COLUMNS, rows(cases, models.Runs(options, SOLVERS), on_target, level))
    if RULE in options.names or not options.names:
        columns = "instance", "solver", "evaluations a second", "cost", "all seeds", "s", "cores"
        print_table(columns, rule_rows(options))
    models.print_tallies(
        {"On target": on_target, "Level: within a point of PyVRP, or as good as CP-SAT": level}
    )


if __name__ == "__main__":
    main()
