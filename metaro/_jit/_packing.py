"""Lays nested data out as 8-byte words, for compiled code to read.

A number is one word. Anything else is a block of words, and a word that stands for it holds its
distance from the start of the block that has that word. So the words may lie anywhere, also within
machine code. The first word stands for the whole value.

| Value | Its block |
|---|---|
| An array, or a list of numbers | the distance to its items in bytes, its shape, its strides |
| A tuple, an object, a dict with text keys | a word for each member |
| Any other list | its length, 0, its items |
| A set, or any other dict | its length, a mask, its keys, its values, a default, a hash table |
"""

from __future__ import annotations

import collections
import dataclasses
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from types import MemberDescriptorType, SimpleNamespace
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.errors import is_authors
from metaro._jit import _code
from metaro._jit._primitives import digest

NUMBERS = {"bool": np.bool_, "int": np.int64, "float": np.float64}
# A longer tuple of like items counts as a list, so that its length is no part of the program.
_LONGEST_TUPLE, _LONGEST_MIXED_TUPLE = 4, 16
_DEEPEST = 8
UNREADABLE = "which compiled code cannot read. Keep it as a number, or in numpy arrays of numbers"
_EMPTY = (int, float, list, set, dict)


@attrs.frozen(cache_hash=True)
class Shape:
    """The type of a value, which says nothing of its size.

    `kind` is bool, int, float, none, array, numbers (a list of them), list, tuple, object, named (a
    dict with text keys), dict, set, nothing (the items of an empty one) or other. `detail` is an
    array's type and dimensions, a class, whether a dict has a default, or words for the other.
    """

    kind: str
    parts: tuple[Shape, ...] = ()
    names: tuple[str, ...] = ()
    detail: Any = None

    def within(self) -> Iterator[Shape]:
        yield self
        for part in self.parts:
            yield from part.within()

    @property
    def is_block(self) -> bool:
        return self.kind not in (*NUMBERS, "none", "nothing", "other")


_Column = tuple[Shape, list[int]]  # the common shape of some values, and a word for each


class _UnfitError(Exception):
    """Its argument is words for a value that compiled code cannot read."""


class _Words(np.ndarray[Any, Any]):
    arrays: object


class Packed:
    """A value's shape and words. Its contiguous arrays are not copied.

    `lean` leaves out the entries that mere reading may have added to a `defaultdict`.
    """

    def __init__(self, value: Any, *, lean: bool = False) -> None:
        self._lean = lean
        self._words = [0]
        self._arrays: list[tuple[int, NDArray[Any]]] = []
        self.shape, (self._words[0],) = self._column([value], ())

    @functools.cached_property
    def shared(self) -> NDArray[np.int64]:
        """Words that lead to the arrays themselves, and keep them alive."""
        words = np.array(self._words, np.int64).view(_Words)
        words.arrays = self._arrays
        base = words.ctypes.data
        for place, array in self._arrays:
            words[place] = array.ctypes.data - base - 8 * place
        return np.frombuffer(words.data, np.int64)

    def whole(self) -> NDArray[np.int64]:
        """The words, followed by a copy of the arrays."""
        words, pieces, end = np.array(self._words, np.int64), [], 8 * len(self._words)
        for place, array in self._arrays:
            words[place] = end - 8 * place
            pieces.append(array.tobytes() + bytes(-array.nbytes % 8))
            end += len(pieces[-1])
        return np.frombuffer(b"".join([words.tobytes(), *pieces]), np.int64)

    def content(self) -> tuple[Shape, str]:
        """What differs whenever compiled code could see a difference."""
        hashed = hashlib.sha256(np.array(self._words, np.int64).data)
        for _, array in self._arrays:
            hashed.update(array.data)
        return self.shape, hashed.hexdigest()

    def _column(self, values: list[Any], outer: tuple[type, ...]) -> _Column:
        """Pack values that one variable may hold. `outer` has the types of what holds them."""
        try:
            kinds = {_kind(one) for one in {type(one): one for one in values}.values()}
            if not values or kinds == {"none"}:
                return Shape("none" if values else "nothing"), [0] * len(values)
            if kinds <= NUMBERS.keys():
                kind = max(kinds, key=list(NUMBERS).index)
                numbers = _array(values, np.float64 if kind == "float" else np.int64)
                return Shape(kind), numbers.view(np.int64).tolist()
            if len(kinds) > 1 and not kinds <= {"ndarray", "list", "tuple"}:
                raise _UnfitError(f"a mixture of {' and '.join(sorted(map(_noun, kinds)))}")
            if len(outer) > _DEEPEST:
                raise _UnfitError("nested too deeply")
            unique = {id(one): one for one in values}
            pack = getattr(self, f"_{kinds.pop() if len(kinds) == 1 else 'list'}s")
            shape, words = pack(list(unique.values()), (*outer, type(values[0])))
            places = dict(zip(unique, words, strict=True))
            return shape, [places[id(one)] for one in values]
        except _UnfitError as unfit:
            return Shape("other", detail=str(unfit)), [0] * len(values)

    def _items(self, values: list[Any], outer: tuple[type, ...]) -> _Column:
        shape, words = self._column(values, outer)
        if shape.kind == "other":
            raise _UnfitError(f"{article(outer[-1].__name__)} that holds {shape.detail}")
        return shape, words

    def _block(self, header: list[int], *columns: _Column) -> int:
        start = len(self._words)
        self._words += header
        for shape, words in columns:
            self._words += [word - start for word in words] if shape.is_block else words
        return start

    def _arrays_of(self, kind: str, arrays: list[NDArray[Any]]) -> _Column:
        # An empty list makes an array of floats, whatever it was meant for.
        telling = [one for one in arrays if one.size] or arrays
        if len({one.ndim for one in arrays}) > 1:
            raise _UnfitError("arrays with different numbers of dimensions")
        for one in telling:
            if _code.numeric_array(one) is None:
                raise _UnfitError(f"an array of {'text' if one.dtype.kind in 'SU' else one.dtype}")
        dtype, words = np.result_type(*{one.dtype for one in telling}), []
        for one in arrays:
            array = np.require(one, dtype, ["C", "A", "E"])
            words.append(self._block([0, *array.shape, *array.strides]))
            self._arrays.append((words[-1], array))
        return Shape(kind, detail=(dtype.name, arrays[0].ndim)), words

    def _ndarrays(self, arrays: list[Any], outer: tuple[type, ...]) -> _Column:
        return self._arrays_of("array", arrays)

    def _lists(self, lists: list[Any], outer: tuple[type, ...]) -> _Column:
        items = [item for one in lists for item in one]
        kinds = set(map(type, items))
        if all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds):
            if (numbers := _array(items, None if items else np.int64)).dtype.kind in "uO":
                numbers = _array(items, np.result_type(*kinds))
            return self._arrays_of("numbers", [numbers[part] for part in _parts(lists)])
        shape, words = self._items(items, outer)
        rows = [words[part] for part in _parts(lists)]
        return Shape("list", (shape,)), [self._block([len(row), 0], (shape, row)) for row in rows]

    def _tuples(self, tuples: list[Any], outer: tuple[type, ...]) -> _Column:
        cls, first = type(tuples[0]), tuples[0]
        if hasattr(cls, "_fields") and all(type(one) is cls for one in tuples):
            return self._records(Shape("tuple", (), cls._fields, cls), tuples, outer)
        size = len(first)
        if 0 < size <= _LONGEST_MIXED_TUPLE and all(len(one) == size for one in tuples):
            shape, words = self._records(Shape("tuple"), tuples, outer)
            if size <= _LONGEST_TUPLE or len(set(shape.parts)) > 1:
                return shape, words
        return self._lists(tuples, outer)

    def _objects(self, objects: list[Any], outer: tuple[type, ...]) -> _Column:
        cls = type(objects[0])
        if any(type(one) is not cls for one in objects):
            raise _UnfitError("objects of several classes")
        if cls in outer[:-1] and cls is not SimpleNamespace:
            raise _UnfitError(f"{article(cls.__name__)} within another")
        names = tuple(sorted({name for one in objects for name in _field_names(one)}))
        rows = [[getattr(one, name, None) for name in names] for one in objects]
        return self._records(Shape("object", (), names, cls), rows, outer)

    def _records(self, shape: Shape, rows: list[Any], outer: tuple[type, ...]) -> _Column:
        columns = [self._column(list(column), outer) for column in zip(*rows, strict=True)]
        starts = [
            self._block([], *((part, words[row : row + 1]) for part, words in columns))
            for row in range(len(rows))
        ]
        return attrs.evolve(shape, parts=tuple(part for part, _ in columns)), starts

    def _dicts(self, dicts: list[Any], outer: tuple[type, ...]) -> _Column:
        if dicts[0] and all(isinstance(key, str) for one in dicts for key in one):
            if any(one.keys() != dicts[0].keys() for one in dicts):
                raise _UnfitError("dicts that differ in their keys")
            names = tuple(sorted(dicts[0]))
            rows = [[one[name] for name in names] for one in dicts]
            return self._records(Shape("named", (), names), rows, outer)
        defaults = list(map(_default, dicts))
        if len(set(map(len, defaults))) > 1:
            raise _UnfitError("dicts of which only some have a default")
        if self._lean and defaults[0]:
            dicts = [{key: item for key, item in one.items() if _is_set(item)} for one in dicts]
        values = [[*one.values(), *more] for one, more in zip(dicts, defaults, strict=True)]
        return self._tables(Shape("dict", detail=bool(defaults[0])), dicts, values, outer)

    def _sets(self, sets: list[Any], outer: tuple[type, ...]) -> _Column:
        return self._tables(Shape("set"), sets, [[None] * len(one) for one in sets], outer)

    def _tables(
        self, shape: Shape, tables: list[Any], values: list[list[Any]], outer: tuple[type, ...]
    ) -> _Column:
        key, keys = self._items([key for one in tables for key in one], outer)
        if any(one.kind not in (*NUMBERS, "tuple", "nothing") for one in key.within()):
            raise _UnfitError(
                f"{article(shape.kind)} whose keys are not numbers or short tuples of them"
            )
        value, held = self._items([item for one in values for item in one], outer)
        starts = []
        for table, own_keys, own_values in zip(tables, _parts(tables), _parts(values), strict=True):
            slots = _hash_table(table)
            columns = (key, keys[own_keys]), (value, [*held[own_values], 0][: len(table) + 1])
            starts.append(
                self._block([len(table), len(slots) - 1], *columns, (Shape("int"), slots))
            )
        return attrs.evolve(shape, parts=(key, value)), starts


def is_packed(value: Any) -> bool:
    """Whether compiled code needs this packed, as neither Numba nor an array can take it."""
    if isinstance(value, tuple):
        return any(isinstance(one, list) or is_packed(one) for one in value)
    if isinstance(value, list):
        return _code.numeric_array(value) is None
    if hasattr(type(value), "_numba_type_"):
        return False
    return isinstance(value, range | Mapping | set | frozenset) or _is_object(value)


def has_tuples(value: Any) -> bool:
    """Whether this is a list of tuples, whose names and integers an array would lose."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], tuple)


def kind_of(value: object) -> str:
    """Words for a value that compiled code cannot take."""
    shape = Packed(value).shape
    return shape.detail if shape.kind == "other" else article(type(value).__name__)


_KINDS: dict[str, Any] = {
    "none": type(None),
    "bool": bool | np.bool_,
    "int": int | np.integer,
    "float": float | np.floating,
    "tuple": tuple,
    "list": list | range,
    "dict": Mapping,
    "set": set | frozenset,
}


def _kind(value: Any) -> str:
    if type(value) in (np.ndarray, np.memmap):
        return "ndarray"
    for kind, types in _KINDS.items():
        if isinstance(value, types):
            return kind
    if _is_object(value):
        return "object"
    raise _UnfitError("text" if isinstance(value, str) else article(type(value).__name__))


def _is_object(value: Any) -> bool:
    """Whether this is a plain holder of data, and not something of a library's."""
    cls = type(value)
    if cls is SimpleNamespace or dataclasses.is_dataclass(cls) or attrs.has(cls):
        return True
    file = getattr(sys.modules.get(cls.__module__), "__file__", None) or ""
    return _code.is_namespace(cls) and is_authors(file) and not isinstance(value, type | np.ndarray)


def _field_names(holder: Any) -> list[str]:
    return [*_class_fields(type(holder)), *getattr(holder, "__dict__", ())]


def _class_fields(cls: type) -> list[str]:
    """The slots, cached properties and constants."""
    members = {name: one for base in cls.__mro__[-2::-1] for name, one in vars(base).items()}
    return [
        name
        for name, one in members.items()
        if not name.startswith(("__", "_abc_", "_metaro_"))
        and (
            isinstance(one, MemberDescriptorType | functools.cached_property)
            or not (
                callable(one) or inspect.ismethoddescriptor(one) or inspect.isdatadescriptor(one)
            )
        )
    ]


def _default(table: Any) -> list[Any]:
    """What a missing key gives, if anything."""
    if isinstance(table, collections.Counter):
        return [0]
    if (make := getattr(table, "default_factory", None)) in _EMPTY:
        return [make()]
    if make is not None or (
        hasattr(table, "__missing__") and not hasattr(table, "default_factory")
    ):
        raise _UnfitError("a dict that makes its own missing values")
    return []


def _is_set(item: Any) -> bool:
    return type(item) not in _EMPTY or bool(item)


def _hash_table(keys: Any) -> list[int]:
    """Each key's number, in the first free slot from that of its digest. Free slots hold -1."""
    slots = [-1] * (2 << len(keys).bit_length())
    for number, key in enumerate(keys):
        try:
            slot = digest(key) % len(slots)
        except (ValueError, OverflowError):
            raise _UnfitError(f"a dict or set with the key {key}") from None
        while slots[slot] >= 0:
            slot = (slot + 1) % len(slots)
        slots[slot] = number
    return slots


def _array(numbers: list[Any], dtype: Any) -> NDArray[Any]:
    try:
        return np.array(numbers, dtype)
    except OverflowError:
        raise _UnfitError("an integer of more than 64 bits") from None


def _parts(rows: list[Any]) -> Iterator[slice]:
    """Where each row lies among the items of all."""
    end = 0
    for row in rows:
        yield slice(end, end := end + len(row))


def _noun(kind: str) -> str:
    return {"none": "None", "ndarray": "arrays", "int": "integers"}.get(kind, f"{kind}s")


def article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiouAEIOU' else 'a'} {noun}"
