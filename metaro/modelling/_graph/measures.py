"""What a model can ask of its lists. Each class gives its figures in full, in plain numpy."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from metaro._base.errors import PluginError, explain
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.evaluation import name_of
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.shop_bounds import least_makespan
from metaro.modelling._graph.variables import Floats, Integers

NOWHERE = -1
MOST_STATE = 1e60  # from which a part of a scan's state counts as infinite
PUNCTUAL = 1e-11  # of the latest time of a window. Less lateness is only rounding.
ROUNDING = 1e-12  # of a sum, by which it may differ if its terms are added in another order
_NUMBERS = float, numbers.Real, np.bool_


class Measure:
    """The `detail` of an `along` node. An empty list has the figure 0, or the start of a scan."""

    __slots__ = ()
    condition: ClassVar[bool] = False

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        raise NotImplementedError

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        """The least and the most of each figure."""
        raise NotImplementedError

    def shape(self, array: ListVariable) -> tuple[int, ...]:
        return (array.lists,)

    @property
    def whole(self) -> bool:
        return True


def _is_whole(*arrays: Any) -> bool:
    return all((one == np.floor(one)).all() for one in arrays)


@attrs.frozen(eq=False)
class ItemSum(Measure):
    """`weights` has a column for each item, and one row for all lists or a row for each."""

    weights: Floats

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        items, owners = array.listed(tokens)
        return np.bincount(owners, self.weights[owners % len(self.weights), items], array.lists)

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        terms = self.weights * array.repeats
        if not array.gaps:
            slack = 0 if self.whole else ROUNDING * np.abs(terms).sum(1)
            return terms.sum(1) - slack, terms.sum(1) + slack
        return np.minimum(terms, 0).sum(1), np.maximum(terms, 0).sum(1)

    @property
    def whole(self) -> bool:
        return _is_whole(self.weights)


@attrs.frozen(eq=False)
class Used(Measure):
    condition: ClassVar[bool] = True

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        return np.bincount(array.listed(tokens)[1], minlength=array.lists) > 0

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return 0, 1


@attrs.frozen(eq=False)
class Arcs(Measure):
    """The sum of the `costs` from each place to the next. A place is a row of those.

    Attributes:
        rows: The place of each item.
        firsts, lasts: Where each list starts and ends, or `NOWHERE`.
        cycle: Whether a list of two items or more returns to its first. It then has no such places.
    """

    costs: Floats | Distances
    rows: Integers
    firsts: Integers
    lasts: Integers
    cycle: bool

    def path(self, number: int, items: Integers) -> Integers:
        """The places that a list with items passes."""
        rows = self.rows[items]
        last = rows[0] if self.cycle and len(rows) > 1 else self.lasts[number]
        path: Integers = np.concatenate([[self.firsts[number]], rows, [last]])
        return np.compress(path != NOWHERE, path)

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        items, owners = array.listed(tokens)
        rows = self.rows[items]
        opens, closes = np.diff(owners, prepend=-1) != 0, np.diff(owners, append=-1) != 0
        ends = self.lasts[owners[closes]]
        if self.cycle:
            ends = np.where(opens[closes], NOWHERE, rows[opens])
        tails = np.append(np.where(opens, self.firsts[owners], np.roll(rows, 1)), rows[closes])
        heads, owners = np.append(rows, ends), np.append(owners, owners[closes])
        real = (tails != NOWHERE) & (heads != NOWHERE)
        return np.bincount(owners[real], self.costs[tails[real], heads[real]], array.lists)

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        count = array.repeats.sum() + 1
        if isinstance(self.costs, Distances):
            return 0, count * self.costs._widest()
        return count * self.costs.min(initial=0), count * self.costs.max(initial=0)

    @property
    def whole(self) -> bool:
        if isinstance(self.costs, Distances):
            return self.costs.decimals is not None and self.costs.decimals <= 0
        return _is_whole(self.costs)


@attrs.frozen(eq=False)
class Windows(Measure):
    """Two figures for each list: its lateness, and the least time from its start to its end.

    The other arrays have an entry for each place of `travel`, whose costs are not negative and
    which is no cycle. `latest` may be infinite. Who is early waits. Who is late goes on as if they
    had come at the latest time, so one delay counts once. The list starts as late as adds none.
    """

    travel: Arcs
    earliest: Floats
    latest: Floats
    service: Floats

    @property
    def noise(self) -> float:
        times = np.append(self.earliest, self.latest)
        return PUNCTUAL * float(np.abs(times[np.isfinite(times)]).max(initial=1.0))

    def shape(self, array: ListVariable) -> tuple[int, ...]:
        return array.lists, 2

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        found, noise = np.zeros((array.lists, 2)), self.noise
        for number, items in enumerate(array.split(tokens)):
            if len(items):
                late, span = self._driven(self.travel.path(number, items))
                found[number] = late if late > noise else 0.0, span
        return found

    def _driven(self, path: Integers) -> tuple[float, float]:
        """Drive from the earliest time on, and note how much waiting a later start would save."""
        legs = self.service[path] + np.append(self.travel.costs[path[:-1], path[1:]], 0.0)
        clock, late, waited, spare = float(self.earliest[path[0]]), 0.0, 0.0, math.inf
        windows = self.earliest[path].tolist(), self.latest[path].tolist()
        for earliest, latest, leg in zip(*windows, legs.tolist(), strict=True):
            waited += max(earliest - clock, 0.0)
            late += max(clock - latest, 0.0)
            clock = min(max(clock, earliest), latest)
            spare = min(spare, waited + latest - clock)
            clock += leg
        return late, float(legs.sum()) + max(waited - spare, 0.0)

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        times = np.append(self.earliest, self.latest)
        each = np.ptp(times[np.isfinite(times)]) + self.service.max()
        return 0, self.travel.bounds(array)[1] + (array.repeats.sum() + 2) * each

    @property
    def whole(self) -> bool:
        return self.travel.whole and _is_whole(self.earliest, self.latest, self.service)


@attrs.frozen(eq=False)
class Scan(Measure):
    """The last state of each list, from its row of `starts`.

    Each item makes the call `state = step(state, previous, item)`, with `data` as a fourth argument
    unless that is None. The first item's `previous` is -1. If it is `closed`, a list with items
    ends with a call whose `item` is -1. The `form` says how the step takes the state, all in
    floats. An array it may change in place, and it returns that or another.
    """

    step: Callable[..., Any]
    starts: Floats
    form: Literal["number", "tuple", "array"]
    data: Any
    closed: bool

    def shape(self, array: ListVariable) -> tuple[int, ...]:
        return self.starts.shape

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        found = self.starts.copy()
        for row, items in zip(found, array.split(tokens), strict=True):
            path = [-1, *items.tolist(), *[-1] * (self.closed and len(items) > 0)]
            state = row.tolist()
            for previous, item in itertools.pairwise(path):
                state = self.stepped(state, previous, item)
            row[:] = state
        return found

    def stepped(self, parts: list[float], previous: int, item: int) -> list[float]:
        """What the user's step makes of a state."""
        state = np.array(parts) if self.form == "array" else tuple(parts)
        extra, cause = () if self.data is None else (self.data,), None
        try:
            given = self.step(parts[0] if self.form == "number" else state, previous, item, *extra)
        except Exception as error:
            fault, cause = f"raised {explain(error)}", error
        else:
            found = _finite([given] if self.form == "number" else given)
            if found is not None and len(found) == len(parts):
                return found
            wanted = f"{len(parts)} finite numbers" if len(parts) > 1 else "one finite number"
            within = {"number": "", "tuple": "a tuple of ", "array": "an array of "}[self.form]
            fault = f"must return {within}{wanted}, but gave {given!r:.60}"
        shown = parts[0] if self.form == "number" else tuple(parts)
        raise PluginError(
            f"{name_of(self.step)}, given to scan, {fault} for the state {shown!r:.200}, previous "
            f"{previous} and item {item}."
        ) from cause

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return -MOST_STATE, MOST_STATE

    @property
    def whole(self) -> bool:
        return False


def _finite(given: Any) -> list[float] | None:
    """The parts of a state, if they are all finite numbers."""
    if not isinstance(given, tuple | list) and not (isinstance(given, np.ndarray) and given.ndim):
        return None
    parts = [one[()] if isinstance(one, np.ndarray) else one for one in given]
    if all(isinstance(one, _NUMBERS) and abs(float(one)) < MOST_STATE for one in parts):
        return list(map(float, parts))
    return None


@attrs.frozen(eq=False)
class Makespan(Measure):
    """When a list's last task ends, if each starts as soon as its item and its machine are free.

    `duration[item, k]` is that of the item's task k, from 0. With no `machine`, an item passes all
    the machines in turn where it stands in the list. Otherwise the variable is one order of all
    items, and an item's appearance k is its task k, on `machine[item, k]`.
    """

    duration: Floats
    machine: Integers | None

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        return [self._end(items) if len(items) else 0.0 for items in array.split(tokens)]

    def _end(self, items: Integers) -> float:
        if self.machine is None:
            ends = np.zeros(len(items))
            for column in self.duration[items].T:
                done = np.cumsum(column)
                ends = done + np.maximum.accumulate(ends - (done - column))
            return float(ends[-1])
        duration, machine = self.duration.tolist(), self.machine.tolist()
        tasks, ready = [0] * len(duration), [0.0] * len(duration)
        free = [0.0] * (self.machine.max() + 1)
        for item in items.tolist():
            task, tasks[item] = tasks[item], tasks[item] + 1
            on = machine[item][task]
            ready[item] = free[on] = max(ready[item], free[on]) + duration[item][task]
        return max(ready)

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return 0 if array.gaps else least_makespan(self.duration, self.machine), self.duration.sum()

    @property
    def whole(self) -> bool:
        return _is_whole(self.duration)


@attrs.frozen(eq=False)
class OfItems(Measure):
    """A figure for each item of a variable without repeats. `name` is what users call it."""

    name: ClassVar[str]

    def shape(self, array: ListVariable) -> tuple[int, ...]:
        return (array.items,)


@attrs.frozen(eq=False)
class Owner(OfItems):
    """The list that holds the item, or -1."""

    name: ClassVar[str] = "list_of"

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        items, owners = array.listed(tokens)
        found = np.full(array.items, -1)
        found[items] = owners
        return found

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return -int(array.optional), array.lists - 1


@attrs.frozen(eq=False)
class Place(OfItems):
    """How many items come before it in its list, or -1."""

    name: ClassVar[str] = "place_of"

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        items, owners = array.listed(tokens)
        found = np.full(array.items, -1)
        found[items] = np.arange(len(items)) - np.searchsorted(owners, owners)
        return found

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return -int(array.optional), array.items - 1


@attrs.frozen(eq=False)
class Included(OfItems):
    name: ClassVar[str] = "included"
    condition: ClassVar[bool] = True

    def figures(self, array: ListVariable, tokens: Floats) -> Any:
        return np.bincount(array.listed(tokens)[0], minlength=array.items) > 0

    def bounds(self, array: ListVariable) -> tuple[Any, Any]:
        return int(not array.optional), 1
