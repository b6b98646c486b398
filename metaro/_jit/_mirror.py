"""Lays a call's objects out in memory for compiled code.

An object is a row of 8-byte words. A number takes one, another object its address, and an array
its address, shape and strides. Python owns all the memory, so the loop counts no references.

A `Plan` remembers the types of a program's objects, and none of their data. To mirror the objects
of a later call with it is far quicker than to find the program anew.
"""

from __future__ import annotations

import ctypes
import functools
import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metaro._base.errors import CompileError
from metaro._jit import _code
from metaro._jit._packing import Packed, Shape
from metaro._jit._program import PACKED, Layout, Member, Program
from metaro._jit._sites import traceback_of_failure

_FORMATS = {"bool": "?7x", "int": "q", "uint": "Q", "float": "d"}
# The spare cache lines keep two threads' searches from sharing one.
_MARGIN = 128
# Contiguous in C's order and in Fortran's, aligned, writable.
_FLAGS = 0x1 | 0x2 | 0x100 | 0x400


def _address_reader(offset: int) -> Callable[[Any], int]:
    """A function that gives an array's address, by reading it at this offset if it is kept there.

    Each call of compiled code needs the address of every array, and numpy's own `ctypes.data` takes
    nine times as long. Its C interface puts the address right after the object's header.
    """
    word_at, sample = ctypes.c_size_t.from_address, np.zeros(2)[1:]
    if word_at(id(sample) + offset).value == sample.ctypes.data:
        return lambda array: word_at(id(array) + offset).value
    return operator.attrgetter("ctypes.data")


_address = _address_reader(object.__basicsize__)


class _Pattern:
    """What the arguments of a call, or the fields of one object, must be like."""

    def __init__(
        self, members: Sequence[Member], values: Sequence[Any], numbers: dict[Layout, int]
    ) -> None:
        self._types = list(map(type, values))
        self.parts: list[tuple[int, int]] = []
        self._arrays: list[tuple[int, Any, int, int]] = []
        self._lists: list[int] = []
        self._functions: list[tuple[int, Any]] = []
        for index, (kind, value, _) in enumerate(members):
            if kind == "part":
                self.parts.append((index, numbers[value]))
            elif kind == "function":
                self._functions.append((index, values[index]))
            elif kind == "array":
                self._arrays.append((index, value.dtype, value.ndim, value.flags.num & _FLAGS))
                if not isinstance(values[index], np.ndarray):
                    self._lists.append(index)

    def match(self, values: list[Any], objects: list[Any], headers: list[int]) -> bool:
        """Put each part in its place among `objects`, and add each array's words to `headers`."""
        if list(map(type, values)) != self._types:
            return False
        for index, number in self.parts:
            if objects[number] is None:
                objects[number] = values[index]
            elif objects[number] is not values[index]:
                return False
        for index, function in self._functions:
            if values[index] is not function:
                return False
        for index in self._lists:
            values[index] = _code.numeric_array(values[index])
            if values[index] is None:
                return False
        for index, dtype, dimensions, flags in self._arrays:
            array = values[index]
            if array.dtype != dtype or array.ndim != dimensions:
                return False
            if array.flags.num & _FLAGS != flags:
                return False
            headers.append(_address(array))
            headers += array.shape
            headers += array.strides
        return True


class _Row:
    """One object's words, from the byte `start`: its numbers, then its parts, then its arrays."""

    def __init__(self, layout: Layout, start: int, numbers: dict[Layout, int]) -> None:
        self.start, self.frozen = start, layout.frozen
        fields = layout.fields()
        self.read = _reader(list(fields))
        if layout.packed:
            shapes = {name: packed.shape for name, packed in layout.packed.items()}
            self.read = functools.partial(_read_packing, list(fields), shapes)
        self.pattern = _Pattern(list(fields.values()), self.read(layout.source), numbers)
        self.formats = {
            name: _FORMATS[member.kind]
            for name, member in fields.items()
            if member.kind in _FORMATS
        }
        self.read_numbers = _reader(list(self.formats))
        self.numbers = struct.Struct("=" + "".join(self.formats.values()))
        self.links = f"{self.numbers.size}x{layout.words - len(self.formats)}q"
        methods = {name for name, member in layout.members.items() if member.kind == "method"}
        # An instance may hide a method behind a function of its own.
        self.hideable = methods if hasattr(layout.source, "__dict__") else set()

    def misfit(self, source: Any) -> CompileError:
        """The error for an object whose numbers cannot be packed."""
        for name, code in self.formats.items():
            try:
                struct.pack(code, getattr(source, name))
            except struct.error:
                break
        return CompileError(
            f"{type(source).__name__}.{name} is {getattr(source, name)!r}, which does not fit the "
            "64-bit number that compiled code keeps for it. If it holds fractions, annotate it "
            "as float."
        )


def _reader(names: list[str]) -> Callable[[Any], Sequence[Any]]:
    if len(names) > 1:
        return operator.attrgetter(*names)
    return lambda source: [getattr(source, name) for name in names]


def _read_packing(names: list[str], shapes: dict[str, Shape], source: Any) -> list[Any]:
    """The fields, with words for those that are packed, or None if their shape is another."""
    values = []
    for name in names:
        if name in shapes:
            packed = getattr(source, name, None) or Packed(getattr(source, name[len(PACKED) :]))
            values.append(packed.shared if packed.shape == shapes[name] else None)
        else:
            values.append(getattr(source, name))
    return values


def _raising(entry: Callable[..., Any], program: Program) -> Callable[..., Any]:
    """The machine code, with its exceptions as Python would have raised them."""
    classes, functions = program.exceptions, [one.__code__ for one in program.functions]

    def call(*arguments: Any) -> Any:
        try:
            return entry(*arguments)
        except BaseException as error:
            # Machine code holds a copy of a script's exception class, which `except` won't know.
            meant = classes.get(type(error).__name__, BaseException)
            raised = error if isinstance(error, meant) else meant(*error.args)
            if place := traceback_of_failure(functions):
                raise raised.with_traceback(place) from None
            raise

    return call


class Plan:
    """Machine code, and what must hold of a call for that code to be the right one."""

    def __init__(self, program: Program, entry: Callable[..., Any]) -> None:
        self._entry = _raising(entry, program)
        self._watch = program.watch
        numbers = {layout: number for number, layout in enumerate(program.layouts.values())}
        members = list(map(program.member, program.arguments))
        self._arguments = _Pattern(members, program.arguments, numbers)
        self._rows = []
        start = _MARGIN
        for layout in numbers:
            self._rows.append(_Row(layout, start, numbers))
            start += 8 * layout.words
        self._size = start + _MARGIN
        self._links = struct.Struct("=" + "".join(row.links for row in self._rows))

    def is_stale(self) -> bool:
        return not self._watch.unchanged()

    def mirror(self, arguments: Sequence[Any]) -> Mirror | None:
        """The call, ready to run. None if its objects are not like the program's."""
        rows, given = self._rows, list(arguments)
        objects: list[Any] = [None] * len(rows)
        if not self._arguments.match(given, objects, []):
            return None
        memory = np.empty(self._size // 8, np.int64)
        base = _address(memory)
        links: list[int] = []
        held = []
        # A part comes after the object that first leads to it, so `objects` fills up in time.
        for row, source in zip(rows, objects, strict=True):
            try:
                values = list(row.read(source))
            except AttributeError:
                return None
            for _, number in row.pattern.parts:
                links.append(base + rows[number].start)
            if not row.pattern.match(values, objects, links):
                return None
            if row.hideable and not row.hideable.isdisjoint(vars(source)):
                return None
            held.append(values)
        if len(set(map(id, objects))) < len(objects):
            return None
        for index, number in self._arguments.parts:
            given[index] = base + rows[number].start
        words = memory.data
        self._links.pack_into(words, _MARGIN, *links)
        numbered = [pair for pair in zip(rows, objects, strict=True) if pair[0].formats]
        return Mirror(self._entry, given, words, numbered, held)


class Mirror:
    """A call on mirrored objects. Arrays are shared; numbers are copied in, and back out."""

    def __init__(
        self,
        entry: Callable[..., Any],
        arguments: list[Any],
        words: memoryview,
        rows: list[tuple[_Row, Any]],
        held: object,
    ) -> None:
        self._entry, self._arguments, self._words, self._rows = entry, arguments, words, rows
        self._held = held  # keeps alive the arrays whose addresses are among the words

    def __call__(self) -> Any:
        words, changeable = self._words, []
        for row, source in self._rows:
            before = row.read_numbers(source)
            try:
                row.numbers.pack_into(words, row.start, *before)
            except struct.error:
                raise row.misfit(source) from None
            if not row.frozen:
                changeable.append((row, source, before))
        try:
            return _owned(self._entry(*self._arguments))
        finally:
            for row, source, before in changeable:
                after = row.numbers.unpack_from(words, row.start)
                for name, old, new in zip(row.formats, before, after, strict=True):
                    if old != new:
                        object.__setattr__(source, name, new)


def _owned(value: Any) -> Any:
    """A returned view of an object's field would not keep that field alive, so copy it."""
    if isinstance(value, tuple):
        items = map(_owned, value)
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)
    if type(value) is list:
        return list(map(_owned, value))
    return value.copy() if isinstance(value, np.ndarray) and value.base is None else value
