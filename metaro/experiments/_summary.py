"""The statistics of one solver on one instance."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

import attrs

from metaro.experiments._record import Record
from metaro.experiments._yardstick import Yardstick


@attrs.frozen(kw_only=True)
class Summary:
    """The statistics of one solver's runs on one instance.

    Objectives are in the user's terms. A figure that cannot be worked out is None.

    Attributes:
        instance: The instance's name.
        solver: The solver's name.
        runs: How many runs finished.
        failed: How many did not, because of an error.
        feasible: How many found a feasible solution. `min` to `sd` are over these runs.
        min: The least objective.
        max: The greatest objective.
        best: The better of the two.
        mean: The mean objective.
        sd: The sample standard deviation of the objective.
        optimum: The optimum that was given, or else one that a run of any solver proved.
        mpi: How far `best` falls short of the optimum, in percent: 0 at the optimum, and negative
            short of it. It is 100 (best - optimum) / (1 - optimum) for a reliability, and 100
            (optimum - best) / optimum for a cost.
        mean_mpi: The same for `mean`.
        target: The objective that a run must reach to count as a hit (see `Instance`).
        hits: How many runs reached the target.
        hit_rate: `hits` as a share of `runs`, from 0 to 1.
        seconds_to_target: The median time to reach the target, over the hits alone.
        evaluations_to_target: The median number of evaluations to reach it, over the hits alone.
        seconds: The mean time of a finished run, without compiling.
    """

    instance: str
    solver: str
    runs: int
    failed: int
    feasible: int
    min: float | None
    max: float | None
    best: float | None
    mean: float | None
    sd: float | None
    optimum: float | None
    mpi: float | None
    mean_mpi: float | None
    target: float | None
    hits: int
    hit_rate: float | None
    seconds_to_target: float | None
    evaluations_to_target: float | None
    seconds: float | None


def summarise(records: Sequence[Record], yardstick: Yardstick) -> Summary:
    finished = [record for record in records if not record.failed]
    values = [record.objective for record in finished if record.objective is not None]
    least, most = min(values, default=None), max(values, default=None)
    best = least if yardstick.problem.sense == "min" else most
    mean = statistics.mean(values) if values else None
    spread = len(values) > 1 and all(map(math.isfinite, values))
    arrivals = [
        _arrival(record, yardstick)
        for record in finished
        if yardstick.reaches(record.objective, yardstick.target)
    ]
    return Summary(
        instance=records[0].instance,
        solver=records[0].solver,
        runs=len(finished),
        failed=len(records) - len(finished),
        feasible=len(values),
        min=least,
        max=most,
        best=best,
        mean=mean,
        sd=statistics.stdev(values) if spread else None,
        optimum=yardstick.optimum,
        mpi=yardstick.mpi(best, yardstick.optimum),
        mean_mpi=yardstick.mpi(mean, yardstick.optimum),
        target=yardstick.target,
        hits=len(arrivals),
        hit_rate=len(arrivals) / len(finished) if finished else None,
        seconds_to_target=_median([seconds for seconds, _ in arrivals]),
        evaluations_to_target=_median([evaluations for _, evaluations in arrivals]),
        seconds=statistics.fmean(record.seconds for record in finished) if finished else None,
    )


def _arrival(hit: Record, yardstick: Yardstick) -> tuple[float, int]:
    reached = (point[:2] for point in hit.trace if yardstick.reaches(point[2], yardstick.target))
    return next(reached, (hit.seconds, hit.evaluations))


def _median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None
