"""A node with what the front end knows about it, and how a user's values become one."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.labels import Axes, Labels, element
from metaro.modelling._graph.making import constant, gather, make, places, require_size
from metaro.modelling._graph.node import HUGE, Node
from metaro.modelling._graph.variables import as_labels

_NUMBERS = (int, float, np.int64)


@attrs.frozen(eq=False)
class Operand:
    """A node, with its labels.

    Attributes:
        owner: What stands for the model whose variables it uses, or None for data.
        options: What its values are called, if they are those of a choice.
        itemised: A condition that holds wherever this one does, and says more of where it fails.
    """

    node: Node
    owner: object = None
    axes: Axes = ()
    options: Labels | None = None
    itemised: Operand | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.node.shape

    @property
    def ndim(self) -> int:
        return len(self.node.shape)

    @property
    def each_axis(self) -> Axes:
        return self.axes or (None,) * self.ndim

    def giving(self, node: Node, axes: Iterable[Labels | None]) -> Operand:
        axes = tuple(axes)
        return Operand(node, self.owner, axes if any(axes) else ())


class Holder:
    """The base of `Expression`, for the modules that it rests on."""

    __slots__ = ("_operand",)
    _operand: Operand


def is_pandas(value: Any, *kinds: str) -> bool:
    return any(
        base.__name__ in kinds and base.__module__.startswith("pandas")
        for base in type(value).__mro__
    )


def is_sparse(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.sparse")


def holds_expression(value: Any) -> bool:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value.ravel().tolist() if isinstance(value, np.ndarray) else value
        return not {int, float}.issuperset(map(type, items)) and any(map(holds_expression, items))
    return isinstance(value, Holder | Operand)


def operand_of(value: Any, *, infinite: bool = False) -> Operand:
    """An expression, a list of them, or data. Only a limit may be `infinite`."""
    if isinstance(value, Holder):
        return value._operand
    if isinstance(value, Operand):
        return value
    if isinstance(value, _NUMBERS) and abs(float(value)) < HUGE:
        return Operand(constant(value))
    if holds_expression(value):
        return stacked([operand_of(one) for one in value])
    if is_sparse(value):
        require_size(math.prod(value.shape), "this sparse matrix, used other than with @,")
        value = value.toarray()
    axes: Axes = ()
    if isinstance(value, Distances):
        require_size(len(value) ** 2, "the table of these Distances")
        axes = (value._labels,) * 2 if value._labels else ()
    elif is_pandas(value, "Series", "DataFrame"):
        axes = tuple(map(as_labels, value.axes))
    return Operand(constant(checked(value, axes, infinite=infinite)), None, axes)


def checked(value: Any, axes: Axes = (), *, infinite: bool = False) -> Any:
    """Data as an array of numbers or truths."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), math.nan)
    try:
        array = np.asarray(value)
    except InputError:
        raise
    except ValueError:
        raise InputError("the rows of this data differ in length. Pad them to one.") from None
    require_size(array.size, "this data")
    if array.dtype.kind not in "biuf":
        array = _numbers(np.array(value, object), axes)
    if array.dtype.kind == "f":
        array = array.astype(float, copy=False)
        wrong = ~(np.abs(array) < HUGE) & ~(infinite & np.isinf(array))
        if wrong.any():
            remedy = "Fill it in, as with fillna(0) or np.nan_to_num."
            if not np.isnan(array.flat[wrong.argmax()]):
                remedy = "Put a number in its place, and rule it out with model.forbid or require."
            raise _refusal(array, wrong, axes, f"and must be a finite number. {remedy}")
    return array


def _numbers(array: Any, axes: Axes) -> Any:
    kinds = (numbers.Real, np.bool_, Decimal)
    if not array.ndim and not isinstance(array.item(), (*kinds, str)):
        kind = "None" if array.item() is None else f"a {type(array.item()).__name__}"
        raise InputError(f"{kind} cannot be part of a model. Give a number, a list or an array.")
    wrong = np.array([not isinstance(one, kinds) for one in array.flat], bool)
    if wrong.any():
        raise _refusal(array, wrong, axes, "and must be a number. Convert it or leave it out.")
    truths = all(isinstance(one, bool | np.bool_) for one in array.flat)
    return array.astype(bool if truths else float)


def _refusal(array: Any, wrong: Any, axes: Axes, text: str) -> InputError:
    first = int(wrong.argmax())
    name = element("data", axes, np.unravel_index(first, array.shape)) if array.ndim else "a value"
    return InputError(f"{name} is {array.item(first)!r:.40}, {text}")


def owner_of(operands: Iterable[Operand]) -> object:
    owners = {one.owner for one in operands} - {None}
    if len(owners) > 1:
        raise InputError(
            "these variables belong to different models. Make them all with one Model; in a "
            "notebook, run the cells that follow Model() again."
        )
    return owners.pop() if owners else None


def joined(parts: Sequence[Operand], arrange: Any) -> Operand:
    """`arrange` gets each part's places among all their elements, and returns those to keep."""
    sizes = [part.node.size for part in parts]
    require_size(sum(sizes))
    # Elements of one array, as a loop gives them, are gathered from it directly.
    starts: dict[Node, int] = {}
    size, each = 0, []
    for node in (part.node for part in parts):
        direct = node.operator == "gather" and len(node.arguments) == 1
        source, indices = (node.arguments[0], node.detail) if direct else (node, places(node))
        if source not in starts:
            starts[source], size = size, size + source.size
        each.append(np.asarray(starts[source] + indices))
    try:
        order = np.asarray(arrange(each))
    except (ValueError, IndexError) as error:
        shapes = ", ".join(dict.fromkeys(str(part.shape) for part in parts))
        raise InputError(f"the shapes {shapes} cannot be joined: {error}.") from None
    options = {part.options for part in parts}
    node = make("gather", *starts, detail=order)
    return Operand(node, owner_of(parts), (), options.pop() if len(options) == 1 else None)


def stacked(parts: Sequence[Operand], axis: int = 0) -> Operand:
    axes: Axes = ()
    if len({part.shape for part in parts}) == 1:
        parts, axes = aligned(parts)
    found = joined(parts, lambda each: np.stack(each, axis))
    at = axis % found.ndim
    return attrs.evolve(found, axes=(*axes[:at], None, *axes[at:]) if axes else ())


def aligned(operands: Sequence[Operand]) -> tuple[list[Operand], Axes]:
    """The operands, with data put in the order of the others' labels, and the labels of them all.

    Their shapes must broadcast together.
    """
    found = list(operands)
    if len(shapes := {one.shape for one in found}) > 1:
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"the shapes {' and '.join(str(one.shape) for one in found)} do not fit together. "
                "As in numpy, the last axes must be equal or 1: add an axis with [:, None], or "
                "transpose with .T."
            ) from None
    else:
        shape = shapes.pop()
    if not any(one.axes for one in found):
        return found, ()
    axes: list[Labels | None] = [None] * len(shape)
    for at in sorted(range(len(found)), key=lambda at: found[at].node.is_constant):
        for axis in range(-len(found[at].axes), 0):
            labels, lead = found[at].axes[axis], axes[axis]
            if labels is not None and found[at].shape[axis] == shape[axis]:
                if lead is not None:
                    found[at] = in_order_of(found[at], axis, lead)
                if lead is None or (lead.is_plain and found[at].each_axis[axis] is not lead):
                    axes[axis] = labels
    return found, tuple(axes)


def in_order_of(operand: Operand, axis: int, lead: Labels) -> Operand:
    own = operand.each_axis[axis]
    if own is None or (order := matching(own, lead, is_data=operand.node.is_constant)) is None:
        return operand
    node = gather(operand.node, places(operand.node).take(order, axis))
    axes = list(operand.axes)
    axes[axis] = lead
    return attrs.evolve(operand, node=node, axes=tuple(axes), itemised=None)


def matching(own: Labels, lead: Labels, *, is_data: bool) -> list[int] | None:
    """The places of the lead's labels among its own, or None if position pairs them."""
    if is_data and lead.rows is not None and own.places.keys() == lead.rows.places.keys():
        lead = lead.rows
    if own is lead or own.items == lead.items or own.moved or (lead.moved and not is_data):
        return None
    if own.places.keys() == lead.places.keys() and len(own.items) == len(lead.items):
        if is_data and not lead.moved and len(own.places) == len(own.items):
            return [own.places[item] for item in lead.items]
        if own.is_plain and lead.moved:
            return None
    elif not is_data or own.is_plain or lead.is_plain:
        return None
    raise InputError(
        f"the labels {own} do not match {lead}. Give the data and the variables the same "
        "labels, as with reindex, or write .to_numpy() to pair them by position."
    )
