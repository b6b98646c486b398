"""The ways to fill each subsystem: all that are not dominated, or a quick ladder of pure ones."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from metaro import UnsupportedError
from metaro_problems._time_limit import FEW, TimeUpError, out_of_time, require_time
from metaro_problems.reliability._rap._configurations import Configurations, Tree, front
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import LEAST_FAILURE, MOST_UNITS, Floats, Integers

MOST_CONFIGURATIONS = 1_000_000

_PERFECT = 1e6  # stands for -log(0)
_SATURATED = -math.log(LEAST_FAILURE)
_RUNG_GROWTH = 8  # past this many units, a ladder's rungs are an eighth apart
_FAIR_SHARES = 16
_MOST_MIXED = 64  # units, in a ladder


class Toll(NamedTuple):
    """The `charges` of a subsystem's units, by row, may add up to at most its `ceiling`.

    An infinite charge leaves a row out.
    """

    charges: Floats
    ceiling: Floats


def useful_rows(measure: Measure) -> Integers:
    """In order, the rows but those that a better and cheaper one can always replace."""
    subsystems = measure.subsystems
    useful = np.isnan(subsystems.known.merits[:, 0])
    ranked = np.flatnonzero(~useful)
    merits, amounts = subsystems.known.merits[ranked], measure.amounts[ranked]
    # As ranks, the further merits can stand beside the amounts, which are whole numbers.
    ranks = [np.unique(-merit, return_inverse=True)[1] for merit in merits.T[1:]]
    burdens = np.column_stack((amounts, *ranks))
    useful[ranked[front(subsystems.owners[ranked], merits[:, 0], burdens)]] = True
    return np.flatnonzero(useful)


def _room(measure: Measure) -> tuple[Integers, Integers]:
    """The least that each subsystem takes of each resource, and the slack that this leaves."""
    subsystems = measure.subsystems
    least = np.minimum.reduceat(measure.usage, subsystems.starts[:-1]) * subsystems.least[:, None]
    return least, measure.capacity - least.sum(axis=0)


def ladder(measure: Measure) -> Configurations:
    """For each useful row alone, a range of counts: enough for prices and a start, at any size.

    Where no alternative can replace another, it also has mixtures, which may be far better.
    Past the time limit it has only the lower rungs, or one light configuration a subsystem.
    """
    rungs: list[Configurations] = []
    with contextlib.suppress(TimeUpError):
        for rung in _rungs(measure):
            rungs.append(rung)
    return Configurations.joined(rungs) if rungs else _lightest(measure)


def _rungs(measure: Measure) -> Iterator[Configurations]:
    subsystems = measure.subsystems
    least, slack = _room(measure)
    rows = useful_rows(measure)
    share = np.minimum(_FAIR_SHARES / len(least), 1.0) * slack
    # A row starts where its units meet the lowest demand, and goes on at least to the highest.
    owners = subsystems.owners
    fewest = np.minimum(subsystems.known.fewest, subsystems.most[owners]).astype(np.int64)
    bases = np.maximum(fewest.min(axis=0), subsystems.least[owners])
    plateaus = np.maximum(fewest.max(axis=0), subsystems.k[owners])
    short = rows[bases[rows] > subsystems.least[owners[rows]]]
    fails, extras, work = np.full(len(rows), 2.0), [0], 0
    while len(rows):
        require_time(work)
        # By rung and row. A call to compiled code costs as much as some hundred evaluations.
        owners, extra = subsystems.owners[rows], np.array(extras)[:, None]
        numbers = np.minimum(bases[rows] + extra, subsystems.most[owners])
        above = measure.usage[rows] * numbers[:, :, None] - least[owners]
        room = np.where(extra < _RUNG_GROWTH, slack, share)[:, None]
        fits = (above <= room).all(axis=2) | (extra == 0)
        fits[1:] &= numbers[:-1] < subsystems.most[owners]
        columns, steps = np.nonzero(np.logical_and.accumulate(fits).T)
        rungs = _pure(measure, rows[columns], numbers[steps, columns])
        chances, risky = np.full(numbers.shape, 3.0), np.ones(numbers.shape, np.bool_)
        chances[steps, columns] = rungs.fails
        if measure.floored:
            risky[steps, columns] = rungs.usage[:, 0] > 0
        kept = (chances < np.vstack((fails, chances[:-1]))) | (numbers <= plateaus[rows])
        kept[1:] &= risky[:-1]
        kept = np.logical_and.accumulate(kept & fits)
        order = np.lexsort((columns, steps))
        yield rungs.take(order[kept[steps, columns][order]])
        if extras == [0] and len(short):  # Nothing more may fit, or a network may do without.
            yield _pure(measure, short, subsystems.least[subsystems.owners[short]])
        going = kept[-1] & risky[-1] & (numbers[-1] < subsystems.most[owners])
        rows, fails, work = rows[going], chances[-1, going], work + int(numbers.sum())
        for _ in range(batch := min(_RUNG_GROWTH, 1 + FEW // max(len(rows), 1))):
            extras.append(extras[-1] + max(extras[-1] // _RUNG_GROWTH, 1))
        extras = extras[-batch:]
    unranked = np.logical_and.reduceat(
        np.isnan(subsystems.known.merits[:, 0]), subsystems.starts[:-1]
    )
    if len(diverse := np.flatnonzero(unranked & subsystems.monotone() & subsystems.mixes())):
        yield _mixtures(measure, diverse, least + slack)


def _mixtures(measure: Measure, diverse: Integers, room: Integers) -> Configurations:
    """For these subsystems, a unit of each alternative in turn, the most reliable first."""
    subsystems, trees, nodes, size = measure.subsystems, [], [], 0
    for subsystem in diverse.tolist():
        first, end = subsystems.starts[subsystem : subsystem + 2]
        turns = first + np.argsort(subsystems.hazard[first:end], kind="stable")
        rows = np.resize(turns, min(subsystems.most[subsystem], _MOST_MIXED))
        rows = rows[(measure.usage[rows].cumsum(axis=0) <= room[subsystem]).all(axis=1)]
        places = size + np.arange(len(rows))
        trees.append(Tree(np.where(places > size, places - 1, -1), rows, np.ones_like(rows)))
        nodes.append(places[max(subsystems.least[subsystem] - 1, 1) :])
        size += len(rows)
    tree = Tree(*map(np.concatenate, zip(*trees, strict=True)))
    return Configurations.of(measure, tree, np.concatenate(nodes))


def _lightest(measure: Measure) -> Configurations:
    subsystems = measure.subsystems
    burden, first = measure.usage @ (1 / np.maximum(measure.capacity, 1)), subsystems.starts[:-1]
    rows = np.flatnonzero(burden == np.minimum.reduceat(burden, first)[subsystems.owners])
    return _pure(measure, rows[rows.searchsorted(first)], subsystems.least, lambda: False)


def _pure(
    measure: Measure, rows: Integers, numbers: Integers, halted: Callable[[], bool] = out_of_time
) -> Configurations:
    tree = Tree(np.full(len(rows), -1), rows, numbers.copy())
    return Configurations.of(measure, tree, np.arange(len(rows)), halted)


def enumerate_all(
    measure: Measure,
    toll: Toll | None = None,
    cap: int = MOST_CONFIGURATIONS,
    halted: Callable[[], bool] = out_of_time,
) -> Configurations:
    """Every configuration within the limits and the toll, less dominated ones, a unit at a time.

    Each subsystem gets at least one, fitting or not. Raises UnsupportedError, before it evaluates
    any, if more than `cap` would have to be looked at, and TimeUpError as soon as `halted` says so.
    """
    subsystems, rows = measure.subsystems, useful_rows(measure)
    count = len(subsystems.least)
    toll = toll or Toll(np.zeros(len(measure.usage)), np.zeros(count))
    rows = rows[toll.charges[rows] < math.inf]
    least, slack = _room(measure)
    amounts = measure.amounts
    room = np.column_stack((least + slack, np.full(count, 2**62)))
    bounds = np.searchsorted(rows, subsystems.starts)
    # In plain parallel, what is better now stays better with any further units.
    parallel, strength = subsystems.parallel(), _strengths(measure)
    pruned = parallel & subsystems.mixing
    plenty = np.where(pruned[subsystems.owners], math.inf, subsystems.known.enough)

    sure = _sure_units(
        np.maximum.reduceat(np.column_stack((amounts, toll.charges, strength))[rows], bounds[:-1]),
        np.column_stack((room, toll.ceiling, np.full(count, _SATURATED))),
    ).clip(max=np.minimum(subsystems.most, np.minimum.reduceat(plenty[rows], bounds[:-1])))

    trees = [Tree(np.full(count, -1), rows[bounds[:-1]], subsystems.least)]
    complete, size = [np.arange(count)], count
    nodes, owners, first, end = np.full(count, -1), np.arange(count), bounds[:-1], bounds[1:]
    used = np.zeros((count, amounts.shape[1]), np.int64)
    paid, strong = np.zeros(count), np.zeros(count)
    alike = np.zeros(count, np.int64)  # units of the row that was added last
    for units in range(1, MOST_UNITS + 1):
        cap -= int((end - first).sum())
        if halted():
            raise TimeUpError
        if cap < (end - first) @ np.maximum(sure[owners] - units, 0):
            raise _too_many()
        below = np.repeat(np.arange(len(nodes)), end - first)
        picks = np.arange(len(below)) + (end - np.cumsum(end - first))[below]
        added, owners = rows[picks], owners[below]
        alike = np.where(picks == first[below], alike[below], 0) + 1
        used, paid = used[below] + amounts[added], paid[below] + toll.charges[added]
        strong = strong[below] + strength[added]
        fits = (used <= room[owners]).all(axis=1) & (paid <= toll.ceiling[owners])
        fits &= alike <= plenty[added]
        rivals = np.flatnonzero(fits & pruned[owners])
        fits[rivals] = False
        fits[rivals[front(owners[rivals], strong[rivals], used[rivals])]] = True

        trees.append(Tree(nodes[below][fits], added[fits], np.ones(fits.sum(), np.int64)))
        nodes = size + np.cumsum(fits) - 1
        size += int(fits.sum())
        enough = units >= subsystems.least[owners]
        complete.append(nodes[fits & enough])
        saturated = enough & parallel[owners] & (strong > _SATURATED)
        growing = fits & ~saturated
        if units == MOST_UNITS and (growing & subsystems.unbounded[owners]).any():
            raise UnsupportedError(
                f"A subsystem may need more than the {MOST_UNITS:,} units that rap takes, so "
                "nothing is proved. Give --max-units, or let one row stand for a batch of units."
            )
        growing &= units < subsystems.most[owners]
        if not growing.any():
            break
        nodes, owners, picks, used, paid, strong, alike = (
            array[growing] for array in (nodes, owners, picks, used, paid, strong, alike)
        )
        first = np.where(pruned[owners], bounds[owners], picks)
        end = bounds[owners + 1] if subsystems.mixing else picks + 1
    tree = Tree(*map(np.concatenate, zip(*trees, strict=True)))
    return Configurations.of(measure, tree, np.concatenate(complete), halted)


def _sure_units(steps: Floats, ceilings: Floats) -> Floats:
    """How many of its largest steps each subsystem can take. No configuration stops growing before
    that, so the work ahead can be foreseen.
    """
    with np.errstate(over="ignore"):
        units = np.divide(ceilings, steps, out=np.full(steps.shape, math.inf), where=steps > 0)
    return np.asarray(units.min(axis=1))


def _strengths(measure: Measure) -> Floats:
    """-log(unreliability) by row, which adds up over units in parallel."""
    works, fails = measure.subsystems.reliability, measure.subsystems.unreliability
    with np.errstate(divide="ignore"):
        return np.minimum(-np.where(fails < 0.5, np.log(fails), np.log1p(-works)), _PERFECT)


def _too_many() -> UnsupportedError:
    return UnsupportedError(
        f"The subsystems have more configurations than the {MOST_CONFIGURATIONS:,} that exact "
        "solvers take. For a proof, lower --max-units, add --no-mixing or exclude alternatives."
    )
