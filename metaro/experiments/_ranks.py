"""Rank tests between each two solvers."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Iterable, Mapping, Sequence

import attrs

from metaro._interfaces.problem import sign_of
from metaro.experiments._record import Record
from metaro.experiments._yardstick import Yardstick

LEVEL = 0.05


@attrs.frozen(kw_only=True)
class Comparison:
    """A rank test of whether one of two solvers finds better solutions than the other.

    Attributes:
        instance: The instance's name, for a Mann-Whitney U test over its seeds. It is None for
            Wilcoxon's signed-rank test across all instances.
        first: The name of one solver.
        second: The name of the other.
        superiority: The chance that a run of `first` beats a run of `second`, with a tie counting
            half. Across instances it is the mean of these chances.
        p_value: Two-sided, and adjusted by Holm's method for the number of pairs of solvers.
    """

    instance: str | None
    first: str
    second: str
    superiority: float
    p_value: float

    @property
    def winner(self) -> str | None:
        """The better solver's name if `p_value` is below 0.05, and otherwise None."""
        if self.p_value >= LEVEL or self.superiority == 0.5:
            return None
        return self.first if self.superiority > 0.5 else self.second


def compare_on(
    instance: str, records: Mapping[str, Sequence[Record]], yardstick: Yardstick
) -> list[Comparison]:
    """Mann-Whitney U on the objectives of the finished runs, which are given by solver."""
    from scipy.stats import mannwhitneyu

    merit = _merits(itertools.chain(*records.values()), yardstick)
    samples = {
        solver: sample
        for solver, runs in records.items()
        if (sample := [merit[run.objective] for run in runs if not run.failed])
    }
    comparisons = []
    for (first, ours), (second, theirs) in itertools.combinations(samples.items(), 2):
        superiority, p_value = 0.5, 1.0
        if len({*ours, *theirs}) > 1:
            test = mannwhitneyu(ours, theirs, alternative="two-sided")
            superiority, p_value = test.statistic / (len(ours) * len(theirs)), test.pvalue
        comparisons.append(
            Comparison(
                instance=instance,
                first=first,
                second=second,
                superiority=float(superiority),
                p_value=float(p_value),
            )
        )
    return _holm(comparisons)


def compare_across(comparisons: Iterable[Comparison]) -> list[Comparison]:
    """Wilcoxon's signed-rank test on the superiorities, which have one scale on all instances."""
    from scipy.stats import wilcoxon

    by_pair: dict[tuple[str, str], list[float]] = {}
    for comparison in comparisons:
        by_pair.setdefault((comparison.first, comparison.second), []).append(comparison.superiority)
    overall = []
    for (first, second), superiorities in by_pair.items():
        # Rounded, so that 0.3 and 0.7 are leads of the same size.
        leads = [round(value - 0.5, 12) for value in superiorities if value != 0.5]
        overall.append(
            Comparison(
                instance=None,
                first=first,
                second=second,
                superiority=statistics.fmean(superiorities),
                p_value=float(wilcoxon(leads).pvalue) if len(leads) > 1 else 1.0,
            )
        )
    return _holm(overall)


def _merits(records: Iterable[Record], yardstick: Yardstick) -> dict[float | None, int]:
    """A rank for each objective, higher for better, and lowest for no feasible solution."""
    sign = sign_of(yardstick.problem)
    values = {record.objective for record in records if record.objective is not None}
    merits: dict[float | None, int] = {None: 0}
    merit, anchor = 0, None
    for value in sorted(values, key=lambda value: -sign * value):
        if anchor is None or not yardstick.ties(value, anchor):
            merit, anchor = merit + 1, value
        merits[value] = merit
    return merits


def _holm(family: list[Comparison]) -> list[Comparison]:
    adjusted, floor = {}, 0.0
    for rank, comparison in enumerate(sorted(family, key=lambda it: it.p_value)):
        floor = max(floor, min((len(family) - rank) * comparison.p_value, 1.0))
        adjusted[comparison] = floor
    return [attrs.evolve(comparison, p_value=adjusted[comparison]) for comparison in family]
