"""Reads and writes an item, row or column of an array, with one comparison for each index.

Numba counts from the end and then checks both bounds, on every access. It checks no index of
`array.flat`.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import Any

from numba.core import cgutils, types
from numba.cpython import slicing
from numba.np import arrayobj


def is_item(held: Any, index: Any) -> bool:
    """Whether an index of this type picks one number from a value of that type."""
    kinds = _axes(index)
    if not all(isinstance(kind, types.Integer) for kind in kinds):
        return False
    if isinstance(held, types.Array) and isinstance(held.dtype, types.Number | types.Boolean):
        return bool(len(kinds) == held.ndim > 0)
    return isinstance(held, types.NumpyFlatType)


def access(context: Any, builder: Any, call: Any, arguments: Sequence[Any]) -> Any:
    """`held[index]` or, with a third argument, `held[index] = value`."""
    (kind, index_kind, *value_kind), (held, index, *value) = call.args, arguments
    indices = _indices(builder, index, index_kind)
    if isinstance(kind, types.NumpyFlatType):
        flat = arrayobj.make_array_flat_cls(kind)(context, builder, value=held)
        size = arrayobj.make_array(kind.array_type)(context, builder, value=flat.array).nitems
        place = _within(context, builder, *indices[0], size)
        call = call.replace(args=(kind, types.intp, *value_kind))
        operation = context.get_function(operator.setitem if value else operator.getitem, call)
        return operation(builder, (held, place, *value))
    position = context.data_model_manager[kind].get_field_position
    sizes = [builder.extract_value(held, [position("shape"), axis]) for axis in range(kind.ndim)]
    places = [
        _within(context, builder, *one, size) for one, size in zip(indices, sizes, strict=True)
    ]
    data = builder.extract_value(held, position("data"))
    strides = [
        builder.extract_value(held, [position("strides"), axis])
        for axis in range(kind.ndim if kind.layout == "A" else 0)
    ]
    pointer = cgutils.get_item_pointer2(context, builder, data, sizes, strides, kind.layout, places)
    if not value:
        return arrayobj.load_item(context, builder, kind, pointer)
    item = context.cast(builder, value[0], value_kind[0], kind.dtype)
    arrayobj.store_item(context, builder, kind, item, pointer)
    return context.get_dummy_value()


def is_view(held: Any, index: Any, whole_axes: Sequence[bool]) -> bool:
    """Whether each index is a number or a bare `:`, as for a row or a column of an array."""
    if type(held) is not types.Array or len(kinds := _axes(index)) != len(whole_axes):
        return False
    picks = [kind for kind, whole in zip(kinds, whole_axes, strict=True) if not whole]
    fits = len(kinds) <= held.ndim and len(picks) < held.ndim
    return fits and all(isinstance(kind, types.Integer) for kind in picks)


def view(context: Any, builder: Any, call: Any, arguments: Sequence[Any]) -> Any:
    """`held[index]`, which `is_view`. The caller counts the reference."""
    (kind, index_kind), (held, index) = call.args, arguments
    position = context.data_model_manager[kind].get_field_position
    indices = _indices(builder, index, index_kind)
    data, sizes, strides = builder.extract_value(held, position("data")), [], []
    for axis in range(kind.ndim):
        size = builder.extract_value(held, [position("shape"), axis])
        stride = builder.extract_value(held, [position("strides"), axis])
        if axis < len(indices) and isinstance(indices[axis][1], types.Integer):
            place = _within(context, builder, *indices[axis], size)
            start = builder.gep(
                builder.bitcast(data, cgutils.voidptr_t), [builder.mul(place, stride)]
            )
            data = builder.bitcast(start, data.type)
        else:
            sizes.append(size)
            strides.append(stride)
    members = {
        name: builder.extract_value(held, position(name))
        for name in ("meminfo", "parent", "itemsize")
    }
    members["data"], members["nitems"] = data, functools.reduce(builder.mul, sizes)
    members["shape"] = cgutils.pack_array(builder, sizes)
    members["strides"] = cgutils.pack_array(builder, strides)
    array = context.get_value_type(call.return_type)(None)
    for name, member in members.items():
        array = builder.insert_value(array, member, position(name))
    if hasattr(held, "uncounted"):
        array.uncounted = True
    return array


def _indices(builder: Any, index: Any, kind: Any) -> list[tuple[Any, Any]]:
    """The value and the type for each axis."""
    several = isinstance(kind, types.BaseTuple)
    values = cgutils.unpack_tuple(builder, index) if several else [index]
    return list(zip(values, _axes(kind), strict=True))


def _axes(index: Any) -> Sequence[Any]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


def _within(context: Any, builder: Any, index: Any, kind: Any, size: Any) -> Any:
    """The index counted from 0. As an unsigned number, a negative one is past the end too."""
    index = context.cast(builder, index, kind, types.intp)
    if builder.unchecked:
        return index
    if not context.enable_boundscheck:
        return slicing.fix_index(builder, index, size) if kind.signed else index
    usual = builder.block
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
        wrapped = builder.add(index, size)
        outside = builder.icmp_unsigned(">=", wrapped, size) if kind.signed else cgutils.true_bit
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
        unusual = builder.block
    place = builder.phi(index.type)
    place.add_incoming(index, usual)
    place.add_incoming(wrapped, unusual)
    return place
