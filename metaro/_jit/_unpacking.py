"""Teaches Numba to read the words of `_packing`. Only a program that has such data loads it."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, errors, imputils, types
from numba.core.typing import templates
from numba.extending import intrinsic, models, overload, overload_method, register_model
from numba.np.arrayobj import make_array, populate_array

from metaro._jit import _primitives
from metaro._jit._lowering import ARRAY_METHOD, INTRINSICS
from metaro._jit._packing import NUMBERS, UNREADABLE, Shape
from metaro._jit._statements import take_in

_WORD = ir.IntType(64)
_HEADER = 2
_digest = INTRINSICS[_primitives.digest]


class Numbers(types.Array):  # type: ignore[misc]
    """A list of numbers. It serves as an array, but for what `_meaning` refuses."""

    is_list = True

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", readonly=True, name=f"list({dtype})")


class Unreadable(types.Dummy):  # type: ignore[misc]
    """Holds the place of a value in a tuple. Its name says what that is."""


class _Block(types.Type):  # type: ignore[misc]
    """The address of a block."""

    def __init__(self, name: str, shape: Shape, parts: tuple[Any, ...], members: Any = ()) -> None:
        super().__init__(name)
        self.shape, self.parts, self.members = shape, parts, dict(members)

    @property
    def key(self) -> Any:
        return self.name, self.parts, tuple(self.members.items())


class Record(_Block):
    """An object, or a dict with text keys. `members` has the kinds and routines of its methods."""

    def field(self, name: str) -> Any:
        label = getattr(self.shape.detail, "__name__", None)
        if name not in self.shape.names:
            lack = f"{label} has no attribute" if label else "the dict has no key"
            raise errors.TypingError(f"{lack} '{name}'")
        index = self.shape.names.index(name)
        if (part := self.shape.parts[index]).kind == "other":
            field = f"{label}.{name}" if label else f"the entry '{name}'"
            raise errors.TypingError(f"{field} is {part.detail}, {UNREADABLE}")
        return self.parts[index]

    def load(self, context: Any, builder: Any, block: Any, name: str) -> Any:
        return _load(context, builder, self.field(name), block, self.shape.names.index(name))


class Collection(_Block, types.IterableType):  # type: ignore[misc]
    """A list, set or dict, or one of a dict's views, which `role` tells apart."""

    @property
    def role(self) -> str:
        return str(self.name.partition("#")[0])

    @property
    def item(self) -> Any:
        if self.role == "items":
            return types.BaseTuple.from_types(self.parts)
        return self.parts[self.role == "values"]

    dtype = item  # the name by which Numba's sets ask for it

    @property
    def iterator_type(self) -> Any:
        return _Iterator(self)

    def view(self, role: str) -> Collection:
        return Collection(self.name.replace(self.role, role, 1), self.shape, self.parts)

    def load(self, context: Any, builder: Any, block: Any, index: Any) -> Any:
        first = builder.add(index, _WORD(_HEADER))
        places = first, builder.add(first, _word(builder, block, 0))
        if self.role != "items":
            return _load(context, builder, self.item, block, places[self.role == "values"])
        pair = [
            _load(context, builder, part, block, place)
            for part, place in zip(self.parts, places, strict=True)
        ]
        return context.make_tuple(builder, self.item, pair)


class _Iterator(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, source: Collection) -> None:
        super().__init__(f"iter({source})", source.item)
        self.source = source

    @property
    def key(self) -> Any:
        return self.source


register_model(Numbers)(models.ArrayModel)
for _opaque in (Unreadable, Record, Collection):
    register_model(_opaque)(models.OpaqueModel)


@register_model(_Iterator)
class _IteratorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Iterator) -> None:
        members = [("source", kind.source), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


def reader(shape: Shape, tag: Callable[[Shape], str], members: Callable[[type], Any]) -> Any:
    """A function from words to their value. `tag` tells a type from all that are not the same."""

    def type_of(shape: Shape) -> Any:
        kind, parts = shape.kind, tuple(map(type_of, shape.parts))
        if kind in NUMBERS or kind == "nothing":
            return numba.from_dtype(np.dtype(NUMBERS.get(kind, np.int64)))
        if kind in ("array", "numbers"):
            dtype = numba.from_dtype(np.dtype(shape.detail[0]))
            array = types.Array(dtype, shape.detail[1], "C", readonly=True)
            return array if kind == "array" else Numbers(dtype)
        if kind == "tuple":
            return types.BaseTuple.from_types(parts, shape.detail)
        if kind == "object":
            name = f"{shape.detail.__name__}#{tag(shape)}"
            return Record(name, shape, parts, members(shape.detail))
        if kind in ("none", "other"):
            return types.none if kind == "none" else Unreadable(f"\u00ab{shape.detail}\u00bb")
        return (Record if kind == "named" else Collection)(f"{kind}#{tag(shape)}", shape, parts)

    kind = type_of(shape)

    def read(typing: Any, words: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            start = make_array(words)(context, builder, arguments[0]).data
            return _load(context, builder, kind, start, 0)

        return kind(words), emit

    return intrinsic(read)


def _address(builder: Any, block: Any, index: Any) -> Any:
    words = builder.bitcast(block, _WORD.as_pointer())
    return builder.gep(words, [_WORD(index) if isinstance(index, int) else index])


def _word(builder: Any, block: Any, index: Any) -> Any:
    word = builder.load(_address(builder, block, index))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _load(context: Any, builder: Any, kind: Any, block: Any, index: Any) -> Any:
    """The value for which a word of this block stands. It holds no counted reference."""
    if isinstance(kind, types.NoneType | Unreadable):
        return context.get_dummy_value()
    word = _word(builder, block, index)
    if isinstance(kind, types.Boolean):
        return builder.trunc(word, ir.IntType(1))
    if isinstance(kind, types.Number):
        return builder.bitcast(word, context.get_value_type(kind))
    inner = builder.bitcast(_address(builder, block, word), cgutils.voidptr_t)
    if isinstance(kind, types.BaseTuple):
        items = [_load(context, builder, one, inner, place) for place, one in enumerate(kind)]
        return context.make_tuple(builder, kind, items)
    if not isinstance(kind, types.Array):
        return inner
    array = make_array(kind)(context, builder)
    distance, *header = (_word(builder, inner, place) for place in range(1 + 2 * kind.ndim))
    populate_array(
        array,
        data=builder.bitcast(builder.gep(inner, [distance]), array.data.type),
        shape=header[: kind.ndim],
        strides=header[kind.ndim :],
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        name = name.removeprefix(ARRAY_METHOD)
        if record.shape.kind == "named":
            return None
        if name in record.shape.names or name not in record.members:
            return record.field(name)
        kind, routine = record.members[name]
        if kind == "property":
            return routine.resolve((record,)).signature.return_type
        bound = types.BoundFunction(routine.template, record)
        return bound if kind == "method" else routine.kind


@imputils.lower_getattr_generic(Record)  # type: ignore[untyped-decorator]
def _attribute(context: Any, builder: Any, record: Record, block: Any, name: str) -> Any:
    name = name.removeprefix(ARRAY_METHOD)
    if name in record.shape.names:
        return record.load(context, builder, block, name)
    kind, routine = record.members[name]
    if kind == "property":
        return routine.emit(context, builder, (record,), [block])
    return context.get_dummy_value()


@templates.infer
class _Entry(templates.AbstractTemplate):  # type: ignore[misc]
    key = "static_getitem"

    def generic(self, arguments: Any, keywords: Any) -> Any:
        record, name = arguments
        if isinstance(record, Record) and record.shape.kind == "named" and isinstance(name, str):
            return record.field(name)(record, types.literal(name))
        return None


@imputils.lower_builtin("static_getitem", Record, types.StringLiteral)  # type: ignore[untyped-decorator]
def _entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return signature.args[0].load(context, builder, *arguments)


@imputils.lower_builtin("getiter", Collection)  # type: ignore[untyped-decorator]
def _start(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.source, iterator.index = arguments[0], cgutils.alloca_once_value(builder, _WORD(0))
    return iterator._getvalue()


@imputils.lower_builtin("iternext", _Iterator)  # type: ignore[untyped-decorator]
@imputils.iternext_impl(imputils.RefType.BORROWED)  # type: ignore[untyped-decorator]
def _next(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], arguments[0])
    index = builder.load(iterator.index)
    result.set_valid(more := builder.icmp_signed("<", index, _word(builder, iterator.source, 0)))
    with builder.if_then(more):
        result.yield_(signature.args[0].source.load(context, builder, iterator.source, index))
        builder.store(builder.add(index, _WORD(1)), iterator.index)


@intrinsic  # type: ignore[untyped-decorator]
def _read(typing: Any, source: Any, index: Any) -> Any:
    return types.int64(source, types.int64), lambda _, builder, __, given: _word(builder, *given)


@intrinsic  # type: ignore[untyped-decorator]
def _item(typing: Any, source: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return source.load(context, builder, *arguments)

    return source.item(source, types.int64), emit


def _viewer(role: str) -> Any:
    def view(typing: Any, source: Any) -> Any:
        return source.view(role)(source), lambda _, __, ___, given: given[0]

    return intrinsic(view)


_VIEWS = {"keys": _viewer("set"), "values": _viewer("values"), "items": _viewer("items")}
_values = _VIEWS["values"]


def _is(kind: Any, *roles: str) -> bool:
    return isinstance(kind, Collection) and (not roles or kind.role in roles)


def _find(table: Any, key: Any) -> int:
    """The number of a key in a set or dict, or -1."""
    raise NotImplementedError


def _finding(table: Any, key: Any) -> Any:
    def find(table: Any, key: Any) -> int:
        size, mask = _read(table, 0), _read(table, 1)
        slot = _digest(key)
        while True:
            found: int = _read(table, _HEADER + 2 * size + 1 + (slot & mask))
            if found < 0 or _item(table, found) == key:
                return found
            slot += 1

    return (lambda table, key: -1) if table.shape.parts[0].kind == "nothing" else find


def _getitem(source: Any, key: Any) -> Any:
    defaults = _is(source) and bool(source.shape.detail)

    def value(source: Any, key: Any) -> Any:
        found = _find(source, key)
        if found < 0 and not defaults:
            raise KeyError(key)
        return _item(_values(source), found if found >= 0 else _read(source, 0))

    def item(source: Any, key: Any) -> Any:
        size = _read(source, 0)
        if not -size <= key < size:
            raise IndexError("list index out of range")
        return _item(source, np.int64(key) + (size if key < 0 else 0))

    def items(source: Any, key: Any) -> Any:
        return list(source)[key]

    if isinstance(source, Record) and "__getitem__" in source.members:
        return lambda source, key: source.__getitem__(key)
    if _is(source, "list") and isinstance(key, types.Integer | types.Boolean | types.SliceType):
        return items if isinstance(key, types.SliceType) else item
    return value if _is(source, "dict") else None


def _contains(source: Any, key: Any) -> Any:
    def scan(source: Any, key: Any) -> bool:
        for one in source:  # noqa: SIM110
            if one == key:
                return True
        return False

    if _is(source, "dict", "set"):
        return lambda source, key: _find(source, key) >= 0
    return scan if _is(source) and not isinstance(source.item, types.Array) else None


def _get(table: Any, key: Any, default: Any = None) -> Any:
    def get(table: Any, key: Any, default: Any = None) -> Any:
        found = _find(table, key)
        return default if found < 0 else _item(_values(table), found)

    return get if _is(table, "dict") else None


def _view_method(view: Any) -> Any:
    return lambda table: (lambda table: view(table)) if _is(table, "dict") else None


for _function, _typer in {
    _find: _finding,
    operator.getitem: _getitem,
    operator.contains: _contains,
    len: lambda source: (lambda source: _read(source, 0)) if _is(source) else None,
    bool: lambda source: (lambda source: _read(source, 0) > 0) if _is(source) else None,
    operator.not_: lambda source: (lambda source: _read(source, 0) == 0) if _is(source) else None,
}.items():
    overload(_function, strict=False)(_typer)
overload_method(Collection, "get", strict=False)(_get)
for _name, _view in _VIEWS.items():
    overload_method(Collection, _name)(_view_method(_view))
take_in()
