"""Square brackets: by numbers, slices, masks and labels as in numpy, and also by variables."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.conditions import compare
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.making import constant, gather, make, narrowed, places, require_size
from metaro.modelling._graph.node import Node, compact
from metaro.modelling._graph.variables import as_labels
from metaro.modelling._stating.arranging import picked, taken
from metaro.modelling._stating.operand import (
    Operand,
    aligned,
    holds_expression,
    in_order_of,
    is_pandas,
    operand_of,
    owner_of,
)


class OutOfRangeError(InputError, IndexError):
    """An index that does not fit, which is also what numpy raises for one."""


def indexed(operand: Operand, index: Any) -> Operand:
    entries = index if isinstance(index, tuple) else (index,)
    try:
        if not all(type(one) is int for one in entries):
            entries = _resolved(operand, entries)
            if any(isinstance(one, Operand) for one in entries):
                return _looked_up(operand, entries)
            _require_room(operand, entries)
        return picked(operand, places(operand.node)[entries])
    except InputError:
        raise
    except (IndexError, ValueError, TypeError) as error:
        raise OutOfRangeError(
            f"this index does not fit the shape {operand.shape}: {str(error).strip()}."
        ) from None


def _require_room(operand: Operand, entries: tuple[Any, ...]) -> None:
    """Arrays of indices can ask for very many elements. An empty dtype counts them."""
    if arrays := [one for one in entries if isinstance(one, np.ndarray) and one.ndim]:
        shapes = [one.shape for one in arrays if not _is_mask(one)]
        require_size(math.prod(np.broadcast_shapes(*shapes)))
        require_size(np.empty(operand.shape, [])[entries].size)


def _is_mask(entry: Any) -> bool:
    return isinstance(entry, np.ndarray) and entry.dtype == bool


def _rank(entry: Any) -> int:
    """How many axes an entry takes up."""
    return 0 if entry is None or entry is ... else entry.ndim if _is_mask(entry) else 1


def _resolved(operand: Operand, entries: tuple[Any, ...]) -> tuple[Any, ...]:
    """Labels and lists as arrays of numbers, and expressions as operands."""
    plain = list(map(_plain, entries))
    spare, axis = operand.ndim - sum(map(_rank, plain)), 0
    if spare < 0:
        raise IndexError("it has too many entries")
    for at, entry in enumerate(plain):
        axes = operand.each_axis[axis : axis + _rank(entry)]
        if _is_mask(entry) and is_pandas(entries[at], "Series", "DataFrame"):
            mask = operand_of(entries[at])
            for own, labels in enumerate(axes):
                mask = mask if labels is None else in_order_of(mask, own, labels)
            plain[at] = mask.node.detail > 0
        elif isinstance(entry, np.ndarray) and entry.dtype.kind in "UO":
            plain[at] = _places(entry, axes[0])
        elif isinstance(entry, slice) and holds_expression([entry.start, entry.stop]):
            raise InputError(
                "a slice cannot depend on variables. Write np.where(np.arange(n) < end, x, 0)."
            )
        axis += spare if entry is ... else _rank(entry)
    return tuple(plain)


def _plain(entry: Any) -> Any:
    if entry is None or entry is ... or isinstance(entry, slice):
        return entry
    if not holds_expression(entry):
        array = np.asarray(entry)
        return array if array.size or array.dtype == bool else array.astype(int)
    operand = operand_of(entry)
    if not operand.node.whole:
        raise InputError("an index must be whole. Use an integer or a choice, or np.floor(x).")
    if operand.node.is_constant:
        return operand.node.detail.astype(bool if operand.node.condition else int)
    if operand.node.condition:
        raise InputError(
            "a mask cannot depend on variables, as the shape would too. Write np.where(mask, x, 0) "
            "or mask * x. To pick entry 0 or 1, index by mask.astype(int)."
        )
    return operand


def _places(names: Any, labels: Labels | None) -> Any:
    found = []
    for name in as_labels(names.ravel()).items:
        if labels is None or name not in labels.places:
            known = "has no labels" if labels is None else f"has the labels {labels}"
            raise InputError(f"{name!r} is not a label here: the axis {known}.")
        found.append(labels.places[name])
    return np.reshape(found, names.shape)


def _looked_up(table: Operand, entries: tuple[Any, ...]) -> Operand:
    indices = _indices(table, entries)
    for axis, index in enumerate(indices):
        if index.options is not None:
            table = in_order_of(table, axis, index.options)
        if not index.node.is_constant:
            _require_inside(index.node, table.shape[axis])
    # With its labels, np.arange(n) is put in the variable's order like any other data.
    indices, axes = aligned(
        [_with_labels(one, labels) for one, labels in zip(indices, table.each_axis, strict=True)]
    )
    nodes, owner = [one.node for one in indices], owner_of([table, *indices])
    if table.node.is_constant:
        node = make("lookup", *nodes, detail=np.ascontiguousarray(table.node.detail))
        node = attrs.evolve(node, condition=table.node.condition)
    else:
        node = _chosen(table.node, nodes)
    return Operand(node, owner, axes, table.options)


def _indices(table: Operand, entries: tuple[Any, ...]) -> list[Operand]:
    """An index for each axis, shaped so that together they broadcast as numpy's result would."""
    flat: list[Any] = []
    spare = [slice(None)] * (table.ndim - sum(map(_rank, entries)))
    for entry in entries if any(one is ... for one in entries) else (*entries, ...):
        flat += spare if entry is ... else entry.nonzero() if _is_mask(entry) else [entry]
    arrays = [at for at, one in enumerate(flat) if not (one is None or isinstance(one, slice))]
    others = [at for at in range(len(flat)) if at not in arrays]
    depth = max(flat[at].ndim for at in arrays)
    # numpy puts the axes of the arrays in their place if they stand together, and otherwise first.
    first = arrays[0] if arrays[-1] - arrays[0] < len(arrays) else 0
    ndim, indices = len(others) + depth, list[Operand]()
    for at, entry in enumerate(flat):
        if entry is None:
            continue
        end = first + depth
        if not isinstance(entry, Operand):
            entry = Operand(constant(np.arange(table.shape[len(indices)])[entry]))
        if at in others:
            end = others.index(at) + 1 + depth * (others.index(at) >= first)
        shape = (*[1] * (end - entry.ndim), *entry.shape, *[1] * (ndim - end))
        axes = (*[None] * (end - entry.ndim), *entry.axes, *[None] * (ndim - end))
        node = gather(entry.node, places(entry.node).reshape(shape))
        indices.append(attrs.evolve(entry, node=node, axes=axes if entry.axes else ()))
    return indices


def _with_labels(index: Operand, labels: Labels | None) -> Operand:
    node = index.node
    if labels is None or not node.is_constant or node.size < 2 or node.size not in node.shape:
        return index
    own = taken(labels, node.detail.ravel().astype(int))
    return index.giving(node, (own if size > 1 else None for size in node.shape))


def _require_inside(index: Node, size: int) -> None:
    """Bounds may be loose. If they are, a rule of the model keeps the index inside."""
    least, most = compact(index.least).min(), compact(index.most).max()
    if not size or ((least < 0 or most >= size) and _is_tight(index)):
        raise OutOfRangeError(
            f"this index runs from {least:.0f} to {most:.0f}, but its axis has {size} entries, "
            f"from 0. Give each value an entry, or write np.clip(index, 0, {size - 1})."
        )


def _is_tight(node: Node, depth: int = 4) -> bool:
    """Whether each element can surely reach both its bounds."""
    varying = [one for one in node.arguments if not one.is_constant]
    if node.operator in ("gather", "add", "multiply") and len(varying) == 1 and depth:
        return _is_tight(varying[0], depth - 1)
    return node.operator == "variable"


def _chosen(source: Node, indices: list[Node]) -> Node:
    """Elements of an expression: each candidate, times whether the indices name it."""
    varying = [axis for axis, index in enumerate(indices) if not index.is_constant]
    sizes = [source.shape[axis] for axis in varying]
    count = math.prod(sizes)
    require_size(count * math.prod(np.broadcast_shapes(*(one.shape for one in indices))))
    key = indices[varying[0]]
    if len(varying) > 1 or (key.least < 0).any() or (key.most >= count).any():
        table = np.arange(count, dtype=float).reshape(sizes)
        key = make("lookup", *(indices[axis] for axis in varying), detail=table)
    spans = dict(zip(varying, np.unravel_index(np.arange(count), sizes), strict=True))
    where = [
        spans[axis] if axis in spans else one.detail.astype(int)[..., None]
        for axis, one in enumerate(indices)
    ]
    candidates = gather(source, places(source)[tuple(where)])
    named = compare(gather(key, places(key)[..., None]), "==", constant(np.arange(count)))
    node = make("sum", make("multiply", named, candidates))
    node = narrowed(node, candidates.least.min(-1), candidates.most.max(-1))
    return compare(node, ">=", constant(1)) if source.condition else node
