"""Numba's passes with ours: more of Python, quicker index checks, and each failure's site."""

from __future__ import annotations

import contextlib
import copy
import functools
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

import numba
from llvmlite import ir
from numba.core import (
    callconv,
    cgutils,
    compiler,
    compiler_machinery,
    cpu,
    datamodel,
    errors,
    ir_utils,
    lowering,
    pythonapi,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.unsafe import eh
from numba.extending import is_jitted

from metaro._jit import _frontend, _idioms, _indexing, _primitives, _sites
from metaro._jit._library import Unoptimised
from metaro._jit._statements import definition

_MAKING = ("make_function", "build_list")


def pipeline(sites: Mapping[int | None, int], unchecked: bool) -> type:
    """What compiles one function, whose lines have these sites."""

    class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            self.state.metadata.update(sites=sites, unchecked=unchecked)
            manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            ours = {
                untyped_passes.TranslateByteCode: _Translation,
                untyped_passes.InlineClosureLikes: _Closures,
                typed_passes.NopythonRewrites: _ArrayExpressions,
                typed_passes.NativeLowering: _Lowering,
            }
            manager.passes = [(ours.get(one, one), text) for one, text in manager.passes]
            manager.add_pass_after(_Redirection, untyped_passes.MakeFunctionToJitFunction)
            manager.finalize()
            return [manager]

    return Pipeline


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Translation(untyped_passes.TranslateByteCode):  # type: ignore[misc]
    _name = "metaro_translation"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = _frontend.translate(state.func_id)
        _idioms.resolve_super(state.func_ir)
        return True


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _Redirection(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "metaro_redirection"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        # Numba has made each lambda that is passed on into a function for its own pipeline.
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(numba.core.ir.Assign):
                named = statement.value
                if isinstance(named, numba.core.ir.Global) and is_jitted(named.value):
                    named.value = numba.njit(
                        named.value.py_func, pipeline_class=type(state.pipeline)
                    )
        _idioms.redirect_arrays(state.func_ir)
        return True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Closures(untyped_passes.InlineClosureLikes):  # type: ignore[misc]
    """Numba's pass for inner functions and lists, which is slow to find that there are none."""

    _name = "metaro_closures"

    def run_pass(self, state: Any) -> bool:
        for value in _values(state.func_ir):
            if isinstance(value, numba.core.ir.Expr):
                needed = value.op in _MAKING or (value.op == "getattr" and value.attr == "reduce")
            else:
                needed = getattr(value, "value", None) is functools.reduce
            if needed:
                return bool(super().run_pass(state))
        ir_utils.fixup_var_define_in_scope(state.func_ir.blocks)
        return False


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _ArrayExpressions(typed_passes.NopythonRewrites):  # type: ignore[misc]
    """Likewise its pass for operations on whole arrays, and for keys that are strings."""

    _name = "metaro_array_expressions"

    def run_pass(self, state: Any) -> bool:
        gives_array = any(
            isinstance(call.return_type, types.Array) for call in state.calltypes.values() if call
        )
        has_text = any(isinstance(kind, types.StringLiteral) for kind in state.typemap.values())
        return (gives_array or has_text) and bool(super().run_pass(state))


def _values(body: Any) -> Iterator[Any]:
    for block in body.blocks.values():
        yield from (statement.value for statement in block.find_insts(numba.core.ir.Assign))


class _Builder(ir.IRBuilder):  # type: ignore[misc]
    """Returns the current site in the place of a failure's status, unless that has a better one.

    The best is the innermost site in the author's code, and else the innermost of all.
    """

    site = _sites.UNKNOWN
    catches = True  # whether the function has a `try`
    unchecked = False  # whether its indices are taken on trust

    def branch(self, target: Any) -> Any:
        """The loops of unchecked code are too short to repay unrolling. LLVM reads a back edge."""
        jump = super().branch(target)
        if self.unchecked:
            hints = "llvm.loop.unroll.disable", "llvm.loop.disable_nonforced"
            unique = ir.Constant(ir.IntType(64), len(self.module.metadata))
            loop = self.module.add_metadata([unique])
            loop.operands = (loop, *(self.module.add_metadata([hint]) for hint in hints))
            jump.set_metadata("llvm.loop", loop)
        return jump

    def ret(self, status: Any) -> Any:
        site = ir.FormattedConstant(status.type, _sites.marked(self.site))
        if isinstance(status, ir.Constant):
            return super().ret(site if status.constant == _sites.UNKNOWN else status)
        worse = _sites.AUTHORS - 1 if self.site >= _sites.AUTHORS else _sites.UNKNOWN
        among = self.icmp_unsigned("<", self.sub(status, status.type(1)), status.type(worse))
        return super().ret(self.select(among, site, status))


@functools.lru_cache(maxsize=1024)
def _is_counted(kind: Any) -> bool:
    """Numba would take each tuple apart, only to find no references to count."""
    return bool(datamodel.default_manager[kind].contains_nrt_meminfo())


class _Lower(lowering.Lower):  # type: ignore[misc]
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.builder.__class__ = _Builder
        self.builder.unchecked = self.metadata["unchecked"]
        if isinstance(self.library, Unoptimised):
            # Each inlined copy would bring scopes of its own, which slow LLVM's every question.
            for argument in self.function.args[:2]:
                argument.attributes.discard("noalias")
        self.builder.catches = any(
            isinstance(value, numba.core.ir.Global) and value.value is eh.mark_try_block
            for value in _values(self.func_ir)
        )

    def lower_block(self, block: Any) -> None:
        """Half of the statements free a variable, which for most types is no work."""
        block.body = [
            one
            for one in block.body
            if not isinstance(one, numba.core.ir.Del) or _is_counted(self.typeof(one.value))
        ]
        super().lower_block(block)

    def incref(self, kind: Any, value: Any) -> None:
        if _is_counted(kind) and not hasattr(value, "uncounted"):
            super().incref(kind, value)

    def decref(self, kind: Any, value: Any) -> None:
        if _is_counted(kind) and not hasattr(value, "uncounted"):
            super().decref(kind, value)

    def lower_inst(self, statement: Any) -> None:
        if statement.loc.filename == self.func_ir.loc.filename:
            self.builder.site = self.metadata["sites"].get(statement.loc.line, self.builder.site)
        super().lower_inst(statement)

    def lower_getitem(self, kind: Any, expression: Any, held: Any, index: Any, call: Any) -> Any:
        if _indexing.is_item(*call.args):
            found = self._access(call, held, index)
        elif _indexing.is_view(call.args[0], call.args[1], self._whole_axes(index)):
            arguments = list(map(self._cast_var, (held, index), call.args))
            found = _indexing.view(self.context, self.builder, call, arguments)
            self.incref(call.return_type, found)
        else:
            return super().lower_getitem(kind, expression, held, index, call)
        return self.context.cast(self.builder, found, call.return_type, kind)

    def _whole_axes(self, index: Any) -> list[bool]:
        """Which items of an index are a bare `:`."""
        made = definition(self.func_ir, index)
        several = isinstance(made, numba.core.ir.Expr) and made.op == "build_tuple"
        return [
            isinstance(self.typeof(item.name), types.SliceType)
            and self._constant(item) == slice(None)
            for item in (made.items if several else [index])
        ]

    def _constant(self, variable: Any) -> Any:
        with contextlib.suppress(errors.ConstantInferenceError):
            return self.func_ir.infer_constant(variable)

    def lower_setitem(self, held: Any, index: Any, value: Any, call: Any) -> Any:
        if not _indexing.is_item(*call.args[:2]):
            return super().lower_setitem(held, index, value, call)
        return self._access(call, held, index, value)

    def _access(self, call: Any, *variables: Any) -> Any:
        arguments = list(map(self._cast_var, variables, call.args))
        return _indexing.access(self.context, self.builder, call, arguments)

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        self.context: Any = copy.copy(self.context)
        self.context.__class__ = _WrapperContext
        super().create_cpython_wrapper(release_gil)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "metaro_lowering"
    lowering_class = _Lower


class _Reporting(callconv.CPUCallConv):  # type: ignore[misc]
    """Hands Python the site of a failure, along with the exception."""

    def raise_error(self, builder: Any, python: Any, status: Any) -> None:
        with builder.if_then(status.is_user_exc):
            module = python.imported(_sites)
            with builder.if_then(cgutils.is_not_null(builder, module)):
                failed = python.object_getattr_string(module, "failed")
                site = python.long_from_signed_int(status.code)
                python.object_setattr_string(failed, "site", site)
                for reference in (site, failed, module):
                    python.decref(reference)
        super().raise_error(builder, python, status)


class _Python(pythonapi.PythonAPI):  # type: ignore[misc]
    def imported(self, module: ModuleType) -> Any:
        return self.import_module(self.context.insert_const_string(self.module, module.__name__))

    def from_native_return(self, kind: Any, value: Any, environment: Any) -> Any:
        """Numba runs Python code to hand back an array, and crashes if Ctrl-C is raised in it.

        So an interrupt that came during the call is let out first, by a call that does nothing.
        """
        if not isinstance(kind, types.Number | types.Boolean | types.NoneType):
            module = self.imported(_primitives)
            answer = self.call_method(module, _primitives.present.__name__, [self.borrow_none()])
            self.decref(module)
            with cgutils.if_unlikely(self.builder, cgutils.is_null(self.builder, answer)):
                self.context.nrt.decref(self.builder, kind, value)
                self.builder.ret(answer)
            self.decref(answer)
        return super().from_native_return(kind, value, environment)


class _WrapperContext(cpu.CPUContext):  # type: ignore[misc]
    """For the code that stands between Python and a program."""

    call_conv = property(_Reporting)

    def get_python_api(self, builder: Any) -> Any:
        return _Python(self, builder)
