"""Checks what a user says of an array of variables, and makes the `Variable`."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.labels import Axes, Labels, element
from metaro.modelling._graph.making import constant, require_size
from metaro.modelling._graph.node import compact, spread
from metaro.modelling._graph.variables import Kind, Variable, as_labels
from metaro.modelling._stating.operand import Operand, aligned, is_pandas, operand_of

_LARGEST = 2**53  # up to which a float holds every whole number
_NOISE, _LEAST_POINTS = 1e-11, 100  # a range that is only rounding, and the grid of any other


def blank(name: str, kind: Kind, start: int, shape: Any) -> Variable:
    """Variables of this shape that run from 0 to 1."""
    if is_pandas(shape, "DataFrame"):
        shape = tuple(shape.axes)
    one_axis = not isinstance(shape, tuple | list) or _are_texts(shape)
    axes = [_axis(name, one) for one in ([shape] if one_axis else shape)]
    sizes = tuple(one if isinstance(one, int) else len(one.items) for one in axes)
    require_size(start + math.prod(sizes), f"with {name!r}, the model")
    labels = tuple(None if isinstance(one, int) else one for one in axes)
    least, most = (spread(np.int64(end), sizes) for end in (0, 1))
    return Variable(name, kind, start, least, most, axes=labels if any(labels) else ())


def _axis(name: str, given: Any) -> int | Labels:
    if isinstance(given, numbers.Integral) and not isinstance(given, bool) and int(given) >= 0:
        return int(given)
    if (labels := labels_of(name, given)) is None:
        raise InputError(
            f"the shape of {name!r} has {given!r:.40}. Give each axis a whole number from 0, a "
            "list of texts or a pandas Index, as in shape=(3, 7)."
        )
    return labels


def _are_texts(given: Any) -> bool:
    listed = hasattr(given, "__len__") and not isinstance(given, str) and np.iterable(given)
    return listed and len(given) > 0 and all(isinstance(one, str) for one in given)


def labels_of(name: str, given: Any) -> Labels | None:
    if isinstance(given, set | frozenset):
        raise InputError(f"the labels of {name!r} need an order. Write sorted(...) round the set.")
    if is_pandas(given, "DataFrame") or (is_pandas(given, "Series") and not _are_texts(given)):
        given = given.index
    if not (is_pandas(given, "Index") or isinstance(given, range) or _are_texts(given)):
        return None
    require_size(len(given), f"{name!r}")
    labels = as_labels(given)
    if is_pandas(given, "Series"):
        title = "" if given.name is None else str(given.name)
        labels = Labels(labels.items, title, rows=as_labels(given.index))
    if len(labels.places) < len(labels.items):
        twice = next(one for at, one in enumerate(labels.items) if labels.places[one] != at)
        raise InputError(f"the labels of {name!r} have {twice!r} twice. Make them unique.")
    return labels


def choice(array: Variable, options: Any) -> Variable:
    name = array.name
    if is_pandas(options, "Series") and options.shape == array.shape and not _are_texts(options):
        raise InputError(
            f"the options of {name!r} can be read in two ways. Write options=series.index for "
            "their labels, or options=series.to_numpy() for how many each variable has."
        )
    if isinstance(options, range) and options != range(len(options)):
        raise InputError(f"options count from 0. For the numbers of {options}, use model.integer.")
    labels = labels_of(name, options)
    advice = (
        " Give how many options there are, or their labels as texts. For one of some numbers, "
        "write model.data(numbers)[variable]."
    )
    counts = _each(array, "options", options if labels is None else len(labels.items), advice)
    wrong = (counts < 1) | (counts % 1 != 0) | (counts > _LARGEST)
    _refuse(array, wrong, f"needs a whole number of options, from 1.{advice}")
    most = spread(counts.astype(np.int64) - 1, array.shape)
    return attrs.evolve(array, most=most, options=labels)


def ranged(array: Variable, least: Any, most: Any, step: Any = None) -> Variable:
    """The grid's ends lie within the bounds."""
    least, most = _each(array, "least", least), _each(array, "most", most)
    _refuse(array, least > most, "has a `least` above its `most`.")
    size = max(np.abs(least).max(initial=0), np.abs(most).max(initial=0))
    fine = array.kind == "real" and step is None
    if fine:
        # So fine a grid that rounding to it stays within the tolerance of a comparison.
        digits = 14 - math.ceil(math.log10(max(size, 1e-200) if size else 1))
        array = attrs.evolve(array, divisor=10.0**digits)
    elif step is not None:
        exact = _fraction(array.name, step)
        array = attrs.evolve(array, step=exact, divisor=float(1 / exact))
    if size * array.divisor > _LARGEST:
        raise InputError(
            f"{array.name!r} has more than 2**53 steps from 0. Give it smaller bounds, or count "
            "it in larger units."
        )
    low, high = np.rint(least * array.divisor), np.rint(most * array.divisor)
    low, high = low + (array.values(low) < least), high - (array.values(high) > most)
    if fine:  # Bounds that leave no room fix it at the nearest point.
        roomy = most - least > _NOISE * np.maximum(np.abs(least), np.abs(most))
        _refuse(
            array,
            roomy & (high - low < _LEAST_POINTS),
            f"has too small a range beside the limit {size:g} in the same array, whose reals share "
            "14 digits. Give it an array of its own, or make its `least` and `most` equal.",
        )
        low = np.minimum(low, high := np.where(low > high, np.rint(most * array.divisor), high))
    grid = "whole number" if step is None else f"multiple of {step}"
    _refuse(array, low > high, f"has no {grid} from its `least` to its `most`.")
    low, high = (spread(np.asarray(end, np.int64), array.shape) for end in (low, high))
    return attrs.evolve(array, least=low, most=high)


def _fraction(name: str, step: Any) -> Fraction:
    """0.1 is a tenth, and 1 / 3 a third."""
    if not isinstance(step, numbers.Real) or not 1e-200 < float(step) < 1e200:
        raise InputError(f"the step of {name!r} must be one number above 0, not {step!r:.40}.")
    written = Fraction(repr(float(step)))
    simple = written.limit_denominator(10**6)
    return simple if float(simple) == float(step) else written


def _each(array: Variable, role: str, given: Any, advice: str = "") -> Any:
    """A setting as an array that broadcasts to the variables, in the order of their labels."""
    subject = f"`{role}` of {array.name!r}"
    try:
        operand = operand_of(given, infinite=True)
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    if not operand.node.is_constant:
        raise InputError(f"{subject} depends on variables. Give a number, and use model.require.")
    if np.isinf(operand.node.detail).any():
        raise InputError(f"{subject} must be finite. Give the furthest value that is of any use.")
    return compact(fitted(operand, array.shape, array.axes, subject, advice))


def fitted(
    data: Operand, shape: tuple[int, ...], axes: Axes, subject: str, advice: str = ""
) -> Any:
    """The data's values, for an array of this shape and these labels."""
    pairs = zip(data.shape[::-1], shape[::-1], strict=False)
    if data.ndim > len(shape) or any(own not in (1, size) for own, size in pairs):
        raise InputError(
            f"{subject} has the shape {data.shape}, which does not fit {shape}.{advice}"
        )
    frame = Operand(constant(spread(0.0, shape)), None, axes)
    return spread(aligned([frame, data])[0][1].node.detail, shape)


def _refuse(array: Variable, wrong: Any, text: str) -> None:
    if np.any(wrong) and array.least.size:
        index = np.unravel_index(spread(wrong, array.shape).argmax(), array.shape)
        name = element(array.name, array.axes, index if np.size(wrong) > 1 else ())
        raise InputError(f"{name} {text}")
