"""Sums and other reductions along axes, and products with matrices."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.making import gather, make, negative, places, require_size
from metaro.modelling._stating.arranging import concatenated, rearranged
from metaro.modelling._stating.elementwise import elementwise, numbered, truth
from metaro.modelling._stating.indexing import indexed
from metaro.modelling._stating.operand import (
    Operand,
    checked,
    in_order_of,
    is_sparse,
    operand_of,
    owner_of,
)


def _chosen(operand: Operand, axis: Any) -> list[int]:
    given = range(operand.ndim) if axis is None else axis if isinstance(axis, tuple) else [axis]
    for one in given:
        if not isinstance(one, int | np.integer) or not -operand.ndim <= one < operand.ndim:
            raise InputError(
                f"the shape {operand.shape} has no axis {one!r:.40}. Axes count from 0."
            )
    chosen = sorted({int(one) % operand.ndim for one in given})
    if len(chosen) < len(given):
        raise InputError(f"the axes {axis} name one axis twice.")
    return chosen


def reduced(name: str, value: Any, axis: Any = None, *, keepdims: bool = False) -> Operand:
    """The name is sum, prod, max, min, mean, all, any or count_nonzero."""
    operand = operand_of(value)
    chosen = _chosen(operand, axis)
    kept = [one for one in range(operand.ndim) if one not in chosen]
    length = math.prod(operand.shape[one] for one in chosen)
    if not length and name in ("max", "min", "mean"):
        raise InputError(f"an empty axis has no {name}. Join a default to it with np.append.")
    shown = range(operand.ndim) if keepdims else kept
    shape = [1 if one in chosen else operand.shape[one] for one in shown]
    node = truth(operand.node) if name in ("all", "any", "count_nonzero") else operand.node
    node = gather(node, places(node).transpose(*kept, *chosen).reshape(*shape, length))
    if name == "min":
        node = negative(make("max", negative(node)))
    elif name == "mean":
        node = make("divide", make("sum", node), length)
    else:
        node = make("sum" if name == "count_nonzero" else name, node)
    return operand.giving(node, (None if at in chosen else operand.each_axis[at] for at in shown))


def spread_of(value: Any, axis: Any = None, *, keepdims: bool = False) -> Operand:
    ends = (reduced(name, value, axis, keepdims=keepdims) for name in ("max", "min"))
    return elementwise("subtract", *ends)


def variance(value: Any, axis: Any = None, *, keepdims: bool = False) -> Operand:
    offsets = elementwise("subtract", value, reduced("mean", value, axis, keepdims=True))
    return reduced("mean", elementwise("square", offsets), axis, keepdims=keepdims)


def deviation(value: Any, axis: Any = None, *, keepdims: bool = False) -> Operand:
    return elementwise("sqrt", variance(value, axis, keepdims=keepdims))


def isin(value: Any, test_elements: Any, *, invert: bool = False) -> Operand:
    listed = sorted(test_elements) if isinstance(test_elements, set | frozenset) else test_elements
    members = attrs.evolve(rearranged(np.ravel, numbered(listed, value)), axes=())
    equal = elementwise("equal", indexed(operand_of(value), (..., None)), members)
    found = reduced("any", equal, -1)
    return elementwise("logical_not", found) if invert else found


def cumsum(value: Any, axis: int | None = None) -> Operand:
    from scipy import sparse

    operand = operand_of(value) if axis is not None else rearranged(np.ravel, value)
    (at,) = _chosen(operand, axis or 0)
    length = operand.shape[at]
    require_size(operand.node.size * (length + 1) / 2, "this cumsum")
    rows, columns = np.tril_indices(length)
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(length, length))
    return operand.giving(_combined(matrix, operand, at), operand.axes)


def diff(
    value: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None
) -> Operand:
    operand = operand_of(value)
    (at,) = _chosen(operand, axis)
    edge = (*operand.shape[:at], 1, *operand.shape[at + 1 :])
    parts = [operand_of(one) for one in (prepend, operand, append) if one is not None]
    if len(parts) > 1:
        wide = [one if one.ndim else rearranged(np.broadcast_to, one, edge) for one in parts]
        operand = concatenated(wide, at)
    for _ in range(n):
        ends = (indexed(operand, (*[slice(None)] * at, one)) for one in np.s_[1:, :-1])
        operand = elementwise("subtract", *ends)
    return operand


def _combined(matrix: Any, operand: Operand, axis: int, *, dropped: bool = False) -> Any:
    """The matrix times each line of the operand along an axis."""
    from scipy import sparse

    before, after = operand.shape[:axis], operand.shape[axis + 1 :]
    shape = (*before, *([] if dropped else [matrix.shape[0]]), *after)
    outer, inner = math.prod(before), math.prod(after)
    require_size(max(matrix.nnz * outer * inner, math.prod(shape)), "this product")
    if 0 in (*shape, *operand.shape):
        return operand_of(np.zeros(shape)).node
    if inner > 1:
        matrix = sparse.kron(matrix, sparse.eye_array(inner), format="coo")
    if outer > 1:
        matrix = sparse.kron(sparse.eye_array(outer), matrix, format="coo")
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return make("combine", operand.node, detail=matrix, shape=shape)


def matmul(left: Any, right: Any) -> Operand:
    sides = [one if is_sparse(one) else operand_of(one) for one in (left, right)]
    first, second = sides
    inner = max(second.ndim - 2, 0)
    if not first.ndim or not second.ndim or first.shape[-1] != second.shape[inner]:
        raise InputError(
            f"the shapes {first.shape} and {second.shape} do not fit @: the last axis of the left "
            "must be as long as the rows of the right. Transpose with .T, or multiply with *."
        )
    if is_sparse(first) or is_sparse(second):
        return _with_matrix(first, second)
    if first.node.is_constant and (lead := second.each_axis[inner]):
        first = in_order_of(first, -1, lead)
    elif lead := first.each_axis[-1]:
        second = in_order_of(second, inner, lead)
    if any(one.node.is_constant and one.ndim <= 2 for one in sides):
        return _with_matrix(first, second)
    if second.ndim == 1:
        return reduced("sum", elementwise("multiply", first, second), -1)
    if first.ndim > 1:
        second = indexed(second, np.s_[..., None, :, :])
    return reduced("sum", elementwise("multiply", indexed(first, (..., None)), second), -2)


def _with_matrix(first: Any, second: Any) -> Operand:
    """One side is data with one or two axes."""
    from scipy import sparse

    leads = is_sparse(first) or (
        not is_sparse(second) and first.node.is_constant and first.ndim < 3
    )
    data, operand = (first, second) if leads else (second, first)
    if is_sparse(data):
        matrix, labels = sparse.csr_array(data.reshape(-1, data.shape[-1]), copy=True), None
        if not np.isfinite(matrix.data).all():
            row, column = (at[~np.isfinite(matrix.data)][0] for at in matrix.tocoo().coords)
            raise InputError(
                f"data[{row}, {column}] is {matrix[row, column]}, and must be a finite number."
            )
        checked(matrix.data)
    else:
        matrix = sparse.csr_array(np.atleast_2d(data.node.detail))
        labels = data.each_axis[0 if leads else -1]
    matrix = (matrix if leads or data.ndim == 1 else matrix.T.tocsr()).astype(float)
    axis = max(operand.ndim - 2, 0) if leads else operand.ndim - 1
    axes = list(operand.each_axis)
    axes[axis : axis + 1] = [labels] if data.ndim == 2 else []
    node = _combined(matrix, operand, axis, dropped=data.ndim == 1)
    return Operand(node, owner_of([operand]), tuple(axes) if any(axes) else ())


def dot(left: Any, right: Any) -> Operand:
    ranks = [one.ndim if is_sparse(one) else operand_of(one).ndim for one in (left, right)]
    if ranks[1] > 2 and ranks[0] > 1:
        raise InputError("np.dot takes up to two axes on its right. Write @, or * and .sum(axis).")
    return matmul(left, right) if all(ranks) else elementwise("multiply", left, right)


def outer(left: Any, right: Any) -> Operand:
    return elementwise(
        "multiply", rearranged(np.reshape, left, (-1, 1)), rearranged(np.ravel, right)
    )
