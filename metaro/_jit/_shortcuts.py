"""Quicker versions of the work that takes most of Numba's time over small functions.

Numba offers no hooks for these, so they stand in for its own while a program is compiled. Its lock
is held meanwhile, so other Numba code in the process does not meet them.
"""

from __future__ import annotations

import contextlib
import importlib
import operator
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType
from typing import Any

from numba.core import (
    base,
    compiler_machinery,
    config,
    errors,
    ir,
    postproc,
    transforms,
    types,
    typing,
)
from numba.core.registry import cpu_target
from numba.core.types.functions import BaseFunction
from numba.cpython import builtins
from numba.extending import lower_builtin, register_jitable
from numba.np import arrayobj

_post_process = postproc.PostProcessor.run
_call_type = BaseFunction.get_call_type
_analysis = compiler_machinery.PassManager.dependency_analysis
_analyses: dict[tuple[Any, ...], Any] = {}
_answers: list[dict[Any, Any]] = []  # for each function that is being compiled
_SCALAR = types.Integer | types.Float | types.Boolean
_NESTING = list, tuple, dict
_call_types: dict[tuple[Any, ...], tuple[Any, Any]] = {}


@contextlib.contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name, None)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextlib.contextmanager
def shortcuts() -> Iterator[None]:
    with (
        replaced(postproc.PostProcessor, "run", _post_process_lazily),
        replaced(compiler_machinery.PassManager, "_runPass", _run_untimed),
        replaced(compiler_machinery.PassManager, "dependency_analysis", _remembered_analysis),
        replaced(config, "reload_config", lambda: None),
        replaced(ir.Inst, "_rec_list_vars", _variables),
        replaced(BaseFunction, "get_call_type", _remembered_call_type),
        _remembering(typing.BaseContext, "resolve_function_type", _call_key),
        _remembering(typing.BaseContext, "find_matching_getattr_template", lambda *key: key),
        _remembering(typing.BaseContext, "resolve_value_type", _operator_key),
        _remembering(base.BaseContext, "get_abi_sizeof", str),
        replaced(errors.WarningsFixer, "catch_warnings", lambda *_, **__: contextlib.nullcontext()),
        replaced(arrayobj, "raise_with_shape_context", _refuse_shapes),
        # Thousands of errors are made and dropped, and to colour one replaces `sys.stdout`.
        replaced(errors, "ColorShell", contextlib.nullcontext),
    ):
        yield


def load_numba() -> None:
    """Load all that Numba can compile, but leave SciPy's linear algebra until some code uses it."""
    with replaced(importlib.import_module("numba.np.linalg"), "ensure_blas", lambda: None):
        importlib.import_module("numba.np.arraymath")
    cpu_target.target_context.refresh()


@register_jitable  # type: ignore[untyped-decorator]
def _refuse_shapes(given: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    """For `a[:] = b`. To put the shapes in the message, Numba would compile for two seconds."""
    raise ValueError("the values that are assigned to a slice do not have its shape")


def _post_process_lazily(self: Any, emit_dels: bool = False, **options: Any) -> None:
    """Only a generator needs to know which variables are live at the start of each block."""
    body = self.func_ir
    if body.is_generator:
        return _post_process(self, emit_dels, **options)  # type: ignore[no-any-return]
    if len(body.blocks) > 2:  # else no loop has two ways back
        body.blocks = transforms.canonicalize_cfg(body.blocks)
    body.variable_lifetime, body.generator_info = postproc.VariableLifetime(body.blocks), None
    if emit_dels:
        self._insert_var_dels(**options)
    return None


def _variables(self: Any, held: Any) -> list[Any]:
    """The variables of a statement. Numba makes a call and a list for each of its fields."""
    found = []
    for value in held.values() if isinstance(held, dict) else held:
        if isinstance(value, ir.Var):
            found.append(value)
        elif isinstance(value, ir.Inst):
            found += value.list_vars()
        elif isinstance(value, _NESTING) and value:
            found += _variables(self, value)
    return found


def _remembered_analysis(self: Any) -> Any:
    """Which passes rest on which, as that is the same for every function."""
    if (key := tuple(self.passes)) not in _analyses:
        _analyses[key] = _analysis(self)
    return _analyses[key]


def _run_untimed(self: Any, index: int, step: Any, state: Any) -> None:
    step.analysis = self._analysis
    _answers.append(state.setdefault("answers", {}))
    try:
        step.run_initialization(state)
        step.run_pass(state)
        step.run_finalizer(state)
    finally:
        _answers.pop()


def _remembering(owner: Any, name: str, key_of: Callable[..., Any]) -> Any:
    """Numba asks the same in each round of typing a function, and again as it lowers it."""
    method = getattr(owner, name)

    def remembered(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if keywords or not _answers or (key := key_of(*arguments)) is None:
            return method(self, *arguments, **keywords)
        if (answer := _answers[-1].get((name, key))) is None:
            answer = _answers[-1][name, key] = method(self, *arguments)
        return answer

    return replaced(owner, name, remembered)


def _call_key(function: Any, arguments: Any, keywords: Any) -> Any:
    """A constant index comes as its value, and not as a type."""
    typed = not keywords and all(isinstance(one, types.Type) for one in arguments)
    return (function, *arguments) if typed else None


def _operator_key(value: Any) -> Any:
    return value if isinstance(value, BuiltinFunctionType) else None


def _remembered_call_type(self: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """For each `+` of two numbers, Numba tries all that `+` may mean, several times."""
    module = getattr(self.typing_key, "__module__", None)
    simple = all(isinstance(one, _SCALAR) for one in arguments)
    if keywords or not simple or module not in ("_operator", "builtins", "math"):
        return _call_type(self, context, arguments, keywords)
    key = self, context, *arguments
    if key not in _call_types:
        if not (found := _direct(self.typing_key, context, arguments)):
            typed = _call_type(self, context, arguments, keywords)
            found = typed, self._impl_keys[typed.args]
        _call_types[key] = found
    typed, self._impl_keys[typed.args] = _call_types[key]
    return typed


def _direct(function: Any, context: Any, arguments: Any) -> tuple[Any, Any] | None:
    """A signature and the key of its code, where Numba would compile a function for each."""
    kinds = [types.unliteral(one) for one in arguments]
    if function is int and len(kinds) == 1:
        whole = isinstance(kinds[0], types.Integer)
        return typing.signature(kinds[0] if whole else types.intp, *kinds), _to_whole
    if function in (min, max) and len(kinds) > 1 and (kind := context.unify_types(*kinds)):
        return typing.signature(kind, *kinds), _least if function is min else _most
    return None


def _to_whole(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return context.cast(builder, values[0], call.args[0], call.return_type)


def _least(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builtins.do_minmax(context, builder, call.args, values, operator.lt)


def _most(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builtins.do_minmax(context, builder, call.args, values, operator.gt)


for _code in (_to_whole, _least, _most):
    lower_builtin(_code, types.VarArg(types.Any))(_code)
