"""Arrays that depend on a model's variables, and read like numpy's."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from metaro._base.errors import InputError
from metaro.modelling._graph.node import reduced
from metaro.modelling._stating import reducing
from metaro.modelling._stating.arranging import rearranged
from metaro.modelling._stating.elementwise import converted, elementwise
from metaro.modelling._stating.fixing import positions
from metaro.modelling._stating.indexing import indexed
from metaro.modelling._stating.operand import Holder, Operand, is_pandas
from metaro.modelling._stating.vocabulary import function_of, ufunc_of, unknown

_Method = Callable[["Expression", Any], "Expression"]
_Axis = int | tuple[int, ...] | None
_SPELT_AS_METHODS = (
    *("ravel", "squeeze", "swapaxes", "repeat", "diagonal", "copy", "take", "clip"),
    *("cumsum", "dot", "var", "std", "trace"),
)


def _binary(name: str) -> tuple[_Method, _Method]:
    return (
        lambda self, other: Expression(elementwise(name, self, other)),
        lambda self, other: Expression(elementwise(name, other, self)),
    )


class Expression(Holder):
    """An array of numbers that depends on a model's variables. `Model` makes the first ones.

    It is written as a numpy array is: with arithmetic, comparisons, `@`, square brackets, and
    functions such as `np.where`, `np.maximum`, `np.exp` and `np.cumsum`. A comparison gives a
    condition, which counts as 1 where it holds and as 0 elsewhere. Join conditions with `&`, `|`,
    `^` and `~`. An index may be a text label, or another expression of whole numbers.

    An expression has no value until the model is solved, so `if`, `and`, `or`, `float` and
    Python's own `max` raise `InputError`. So does a function that models do not have.
    """

    __slots__ = ()
    __array_priority__ = 2000
    __pandas_priority__ = 5000
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, operand: Operand) -> None:
        self._operand = operand

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self._operand.shape

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return self._operand.ndim

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._operand.node.size

    @property
    def positions(self) -> NDArray[np.int64]:
        """For variables or a part of them, where each stands in a solution. Moves need this."""
        return positions(self._operand)

    @property
    def T(self) -> Expression:  # noqa: N802
        """The same elements, with the axes in reverse order."""
        return self.transpose()

    def transpose(self, *axes: Any) -> Expression:
        """Return the same elements with the axes in this order, by default in reverse."""
        return Expression(rearranged(np.ndarray.transpose, self, *axes))

    def reshape(self, *shape: Any) -> Expression:
        """Return the same elements in another shape."""
        return Expression(rearranged(np.ndarray.reshape, self, *shape))

    def flatten(self) -> Expression:
        """Return the same elements along one axis."""
        return self.reshape(self.size)

    def astype(self, dtype: Any) -> Expression:
        """Return whether each element is not 0 for `bool`, and otherwise the same numbers."""
        return Expression(converted(self, dtype))

    def sum(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the sum along some axes, by default along all."""
        return Expression(reducing.reduced("sum", self, axis, keepdims=keepdims))

    def mean(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the mean along some axes, by default along all."""
        return Expression(reducing.reduced("mean", self, axis, keepdims=keepdims))

    def prod(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the product along some axes, by default along all."""
        return Expression(reducing.reduced("prod", self, axis, keepdims=keepdims))

    def max(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the greatest element along some axes, by default along all."""
        return Expression(reducing.reduced("max", self, axis, keepdims=keepdims))

    def min(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the least element along some axes, by default along all."""
        return Expression(reducing.reduced("min", self, axis, keepdims=keepdims))

    def all(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the condition that all elements hold along some axes, by default along all."""
        return Expression(reducing.reduced("all", self, axis, keepdims=keepdims))

    def any(self, axis: _Axis = None, *, keepdims: bool = False) -> Expression:
        """Return the condition that some element holds along some axes, by default along all."""
        return Expression(reducing.reduced("any", self, axis, keepdims=keepdims))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in _SPELT_AS_METHODS:
                return lambda *given, **options: getattr(np, name)(self, *given, **options)
            advice = "For its value, solve the model and read result[name]."
            if callable(getattr(np, name, None)):
                advice = str(unknown(name, ".{}()"))
            raise AttributeError(f"an expression has no {name!r}. {advice}")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("this expression is one number, and has no elements to go through.")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Expression:
        return Expression(indexed(self._operand, index))

    __add__, __radd__ = _binary("add")
    __sub__, __rsub__ = _binary("subtract")
    __mul__, __rmul__ = _binary("multiply")
    __truediv__, __rtruediv__ = _binary("divide")
    __floordiv__, __rfloordiv__ = _binary("floor_divide")
    __mod__, __rmod__ = _binary("remainder")
    __pow__, __rpow__ = _binary("power")
    __and__, __rand__ = _binary("bitwise_and")
    __or__, __ror__ = _binary("bitwise_or")
    __xor__, __rxor__ = _binary("bitwise_xor")
    __lt__, __gt__ = _binary("less")[0], _binary("greater")[0]
    __le__, __ge__ = _binary("less_equal")[0], _binary("greater_equal")[0]
    __eq__, __ne__ = _binary("equal")[0], _binary("not_equal")[0]  # type: ignore[assignment]

    def __neg__(self) -> Expression:
        return Expression(elementwise("negative", self))

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Expression(elementwise("absolute", self))

    def __invert__(self) -> Expression:
        return Expression(elementwise("invert", self))

    def __floor__(self) -> Expression:
        return Expression(elementwise("floor", self))

    def __ceil__(self) -> Expression:
        return Expression(elementwise("ceil", self))

    def __matmul__(self, other: Any) -> Expression:
        return Expression(reducing.matmul(self, other))

    def __rmatmul__(self, other: Any) -> Expression:
        return Expression(reducing.matmul(other, self))

    def __array_ufunc__(self, ufunc: Any, method: str, *given: Any, **options: Any) -> Expression:
        return Expression(ufunc_of(ufunc.__name__, method, given, options))

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Any:
        found = function_of(function, given, options)
        return Expression(found) if isinstance(found, Operand) else found

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # These callers convert an operand before it can take the operation over.
        frame = inspect.currentframe()
        if caller := frame and frame.f_back:
            module, function = str(caller.f_globals.get("__name__")), caller.f_code.co_name
            if module.startswith("scipy.sparse"):  # `matrix @ x` gives way to a single object
                return np.empty((), object)
            if module.startswith("numpy.") and function == "_wrapreduction":  # np.sum([x, y])
                elements = np.fromiter(self.flatten(), object, self.size)
                return elements.reshape(self.shape)
            if module.startswith("pandas.") and function == "dot":
                return _dotted(caller.f_locals.get("self"), self)
        raise InputError(
            "an expression cannot become a numpy array. To index an array by it, write "
            "model.data(array)[x]. To join expressions, write np.stack([x, y])."
        )

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an expression is neither true nor false until the model is solved. Write & | ~ for "
            "and, or and not; (a <= x) & (x <= b) for a <= x <= b; np.where(condition, x, y) for "
            "if; np.maximum(x, y) or x.max() for max, and likewise for min; x.any() and x.all() "
            "for any and all; and np.isin(x, values) for in."
        )

    def __index__(self) -> NoReturn:
        raise InputError(
            "an expression is no number until the model is solved. To index a list or an array "
            "by it, write model.data(values)[x], and for a list of expressions np.stack(values)[x]."
        )

    def __float__(self) -> NoReturn:
        raise InputError(
            "an expression is no number until the model is solved, so float, int and the math "
            "module cannot take it, nor can an array hold it. Write np.exp(x), np.floor(x) or "
            "np.stack([x, y]). For its value, solve the model and read result[name]."
        )

    __int__ = __float__

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise unknown("round", "{}")

    def __call__(self, *given: Any) -> NoReturn:
        # pandas calls an index that can be called, so this is `frame[x]` or `frame.loc[x]`.
        raise InputError("to index a Series or a DataFrame by x, write model.data(frame)[x].")

    def __setitem__(self, index: Any, value: Any) -> NoReturn:
        raise InputError(
            "an expression cannot be changed. To fix variables write model.pin(x[index], value), "
            "and to build an array write np.where, np.stack or np.concatenate."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self, {"_operand": self._operand}, [self._operand.node])

    def __repr__(self) -> str:
        node = self._operand.node
        kind = "data" if node.is_constant else "condition" if node.condition else "expression"
        if node.operator == "variable":
            kind = f"{node.detail.kind} {node.detail.name!r}"
        return f"<{kind} of shape {self.shape}>"


class _Product:
    """Whatever multiplies it gives this expression."""

    def __init__(self, expression: Expression) -> None:
        self._expression = expression

    def __rmul__(self, factor: Any) -> Expression:
        return self._expression


def _dotted(series: Any, expression: Expression) -> Any:
    """An array whose dot product with the series is `series @ expression`."""
    if not is_pandas(series, "Series") or not len(series):
        raise InputError("a DataFrame cannot stand left of @ here. Write model.data(frame) @ x.")
    return np.array([*[0] * (len(series) - 1), _Product(expression.__rmatmul__(series))], object)
