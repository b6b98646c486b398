"""What `define` makes of a model's variables and the user's functions of them."""

from __future__ import annotations

import collections
import functools
import keyword
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.breach import Breach
from metaro._interfaces.define import _WithData
from metaro._interfaces.fingerprint import fingerprint
from metaro._interfaces.table import Table
from metaro._jit import compiled
from metaro.modelling._graph.labels import labelled
from metaro.modelling._graph.listed import variables_of
from metaro.modelling._graph.lists import GAP, ListVariable
from metaro.modelling._graph.variables import Floats, Integers, NamedArrays, Variable
from metaro.modelling._stating.draft import Draft, fixed_array
from metaro.modelling._tables import read, table, untable

_FIGURES = ("", ".list_of", ".place_of", ".included")


@attrs.frozen(eq=False, repr=False)
class Grouped(_WithData):
    """The functions get the variables by name. `_forbidden` has rows of a position and a number."""

    if TYPE_CHECKING:
        representation: NamedArrays
    _forbidden: Integers = attrs.field(kw_only=True)
    _call: Callable[..., float] = attrs.field(init=False)
    _layout: Integers = attrs.field(init=False)
    _steps: Floats = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        arrays = self.representation.arrays
        kinds = tuple((one.name, len(one.shape), _form(one)) for one in arrays)
        width = max(len(one.shape) for one in arrays)
        layout = [
            (one.start, one.span.stop, *_sizes(one), *[0] * width)[: 2 + width] for one in arrays
        ]
        steps = [one.step.as_integer_ratio() if one.step else (1, one.divisor) for one in arrays]
        object.__setattr__(self, "_call", _caller(kinds, self._data is not None))
        object.__setattr__(self, "_layout", np.array(layout, np.int64))
        object.__setattr__(self, "_steps", np.array(steps, float))

    def objective(self, solution: Solution) -> float:
        return self._call(self._objective, solution, self._layout, self._steps, self._data)

    def violation(self, solution: Solution) -> float:
        found = self._call(self._violation, solution, self._layout, self._steps, self._data)
        taken = 0
        for row in range(len(self._forbidden)):
            taken += solution[self._forbidden[row, 0]] == self._forbidden[row, 1]
        return found + taken if found >= 0 else found

    def breaches(self, solution: Solution) -> Sequence[Breach]:
        positions, numbers = self._forbidden.T
        found = [
            Breach(
                f"forbidden {one.name}",
                labelled(one.axes, np.unravel_index(at - one.start, one.shape)),
                1,
            )
            for at in positions[solution[positions] == numbers]
            for one in self.representation.arrays
            if one.start <= at < one.span.stop
        ]
        amount = self._call(self._violation, solution, self._layout, self._steps, self._data)
        return [*found, Breach("violation", (), amount)] if amount else found

    def table(self, solution: Solution) -> Table:
        return table(self.representation, solution)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        found = read(self.representation, path)
        return super().read_solution(path) if found is None else found

    def _read_table(self, rows: Sequence[Sequence[Any]]) -> Solution | None:
        return untable(self.representation, rows)

    def _has_own_rules(self) -> bool:
        return bool(len(self._forbidden))

    def fingerprint(self) -> str:
        return fingerprint([super().fingerprint(), self._forbidden])

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), forbidden=self._forbidden), super().__reduce__()[1]


@compiled
class _GroupedCompiled(Grouped):
    pass


@attrs.frozen(eq=False, repr=False)
class _Ruled(Grouped):
    """It has lists with pins or forbidden values, which moves cannot keep to.

    A row of `_rules` has a variable's number, one of the `_FIGURES`, an index into that, a value,
    and 1 for a pin or else 0.
    """

    if TYPE_CHECKING:
        representation: NamedArrays
    _rules: Integers = attrs.field(kw_only=True)

    def violation(self, solution: Solution) -> float:
        found = Grouped.violation(self, solution)
        return found + self._broken(solution).sum() if found >= 0 else found

    def _broken(self, solution: Solution) -> Integers:
        rules, layout = self._rules, self._layout
        broken, figures = np.zeros(len(rules), np.int64), np.zeros((0, 0), np.int64)
        for row in range(len(rules)):
            at = rules[row, 0]
            if row == 0 or at != rules[row - 1, 0]:
                figures = _figures(solution[layout[at, 0] : layout[at, 1]], layout[at, 2])
            figure, index, value = rules[row, 1], rules[row, 2], rules[row, 3]
            broken[row] = (figures[figure, index] == value) != rules[row, 4]
            if broken[row] and rules[row, 4] and figure == 0:  # How far the item is leads a search.
                broken[row] = min(
                    abs(n - index) for n, item in enumerate(figures[0]) if item == value
                )
        return broken

    def breaches(self, solution: Solution) -> Sequence[Breach]:
        found, rows = [], np.column_stack([self._rules, self._broken(solution)])
        for at, figure, index, _, pinned, amount in rows[rows[:, -1] > 0].tolist():
            array = self.representation.arrays[at]
            name = f"{'pinned' if pinned else 'forbidden'} {array.name}{_FIGURES[figure]}"
            place = labelled((array.options if figure else None,), [index])
            found.append(Breach(name, place, amount))
        return [*found, *super().breaches(solution)]

    def _has_own_rules(self) -> bool:
        return True

    def fingerprint(self) -> str:
        return fingerprint([super().fingerprint(), self._rules])

    def __reduce__(self) -> tuple[Any, ...]:
        make, given = super().__reduce__()
        return functools.partial(make, rules=self._rules), given


@compiled
class _RuledCompiled(_Ruled):
    pass


def _figures(tokens: Solution, lists: int) -> Integers:
    """A row for each of the `_FIGURES` of a variable of lists."""
    found, owner, place = np.empty((4, len(tokens)), np.int64), 0, 0
    for at in range(len(tokens)):
        found[0, at] = item = tokens[at]
        if item == GAP:
            owner, place = owner + 1, 0
        else:
            listed = owner < lists
            found[1, item], found[2, item] = owner if listed else -1, place if listed else -1
            found[3, item], place = listed, place + 1
    return found


def _split(tokens: Solution, lists: int) -> list[Solution]:
    """As `ListVariable.split`, in a way that can be compiled."""
    found: list[Solution] = []
    begin = 0
    for end in range(len(tokens) + 1):
        if len(found) < lists and (end == len(tokens) or tokens[end] == GAP):
            found.append(tokens[begin:end])
            begin = end + 1
    return found


def _form(array: Variable) -> str:
    """How a function gets it."""
    if isinstance(array, ListVariable) and (array.optional or not array.single):
        return "first list" if array.single else "lists"
    return "real" if array.kind == "real" else "whole"


def _sizes(array: Variable) -> tuple[int, ...]:
    return (array.lists,) if isinstance(array, ListVariable) else array.shape


@functools.cache
def _caller(kinds: tuple[tuple[str, int, str], ...], with_data: bool) -> Any:
    """It is written out, as compiled code must know each field's type. Sizes are no part of it."""
    parts = []
    for at, (_, ndim, form) in enumerate(kinds):
        part = f"solution[layout[{at}, 0]{f':layout[{at}, 1]' if ndim else ''}]"
        if ndim > 1:
            part += f".reshape(({', '.join(f'layout[{at}, {2 + axis}]' for axis in range(ndim))}))"
        if form in ("lists", "first list"):
            part = f"split({part}, layout[{at}, 2]){'[0]' * (form == 'first list')}"
        parts.append(f"{part} * steps[{at}, 0] / steps[{at}, 1]" if form == "real" else part)
    source = (
        "def call(function, solution, layout, steps, data):\n"
        f"    return function(Variables({', '.join(parts)}){', data' * with_data})"
    )
    names = {"Variables": _named_tuple(tuple(name for name, *_ in kinds)), "__name__": __name__}
    names["split"] = _split
    exec(compile(source, __file__, "exec"), names)
    return names["call"]


def _named_tuple(names: tuple[str, ...]) -> Any:
    def item(self: Any, index: Any) -> Any:
        if isinstance(index, str):
            raise InputError(f"a function gets the variables as attributes. Write x.{index}.")
        return tuple.__getitem__(self, index)

    kind = collections.namedtuple("Variables", names)  # type: ignore[misc]
    kind.__getitem__ = item  # type: ignore[method-assign]
    return kind


def grouped(draft: Draft, given: tuple[Any, ...], marked: bool) -> Grouped:
    """`given` has the objective, the violation, the sense and the data."""
    if draft.conditions or draft.goals:
        raise InputError(
            "define takes a model that has only variables, pins and forbidden values. To use your "
            "function beside constraints or an objective, write model.minimise(apply(function, x))."
        )
    for name in draft.arrays:
        if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
            raise InputError(
                f"x.{name} is not valid Python. For define, give {name!r} another name."
            )
    arrays = tuple(_pinned(draft, array) for array in draft.variables().arrays)
    forbidden = [
        np.column_stack([array.start + one.at, one.numbers])
        for array in arrays
        for one in draft.fixings.get(("!=", array.name), [])
        if array.kind != "list"
    ]
    rows = np.unique(np.concatenate([np.zeros((0, 2), np.int64), *forbidden]), axis=0)
    stated: tuple[Any, ...] = (variables_of(arrays), *given)
    rows = np.ascontiguousarray(rows)
    if len(rules := _rules(draft)):
        return (_RuledCompiled if marked else _Ruled)(*stated, forbidden=rows, rules=rules)
    return (_GroupedCompiled if marked else Grouped)(*stated, forbidden=rows)


def _rules(draft: Draft) -> Integers:
    """The rows of `_Ruled`."""
    rows, names = set[tuple[int, ...]](), list(draft.arrays)
    for (relation, _), fixings in draft.fixings.items():
        node = fixings[0].node
        if (array := (node.arguments or [node])[0].detail).kind == "list":
            figure = _FIGURES.index(fixed_array(node).name.removeprefix(array.name))
            rows |= {
                (names.index(array.name), figure, index, number, relation == "==")
                for one in fixings
                for index, number in zip(one.at.tolist(), one.numbers.tolist(), strict=True)
            }
    return np.array(sorted(rows), np.int64)


def _pinned(draft: Draft, array: Variable) -> Variable:
    if isinstance(array, ListVariable):
        return array
    least, most = np.array(array.least, order="C"), np.array(array.most, order="C")
    for one in draft.fixings.get(("==", array.name), []):
        np.maximum.at(least.reshape(-1), one.at, one.numbers)
        np.minimum.at(most.reshape(-1), one.at, one.numbers)
    if (least > most).any():
        raise InputError(f"a variable of {array.name!r} is pinned to two values. Keep one pin.")
    return attrs.evolve(array, least=least, most=most)
