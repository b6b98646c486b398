"""Checks what a user says of a variable of lists, and of the data along them."""

from __future__ import annotations

import numbers
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.labels import Axes, Labels, element
from metaro.modelling._graph.lists import GAP, ListVariable
from metaro.modelling._graph.making import require_size
from metaro.modelling._graph.node import spread
from metaro.modelling._graph.variables import Floats, Variable
from metaro.modelling._stating.declaring import fitted, labels_of
from metaro.modelling._stating.operand import Operand, holds_expression, operand_of


def declared(blank: Variable, items: Any, lists: Any, optional: Any, single: bool) -> ListVariable:
    """Each item appears once."""
    name = blank.name
    if not isinstance(optional, bool | np.bool_):
        raise InputError(
            f"`optional` of {name!r} is True or False, not {optional!r:.40}. If only some items "
            "may be left out, write True, and require `.included` of the others."
        )
    count, options = _counted(name, "items", items, 0)
    lists, labels = _counted(name, "lists", lists, 1)
    require_size(blank.start + count + lists, f"with {name!r}, the model")
    return _sized(
        ListVariable(
            *(name, "list", blank.start, blank.least, blank.most),
            options=options,
            repeats=np.ones(count, np.int64),
            lists=lists,
            optional=bool(optional),
            single=single,
            list_labels=labels,
        )
    )


def repeated(array: ListVariable, repeats: Any) -> ListVariable:
    subject = f"`repeats` of {array.name!r}"
    counts = numbers_for(repeats, (array.items,), (array.options,), subject, "one for each item")
    refuse(
        (counts < 1) | (counts % 1 != 0), counts, (array.options,), subject, "a whole number from 1"
    )
    require_size(array.start + counts.sum(), f"with {array.name!r}, the model")
    if array.optional and (counts > 1).any():
        raise InputError(
            f"{array.name!r} cannot have both repeats and optional=True. Make each appearance an "
            "item of its own."
        )
    return _sized(attrs.evolve(array, repeats=counts.astype(np.int64)))


def _sized(array: ListVariable) -> ListVariable:
    ends = (GAP if array.gaps else 0), array.items - 1
    least, most = (spread(np.int64(end), array.tokens.shape) for end in ends)
    return attrs.evolve(array, least=least, most=most)


def _counted(name: str, role: str, given: Any, least: int) -> tuple[int, Labels | None]:
    if isinstance(given, range) and given == range(len(given)):
        given = len(given)
    whole = isinstance(given, numbers.Integral) and not isinstance(given, bool)
    labels = None if whole else labels_of(name, given)
    count = int(given) if whole else -1 if labels is None else len(labels.items)
    if count < least:
        raise InputError(
            f"`{role}` of {name!r} is {given!r:.40}. Give their number, from {least}, or their "
            "labels, as a list of texts or a pandas Index."
        )
    return count, labels


def data_of(given: Any, subject: str, *, infinite: bool = False) -> Operand:
    try:
        operand = operand_of(given, infinite=infinite)
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    if holds_expression(given) and not operand.node.is_constant:
        raise InputError(f"{subject} depends on variables, and must be plain numbers.")
    return operand


def numbers_for(
    given: Any,
    shape: tuple[int, ...],
    axes: Axes,
    subject: str,
    wanted: str,
    *,
    infinite: bool = False,
) -> Floats:
    """Data as an array of its own with this shape, in the order of these labels."""
    operand = data_of(given, subject, infinite=infinite)
    advice = f" Give one number, or {wanted}."
    return np.array(fitted(operand, shape, axes if any(axes) else (), subject, advice), order="C")


def refuse(wrong: Any, values: Any, axes: Axes, subject: str, wanted: str) -> None:
    """Name the first of the values that is wrong."""
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        place = element("", axes, index)
        raise InputError(f"{subject} is {values[index]:.15g} at {place}, and must be {wanted}.")
