"""Teaches Numba to read mirrored objects and to call their methods."""

from __future__ import annotations

import contextvars
import re
from collections.abc import Callable, Mapping
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, imputils, types
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import make_array
from numba.np.numpy_support import as_dtype

from metaro._jit import _primitives

_WORD, _REAL = ir.IntType(64), ir.DoubleType()
# Put before the name of a method that only our code gives to arrays. A part may have that name too.
ARRAY_METHOD = "metaro_array_"
# The `Order` that is being compiled, which is told of each look-up and each call.
listener: contextvars.ContextVar[Any] = contextvars.ContextVar("metaro_listener")


class PartType(types.Type):  # type: ignore[misc]
    """The address of one mirrored object.

    Each of its `fields` has a type, and an offset in words to its value. That of a part leads to
    the part's own row, so that one address serves for all the objects of a program.
    """

    def __init__(self, name: str, label: str, frozen: bool) -> None:
        super().__init__(name)
        self.label = label
        self.frozen = frozen
        self.fields: dict[str, tuple[Any, int]] = {}
        self.methods: dict[str, Any] = {}
        self.properties: dict[str, Any] = {}
        self.refused: dict[str, str] = {}
        self.lists: set[str] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        # Cached machine code needs the name alone, and must load without the author's classes.
        return PartType, (self.name, self.label, self.frozen)


register_model(PartType)(models.OpaqueModel)


@unbox(PartType)  # type: ignore[untyped-decorator]
def _unbox_address(part: PartType, address: Any, context: Any) -> Any:
    return NativeValue(context.pyapi.long_as_voidptr(address))


class Routine:
    """What stands for one of the author's functions. `kind` is its type."""

    kind: RoutineType


class RoutineType(types.Function):  # type: ignore[misc]
    """One of the author's functions. Which one is built into the machine code."""

    routine = property(lambda self: self.typing_key)

    def __reduce__(self) -> tuple[Any, ...]:
        return types.Dummy, ("function",)


register_model(RoutineType)(models.OpaqueModel)


@unbox(RoutineType)  # type: ignore[untyped-decorator]
def _unbox_nothing(routine: RoutineType, function: Any, context: Any) -> Any:
    return NativeValue(context.context.get_dummy_value())


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = PartType

    def generic_resolve(self, part: PartType, name: str) -> Any:
        name = name.removeprefix(ARRAY_METHOD)
        listener.get().looked_up(part, name)
        if name in part.fields:
            return part.fields[name][0]
        if name in part.methods:
            return types.BoundFunction(part.methods[name].template, part)
        if name in part.properties:
            return part.properties[name].resolve((part,)).signature.return_type
        if name in part.refused:
            raise errors.TypingError(
                f"{part.label}.{name} is {part.refused[name]}, which compiled code cannot "
                "read. Keep it as a number, or in numpy arrays of numbers"
            )
        raise errors.TypingError(f"{part.label} has no attribute '{name}'")


def _field(builder: Any, part: PartType, address: Any, name: str, held: Any = _WORD) -> Any:
    """A pointer to the field. A comment in the LLVM text lets `with_offsets` find its offset."""
    offset = ir.FormattedConstant(_WORD, _offset(part, name))
    pointer = builder.gep(builder.bitcast(address, _WORD.as_pointer()), [offset], inbounds=True)
    return builder.bitcast(pointer, held.as_pointer())


def _offset(part: PartType, name: str) -> str:
    return f"{part.fields[name][1]} ;field {part._code} {name}\n"


def with_offsets(text: str, parts: Mapping[Any, Any]) -> str:
    """The LLVM text that reads some parts, made to read those that are given in their place."""
    others = {str(old._code): new for old, new in parts.items()}
    return re.sub(
        r" -?\d+ ;field (\d+) (.*)\n", lambda found: f" {_offset(others[found[1]], found[2])}", text
    )


def _load_fixed(builder: Any, pointer: Any) -> Any:
    """Load a word that no compiled code writes, so that LLVM may keep it out of the loop."""
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(PartType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, part: PartType, address: Any, name: str) -> Any:
    name = name.removeprefix(ARRAY_METHOD)
    if name in part.properties:
        return part.properties[name].emit(context, builder, (part,), [address])
    field = part.fields[name][0]
    if isinstance(field, types.NoneType | types.Function):
        return context.get_dummy_value()
    if isinstance(field, PartType):
        return builder.bitcast(_field(builder, part, address, name), address.type)
    if isinstance(field, types.Array):
        return _get_array(context, builder, field, _field(builder, part, address, name))
    held = _WORD if field == types.boolean else context.get_value_type(field)
    pointer = _field(builder, part, address, name, held)
    value = _load_fixed(builder, pointer) if part.frozen else builder.load(pointer)
    return builder.trunc(value, ir.IntType(1)) if field == types.boolean else value


def _get_array(context: Any, builder: Any, field: Any, words: Any) -> Any:
    """It has no `meminfo`, so there are no references to count."""
    position, shape = (
        context.data_model_manager[field].get_field_position,
        context.get_value_type(field),
    )
    data = builder.bitcast(words, shape.elements[position("data")].as_pointer())
    header = [
        _load_fixed(builder, builder.gep(words, [_WORD(1 + index)], inbounds=True))
        for index in range(2 * field.ndim)
    ]
    natural = builder.module.add_metadata([_WORD(0), _WORD(2**62)])
    for size in header[: field.ndim]:
        size.set_metadata("range", natural)
    array = builder.insert_value(shape(None), _load_fixed(builder, data), position("data"))
    count = _WORD(1)
    for axis in range(field.ndim):
        count = builder.mul(count, header[axis], flags=["nsw"]) if axis else header[0]
        array = builder.insert_value(array, header[axis], [position("shape"), axis])
        array = builder.insert_value(array, header[field.ndim + axis], [position("strides"), axis])
    array = builder.insert_value(array, count, position("nitems"))
    item = _WORD(as_dtype(field.dtype).itemsize)
    array = builder.insert_value(array, item, position("itemsize"))
    array.uncounted = True
    return array


@lower_setattr_generic(PartType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    part = signature.args[0]
    field = part.fields[name][0]
    value = context.cast(builder, arguments[1], signature.args[1], field)
    if field == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _field(builder, part, arguments[0], name, value.type))


def _present(typing: Any, value: Any) -> Any:
    if isinstance(value, types.NoneType):
        return None
    inner = value.type if isinstance(value, types.Optional) else value

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        held = arguments[0]
        if inner != value:
            held = context.make_helper(builder, value, held).data
        return imputils.impl_ret_borrowed(context, builder, inner, held)

    return inner(value), emit


def _copy_into(typing: Any, target: Any, source: Any) -> Any:
    if target.dtype != source.dtype or target.layout != "C" or source.layout != "C":
        raise errors.TypingError("a solution must be a contiguous int64 array")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        to = make_array(target)(context, builder, arguments[0])
        of = make_array(source)(context, builder, arguments[1])
        fewer = builder.icmp_signed("<", to.nitems, of.nitems)
        count = builder.select(fewer, to.nitems, of.nitems)
        cgutils.raw_memmove(builder, to.data, of.data, count, to.itemsize)
        return context.get_dummy_value()

    return types.none(target, source), emit


def _call_back(typing: Any, address: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "alwaysinline" not in builder.function.attributes:
            # Its callers then keep their registers for the way that does not lead here.
            builder.function.attributes.update(("cold", "noinline"))
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        given = python.long_from_longlong(arguments[1])
        answer = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [given])
        python.decref(given)
        python.decref(answer)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


def _portion(typing: Any, bits: Any, whole: Any) -> Any:
    """One product of integers, which takes a fifth as long as the way through floats and back."""
    whole = types.unliteral(whole)
    if not isinstance(whole, types.Integer | types.Float | types.Boolean):
        return None

    def by_floats(context: Any, builder: Any, arguments: Any) -> Any:
        fraction = builder.fmul(builder.sitofp(arguments[0], _REAL), _REAL(2.0**-53))
        factor = context.cast(builder, arguments[1], whole, types.float64)
        return builder.fptosi(builder.fmul(fraction, factor), _WORD)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(whole, types.Float):
            return by_floats(context, builder, arguments)
        wide, usual = ir.IntType(128), builder.block
        factor = context.cast(builder, arguments[1], whole, types.int64)
        fraction = builder.shl(arguments[0], _WORD(11))
        product = builder.mul(builder.zext(fraction, wide), builder.zext(factor, wide))
        exact = builder.trunc(builder.lshr(product, wide(64)), _WORD)
        # The float is rounded up to a whole number only from within `whole` / 2**53 of it.
        short = builder.lshr(builder.not_(builder.trunc(product, _WORD)), _WORD(12))
        with cgutils.if_unlikely(builder, builder.icmp_unsigned("<", short, factor)):
            rounded, unusual = by_floats(context, builder, arguments), builder.block
        result = builder.phi(_WORD)
        result.add_incoming(exact, usual)
        result.add_incoming(rounded, unusual)
        return result

    return types.int64(types.int64, whole), emit


def _digest(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = _WORD(_primitives.DIGEST_SHIFT)

        def fold(word: Any, kind: Any, held: Any) -> Any:
            if isinstance(kind, types.List | types.Array):
                raise errors.TypingError("a move and its attributes must be tuples, not lists")
            if not isinstance(kind, types.BaseTuple):
                number = context.cast(builder, held, kind, types.int64)
                mixed = builder.add(builder.xor(word, builder.lshr(word, shift)), number)
                return builder.mul(mixed, _WORD(_primitives.DIGEST_MULTIPLIER))
            for index, item in enumerate(kind):
                word = fold(word, item, builder.extract_value(held, index))
            return word

        return builder.lshr(fold(_WORD(1), value, arguments[0]), shift)

    return types.int64(value), emit


INTRINSICS: dict[Callable[..., Any], Any] = {
    _primitives.present: intrinsic(_present),
    _primitives.copy_into: intrinsic(_copy_into),
    _primitives.call_back: intrinsic(_call_back),
    _primitives.portion: intrinsic(_portion),
    _primitives.digest: intrinsic(_digest),
}
