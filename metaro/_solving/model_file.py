"""A user's Python file whose `load` makes a problem, as in `metaro solve MODEL.py INSTANCE`."""

from __future__ import annotations

import ast
import contextlib
import contextvars
import functools
import importlib
import inspect
import os
import re
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from metaro._base.errors import InputError, MetaroError
from metaro._base.reading import InputFile
from metaro._interfaces.fingerprint import fingerprint
from metaro._interfaces.problem import Problem, settled
from metaro._solving import registry

_EXAMPLE = "Write `def load(path):`, and let it return the model."

# The modules of the model files that have run and of their neighbours, by name.
_modules: dict[str, ModuleType] = {}
_opened = contextvars.ContextVar[set[str] | None]("metaro_opened", default=None)


def is_model_file(name: object) -> bool:
    return isinstance(name, str) and name.lower().endswith(".py")


def own_modules() -> list[ModuleType]:
    """The modules that came from model files, which another process may be unable to import."""
    return [module for name, module in _modules.items() if sys.modules.get(name) is module]


class ModelFile:
    """Making one runs the file, and adds any hooks in it to the plugins.

    Every mistake is an InputError that names the user's file and line. `opened` holds the paths of
    all that the file and its `load` have read.
    """

    def __init__(self, name: str) -> None:
        self._name, self._path = name, os.path.abspath(os.path.expanduser(name))
        self._folder = os.path.dirname(os.path.realpath(self._path))
        self._sources = {self._path: InputFile.read(name).data}
        self.opened = {self._path}
        importlib.invalidate_caches()
        module = ModuleType("_model_" + re.sub(r"\W", "_", Path(name).stem))
        module.__file__ = self._path
        self._modules = {module.__name__: module}
        with self._running():
            code = compile(self._sources[self._path], self._path, "exec", dont_inherit=True)
            exec(code, vars(module))
        self._load: Any = getattr(module, "load", None)
        if not callable(self._load):
            raise InputError(f"{name} has no function `load`. {_EXAMPLE}")
        registry.register_file(module, self._path)

    def load(self, instance: str | None) -> Problem:
        """What the file's `load` makes of this text, or of no argument."""
        arguments = () if instance is None else (instance,)
        self._require_fit(arguments)
        with self._running():
            made = self._load(*arguments)
        if not isinstance(made, Problem):
            kind = "None" if made is None else f"an object of the type {type(made).__name__}"
            if isinstance(made, type):
                kind = f"the class {made.__name__}"
            raise InputError(
                f"{self._place_of_load()}: load returned {kind}. End it with `return model`, or "
                "return any other instance of metaro.Problem."
            )
        with self._running():
            return settled(made)

    def code(self) -> str:
        """A hash of the file and the neighbours that it has imported, but not of their comments."""
        return fingerprint(sorted(ast.unparse(ast.parse(one)) for one in self._sources.values()))

    def _require_fit(self, arguments: tuple[str, ...]) -> None:
        try:
            signature = inspect.signature(self._load)
        except ValueError:  # a built-in
            return

        def takes(count: int) -> bool:
            with contextlib.suppress(TypeError):
                return bool(signature.bind(*range(count)))
            return False

        if takes(len(arguments)):
            return
        if takes(1):
            slip = "needs an instance, and none was given. Name one, or give load a default."
        elif takes(0):
            slip = f"takes no instance, but {arguments[0]!r} was given. Leave that out."
        else:
            slip = "must take one argument, the instance. Give any others defaults."
        raise InputError(f"{self._place_of_load()}: load {slip}")

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        """For the user's code: it finds its neighbours, and its failures are explained."""
        # Another folder's neighbours may have the same names, and this one's may have been edited.
        for earlier in own_modules():
            del sys.modules[earlier.__name__]
        sys.modules.update(self._modules)
        before, writes_none = set(sys.modules), sys.dont_write_bytecode
        # As for a script, but a model called queue.py must not hide Python's own module.
        library = sysconfig.get_path("stdlib")
        first = [at for at in sys.path if at.startswith(library) and "-packages" not in at]
        sys.path[:0] = ahead = [*first, self._folder]
        sys.dont_write_bytecode = True  # which would miss an edit within the same second
        _listen()
        token = _opened.set(self.opened)
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(self._explain(error)) from error
        finally:
            _opened.reset(token)
            sys.dont_write_bytecode = writes_none
            for entry in ahead:
                with contextlib.suppress(ValueError):
                    sys.path.remove(entry)
            if self._folder not in sys.path:  # for an import within a function that runs later
                sys.path.append(self._folder)
            self._collect(set(sys.modules) - before)

    def _collect(self, imported: set[str]) -> None:
        for name in imported:
            file = str(getattr(sys.modules[name], "__file__", None))
            home = os.path.join(self._folder, name.partition(".")[0])
            if name.startswith("metaro") or not file.endswith(".py"):
                continue
            if file == f"{home}.py" or file.startswith(home + os.sep):
                self._modules[name] = sys.modules[name]
                self._sources[file] = InputFile.read(file).data
        _modules.update(self._modules)

    def _explain(self, error: BaseException) -> str:
        places = [
            (frame.filename, frame.lineno)
            for frame in traceback.extract_tb(error.__traceback__)
            if self._is_own(frame.filename)
        ]
        what = f"{type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, SyntaxError) and self._is_own(error.filename or ""):
            places.append((str(error.filename), error.lineno))
            what = f"{type(error).__name__}: {error.msg}"
        elif isinstance(error, MetaroError):
            what = str(error)
        elif isinstance(error, FileNotFoundError) and error.filename is not None:
            what = f"{error.filename}: no such file."
        elif isinstance(error, SystemExit):
            what = error.code if isinstance(error.code, str) else "it ended the program."
        if not places:
            return f"{self._name}: {what}"
        callers = [place for place in places if place[0] == self._path != places[-1][0]]
        through = f" (reached from {self._place(*callers[-1])})" if callers else ""
        return f"{self._place(*places[-1])}{through}: {what}"

    def _is_own(self, file: str) -> bool:
        others = str(Path(__file__).parents[1]) + os.sep, sysconfig.get_path("stdlib")
        beside = file.startswith(os.path.join(self._folder, "")) and "-packages" not in file
        return file == self._path or (beside and not file.startswith(others))

    def _place_of_load(self) -> str:
        code = getattr(inspect.unwrap(self._load), "__code__", None)
        if code is None or not self._is_own(code.co_filename):
            return self._name
        return self._place(code.co_filename, code.co_firstlineno)

    def _place(self, file: str, line: int | None) -> str:
        shown = os.path.join(os.path.dirname(self._name), os.path.relpath(file, self._folder))
        return (self._name if file == self._path else shown) + (f", line {line}" if line else "")


@functools.cache
def _listen() -> None:
    """`load` may read files that no argument names, and no output may replace those."""

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get()) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & os.O_WRONLY:
                opened.add(os.path.abspath(os.fsdecode(path)))

    sys.addaudithook(hear)
