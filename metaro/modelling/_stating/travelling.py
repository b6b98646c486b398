"""Reads a table of costs, its depots and its time windows, and pairs its rows with the items."""

from __future__ import annotations

import numbers
import weakref
import zlib
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.labels import Axes, Labels, element
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.making import constant
from metaro.modelling._graph.measures import NOWHERE, Arcs, Windows
from metaro.modelling._graph.node import HUGE
from metaro.modelling._graph.variables import Floats, Integers, as_labels
from metaro.modelling._stating.declaring import fitted
from metaro.modelling._stating.listing import data_of, numbers_for, refuse
from metaro.modelling._stating.operand import (
    Holder,
    Operand,
    holds_expression,
    is_pandas,
    is_sparse,
    matching,
)

# Our copy of each table that a model holds, by its checksum, so that equal tables are one.
_TABLES = weakref.WeakValueDictionary[int, Floats]()


@attrs.frozen(eq=False)
class Map:
    """Costs, and what their rows are called. `subject` is what messages call them."""

    costs: Floats | Distances
    labels: Labels | None
    subject: str


def mapped(array: ListVariable, given: Any, subject: str) -> Map:
    if isinstance(given, Distances):
        return Map(given, given._labels, subject)
    table, labels = _square(given, subject)
    if not array.has_repeats:
        np.fill_diagonal(table, 0.0)
    wanted = "a finite number. For an arc that must not be taken, give a high cost"
    refuse(~((table > -HUGE) & (table < HUGE)), table, (labels, labels), subject, wanted)
    key = zlib.crc32(table.data)
    if not np.array_equal(known := _TABLES.setdefault(key, table), table):
        known = _TABLES[key] = table
    return Map(known, labels, subject)


def _square(given: Any, subject: str) -> tuple[Floats, Labels | None]:
    """A copy of the table, with its columns in the order of its rows."""
    axes: Axes = (
        tuple(map(as_labels, given.axes)) if is_pandas(given, "DataFrame") else (None, None)
    )
    if isinstance(given, Holder) or is_sparse(given) or isinstance(given, np.ma.MaskedArray):
        operand = data_of(given, subject, infinite=True)
        given, axes = operand.node.detail, operand.each_axis
    try:
        table = np.array(given, float, order="C")
    except (ValueError, TypeError):
        table = np.array(data_of(given, subject, infinite=True).node.detail, order="C")
    if table.ndim != 2 or len(table) != table.shape[1]:
        advice = " For points, write Distances(points)." * (table.shape[1:] in ((2,), (3,)))
        raise InputError(
            f"{subject} has the shape {table.shape}, and must be a square table with a row and a "
            f"column for each item and each depot.{advice}"
        )
    rows, columns = axes
    if rows is None or columns is None:
        return table, rows or columns
    # A file gives the headings as texts, also where the rows are numbered.
    own, lead = (Labels(tuple(map(str, one.items))) for one in (columns, rows))
    if own.places.keys() != lead.places.keys() and (rows.is_plain or columns.is_plain):
        return table, columns if rows.is_plain else rows
    order = _paired(own, lead, subject)
    return table if order is None else table.take(order, axis=1), rows


def _paired(own: Labels, lead: Labels, subject: str) -> list[int] | None:
    try:
        return matching(own, lead, is_data=True)
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def arcs(array: ListVariable, places: Map, depot: Any, end: Any, closed: Any) -> Arcs:
    if closed is not None and not isinstance(closed, bool | np.bool_):
        raise InputError(f"`closed` is True or False, not {closed!r:.40}.")
    if end is not None and closed is not None and not closed:
        raise InputError("with closed=False a list stops at its last item. Leave out `end`.")
    firsts = _depots(array, places, depot, "depot")
    if end is None and (closed is None or closed):
        lasts = firsts
    else:
        lasts = _depots(array, places, end, "end")
    cycle = bool(closed) and depot is None and end is None
    rows = np.setdiff1d(np.arange(len(places.costs)), np.append(firsts, lasts))
    if len(rows) != array.items:
        depots = len(places.costs) - len(rows)
        raise InputError(
            f"{places.subject} has {len(places.costs)} rows, and needs {array.items + depots}: "
            f"{array.items} for the items of {array.name!r} and {depots} for depots. A depot is no "
            "item. Name its row, as in depot=0, and do not count it among the items."
        )
    if places.labels is not None and array.options is not None:
        own = Labels(tuple(places.labels.items[row] for row in rows))
        known = [one.places.keys() for one in (array.options, array.options.rows) if one]
        if not places.labels.is_plain or own.places.keys() in known:
            order = _paired(own, array.options, places.subject)
            rows = rows if order is None else rows[order]
    return Arcs(places.costs, rows, firsts, lasts, cycle)


def _depots(array: ListVariable, places: Map, given: Any, role: str) -> Integers:
    """The row of each list."""
    if given is None:
        return np.full(array.lists, NOWHERE)
    if holds_expression(given):
        raise InputError(f"`{role}` must be a row of {places.subject}, and no expression.")
    names = np.array(given, object)
    rows = np.reshape(_rows(array, places, names.ravel().tolist(), role), names.shape)
    own = (as_labels(given.index),) if is_pandas(given, "Series") else ()
    axes = (array.list_labels,) if array.list_labels else ()
    advice = " Give one row, or one for each list."
    found = fitted(Operand(constant(rows), None, own), (array.lists,), axes, f"`{role}`", advice)
    return np.array(found, np.int64)


def _rows(array: ListVariable, places: Map, names: list[Any], role: str) -> list[int]:
    """Numbers are rows, unless the labels of the items show that they are labels too."""
    known = {} if places.labels is None else places.labels.places
    if names and all(isinstance(one, numbers.Real) and one in known for one in names):
        rows = [known[one] for one in names]
        if array.options is not None and array.options.places.keys() <= known.keys() - set(names):
            return rows
        if rows != names and array.options is None:
            raise InputError(
                f"`{role}` {names!r:.40} can be read in two ways: a number means a row from 0, but "
                f"{places.subject} has such labels in the rows {rows!r:.40}. Give the items their "
                "labels too, or leave the labels out with .to_numpy()."
            )
    return [_row(places, one, role) for one in names]


def _row(places: Map, given: Any, role: str) -> int:
    labels, size = places.labels, len(places.costs)
    if isinstance(given, str) and labels is not None and given in labels.places:
        return labels.places[given]
    if isinstance(given, numbers.Real) and not isinstance(given, bool) and given in range(size):
        return int(float(given))
    named = f", or one of the labels {labels}" if labels and str in map(type, labels.items) else ""
    raise InputError(
        f"`{role}` cannot be {given!r:.40}. Give a row of {places.subject}, from 0 to {size - 1}"
        f"{named}."
    )


def windows(
    array: ListVariable, places: Map, travel: Arcs, earliest: Any, latest: Any, service: Any
) -> Windows:
    if travel.cycle:
        raise InputError("time windows need a start. For closed=True, give a `depot` too.")
    size, labels = len(places.costs), places.labels
    if labels is None and size == array.items:
        labels = array.options
    if not isinstance(places.costs, Distances):
        refuse(places.costs < 0, places.costs, (labels, labels), places.subject, "0 or more")

    def each(given: Any, role: str) -> Floats:
        subject, wanted = f"`{role}` of time_windows", "one for each row of `travel`, depots too"
        return numbers_for(given, (size,), (labels,), subject, wanted, infinite=True)

    earliest, latest = each(earliest, "earliest"), each(latest, "latest")
    alike, service = np.ndim(service) == 0, each(service, "service")
    refuse(np.isinf(earliest), earliest, (labels,), "`earliest` of time_windows", "finite")
    wrong = np.isinf(service) | (service < 0)
    refuse(wrong, service, (labels,), "`service` of time_windows", "a finite time from 0")
    if (wrong := earliest > latest).any():
        at = int(wrong.argmax())
        raise InputError(
            f"the time window at {element('', (labels,), [at])} has `earliest` {earliest[at]:.15g} "
            f"after `latest` {latest[at]:.15g}. For no limit, give np.inf as `latest`."
        )
    if alike:
        service = np.where(np.isin(np.arange(len(service)), travel.rows), service, 0.0)
    return Windows(travel, earliest, latest, service)
