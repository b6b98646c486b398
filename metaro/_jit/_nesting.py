"""Finds the type of an empty list that stands within another, as in `[[] for _ in bins]`.

Numba learns that type from an `append`, but only one on the list's own name. So all the empty lists
at one depth of one container become copies of a hidden list, which is told of each item that is
appended at that depth, and stays empty.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from numba.core import imputils, ir, types
from numba.core.typing import templates

from metaro._jit._statements import (
    assignments,
    call_instead,
    definition,
    outside_value,
    position_of,
    take_in,
)

# The methods that add to a list, and those of the hidden list that only learn from the same.
_ADDING = {"append": "metaro_expect", "insert": "metaro_expect", "extend": "metaro_expect_all"}
_Depth = tuple[int, int]  # the `id` of the expression that makes a container, and a depth within it
_DEEPER = {"getitem": 1, "static_getitem": 1, "pair_first": 1, "getiter": 0, "iternext": 0}


def type_inner_lists(body: Any, empty: list[tuple[Any, Any]]) -> None:
    """`empty` has the assignments of an empty list, each after its block."""
    appends = list(_appends(body))
    nest = _Nest(body, appends)
    hidden: dict[_Depth, Any] = {}
    first = body.blocks[min(body.blocks)]
    for block, statement in empty:
        if depth := nest.depth_of(statement.target):
            if depth not in hidden:
                hidden[depth] = first.scope.make_temp(statement.loc)
            call_instead(block, statement, list, hidden[depth])
    told = set()
    for block, statement, method, item in appends:
        if (depth := nest.depth_of(method.value)) in hidden:
            told.add(depth)
            place = position_of(block, statement)
            block.body[place:place] = _expect(block, hidden[depth], method.attr, item)
    for depth, variable in hidden.items():
        opening = [ir.Assign(ir.Expr.build_list([], variable.loc), variable, variable.loc)]
        if depth not in told:
            zero = first.scope.make_temp(variable.loc)
            opening += [ir.Assign(ir.Const(0, zero.loc), zero, zero.loc)]
            opening += _expect(first, variable, "append", zero)
        first.body[:0] = opening


def _appends(body: Any) -> Iterator[tuple[Any, Any, Any, Any]]:
    for block, statement in assignments(body, "call"):
        method = definition(body, statement.value.func)
        if getattr(method, "attr", None) in _ADDING and statement.value.args:
            yield block, statement, method, statement.value.args[-1]


def _expect(block: Any, hidden: Any, name: str, item: Any) -> list[Any]:
    place = item.loc
    method, nothing = block.scope.make_temp(place), block.scope.make_temp(place)
    return [
        ir.Assign(ir.Expr.getattr(hidden, _ADDING[name], place), method, place),
        ir.Assign(ir.Expr.call(method, [item], (), place), nothing, place),
    ]


class _Nest:
    """Which container each list that a function makes is put in."""

    def __init__(self, body: Any, appends: list[tuple[Any, Any, Any, Any]]) -> None:
        self._body = body
        # A copy, as the empty lists are replaced while this is in use.
        self._values = {name: list(values) for name, values in body._definitions.items()}
        held = [(method.value, item) for _, _, method, item in appends if method.attr != "extend"]
        for block in body.blocks.values():
            stores = block.find_insts((ir.SetItem, ir.StaticSetItem))
            held += [(store.target, store.value) for store in stores]
        for _, made in assignments(body, "build_list"):
            held += [(made.target, item) for item in made.value.items]
        for _, made in assignments(body, "build_map"):
            held += [(made.target, item) for _, item in made.value.items]
        self._holders = {
            made: holder
            for holder, item in held
            for made, depth in self._origins(item, ())
            if depth == 0
        }

    def depth_of(self, variable: Any) -> _Depth | None:
        """Where the variable's list lies within an outermost container, if it does."""
        made, depth = next(self._origins(variable, ()), (0, 0))
        for _ in self._holders:
            if made in self._holders:
                made, outer = next(self._origins(self._holders[made], ()), (0, 0))
                depth += outer + 1
        return (made, depth) if made and depth else None

    def _origins(self, variable: Any, seen: tuple[str, ...]) -> Iterator[_Depth]:
        for value in () if variable.name in seen else self._values.get(variable.name, ()):
            operation = value.op if isinstance(value, ir.Expr) else None
            source, step = value, 0
            if operation in ("build_list", "build_map"):
                yield id(value), 0
            elif operation in _DEEPER:
                source, step = value.value, _DEEPER[operation]
            elif operation == "exhaust_iter":  # the pair that `enumerate` gives is no container
                source, step = value.value, -1
            elif operation == "call" and outside_value(self._body, value.func) is enumerate:
                source = value.args[0]
            if isinstance(source, ir.Var):
                for made, depth in self._origins(source, (*seen, variable.name)):
                    yield made, depth + step


@templates.infer_getattr
class _Expectation(templates.AttributeTemplate):  # type: ignore[misc]
    key = types.List

    @templates.bound_function("metaro_expect")  # type: ignore[untyped-decorator]
    def resolve_metaro_expect(self, hidden: Any, arguments: Any, keywords: Any) -> Any:
        return _widened(self.context, hidden, arguments[0], types.unliteral(arguments[0]))

    @templates.bound_function("metaro_expect_all")  # type: ignore[untyped-decorator]
    def resolve_metaro_expect_all(self, hidden: Any, arguments: Any, keywords: Any) -> Any:
        return _widened(self.context, hidden, arguments[0], arguments[0].iterator_type.yield_type)


def _widened(context: Any, hidden: Any, argument: Any, item: Any) -> Any:
    item = context.unify_pairs(hidden.dtype, item)
    return None if item is None else types.none(argument).replace(recvr=hidden.copy(dtype=item))


def _nothing(context: Any, *unused: Any) -> Any:
    return context.get_dummy_value()


for _name in set(_ADDING.values()):
    imputils.lower_builtin(_name, types.List, types.Any)(_nothing)
take_in()
