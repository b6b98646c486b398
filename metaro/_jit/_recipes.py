"""Uses a function's LLVM code again, for other objects and in other programs of this process.

Numba takes some tens of milliseconds over the smallest function, and searches have most of theirs
in common. The code depends on the function's own text and constants, and on the answers to two
questions that Numba asks about parts and routines: the type of an attribute, and the type that a
call returns. A `Recipe` holds the code with those questions and answers. Where the answers are the
same the code is the same, but for the offsets of fields, the symbols of callees and the sites.

A function has no recipe if it does anything else with a part, or names a value of a kind that is
not listed here. It is then compiled each time, so the lists can only err toward slowness.
"""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import operator
import re
from collections.abc import Hashable, Iterator, Sequence
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import attrs
import numpy as np
from numba.core import errors, extending, ir, types
from numba.core.typing import templates

from metaro._jit import _code, _idioms, _lowering, _sites
from metaro._jit._calls import Version
from metaro._jit._library import Unoptimised
from metaro._jit._lowering import PartType, RoutineType

_MOST_FUNCTIONS = 2000
_MOST_RECIPES = 16  # for one function
_SYMBOL = re.compile(r'@"[^"\n]*"')
_SIMPLE = {types.Integer, types.Float, types.Complex, types.Boolean, types.NoneType, types.Array}
_SIMPLE |= {types.IntegerLiteral, types.BooleanLiteral, types.RangeType}
_CODE = (type, FunctionType, BuiltinFunctionType, np.ufunc, type(np.sum))

_recipes: dict[Hashable, list[Recipe]] = {}
_symbols = itertools.count()


class _UnlistedError(Exception):
    """A type or a value that may hide a part, a routine or something that can be edited."""


class Cast:
    """The parts and routines that one function meets, numbered in order of appearance.

    It describes types and values with those numbers, so that the descriptions suit any program.
    """

    def __init__(self) -> None:
        self.members: list[Any] = []

    def of_type(self, kind: Any) -> Any:
        if isinstance(kind, PartType | RoutineType):
            if kind not in self.members:
                self.members.append(kind)
            return self.members.index(kind)
        if not _is_plain(kind):
            raise _UnlistedError
        return kind

    def of_value(self, value: Any) -> Any:
        if isinstance(value, _lowering.Routine):
            return "routine", self.of_type(value.kind)
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
            digest = hashlib.sha256(value.tobytes()).digest()
            return type(value), value.dtype, value.shape, value.strides, value.flags.num, digest
        if value is None or type(value) in (bool, int, float, complex, str):
            return type(value), repr(value)
        if type(value) is tuple:
            return tuple, *map(self.of_value, value)
        if isinstance(value, ModuleType) and "__call__" not in vars(value):
            return _of_library(value, value.__name__)
        if isinstance(value, ModuleType | _idioms.Above):  # what `Scope` puts in a name's place
            return type(value), *self.of_names(vars(value))
        if isinstance(value, extending._Intrinsic):
            return value
        if isinstance(value, _CODE):
            return _of_library(value, getattr(value, "__module__", None) or "")
        raise _UnlistedError

    def of_names(self, names: dict[str, Any]) -> tuple[Hashable, ...]:
        return tuple((name, self.of_value(value)) for name, value in names.items())

    def of_attribute(self, part: PartType, name: str) -> Hashable:
        if name in part.fields:
            return "field", self.of_type(part.fields[name][0]), part.frozen, name in part.lists
        if name in part.methods:
            return "method", self.of_type(part.methods[name].kind)
        if name in part.properties:
            return "property", self.of_type(part.properties[name].kind)
        raise _UnlistedError

    def of_call(self, routine: Any, version: Version) -> Hashable:
        """The caller's code holds the callee's defaults, and the order of its parameters."""
        if not _is_plain(version.signature.return_type):
            raise _UnlistedError
        parameters = [
            (one.name, one.kind, one.default is one.empty or self.of_value(one.default))
            for one in routine.declared.parameters.values()
        ]
        return version.signature.return_type, *parameters


def _of_library(value: Hashable, module: str) -> Hashable:
    if not _code.is_library(module):
        raise _UnlistedError
    return value


def _is_plain(kind: Any) -> bool:
    """Whether a type means the same in every program. A subclass may not."""
    if type(kind) in (types.Tuple, types.UniTuple):
        return all(map(_is_plain, kind))
    if type(kind) is types.Optional:
        return _is_plain(kind.type)
    return _is_plain(kind.dtype) if type(kind) is types.List else type(kind) in _SIMPLE


@attrs.frozen
class Recipe:
    """The code that a function was compiled to, and what that rested on.

    A question is a part's number and an attribute, or a routine's number and its arguments.
    """

    answers: dict[tuple[int, Any], Hashable]
    callees: dict[tuple[int, Any], Version]
    cast: list[Any]
    version: Version
    number: int  # the function's, in its program
    environment: Any  # which the code names, and Numba holds only weakly


class Order:
    """A function that is wanted for some argument types, as the function `number` of its program.

    `function` is the copy that `Scope` makes, and `settings` are all else that shapes its code.
    """

    def __init__(
        self, function: FunctionType, arguments: Sequence[Any], number: int, settings: Hashable
    ) -> None:
        self.function, self.arguments, self._number = function, arguments, number
        self._cast, code = Cast(), function.__code__
        self._answers: dict[tuple[int, Any], Hashable] = {}
        self._callees: dict[tuple[int, Any], Version] = {}
        self._key: Hashable = None
        with contextlib.suppress(_UnlistedError):
            kinds = tuple(map(self._cast.of_type, arguments))
            names = {**function.__globals__, "__builtins__": None}
            self._key = code, code.co_filename, settings, kinds, self._cast.of_names(names)

    def from_recipe(self) -> Version | None:
        for recipe in list(_recipes.get(self._key, ())):
            cast = Cast()
            cast.members += self._cast.members
            with contextlib.suppress(_UnlistedError, errors.TypingError):
                if (callees := _ask_again(recipe, cast)) is not None:
                    return self._adapted(recipe, cast, callees)
        return None

    def _adapted(self, recipe: Recipe, cast: Cast, callees: list[Version]) -> Version:
        old = recipe.version
        name = re.sub(r"\W", "", self.function.__qualname__, flags=re.ASCII)
        symbol = f"{name}.{next(_symbols)}"
        pairs = list(zip(recipe.callees.values(), callees, strict=True))
        symbols = {f'@"{was.symbol}"': f'@"{now.symbol}"' for was, now in pairs}
        symbols[f'@"{old.symbol}"'] = f'@"{symbol}"'
        text = _SYMBOL.sub(lambda found: symbols.get(found[0], found[0]), old.library.text)
        text = _lowering.with_offsets(text, dict(zip(recipe.cast, cast.members, strict=True)))
        text = _sites.renumbered(text, recipe.number, self._number)
        libraries = {was.library: now.library for was, now in pairs}
        library = Unoptimised(name, text, [libraries.get(one, one) for one in old.library.callees])
        library.finalize()
        signature = templates.signature(old.signature.return_type, *self.arguments)
        return Version(symbol, signature, library)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Note the questions that Numba asks within this."""
        token = _lowering.listener.set(self)
        try:
            yield
        finally:
            _lowering.listener.reset(token)

    def looked_up(self, part: PartType, name: str) -> None:
        try:
            self._answers[self._known(part), name] = self._cast.of_attribute(part, name)
        except _UnlistedError:
            self._key = None

    def called(self, routine: Any, version: Version | None) -> None:
        """The version is None if the callee cannot take the arguments."""
        try:
            if version is None:
                raise _UnlistedError
            question = self._known(routine.kind), tuple(map(self._known, version.signature.args))
            self._answers[question] = self._cast.of_call(routine, version)
            self._callees[question] = version
        except _UnlistedError:
            self._key = None

    def _known(self, kind: Any) -> Any:
        if isinstance(kind, PartType | RoutineType) and kind not in self._cast.members:
            raise _UnlistedError
        return self._cast.of_type(kind)

    def keep(self, version: Version, result: Any) -> None:
        """Make a recipe of what Numba has compiled, if the questions tell all."""
        if self._key is None or not _is_plain(version.signature.return_type):
            return
        if not _only_asks(result.type_annotation):
            return
        recipe = Recipe(
            self._answers,
            self._callees,
            self._cast.members,
            version,
            self._number,
            result.environment,
        )
        if len(_recipes) >= _MOST_FUNCTIONS:
            _recipes.clear()
        _recipes[self._key] = [recipe, *_recipes.get(self._key, ())][:_MOST_RECIPES]


def _ask_again(recipe: Recipe, cast: Cast) -> list[Version] | None:
    """The callees for this cast, or None at the first answer that differs.

    Up to there Numba would ask the same questions, so no callee is compiled in vain.
    """
    callees = []
    for (number, about), answer in recipe.answers.items():
        member = cast.members[number]
        if isinstance(about, str):
            given = cast.of_attribute(member, about)
        else:
            kinds = [cast.members[one] if isinstance(one, int) else one for one in about]
            callees.append(member.routine.specialise(kinds))
            given = cast.of_call(member.routine, callees[-1])
        if given != answer:
            return None
    return callees


def _only_asks(annotation: Any) -> bool:
    """Whether a typed function hands its parts and routines to nothing but routines."""
    kinds = annotation.typemap
    # Numba compiles a lambda on its own, with the offsets, callees and sites of one program.
    if any(isinstance(kind, types.Dispatcher) for kind in kinds.values()):
        return False
    cast = {name for name, kind in kinds.items() if _is_cast(kind)}
    for statement in (one for block in annotation.blocks.values() for one in block.body):
        value = statement.value if isinstance(statement, ir.Assign) else statement
        if isinstance(value, ir.Var):
            if value.name in cast and statement.target.name not in cast:
                return False
        elif isinstance(value, ir.Inst) and not _is_question(value, kinds):
            used = {one.name for one in value.list_vars()}
            if used & cast:
                return False
    return True


def _is_cast(kind: Any) -> bool:
    if isinstance(kind, types.BoundFunction):
        return isinstance(kind.this, PartType)
    if isinstance(kind, types.BaseTuple):  # as in `a, b, c, d = self.a, self.b, self.c, self.d`
        return any(map(_is_cast, kind))
    return isinstance(kind, PartType | RoutineType | types.Module)


def _is_question(expression: Any, kinds: Any) -> bool:
    if not isinstance(expression, ir.Expr):
        return isinstance(expression, ir.Del | ir.SetAttr)
    if expression.op == "call":
        return _is_cast(kinds[expression.func.name])
    if expression.op == "binop":
        return expression.fn in (operator.is_, operator.is_not)
    if expression.op == "getattr":
        return not isinstance(kinds[expression.value.name], types.BaseTuple)
    return expression.op in ("build_tuple", "exhaust_iter", "static_getitem")
