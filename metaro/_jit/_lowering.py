"""Teaches Numba to read mirrored objects and to call their methods."""

from __future__ import annotations

from collections.abc import Callable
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
from numba.np.arrayobj import make_array, populate_array

from metaro._jit import _primitives

_WORD = ir.IntType(64)
# Put before the name of a method that only our code gives to arrays. A part may have that name too.
ARRAY_METHOD = "metaro_array_"


class PartType(types.Type):  # type: ignore[misc]
    """The address of one mirrored object."""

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


class RoutineType(types.Function):  # type: ignore[misc]
    """One of the author's functions. Which one is built into the machine code."""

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
        if name in part.fields:
            return part.fields[name][0]
        if name in part.methods:
            return types.BoundFunction(part.methods[name].template, part)
        if name in part.properties:
            return part.properties[name].specialise((part,)).signature.return_type
        if name in part.refused:
            raise errors.TypingError(
                f"{part.label}.{name} is {part.refused[name]}, which compiled code cannot "
                "read. Keep it as a number, or in numpy arrays of numbers"
            )
        raise errors.TypingError(f"{part.label} has no attribute '{name}'")


def _word(builder: Any, address: Any, offset: int, held: Any = _WORD) -> Any:
    words = builder.bitcast(address, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(offset)], inbounds=True), held.as_pointer())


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
    field, offset = part.fields[name]
    if isinstance(field, types.Array):
        return _get_array(context, builder, field, address, offset)
    if isinstance(field, types.NoneType | types.Function):
        return context.get_dummy_value()
    held = _WORD if field == types.boolean else context.get_value_type(field)
    pointer = _word(builder, address, offset, held)
    fixed = part.frozen or isinstance(field, PartType)
    value = _load_fixed(builder, pointer) if fixed else builder.load(pointer)
    return builder.trunc(value, ir.IntType(1)) if field == types.boolean else value


def _get_array(context: Any, builder: Any, field: Any, address: Any, offset: int) -> Any:
    array = make_array(field)(context, builder)
    header = [
        _load_fixed(builder, _word(builder, address, offset + 1 + index))
        for index in range(2 * field.ndim)
    ]
    item = context.get_abi_sizeof(context.get_data_type(field.dtype))
    # With no `meminfo`, Numba's reference counting of this array is optimised away.
    populate_array(
        array,
        data=_load_fixed(builder, _word(builder, address, offset, array.data.type)),
        shape=header[: field.ndim],
        strides=header[field.ndim :],
        itemsize=item,
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(PartType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    field, offset = signature.args[0].fields[name]
    value = context.cast(builder, arguments[1], signature.args[1], field)
    if field == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _word(builder, arguments[0], offset, value.type))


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
    _primitives.digest: intrinsic(_digest),
}
