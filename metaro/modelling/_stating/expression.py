"""Arrays that depend on a model's variables, and read like numpy's."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph import making
from metaro.modelling._graph.conditions import compare
from metaro.modelling._graph.making import gather, make, negative, places
from metaro.modelling._graph.node import Node
from metaro.modelling._stating.fixing import positions
from metaro.modelling._stating.operand import Holder, Operand, operand_of


def node_of(value: Any) -> Node:
    return operand_of(value, infinite=True).node


def _binary(function: Callable[[Node, Node], Node]) -> tuple[Any, Any]:
    return (
        lambda self, other: Expression(function(node_of(self), node_of(other))),
        lambda self, other: Expression(function(node_of(other), node_of(self))),
    )


def _matmul(left: Any, right: Any) -> Expression:
    from scipy import sparse

    if isinstance(left, Expression) and isinstance(right, Expression):
        return (left * right).sum() if right.ndim == 1 == left.ndim else NotImplemented
    if isinstance(left, Expression):
        return _matmul((right if sparse.issparse(right) else np.asarray(right)).T, left.T).T
    left = left if sparse.issparse(left) else np.asarray(left)
    matrix = sparse.csr_array(left.reshape(1, -1) if left.ndim == 1 else left, dtype=float)
    if right.ndim == 2:
        matrix = sparse.kron(matrix, sparse.eye_array(right.shape[1]), format="csr")
    shape = (*left.shape[:-1], *right.shape[1:])
    return Expression(make("combine", right._node, detail=matrix, shape=shape))


_UFUNCS: dict[str, Callable[..., Node]] = {
    **{
        name: lambda *given, name=name: make(name, *given)
        for name in ("add", "multiply", "divide", "power", "exp", "log", "floor", "maximum")
    },
    **{
        name: lambda left, right, relation=relation: compare(left, relation, right)
        for name, relation in {
            "less": "<",
            "less_equal": "<=",
            "equal": "==",
            "not_equal": "!=",
            "greater_equal": ">=",
            "greater": ">",
        }.items()
    },
    "subtract": making.subtract,
    "negative": negative,
    "minimum": making.minimum,
    "absolute": lambda node: make("excess", node, 0, 0),
    "bitwise_and": lambda *given: make("and", *given),
    "bitwise_or": lambda *given: make("or", *given),
    "invert": lambda node: make("not", node),
}


class Expression(Holder):
    """An array of numbers that depends on a model's variables."""

    __array_priority__ = 1000
    __pandas_priority__ = 5000
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, node: Node | Operand) -> None:
        self._operand = node if isinstance(node, Operand) else Operand(node)
        self._node = self._operand.node

    @property
    def positions(self) -> Any:
        return positions(self._operand)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._node.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def T(self) -> Expression:  # noqa: N802
        return Expression(gather(self._node, places(self._node).T))

    def __len__(self) -> int:
        return self.shape[0]

    def reshape(self, *shape: Any) -> Expression:
        return Expression(gather(self._node, places(self._node).reshape(*shape)))

    def __getitem__(self, index: Any) -> Expression:
        node, indices = self._node, index if isinstance(index, tuple) else (index,)
        if not any(isinstance(one, Expression) for one in indices):
            return Expression(gather(node, places(node)[index]))
        if node.is_constant:
            return Expression(make("lookup", *map(node_of, indices), detail=node.detail))
        key = Expression(make("lookup", *map(node_of, indices), detail=places(node).astype(float)))
        return ((key[..., None] == np.arange(node.size)) * self.reshape(-1)).sum(-1)

    def _reduce(self, operator: str, axis: int | None) -> Expression:
        order = places(self._node)
        order = order.ravel() if axis is None else np.moveaxis(order, axis, -1)
        return Expression(make(operator, gather(self._node, order)))

    def sum(self, axis: int | None = None) -> Expression:
        return self._reduce("sum", axis)

    def prod(self, axis: int | None = None) -> Expression:
        return self._reduce("prod", axis)

    def max(self, axis: int | None = None) -> Expression:
        return self._reduce("max", axis)

    def min(self, axis: int | None = None) -> Expression:
        return -(-self).max(axis)

    def all(self, axis: int | None = None) -> Expression:
        return self._reduce("all", axis)

    def any(self, axis: int | None = None) -> Expression:
        return self._reduce("any", axis)

    __add__, __radd__ = _binary(_UFUNCS["add"])
    __sub__, __rsub__ = _binary(_UFUNCS["subtract"])
    __mul__, __rmul__ = _binary(_UFUNCS["multiply"])
    __truediv__, __rtruediv__ = _binary(_UFUNCS["divide"])
    __pow__, __rpow__ = _binary(_UFUNCS["power"])
    __and__, __rand__ = _binary(_UFUNCS["bitwise_and"])
    __or__, __ror__ = _binary(_UFUNCS["bitwise_or"])
    __lt__, __gt__ = _binary(_UFUNCS["less"])
    __le__, __ge__ = _binary(_UFUNCS["less_equal"])
    __eq__ = _binary(_UFUNCS["equal"])[0]
    __ne__ = _binary(_UFUNCS["not_equal"])[0]

    def __neg__(self) -> Expression:
        return Expression(negative(self._node))

    def __abs__(self) -> Expression:
        return Expression(_UFUNCS["absolute"](self._node))

    def __invert__(self) -> Expression:
        return Expression(make("not", self._node))

    def __matmul__(self, other: Any) -> Expression:
        return _matmul(self, other)

    def __rmatmul__(self, other: Any) -> Expression:
        return _matmul(other, self)

    def __bool__(self) -> bool:
        raise InputError("an expression has no truth until it is solved. Write & | ~ or np.where.")

    def __array_ufunc__(self, ufunc: Any, method: str, *given: Any, **options: Any) -> Expression:
        if ufunc is np.matmul:
            return _matmul(*given)
        return Expression(_UFUNCS[ufunc.__name__](*map(node_of, given)))

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Any:
        if function is np.where:
            return Expression(make("where", *map(node_of, given)))
        if function in (np.stack, np.concatenate):
            nodes = [node_of(one) for one in given[0]]
            starts = np.cumsum([0, *(math.prod(one.shape) for one in nodes)])
            parts = [start + places(one) for start, one in zip(starts, nodes, strict=False)]
            return Expression(make("gather", *nodes, detail=function(parts, *given[1:], **options)))
        return NotImplemented

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # A sparse matrix gives way in `matrix @ x` only to what numpy takes for one object.
        if inspect.stack(0)[1].frame.f_globals["__name__"].startswith("scipy.sparse"):
            return np.empty((), object)
        raise InputError("to index an array by a variable, write model.data(array)[variable].")
