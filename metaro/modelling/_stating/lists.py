"""The variable that puts items in order, and the figures that a model takes from it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, NoReturn

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.errors import InputError
from metaro.modelling._graph import making
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.measures import Included, ItemSum, Measure, OfItems, Owner, Place, Used
from metaro.modelling._graph.node import Node, compact
from metaro.modelling._stating import measuring, travelling
from metaro.modelling._stating.declaring import fitted
from metaro.modelling._stating.expression import Expression
from metaro.modelling._stating.operand import Operand, operand_of
from metaro.modelling._stating.operators import sum_by


class Timing(NamedTuple):
    """What `Lists.time_windows` gives. Each has one element a list."""

    lateness: Expression
    duration: Expression

    def __le__(self, limit: Any) -> NoReturn:
        raise InputError("time_windows gives two figures. Compare its .lateness or its .duration.")


class Lists:
    """Items in order, in one list or in several. `Model.order` and `Model.lists` make them.

    They are no numbers themselves. Their methods give figures, such as the load or the length of
    each route, and those are ordinary expressions. A figure has one element for each list, or is a
    single number for an order. An empty list has the figure 0.

    Items and lists are numbered from 0. An order that is not optional can be indexed: `order[0]`
    is its first item, and `order[:-1]` all but the last.
    """

    __array_priority__ = 3000
    __pandas_priority__ = 6000
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, operand: Operand) -> None:
        self._operand = operand
        self._made: dict[Hashable, Node] = {}

    @property
    def _array(self) -> ListVariable:
        return self._operand.node.detail  # type: ignore[no-any-return]

    @property
    def positions(self) -> NDArray[np.int64]:
        """Where the variable stands in a solution. Moves need this.

        These positions hold the lists one after the other, with -1 between each two. If items are
        optional, a further list holds those that are left out.
        """
        return self._array.positions

    @property
    def items(self) -> Expression:
        """The item in each place of an order that is not optional. It is used as a choice is."""
        if not self._array.single or self._array.optional:
            raise InputError(
                f"the places of {self._array.name!r} are not fixed, so it has no item at an index. "
                "Index a figure, as in .length[0], or ask where an item is with .list_of and "
                ".place_of."
            )
        return Expression(self._operand)

    @property
    def length(self) -> Expression:
        """The number of items in each list."""
        return self.sum(1)

    @property
    def used(self) -> Expression:
        """The condition that each list has an item."""
        return self._of_lists(Used())

    @property
    def list_of(self) -> Expression:
        """For each item, the list that holds it, or -1 if it is left out."""
        return self._of_items(Owner(), self._array.list_labels)

    @property
    def place_of(self) -> Expression:
        """For each item, how many come before it in its list, or -1 if it is left out."""
        return self._of_items(Place())

    @property
    def included(self) -> Expression:
        """For each item, the condition that it is in a list, and not left out."""
        return self._of_items(Included())

    def sum(self, values: Any) -> Expression:
        """Add up the values of each list's items, such as the load of each vehicle.

        Args:
            values: One for each item, or a table with a row for each list and a column for each
                item. They may be an expression.
        """
        array, operand = self._array, operand_of(values)
        shape, axes = (array.lists, array.items), (array.list_labels, array.options)
        if operand.ndim < 2:
            shape, axes = shape[1:], axes[1:]  # type: ignore[assignment]
        subject = f"what {array.name}.sum is given"
        advice = " Give one value for each item, without any depot, or a row of them for each list."
        if operand.node.is_constant:
            weights = compact(fitted(operand, shape, axes, subject, advice))
            rows = len(weights) if weights.ndim == 2 else 1
            return self._of_lists(ItemSum(np.broadcast_to(weights, (rows, array.items)).copy()))
        fitted(Operand(making.constant(operand.node.least)), shape, (), subject, advice)
        if operand.ndim < 2 and not array.single:
            return sum_by(self.list_of, values, groups=array.lists)
        times: Expression  # that each item is in each list
        if array.has_repeats:
            times = Expression(Operand(making.constant(array.repeats), None, (array.options,)))
        elif array.single:
            times = self.included
        else:
            numbers = making.constant(np.arange(array.lists)[:, None])
            times = self.list_of == Expression(Operand(numbers, None, (array.list_labels, None)))
        terms: Expression = times * values
        return terms.sum(None if array.single else -1)

    def arcs(
        self, costs: Any, depot: Any = None, end: Any = None, closed: bool | None = None
    ) -> Expression:
        """Add up the cost from each item of a list to the next, such as the length of each route.

        Args:
            costs: `Distances`, or a square table whose entry `[a, b]` is the cost from row a to
                row b. It has a row for each depot, and its other rows are the items, in order. If
                both its rows and the items have labels, these pair them.
            depot: The row at which each list starts: one for all, or one for each list. A text is
                a label of the rows. By default a list starts at its first item.
            end: The row at which each list ends, likewise. The default is its depot.
            closed: False lets a list stop at its last item. Without a depot it does so anyway,
                and True lets it return to its first.
        """
        places = travelling.mapped(self._array, costs, "`costs` of arcs")
        return self._of_lists(travelling.arcs(self._array, places, depot, end, closed))

    def time_windows(
        self,
        travel: Any,
        earliest: Any,
        latest: Any,
        service: Any = 0,
        depot: Any = None,
        end: Any = None,
        closed: bool | None = None,
    ) -> Timing:
        """Return how late each list is for the time windows of its stops, and how long it takes.

        Who comes early waits. Who comes late goes on as if they had come at the latest time, so
        that one delay counts once. Each list starts at the time that is best for it.

        Args:
            travel: The time from each row to each other, as the `costs` of `arcs`.
            earliest: When service may begin: one number, or one for each row of `travel`, and so
                for the depots too.
            latest: By when it must have begun, likewise. It may be `np.inf`.
            service: How long it takes: one number for all items, or one for each row.
            depot: As for `arcs`.
            end: As for `arcs`.
            closed: As for `arcs`, but True needs a depot.

        Returns:
            The named pair `(lateness, duration)`. Require `lateness <= 0` to keep all windows.
            The duration is the time for travel, service and waiting.
        """
        array = self._array
        places = travelling.mapped(array, travel, "`travel` of time_windows")
        arcs = travelling.arcs(array, places, depot, end, closed)
        arcs = self._node(arcs).detail if array.items else arcs
        both = self._of_lists(travelling.windows(array, places, arcs, earliest, latest, service))
        return Timing(both[..., 0], both[..., 1])

    def scan(
        self, step: Callable[..., Any], start: Any = 0.0, data: Any = None, closed: bool = False
    ) -> Any:
        """Carry a state along each list with a function of your own, and return its last value.

        For each item in turn, `state = step(state, previous, item)`. `previous` is the item before
        it, or -1 for the first. An empty list keeps its `start`.

        Args:
            step: Gives the next state, in the form of `start` and in finite floats. It may change
                an array in place, and must return it. Mark it with `@compiled`, or the search
                runs as plain Python.
            start: The first state. It is a number, or a tuple whose parts are each a number or one
                for each list, or a numpy array: a vector, or a row for each list.
            data: If it is given, the step gets it as a fourth argument.
            closed: Whether a list with items ends with a further call whose `item` is -1, as for
                the way back to a depot.

        Returns:
            An expression for a number, a tuple of them for a tuple, and an expression with a
            further axis for an array.
        """
        measure = measuring.scan(self._array, step, start, data, closed)
        states = self._of_lists(measure)
        if measure.form == "array":
            return states
        parts = tuple(states[..., at] for at in range(states.shape[-1]))
        return parts if measure.form == "tuple" else parts[0]

    def makespan(self, duration: Any, machine: Any = None) -> Expression:
        """Return when the last task ends, if the items are jobs that machines take in this order.

        A machine does one task at a time, and so does a job. Each task starts as early as it can.

        Args:
            duration: A row for each job, with the time of each of its tasks in turn.
            machine: The machine of each task, in the same shape, for a job shop. The order then
                repeats each job once for each of its tasks, and a job's second appearance stands
                for its second task. By default it is a flow shop: task k is on machine k.
        """
        return self._of_lists(measuring.makespan(self._array, duration, machine))

    def _node(self, measure: Measure) -> Node:
        key = _key(measure)
        if key not in self._made:
            self._made[key] = making.along(self._operand.node, measure)
        return self._made[key]

    def _of_lists(self, measure: Measure) -> Expression:
        node = self._node(measure)
        axes = self._array.list_labels, *[None] * (len(node.shape) - 1)
        figures = Expression(self._operand.giving(node, axes))
        return figures[0] if self._array.single else figures

    def _of_items(self, measure: OfItems, options: Labels | None = None) -> Expression:
        array = self._array
        if array.has_repeats:
            raise InputError(
                f"{array.name!r} repeats its items, so they have no one `{measure.name}`. "
                "Compare the item in each place, as in order.items == 3."
            )
        node = self._node(measure)
        return Expression(
            attrs.evolve(self._operand.giving(node, [array.options]), options=options)
        )

    def __getitem__(self, index: Any) -> Expression:
        return self.items[index]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Expression]:
        return iter(self.items)

    def _refuse(self, *given: Any, **options: Any) -> NoReturn:
        name, array = self._array.name, self._array
        placed = f", or {name}.items for the item in each place" * (array.single > array.optional)
        raise InputError(
            f"{name!r} puts items in order, and is no number or array. Use a figure of it, such as "
            f"{name}.sum(values), {name}.arcs(costs) or {name}.length{placed}. For its value, "
            f"solve the model and read result[{name!r}]."
        )

    __array__ = __array_ufunc__ = __array_function__ = __bool__ = __float__ = __index__ = _refuse
    __add__ = __sub__ = __mul__ = __truediv__ = __matmul__ = __pow__ = __neg__ = _refuse
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rmatmul__ = __abs__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._operand,)

    def __repr__(self) -> str:
        array = self._array
        kind = "order" if array.single else f"{array.lists} lists"
        return f"<{kind} {array.name!r} of {array.items}{' optional' * array.optional} items>"


def _key(measure: Any) -> Hashable:
    """Equal for measures that say the same. Tables are shared already, and may be large."""
    parts: list[Hashable] = [type(measure)]
    for name, value in attrs.asdict(measure, recurse=False).items():
        if isinstance(value, np.ndarray) and name not in ("costs", "data"):
            parts.append((value.shape, value.tobytes()))
        else:
            parts.append(value if isinstance(value, str) else id(value))
    return tuple(parts)
