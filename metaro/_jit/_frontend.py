"""Turns a function into Numba's IR, with its generator expressions and inner functions inlined.

The work is done on the IR, which needs no source file and is much the same on every Python.
"""

from __future__ import annotations

import dis
import inspect
import operator
from types import CellType, FunctionType
from typing import Any

from numba.core import bytecode, errors, inline_closurecall, interpreter, ir, ir_utils

from metaro._jit._reducers import REDUCERS
from metaro._jit._statements import (
    assignments,
    call_before,
    definition,
    drop_unused,
    is_generator,
    is_operation,
    outside_value,
    position_of,
    reindex,
    unnamed,
)
from metaro._jit._substitutes import SUBSTITUTES, WRITTEN_OUT

_NOT_PLAIN = inspect.CO_GENERATOR | inspect.CO_VARARGS | inspect.CO_VARKEYWORDS


def translate(identity: Any) -> Any:
    """The IR of the function with this `FunctionIdentity`."""
    body = interpreter.Interpreter(identity).interpret(_decoded(identity))
    _skip_shortcuts(body)
    _mend_sets(body)
    inlined = False
    while _fuse_a_generator(body) or _inline_a_call(body) or _substitute(body):
        inlined = True
    if inlined:
        ir_utils.merge_adjacent_blocks(body.blocks)
        drop_unused(body)
        body.blocks = ir_utils.rename_labels(body.blocks)
    return body


def _decoded(identity: Any) -> Any:
    """Numba's list of instructions, without the one for `super().name`, which it cannot read.

    That one takes `super`, the class and the object from the stack. Here they are made a tuple, of
    which the attribute is read, and `_idioms` gives that its meaning.
    """
    code = bytecode.ByteCode(identity)
    for one in list(code):
        if one.opname == "LOAD_SUPER_ATTR":
            # Both arguments hold the name's index above flags, of which the lowest means a call.
            attribute, middle = (one.arg >> 2 << 1) | (one.arg & 1), one.offset + 1
            for new in (
                bytecode.ByteCodeInst(one.offset, dis.opmap["BUILD_TUPLE"], 3, middle),
                bytecode.ByteCodeInst(middle, dis.opmap["LOAD_ATTR"], attribute, one.next),
            ):
                new.lineno, code.table[new.offset] = one.lineno, new
        elif one.opname == "SET_ADD":  # `_mend_sets` turns it back
            one.opname, one.opcode = "LIST_APPEND", dis.opmap["LIST_APPEND"]
    code.table = dict(sorted(code.table.items()))
    return code


def _mend_sets(body: Any) -> None:
    """Numba loses the set of a comprehension, and fails on the sets that are written out."""
    for _, method in assignments(body, "getattr"):
        if method.value.attr == "append" and is_operation(
            definition(body, method.value.value), "build_set"
        ):
            method.value.attr = "add"
    for block, made in assignments(body, "build_set"):
        for place, item in enumerate(made.value.items):
            if type(getattr(definition(body, item), "value", None)) is int:
                made.value.items[place] = call_before(block, made, int, item)
                reindex(body)
    for block in body.blocks.values():
        for statement in block.find_insts(ir.Assign):
            if (
                isinstance(constant := statement.value, ir.Const)
                and type(constant.value) is frozenset
            ):
                constant.value = tuple(constant.value)


def _skip_shortcuts(body: Any) -> None:
    """Python may write `any(...)` twice: as a loop if `any is` the builtin, and else as a call."""
    for block, test in assignments(body, "binop"):
        if test.value.fn is operator.is_ and isinstance(branch := block.terminator, ir.Branch):
            left, right = (outside_value(body, one) for one in (test.value.lhs, test.value.rhs))
            if any(left is right is builtin for builtin in REDUCERS):
                test.value = ir.Const(False, test.loc)
                block.body[-1] = ir.Jump(branch.falsebr, branch.loc)
                for label in ir_utils.compute_cfg_from_blocks(body.blocks).dead_nodes():
                    body.blocks.pop(label, None)
                reindex(body)


def _fuse_a_generator(body: Any) -> bool:
    """Turn one call such as `sum(... for ...)` into a loop, if there is one."""
    for block, statement in assignments(body, "call"):
        call = statement.value
        made: Any = unnamed(body, call.args[0]) if call.args and not call.vararg else None
        if not is_generator(body, made):
            continue
        function = outside_value(body, call.func)
        # Two arguments of `min` are compared with each other.
        compares = len(call.args) > 1 and function is not sum
        if not compares and (loop := _fitting(body, _among(REDUCERS, function), call)):
            start = ir.Expr.call(made.func, made.args, (), made.loc)
            _join(body, _inline(body, block, statement, loop), start)
            return True
        if function is set or (function is not list and _among(SUBSTITUTES, function)):
            call.args = [call_before(block, statement, list, call.args[0]), *call.args[1:]]
            reindex(body)
            return True
    return False


def _substitute(body: Any) -> bool:
    """Put plain code in the place of one call that Numba lacks, if there is one."""
    for block, statement in assignments(body, "call"):
        call = statement.value
        function, method = outside_value(body, call.func), definition(body, call.func)
        if (
            function is None
            and is_operation(method, "getattr")
            and method.attr == "sort"
            and not call.args
        ):
            function, call = list.sort, ir.Expr.call(call.func, [method.value], call.kws, call.loc)
        if code := _fitting(body, _among(SUBSTITUTES, function), call):
            statement.value = call
            _inline(body, block, statement, code)
            return True
    return False


def _among(table: dict[Any, list[Any]], function: Any) -> list[Any]:
    return next((forms for known, forms in table.items() if known is function), [])


def _fitting(body: Any, forms: list[Any], call: Any) -> FunctionType | None:
    """The first of the functions that takes this call's arguments, put on the call's line."""
    for form in () if call.vararg or call.varkwarg else forms:
        try:
            given = inspect.signature(form).bind(*call.args, **dict(call.kws)).arguments
        except TypeError:
            continue
        named = {name: given[name] for name in given.keys() & WRITTEN_OUT}
        # What follows a function's items is a keyword, but for these.
        keywords = given.keys() & {"key", "default", "repeat", "return_counts", "strict"}
        if keywords <= dict(call.kws).keys() and all(
            getattr(definition(body, variable), "value", None) is WRITTEN_OUT[name]
            for name, variable in named.items()
        ):
            code = form.__code__.replace(
                co_filename=call.loc.filename, co_firstlineno=call.loc.line, co_linetable=b""
            )
            return FunctionType(code, form.__globals__, None, form.__defaults__, form.__closure__)
    return None


def _join(body: Any, loop: dict[int, Any], start: Any) -> None:
    """Run a reducer's loop where the generator yields, and resume the generator where it repeats.

    `start` is the call that makes the generator.
    """
    entry, opening = _only(loop, "getiter")
    head, item = _only(loop, "pair_first")
    repeats = [block for block in loop.values() if block is not entry]
    opening.value = start
    generator = _inline_inner(body, entry, opening)
    ((pause, position),) = (
        (block, index)
        for block in generator.values()
        for index, one in enumerate(block.body)
        if isinstance(one, ir.Assign) and isinstance(one.value, ir.Yield)
    )
    resume, label = ir.Block(pause.scope, pause.loc), ir_utils.next_label()
    body.blocks[label], resume.body = resume, pause.body[position + 1 :]
    item.value, branch = pause.body[position].value.value, head.terminator
    moves = [one for one in head.find_insts(ir.Assign) if isinstance(one.value, ir.Var)]
    pause.body[position:] = [*moves, ir.Jump(branch.truebr, branch.loc)]
    head.body = [ir.Jump(branch.falsebr, branch.loc)]
    for block in repeats:
        for edge in ("target", "truebr", "falsebr"):
            if body.blocks.get(getattr(block.terminator, edge, None)) is head:
                setattr(block.terminator, edge, label)
    reindex(body)


def _only(blocks: dict[int, Any], operation: str) -> tuple[Any, Any]:
    return next(
        (block, statement)
        for block in blocks.values()
        for statement in block.find_insts(ir.Assign)
        if is_operation(statement.value, operation)
    )


def _inline_a_call(body: Any) -> bool:
    """Numba would inline an inner function too, but could not read the generators in it."""
    for block, statement in assignments(body, "call"):
        made = definition(body, statement.value.func)
        plain = is_operation(made, "make_function") and not made.code.co_flags & _NOT_PLAIN
        if plain and not statement.value.vararg:
            _inline_inner(body, block, statement)
            return True
    return False


def _inline_inner(body: Any, block: Any, statement: Any) -> dict[int, Any]:
    """Inline a call of a lambda, comprehension, generator expression or inner function."""
    call = statement.value
    made = definition(body, call.func)
    names = made.code.co_freevars
    cells = definition(body, made.closure).items if names else ()
    inner = FunctionType(
        made.code,
        body.func_id.func.__globals__,
        argdefs=_defaults(body, made),
        closure=tuple(CellType() for _ in names),
    )
    try:
        given = inspect.signature(inner).bind(*call.args, **dict(call.kws))
    except TypeError as error:
        raise errors.TypingError(f"in a call of {inner.__name__}: {error}", loc=call.loc) from None
    given.apply_defaults()
    call.args, call.kws = list(given.args), ()
    return _inline(body, block, statement, inner, dict(zip(names, cells, strict=True)))


def _defaults(body: Any, made: Any) -> tuple[Any, ...] | None:
    if not isinstance(made.defaults, ir.Var):
        return tuple(made.defaults or ())
    found = definition(body, made.defaults)
    if isinstance(found, ir.Const):
        return tuple(ir.Const(one, made.loc) for one in found.value)
    return tuple(found.items)


def _inline(
    body: Any, block: Any, statement: Any, callee: FunctionType, cells: dict[str, Any] | None = None
) -> dict[int, Any]:
    """Put the callee's blocks in the place of a call. `cells` has the variables that it shares."""
    inner, cells = translate(bytecode.FunctionIdentity.from_function(callee)), cells or {}
    names = {name: _shared_name(inner, name) for name in inner._definitions}
    worker = inline_closurecall.InlineWorker(validator=None)
    _, blocks, renamed, _ = worker.inline_ir(body, block, position_of(block, statement), inner, ())
    for one in blocks.values():
        for use in one.find_insts(ir.Assign):
            if _is_cell(use.value):
                use.value = cells[use.value.name]
    shared = {renamed[old].name: cells[name] for old, name in names.items() if name in cells}
    ir_utils.replace_vars(blocks, shared)
    for one in blocks.values():
        one.body = [each for each in one.body if not _is_idle(each)]
    reindex(body)
    return dict(blocks)


def _shared_name(inner: Any, name: str) -> str | None:
    """The name in an outer function for which a variable of an inner one may stand.

    A passing copy stands for its original. To copy an array counts a reference, which in a loop
    takes ten times as long as the work.
    """
    values = inner._definitions[name]
    if name.startswith("$") and len(values) == 1 and _is_cell(values[0]):
        return str(values[0].name)
    name = name.partition(".")[0]  # Numba numbers the times that a variable is set
    return None if name in inner.func_id.code.co_varnames else name


def _is_cell(value: Any) -> bool:
    return isinstance(value, ir.FreeVar) and value.value is ir.UNDEFINED


def _is_idle(statement: Any) -> bool:
    copies = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Var)
    return copies and statement.value.name == statement.target.name
