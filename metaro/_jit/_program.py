"""Finds everything that a call can reach, and gives it a fingerprint.

Reach is judged by name: if reachable code mentions `.cost`, the `cost` of every reachable object
counts. That takes in a little too much, never too little, so no edit can leave stale machine code.
"""

from __future__ import annotations

import contextlib
import enum
import functools
import hashlib
import inspect
import os
from collections.abc import Callable, Sequence
from types import FunctionType, MemberDescriptorType
from typing import Any, NamedTuple

import attrs
import numpy as np

from metaro._base.errors import CompileError
from metaro._jit import _code
from metaro._jit._marks import Part, is_compiled, is_not_inlined, is_seldom_run, is_unchecked
from metaro._jit._packing import Packed, Shape, has_tuples, is_packed
from metaro._jit._watch import Watch

_ABSENT = object()
# Before a field's name, that of its words. An object may hold a `Packed` of its own by this name.
PACKED = "_packed"
# The order of an object's fields in memory. The last two kinds take no room.
_RANKS = {
    "bool": 0,
    "int": 0,
    "uint": 0,
    "float": 0,
    "part": 1,
    "array": 2,
    "none": 3,
    "function": 3,
}


@attrs.frozen
class _Frozen:
    """attrs gives every frozen class the very `__setattr__` that it gives this one."""


class Member(NamedTuple):
    """One attribute of an object, as compiled code sees it.

    `kind` is bool, int, uint, float, array, part, none, function, method, property or other.
    """

    kind: str
    value: Any
    offset: int = 0


@attrs.define(eq=False)
class Layout:
    """An object's reachable members, with the place of each field among its 8-byte words."""

    source: Any
    members: dict[str, Member] = attrs.Factory(dict)
    lists: set[str] = attrs.Factory(set)  # the arrays that are lists or tuples in Python
    packed: dict[str, Packed] = attrs.Factory(dict)  # the arrays that are the words of a field
    words: int = 0

    @property
    def frozen(self) -> bool:
        cls: Any = type(self.source)
        options = getattr(cls, "__dataclass_params__", None)
        return cls.__setattr__ is _Frozen.__setattr__ or bool(options and options.frozen)

    def fields(self) -> dict[str, Member]:
        """The members that are data, in their order in memory."""
        data = [item for item in self.members.items() if item[1].kind in _RANKS]
        return dict(sorted(data, key=lambda item: _RANKS[item[1].kind]))

    def place(self) -> None:
        for name, member in self.fields().items():
            self.members[name] = member._replace(offset=self.words)
            if member.kind == "array":
                self.words += 1 + 2 * member.value.ndim
            elif member.kind not in ("none", "function"):
                self.words += 1


class Program:
    """A function, its arguments, and the objects and functions that they lead to."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        if (own := _code.own_function(function)) is None:
            raise CompileError(
                f"{function!r} is not a function written in Python. For a method, give "
                "Class.method and then the object."
            )
        self.function = own
        self.arguments = arguments
        self.layouts: dict[int, Layout] = {}
        self.watch = Watch()
        self.exceptions: dict[str, type[Exception]] = {}
        self.unmarked: list[str] = []
        self.prefixes: dict[type, str] = {}  # of the members that `super()` means in a class
        self.classes: dict[type, dict[str, Member]] = {}  # the methods of packed objects
        self._inherited: dict[str, tuple[type, str]] = {}
        self._names: dict[str, None] = {}
        self.functions: dict[FunctionType, int] = {}
        self.checks_indices: bool = self.watch.content(_wants_index_checks)
        self._lines = [str(self.checks_indices)]
        self.read_only = 0  # a bit for each array, set if it cannot be written to
        self._describe(function, ())
        for argument in arguments:
            self._lines.append(self._describe_member(self.member(argument)))
        tried: dict[Layout, int] = {}
        self._follow_names(tried)
        while self._follow_methods():
            self._follow_names(tried)
        for layout in self.layouts.values():
            layout.place()

    @functools.cached_property
    def family(self) -> str:
        """A hash of all but which arrays are read-only, as a pickled or copied array is not."""
        return _hash("\n".join(self._lines))

    @functools.cached_property
    def fingerprint(self) -> str:
        return _hash(f"{self.family} {self.read_only:x}")

    def fits(self, read_only: int) -> bool:
        """Whether the code of a program of this family, with these read-only arrays, can serve."""
        return self.read_only & ~read_only == 0

    def member(self, value: Any, annotation: str = "") -> Member:
        """Classify a field's value or an argument."""
        if value is None:
            return Member("none", None)
        if isinstance(value, bool | np.bool_):
            return Member("bool", value)
        if isinstance(value, int | np.integer):
            return Member({"float": "float", "UInt64": "uint"}.get(annotation, "int"), value)
        if isinstance(value, float | np.floating):
            return Member("float", value)
        if is_compiled(type(value)):
            if id(value) not in self.layouts:
                self.layouts[id(value)] = Layout(value)
            return Member("part", self.layouts[id(value)])
        if isinstance(value, Part):
            self.unmarked.append(type(value).__name__)
        elif (array := _code.numeric_array(value)) is not None:
            return Member("array", array)
        elif function := _code.own_function(value):
            self._watch_keywords(value)
            return Member("function", function)
        return Member("other", value)

    def _follow_names(self, tried: dict[Layout, int]) -> None:
        while not self.unmarked and (
            pending := [
                one for one in self.layouts.values() if tried.get(one, -1) < len(self._names)
            ]
        ):
            for layout in pending:
                names = list(self._names)
                if layout not in tried:
                    self._lines.append(f"{type(layout.source).__name__} {layout.frozen}")
                known = _class_members(type(layout.source)) | set(
                    getattr(layout.source, "__dict__", ())
                )
                for name in names[tried.get(layout, 0) :]:
                    if name in known:
                        self._add(layout, name)
                    elif name in self._inherited:
                        self._add_inherited(layout, name)
                tried[layout] = len(names)

    def _follow_methods(self) -> bool:
        """Add the methods of packed objects that are in reach, and tell whether there were any."""
        known = len(self._lines)
        for number, (cls, members) in enumerate(list(self.classes.items())):
            names = {*self._names, "__getitem__"}  # Square brackets do not mention it.
            for name in sorted((_class_members(cls) & names) - members.keys()):
                found = inspect.getattr_static(cls, name)
                kind = {property: "property", staticmethod: "function"}.get(type(found), "method")
                function = getattr(found, "fget", getattr(cls, name))
                if isinstance(function, FunctionType):
                    members[name] = Member(kind, function)
                    self.watch.attribute(cls, name)
                    self._lines.append(f"{number} {name} {self._describe_member(members[name])}")
        return len(self._lines) > known

    def _add(self, layout: Layout, name: str) -> None:
        source = layout.source
        found = inspect.getattr_static(source, name, _ABSENT)
        if isinstance(found, MemberDescriptorType | functools.cached_property):
            found = getattr(source, name, _ABSENT)
        elif isinstance(found, staticmethod):
            found = found.__func__
        elif isinstance(found, property):
            layout.members[name] = Member("property", found.fget)
        elif isinstance(found, FunctionType) and name not in getattr(source, "__dict__", ()):
            layout.members[name] = Member("method", found)
        cls: type = type(source)
        if name in layout.members:
            if name not in layout.packed:
                self.watch.attribute(cls, name)
        elif packed := _packed_field(source, name, found, self.reads_rows_by_name(found)):
            layout.packed[PACKED + name] = packed
            layout.members[PACKED + name] = Member("array", packed.shared)
            layout.members[name] = Member("property", _reader(packed.shape, PACKED + name))
        else:
            layout.members[name] = self.member(found, _annotations(cls).get(name, ""))
            if _code.is_list(found):
                layout.lists.add(name)
        self._record(layout, name)

    def _add_inherited(self, layout: Layout, alias: str) -> None:
        (owner, name), line = self._inherited[alias], type(layout.source).__mro__
        bases = line[line.index(owner) + 1 :] if owner in line else ()
        if (base := next((one for one in bases if name in vars(one)), None)) is None:
            return
        found = vars(base)[name]
        if isinstance(found, property):
            layout.members[alias] = Member("property", found.fget)
        elif isinstance(found, FunctionType):
            layout.members[alias] = Member("method", found)
        else:
            return
        self.watch.attribute(base, name)
        self._record(layout, alias)

    def _record(self, layout: Layout, name: str) -> None:
        text = self._describe_member(layout.members[name])
        self._lines.append(f"{self._number(layout)}.{name} {text} {name in layout.lists}")

    def _number(self, layout: Layout) -> int:
        return list(self.layouts).index(id(layout.source))

    def _describe_member(self, member: Member) -> str:
        """A field's type counts, not its value: one program serves every instance."""
        kind, value, _ = member
        if kind == "array":
            flags = value.flags
            order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            self.read_only = 2 * self.read_only + (not flags.writeable)
            return f"{value.dtype.str} {value.ndim} {order} {flags.aligned}"
        if kind == "part":
            return f"part {self._number(value)}"
        if kind in ("function", "method", "property"):
            return f"{kind} {self._describe(value, ())}"
        return kind

    def _describe(self, value: Any, attributes: Sequence[str], within: tuple[Any, ...] = ()) -> str:
        """An outside value is frozen into the machine code, so all of it counts."""
        if function := _code.own_function(value):
            self._watch_keywords(value)
            return f"function {self._add_function(function)}"
        if _code.is_namespace(value) and value not in within:
            items = []
            for name, member in _code.members(value, attributes).items():
                # Each look-up of a class method makes a new object, and compiled code calls none.
                if not inspect.ismethod(member):
                    self.watch.attribute(value, name)
                items.append(f"{name} {self._describe(member, attributes, (*within, value))}")
            return repr(items)
        if isinstance(value, Shape):
            return self.describe_shape(value)
        if is_packed(value) or has_tuples(value):
            shape, content = self.watch.content(lambda: Packed(value).content())
            return f"{self.describe_shape(shape)} {content}"
        if isinstance(value, tuple):
            items = [self._describe(item, attributes, within) for item in value]
            return f"{getattr(value, '_fields', '')}{items}"
        if isinstance(value, np.ndarray | list):
            content = self.watch.content(functools.partial(_content, value))
            return f"{_code.is_list(value)} {content}"
        if isinstance(value, np.generic):
            return _content(np.asarray(value)) + " scalar"
        if isinstance(value, int | float | complex | str | bytes | slice | enum.Enum | None):
            return repr(value)
        if isinstance(value, enum.EnumType):
            return repr(list(value))
        if isinstance(value, type) and issubclass(value, Exception):
            self.exceptions[value.__name__] = value
        named = value if hasattr(value, "__name__") else type(value)
        fields = [getattr(named, name, "") for name in ("_fields", "_field_defaults")]
        # What Numba's own decorators make, such as `vectorize`, wraps a function of the author's.
        if wrapped := _code.own_function(getattr(value, "__wrapped__", None)):
            fields.append(self._describe(wrapped, ()))
        return f"{getattr(named, '__module__', '')}.{named.__name__} {fields}"

    def reads_rows_by_name(self, value: Any) -> bool:
        """Whether this is a list of named tuples, with a field that the code mentions."""
        return has_tuples(value) and not self._names.keys().isdisjoint(
            getattr(value[0], "_fields", ())
        )

    def describe_shape(self, shape: Shape) -> str:
        detail = getattr(shape.detail, "__name__", shape.detail)
        if shape.kind == "object":
            self.classes.setdefault(shape.detail, {})
            detail += f" {list(self.classes).index(shape.detail)}"
        return f"{shape.kind} {detail} {shape.names} {list(map(self.describe_shape, shape.parts))}"

    def _add_function(self, function: FunctionType) -> int:
        if function not in self.functions:
            self.functions[function] = number = len(self.functions)
            reading = _code.read(function.__code__)
            self._names.update(dict.fromkeys(reading.attributes))
            if owner := _code.super_of(function):
                prefix = self.prefixes.setdefault(owner, f"super{len(self.prefixes)}().")
                self._inherited |= {prefix + name: (owner, name) for name in reading.attributes}
                self._names.update(dict.fromkeys(self._inherited))
            self._watch_function(function, reading)
            outside = [
                (name, self._describe(value, reading.attributes))
                for name, value in _code.outside_values(function).items()
            ]
            defaults = (function.__defaults__, tuple((function.__kwdefaults__ or {}).items()))
            self._lines.append(
                f"{number} {reading.digest} {outside} {self._describe(defaults, ())} "
                f"{is_not_inlined(function)} {is_seldom_run(function)} {is_unchecked(function)}"
            )
        return self.functions[function]

    def _watch_keywords(self, function: Any) -> None:
        if isinstance(function, functools.partial):
            for name in self.watch.content(functools.partial(tuple, function.keywords)):
                self.watch.entry(function.keywords, name)

    def _watch_function(self, function: FunctionType, reading: _code.Reading) -> None:
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            self.watch.attribute(function, name)
        for name in reading.globals:
            self.watch.entry(function.__globals__, name)
        for name in function.__kwdefaults__ or ():
            self.watch.entry(function.__kwdefaults__ or {}, name)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # a cell that is still empty
                self.watch.attribute(cell, "cell_contents")

    def require_marks(self) -> None:
        if self.unmarked:
            raise CompileError(
                f"{self.unmarked[0]} is not marked with @metaro.compiled, so the search cannot "
                "run compiled. Mark it, or leave out compiled=True."
            )


def _packed_field(source: Any, name: str, value: Any, by_name: bool) -> Packed | None:
    """The words of a field that is a container of numbers, and no array."""
    if isinstance(own := getattr(source, PACKED + name, None), Packed):
        return own
    container = isinstance(value, list | tuple | dict | set | frozenset | range)
    if by_name:
        return Packed(value)
    if container and _code.numeric_array(value) is None and is_packed(value):
        packed = Packed(value)
        if all(one.kind != "other" for one in packed.shape.within()):
            return packed
    return None


@functools.lru_cache(maxsize=256)
def _reader(shape: Any, words: str) -> Callable[[Any], Any]:
    """The property that reads a packed field. In compiled code a shape is a function of words."""

    def read(self: Any) -> Any:
        return shape(self.words)

    read.__code__ = read.__code__.replace(co_names=(words,))
    return read


def _wants_index_checks() -> bool:
    return os.environ.get("METARO_INDEX_CHECKS") != "0"


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _content(value: Any) -> str:
    array = value if isinstance(value, np.ndarray) else _code.numeric_array(value)
    if array is None or array.dtype.hasobject:
        return "objects"
    return f"{array.dtype} {array.shape} {hashlib.sha256(array.tobytes()).hexdigest()}"


def _class_members(cls: type) -> set[str]:
    return {name for base in cls.__mro__[:-1] for name in vars(base)}


@functools.lru_cache(maxsize=512)
def _annotations(cls: type) -> dict[str, str]:
    return {
        name: getattr(annotation, "__name__", str(annotation))
        for base in reversed(cls.__mro__)
        for name, annotation in inspect.get_annotations(base).items()
    }
