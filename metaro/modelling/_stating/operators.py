"""The operators that numpy has no name for."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.making import gather, make, narrowed, places, require_size
from metaro.modelling._graph.node import compact
from metaro.modelling._stating.declaring import fitted
from metaro.modelling._stating.elementwise import elementwise
from metaro.modelling._stating.expression import Expression
from metaro.modelling._stating.operand import Operand, aligned, operand_of, owner_of

_FEW_VALUES = 2048  # for which a count of each is cheap enough


def sum_by(keys: Expression, weights: Any, *, groups: int | None = None) -> Expression:
    """Add up the weights that have the same key, such as the load of each agent.

    Args:
        keys: Whole numbers, such as a choice for each job. A key that is no group counts in none.
        weights: A number, an array or an expression, which is paired with the keys as in `*`.
        groups: How many groups there are, numbered from 0. The default has one for each value
            that a key can take.

    Returns:
        The sums along the last axis, which gives way to an axis of groups.
    """
    first = _whole(keys, "sum_by and count_by")
    (first, second), axes = aligned([first, operand_of(weights)])
    count, options = groups, first.options
    if count is None:
        most = compact(first.node.most).max(initial=-1)
        if most == math.inf:
            raise InputError("these keys have no bound. Say how many there are with groups=.")
        count = int(most) + 1 if options is None else len(options.items)
    count = _count(count, "groups", 0)
    node = make("group", first.node, second.node, detail=count)
    labels = options if options is not None and len(options.items) == count else None
    axes = (*(axes or [None] * len(node.shape))[:-1], labels)
    return Expression(Operand(node, owner_of([first, second]), axes if any(axes) else ()))


def count_by(keys: Expression, *, groups: int | None = None) -> Expression:
    """Count how often each key occurs along the last axis. It is `sum_by` with weights of 1."""
    return sum_by(keys, 1, groups=groups)


def distinct(values: Expression) -> Expression:
    """Count the different whole numbers along the last axis, such as the bins in use."""
    operand = _whole(values, "distinct")
    tally = _tally(operand)
    found: Expression = (_earlier(operand) == 0 if tally is None else tally > 0).sum(-1)
    node = narrowed(found._operand.node, min(operand.shape[-1], 1), operand.shape[-1])
    return Expression(attrs.evolve(found._operand, node=node))


def all_different(values: Expression) -> Expression:
    """Return the condition that no whole number occurs twice along the last axis.

    As a constraint, it is broken once for each value that repeats, by the number of repeats. The
    last index of such a breach is that value. If the values can lie thousands apart, and more than
    the square of their number, it is the place of the repeat.
    """
    operand = _whole(values, "all_different")
    tally = _tally(operand)
    each: Expression = _earlier(operand) <= 0 if tally is None else tally <= 1
    return Expression(attrs.evolve(each.all(-1)._operand, itemised=each._operand))


def _tally(values: Operand) -> Expression | None:
    """How often each value occurs, or None if it is less work to compare all pairs."""
    if values.options is not None or not values.node.size:
        return count_by(Expression(values))
    least, most = compact(values.node.least).min(), compact(values.node.most).max()
    if most - least > max(values.shape[-1] ** 2, _FEW_VALUES):
        return None
    if least == 0:
        return count_by(Expression(values))
    tally = count_by(Expression(values) - least)._operand
    labels = Labels(tuple(range(int(least), int(most) + 1)), moved=True)
    return Expression(tally.giving(tally.node, (*tally.each_axis[:-1], labels)))


def _earlier(values: Operand) -> Expression:
    """For each element, how many before it are equal to it."""
    length, row = values.shape[-1], Expression(values)
    require_size(values.node.size * length)
    equal = row[..., :, None] == row[..., None, :]
    return (equal & np.tri(length, k=-1, dtype=bool)).sum(-1)


def windows(values: Expression, length: int) -> Expression:
    """Return each stretch of a length along the last axis, such as every seven days in a row.

    The result has a further axis of that length, so `windows(works, 7).sum(-1) <= 5` limits each
    stretch. An axis that is shorter than the length has no stretch.
    """
    operand, length = _rows(values, "windows"), _count(length, "the length of windows", 1)
    node, count = operand.node, max(operand.shape[-1] - length + 1, 0)
    order = np.zeros((*operand.shape[:-1], 0, length), int)
    if count:
        order = np.lib.stride_tricks.sliding_window_view(places(node), length, axis=-1)
    *axes, last = operand.each_axis
    starts = last and Labels(last.items[:count], last.title, moved=True)
    found = operand.giving(gather(node, order), (*axes, starts, None))
    return Expression(attrs.evolve(found, options=operand.options))


def runs(
    condition: Expression, *, least: Any = 1, most: Any = None, open_ends: bool = False
) -> Expression:
    """Return the condition that each unbroken run of truths along the last axis has a fit length.

    It has the shape of `condition`. A run that is too short fails where it begins, and one that is
    too long fails at each place past the limit.

    Args:
        condition: Such as `shift != "off"`.
        least: The shortest length: one number, or an array with one for each row.
        most: The longest length, likewise. By default there is none.
        open_ends: Whether a run that touches an end may be shorter, as it can go on beyond it.
    """
    operand = _rows(condition, "runs")
    if not operand.node.condition:
        raise InputError("runs takes a condition, such as shift != 0, and this is a number.")
    shape, length = operand.shape, operand.shape[-1]
    if not operand.node.size:
        return Expression(operand)
    least, most = (
        np.broadcast_to(_lengths(operand, role, limit)[..., None], shape)
        for role, limit in (("least", least), ("most", length if most is None else most))
    )
    day = np.arange(length)
    ahead = np.minimum(least - 1, length - 1 - day) * (day > 0) if open_ends else least - 1
    ahead = np.maximum(ahead, 0)
    furthest, longest = min(ahead.max() + 1, length), int(np.where(most < length, most, -1).max())
    require_size(operand.node.size * (furthest + longest), "this runs")
    # A run that begins here must fill the next `ahead` places.
    begins = [(0, ahead), (-1, -ahead)]
    begins += [(step, -1 * (step <= ahead)) for step in range(1, furthest)]
    ends = [(-step, (step <= most) & (day >= most)) for step in range(longest + 1)]
    parts = [_band(operand, begins) <= 0] if ahead.any() or not ends else []
    parts += [_band(operand, ends) <= most] if ends else []
    return Expression(elementwise("bitwise_and", *parts)) if len(parts) > 1 else parts[0]


def _lengths(operand: Operand, role: str, limit: Any) -> Any:
    given, subject = operand_of(limit, infinite=True), f"`{role}` of runs"
    if not (given.node.is_constant and given.node.whole and (given.node.detail >= 0).all()):
        raise InputError(f"{subject} must be a whole number from 0, or one for each row.")
    lengths = fitted(given, operand.shape[:-1], operand.axes[:-1], subject, " Give one a row.")
    return np.asarray(np.minimum(lengths, operand.shape[-1] + 1), int)


def _band(values: Operand, terms: list[tuple[int, Any]]) -> Expression:
    """Each term is a step along the last axis, and the factors of the values that lie there."""
    from scipy import sparse

    flat, day = places(values.node), np.arange(values.shape[-1])
    entries = []
    for step, factors in terms:
        kept = (factors != 0) & (day + step >= 0) & (day + step < len(day))
        entries.append((factors[kept].astype(float), flat[kept], flat[kept] + step))
    numbers, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.csr_array((numbers, (rows, columns)), shape=(flat.size, flat.size))
    node = make("combine", values.node, detail=matrix, shape=flat.shape)
    return Expression(values.giving(node, values.axes))


def apply(function: Callable[..., float], rows: Expression) -> Expression:
    """Call a function of your own on each row along the last axis.

    A move calls it again only for the rows that it changes. Exact solvers cannot read it.

    Args:
        function: Takes a row as a numpy array, and returns one finite number. The array holds
            integers if the row is always whole, and otherwise floats. Mark the function with
            `@compiled`, or the search runs as plain Python. It may read arrays from outside.
        rows: An expression, or a list of them. To pass other data for each row, join it on with
            `np.concatenate`.

    Returns:
        The function's values, in the shape of `rows` without its last axis.
    """
    if isinstance(function, Expression) or not callable(function):
        raise InputError("apply takes a function first, and then the rows: apply(function, rows).")
    operand = _rows(rows, "apply")
    return Expression(
        operand.giving(make("apply", operand.node, detail=function), operand.axes[:-1])
    )


def _rows(values: Any, name: str) -> Operand:
    operand = operand_of(values)
    if not operand.ndim:
        raise InputError(
            f"{name} works along an axis, and this is one number. Write [x] or x[None]."
        )
    return operand


def _whole(values: Any, name: str) -> Operand:
    operand = _rows(values, name)
    if not operand.node.whole:
        raise InputError(
            f"the values for {name} must be whole. Use a choice, an integer or np.floor(x)."
        )
    return operand


def _count(given: Any, subject: str, least: int) -> int:
    if not isinstance(given, numbers.Integral) or int(given) < least:
        raise InputError(f"{subject} must be a whole number from {least}, not {given!r:.40}.")
    return int(given)
