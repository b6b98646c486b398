"""How close `sa`, `ts` and `ts,sa` come to the proved optimum of a series system in one second.

A run ends early once it holds the optimum. The stop does not steer it, and its best is kept, so
the result is that of the whole second.
"""

import statistics

import metaro
from metaro.experiments import Experiment, Instance
from metaro_problems.reliability import SeriesSystem
from tests.benchmarks._catalogues import ordinary
from tests.benchmarks._common import print_table
from tests.problems.ropcc.cases import OPTIMA

SOLVERS = ("sa", "ts", "ts,sa")


def instance(problem, name):
    proof = metaro.solve(problem, "dp")
    assert proof.status == "optimal"
    stop = metaro.Seconds(1) | metaro.Target(proof.objective - 1e-13)
    return Instance(problem, name=name, optimum=proof.objective, stop=stop)


def constructed(instances, seeds):
    """How many runs have nothing left to find."""
    starts = [
        metaro.solve(it.problem, "sa", seed=seed, stop=metaro.Iterations(0)).objective
        >= it.optimum - 1e-13
        for it in instances
        for seed in range(1, seeds + 1)
    ]
    return f"{sum(starts)} of {len(starts)}"


def rows(label, instances, seeds):
    report = Experiment(instances, SOLVERS, seeds=seeds).run(workers=0)
    assert not report.failures
    yield label, "the start alone", constructed(instances, seeds), "", ""
    for solver in SOLVERS:
        summaries = [report.summary(it.name, solver) for it in instances]
        yield (
            label,
            f"`{solver}`",
            f"{sum(it.hits for it in summaries)} of {sum(it.runs for it in summaries)}",
            f"{statistics.mean(it.mean_mpi for it in summaries):z.4f}",
            f"{max(run.seconds for run in report.records if run.solver == solver):.2f}",
        )


def everything():
    published = [
        instance(SeriesSystem.read(example, budget=budget), f"{example} {budget}")
        for example, budget, _ in OPTIMA
    ]
    yield from rows("the 27 published cases", published, 10)
    for size in 200, 1000:
        # Seeds that took no part in choosing the defaults.
        generated = [
            instance(SeriesSystem.from_arrays(**ordinary(size, seed=seed)), str(seed))
            for seed in range(100, 105)
        ]
        yield from rows(f"5 generated, of {size:,} subsystems", generated, 3)


if __name__ == "__main__":
    print_table(("cases", "solver", "runs optimal", "mean MPI %", "longest run, s"), everything())
