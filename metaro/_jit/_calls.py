"""Calls from one of a program's functions to another, in a fifth of the LLVM code of Numba's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from numba.core import callconv, cgutils, types


class Version(NamedTuple):
    """A function that is compiled for one list of argument types."""

    symbol: str
    signature: Any
    library: Any


def call(context: Any, builder: Any, version: Version, values: Sequence[Any]) -> Any:
    """The callee leaves an exception where this function would, so only its status is passed on."""
    convention = context.call_conv
    kinds, kind = version.signature.args, version.signature.return_type
    context.add_linking_libs([version.library])
    shape = convention.get_function_type(kind, kinds)
    callee = cgutils.get_or_insert_function(builder.module, shape, version.symbol)
    slot = cgutils.alloca_once(builder, shape.args[0].pointee)
    arguments = context.get_arg_packer(kinds).as_arguments(builder, values)
    status = builder.call(
        callee, [slot, convention._get_excinfo_argument(builder.function), *arguments]
    )
    failed = builder.icmp_signed("!=", status, callconv.RETCODE_OK)
    if optional := isinstance(kind, types.Optional):
        present = builder.icmp_signed("!=", status, callconv.RETCODE_NONE)
        failed = builder.and_(failed, present)
    with cgutils.if_unlikely(builder, failed):
        if getattr(builder, "catches", True):
            with builder.if_then(builder.not_(convention.check_try_status(builder).in_try)):
                builder.ret(status)
        else:
            builder.ret(status)
    value = context.get_returned_value(builder, kind, builder.load(slot))
    if not optional:
        return value
    pair = builder.insert_value(context.get_value_type(kind)(None), value, 0)
    return builder.insert_value(pair, present, 1)
