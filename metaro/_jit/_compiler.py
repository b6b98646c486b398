"""Compiles a program: each function to LLVM code, then all of it to machine code at once."""

from __future__ import annotations

import inspect
import itertools
import warnings
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import numba
from numba.core import compiler, config, errors, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu_options import ParallelOptions
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.target_extension import target_override
from numba.core.typing import templates

from metaro._base.errors import CompileError
from metaro._base.threads import in_background
from metaro._jit import _cache, _calls, _code, _diagnosis, _meaning, _sites
from metaro._jit._calls import Version
from metaro._jit._library import Unoptimised, Whole
from metaro._jit._lowering import PartType, Routine, RoutineType, listener
from metaro._jit._marks import is_not_inlined, is_seldom_run, is_unchecked
from metaro._jit._pipeline import pipeline
from metaro._jit._program import Layout, Member, Program
from metaro._jit._recipes import Order
from metaro._jit._scope import Scope
from metaro._jit._shortcuts import load_numba, replaced, shortcuts

_SCALARS = {
    "bool": types.boolean,
    "int": types.int64,
    "uint": types.uint64,
    "float": types.float64,
    "none": types.none,
}

# Authors write these and cannot mark them, so they go by name. A wrong guess costs only speed.
_IN_FULL = {"objective", "violation", "refresh"}
_ALLOCATING = {"empty", "zeros", "ones", "full", "copy", "empty_like", "zeros_like", "arange"}


def machine_code(program: Program, announce: Callable[[], None]) -> Callable[..., Any]:
    """Load the program from the cache, or else call `announce` and compile it."""
    # LLVM calls back into Python, where a KeyboardInterrupt would be lost or do damage.
    result = in_background(lambda: _load(program))
    if result is None:
        announce()
        result = in_background(lambda: _compile(program))
    entry: Callable[..., Any] = result.entry_point
    return entry


# By family, and then by the arrays that the code takes as read-only.
_results: dict[str, dict[int, Any]] = {}


def _load(program: Program) -> Any:
    """Code that never writes to an array serves a program whose array could be written to."""
    with global_compiler_lock:
        loaded = _results.setdefault(program.family, {})
        rtsys.initialize(cpu_target.target_context)
        for read_only in filter(
            program.fits, itertools.chain(loaded, _cache.kinds(program.family))
        ):
            if result := loaded.get(read_only) or _cache.load(program.family, read_only):
                loaded[read_only] = result
                return result
        return None


def _compile(program: Program) -> Any:
    with global_compiler_lock, target_override("cpu"), warnings.catch_warnings():
        if (result := _load(program)) is None:
            warnings.simplefilter("ignore", errors.NumbaWarning)
            # Unlike a function's own flag, this reaches Numba's versions of numpy's functions too.
            checking = replaced(config, "BOUNDSCHECK", program.checks_indices)
            with checking, shortcuts():
                _results[program.family][program.read_only] = result = _Build(program).entry()
            _cache.store(program.family, program.read_only, result)
        return result


def _is_slow(function: FunctionType) -> bool:
    """Whether a call costs nothing beside the function's work, so that copies of it are wasted.

    All else is inlined by force, which about doubles the speed of a search.
    """
    code = function.__code__
    # A problem's `violation` takes a solution alone, and a move's takes more.
    in_full = code.co_name in _IN_FULL and code.co_argcount <= 2
    return is_not_inlined(function) or in_full or not _ALLOCATING.isdisjoint(code.co_names)


def _lists(function: FunctionType) -> tuple[str, ...]:
    """The names from outside that are lists in Python, and arrays in machine code."""
    outside = _code.outside_values(function)
    return tuple(name for name, value in outside.items() if _code.is_list(value))


def _signature(function: FunctionType) -> inspect.Signature:
    """With no keyword-only parameters, which Numba would hand each other's values."""
    parameters = [
        one.replace(kind=one.POSITIONAL_OR_KEYWORD) if one.kind == one.KEYWORD_ONLY else one
        for one in inspect.signature(function, follow_wrapped=False).parameters.values()
    ]
    return inspect.Signature(parameters, __validate_parameters__=False)


class _Routine(Routine):
    """One Python function, compiled for each list of argument types that it is called with."""

    def __init__(self, build: _Build, function: FunctionType) -> None:
        self._build = build
        self._function = function
        self.declared = _signature(function)
        self._versions: dict[tuple[Any, ...], Version | Exception] = {}
        routine = self

        class Template(templates.AbstractTemplate):  # type: ignore[misc]
            key = routine

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return routine._type_call(getattr(self, "this", None), arguments, keywords)

        self.template = Template
        self.kind = self._numba_type_ = RoutineType(Template)
        self.__name__ = function.__name__

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return self.emit(context, builder, signature.args, values)

        cpu_target.target_context.insert_func_defn([(lower, self, (types.VarArg(types.Any),))])

    def _type_call(self, receiver: Any, arguments: Any, keywords: Any) -> Any:
        given = (*([receiver] if receiver else []), *arguments)
        try:
            folded = templates.fold_arguments(
                self.declared,
                given,
                keywords,
                lambda index, parameter, kind: types.unliteral(kind),
                lambda index, parameter, default: numba.typeof(default),
                lambda index, parameter, kinds: types.StarArgTuple(kinds),
            )
        except (TypeError, errors.TypingError) as error:
            listener.get().called(self, None)
            count = len(given) + len(keywords)
            wrong = TypeError(f"it is called with {count} argument{'s' * (count != 1)}")
            raise _diagnosis.diagnose(wrong, self._function) from error
        signature = self.resolve(folded).signature.replace(pysig=self.declared)
        return signature.as_method() if receiver else signature

    def resolve(self, arguments: Sequence[Any]) -> Version:
        """The version for a call in the function that Numba is compiling."""
        version = None
        try:
            version = self.specialise(arguments)
        finally:
            listener.get().called(self, version)
        return version

    def specialise(self, arguments: Sequence[Any]) -> Version:
        key = tuple(arguments)
        if key not in self._versions:
            recursion = TypeError("it calls itself. Write it as a loop")
            self._versions[key] = _diagnosis.diagnose(recursion, self._function)
            try:
                self._versions[key] = self._build.version(self._function, key)
            except errors.TypingError as error:
                self._versions[key] = error
        if isinstance(version := self._versions[key], Exception):
            raise errors.TypingError(str(version))
        return version

    def emit(self, context: Any, builder: Any, arguments: Sequence[Any], values: Any) -> Any:
        return _calls.call(context, builder, self.resolve(arguments), values)


class _Build:
    """The Numba types and routines of one program."""

    def __init__(self, program: Program) -> None:
        load_numba()
        self._program = program
        self._routines: dict[FunctionType, _Routine] = {}
        self._parts: dict[Layout, PartType] = {}
        # A `Plan` puts the objects' rows one after the other, in this order.
        layouts = program.layouts.values()
        starts = itertools.accumulate((layout.words for layout in layouts), initial=0)
        self._starts = dict(zip(layouts, starts, strict=False))
        self._environments: list[Any] = []
        self._scope = Scope(program, self._routine)
        # An earlier attempt that failed has left its types in Numba's tables, under their names.
        self._attempt = _attempts[program.fingerprint] = _attempts.get(program.fingerprint, 0) + 1

    def entry(self) -> Any:
        arguments = []
        for argument in self._program.arguments:
            member = self._program.member(argument)
            if member.kind == "other":
                raise CompileError(f"compiled code cannot take {_diagnosis.kind_of(argument)}.")
            arguments.append(self._type(member))
        function = self._program.function
        if (count := len(_signature(function).parameters)) != len(arguments):
            raise CompileError(
                f"{function.__qualname__} is given {len(arguments)} arguments, and has {count} "
                "parameters. Give a value for each, also where there is a default."
            )
        library = Whole(function.__name__, brief=is_seldom_run(function))
        try:
            result = self._translate(function, self._order(function, arguments), library)
        except errors.TypingError as error:
            raise CompileError(_diagnosis.explanation(error)) from None
        # `print` in an inner function needs that function's environment.
        for environment in result._find_referenced_environments():
            result.library.codegen.set_env(environment.env_name, environment)
        return result

    def version(self, function: FunctionType, arguments: Sequence[Any]) -> Version:
        """An inner function, from a recipe if one fits."""
        order = self._order(function, arguments)
        if (version := order.from_recipe()) is None:
            library = Unoptimised(function.__name__, brief=is_seldom_run(function))
            result = self._translate(function, order, library)
            version = Version(result.fndesc.mangled_name, result.signature, result.library)
            order.keep(version, result)
        return version

    def _order(self, function: FunctionType, arguments: Sequence[Any]) -> Order:
        marks = _is_slow(function), is_seldom_run(function), is_unchecked(function)
        settings = self._program.checks_indices, marks, _lists(function)
        number = self._program.functions[function]
        return Order(self._scope.rebuilt(function), tuple(arguments), number, settings)

    def _translate(self, function: FunctionType, order: Order, library: Any) -> Any:
        entry = isinstance(library, Whole)
        flags = compiler.Flags()
        flags.nrt = True
        flags.auto_parallel = ParallelOptions(False)
        flags.no_cfunc_wrapper = True
        flags.release_gil = entry
        flags.no_compile = flags.no_cpython_wrapper = not entry
        flags.forceinline = not entry and not _is_slow(function)
        sites = _sites.sites(function.__code__, self._program.functions[function])
        try:
            with order.listening():
                result = compiler.compile_extra(
                    cpu_target.typing_context,
                    cpu_target.target_context,
                    order.function,
                    order.arguments,
                    None,
                    flags,
                    {},
                    library=library,
                    pipeline_class=pipeline(sites, is_unchecked(function)),
                )
            _meaning.check(result.type_annotation, _lists(function))
        except Exception as error:
            raise _diagnosis.diagnose(error, function) from error
        self._environments.append(result.environment)
        return result

    def _type(self, member: Member) -> Any:
        kind, value, _ = member
        if kind in _SCALARS:
            return _SCALARS[kind]
        if kind == "array":
            return numba.typeof(value)
        return self._part(value) if kind == "part" else self._routine(value).kind

    def _part(self, layout: Layout) -> PartType:
        if layout not in self._parts:
            label = type(layout.source).__name__
            number = 1000 * self._attempt + len(self._parts)
            name = f"{label}#{self._program.fingerprint}.{number}"
            self._parts[layout] = part = PartType(name, label, layout.frozen)
            part.lists = layout.lists
            for attribute, member in layout.members.items():
                if member.kind == "method":
                    part.methods[attribute] = self._routine(member.value)
                elif member.kind == "property":
                    part.properties[attribute] = self._routine(member.value)
                elif member.kind == "other":
                    part.refused[attribute] = _diagnosis.kind_of(member.value)
                elif member.kind == "part":
                    distance = self._starts[member.value] - self._starts[layout]
                    part.fields[attribute] = (self._type(member), distance)
                else:
                    part.fields[attribute] = (self._type(member), member.offset)
        return self._parts[layout]

    def _routine(self, function: FunctionType) -> _Routine:
        if function not in self._routines:
            self._routines[function] = _Routine(self, function)
        return self._routines[function]


_attempts: dict[str, int] = {}
