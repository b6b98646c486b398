"""A report for people: a table for each instance, the rank tests, and what went wrong."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from metaro._base.escaping import printable
from metaro._base.release import is_older
from metaro._interfaces.table import Table
from metaro._interfaces.table_text import table_text
from metaro.experiments._instance import Instance
from metaro.experiments._ranks import LEVEL, Comparison
from metaro.experiments._summary import Summary
from metaro.experiments._yardstick import Yardstick, rounds_to

if TYPE_CHECKING:
    from metaro.experiments._report import Report

_MOST_ERRORS = 10


def report_text(report: Report) -> str:
    parts = [f"{printable(title)}\n{table_text(table)}" for title, table in sections(report)]
    return "\n\n".join([*parts, "\n".join(map(printable, report.notes))]).rstrip()


def sections(report: Report) -> Iterator[tuple[str, Table]]:
    """Tables with their titles."""
    for instance in report.instances:
        if summaries := [it for it in report.summaries if it.instance == instance.name]:
            yardstick = report._yardsticks[instance.name]
            yield _title(instance, yardstick), _summary_table(instance, summaries)
    if not report.comparisons:
        return
    method = f"two-sided, Holm-adjusted, at {LEVEL:.0%}"
    if len(report.instances) == 1:
        yield f"Mann-Whitney U test over seeds ({method})", _pair_table(report.comparisons)
    else:
        title = f"Wilcoxon signed-rank test over instances ({method})"
        yield title, _overall_table(report.comparisons)


def _title(instance: Instance, yardstick: Yardstick) -> str:
    problem = instance.problem
    facts = [f"{'least' if problem.sense == 'min' else 'greatest'} {problem.objective_name}"]
    if yardstick.optimum is not None:
        source = " (proved)" if instance.optimum is None else ""
        facts.append(f"optimum {problem.format(yardstick.optimum)}{source}")
    if instance.target is not None:
        facts.append(f"target {problem.format(instance.target)}")
    elif yardstick.optimum is None and yardstick.best is not None:
        facts.append(f"target {problem.format(yardstick.best)} (the best run)")
    return f"{instance.name}: {', '.join(facts)}"


def _summary_table(instance: Instance, summaries: Sequence[Summary]) -> Table:
    show, brief = instance.problem.format, "{:.3g}".format
    columns: dict[str, list[object]] = {
        "solver": [it.solver for it in summaries],
        "runs": [it.runs for it in summaries],
        "failed": [it.failed or None for it in summaries],
        "no solution": [it.runs - it.feasible or None for it in summaries],
        "min": [it.min for it in summaries],
        "max": [it.max for it in summaries],
        "mean": list(map(_rounded_mean, summaries)),
        "SD": [it.sd for it in summaries],
        "MPI %": [it.mpi for it in summaries],
        "mean MPI %": [it.mean_mpi for it in summaries],
        "hit rate": [it.hit_rate for it in summaries],
        "s to hit": [it.seconds_to_target for it in summaries],
        "s a run": [it.seconds for it in summaries],
    }
    used = {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}
    return Table(
        tuple(used),
        zip(*used.values(), strict=True),
        formats={
            **dict.fromkeys(("min", "max", "mean"), show),
            **dict.fromkeys(("MPI %", "mean MPI %"), brief),
            **dict.fromkeys(("s to hit", "s a run"), "{:.3f}".format),
            "SD": lambda sd: f"{sd:.0f}" if sd >= 100 else brief(sd),
            "hit rate": lambda rate: f"{100 * rate:.3g}%",
        },
    )


def _rounded_mean(summary: Summary) -> float | None:
    """Digits far below the spread are noise."""
    if summary.mean is None or not summary.sd:
        return summary.mean
    return round(summary.mean, max(4 - math.floor(math.log10(summary.sd)), 0))


def _pair_table(comparisons: Sequence[Comparison]) -> Table:
    return Table(
        ("first", "second", "first is better", "p", "winner"),
        ((it.first, it.second, it.superiority, it.p_value, it.winner) for it in comparisons),
        formats={"first is better": "{:.0%}".format, "p": "{:.2g}".format},
    )


def _overall_table(comparisons: Sequence[Comparison]) -> Table:
    """Each pair across the instances, with the number of them that each wins on its own."""
    wins = Counter((it.first, it.second, it.winner) for it in comparisons if it.instance)
    pairs = _pair_table([it for it in comparisons if it.instance is None])
    return Table(
        (*pairs.columns[:2], "instances won", "lost", *pairs.columns[2:]),
        ((a, b, wins[a, b, a], wins[a, b, b], *rest) for a, b, *rest in pairs.rows),
        formats=pairs.formats,
    )


def notes(report: Report) -> Iterator[str]:
    """What a reader must know so as not to misread the figures."""
    yield from release_notes(report)
    for instance in report.instances:
        for doubt in _doubts(instance, report._yardsticks[instance.name]):
            yield f"{instance.name}: {doubt}"
    seeds: dict[tuple[str, str, str | None], list[int]] = {}
    for failure in report.failures:
        seeds.setdefault((failure.solver, failure.instance, failure.error), []).append(failure.seed)
    for (solver, name, error), (first, *others) in list(seeds.items())[:_MOST_ERRORS]:
        more = f" and {len(others)} more" if others else ""
        yield f"{solver} failed on {name} with seed {first}{more}: {error}"
    if len(seeds) > _MOST_ERRORS:
        yield f"In all, {len(report.failures)} runs failed. Their records hold each error."


def release_notes(report: Report) -> Iterator[str]:
    for release, count in Counter(record.other_release for record in report.records).items():
        if release is not None:
            yield (
                f"{count} of {len(report.records)} runs come from "
                f"{'an older' if is_older(release) else 'another'} release of metaro ({release}), "
                "whose solvers may search differently. To do them again, name a new store."
            )


def _doubts(instance: Instance, yardstick: Yardstick) -> Iterator[str]:
    best, optimum, target = yardstick.best, yardstick.optimum, instance.target
    if best is None:
        return
    if optimum is not None and not yardstick.reaches(optimum, best):
        yield f"a run reached {best!r}, which is better than the optimum {optimum!r}."
    elif yardstick.proved is not None and not yardstick.reaches(yardstick.proved, optimum):
        yield f"a run proved the optimum {yardstick.proved!r}, not {optimum!r} as given."
    if (
        target is not None
        and not yardstick.reaches(best, target)
        and rounds_to(instance.problem, best, target)
    ):
        yield f"the best run, {best!r}, just misses the target {target!r}, which is taken as exact."
