"""The arguments that name a problem and its instance, which come from the problem's plugin."""

from __future__ import annotations

import argparse
import inspect
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from metaro._base.errors import InputError, PluginError
from metaro._cli._terminal import only_results
from metaro._interfaces.problem import Problem, settled
from metaro._solving import registry
from metaro._solving.hooks import Option, ProblemPlugin
from metaro._solving.model_file import ModelFile, is_model_file

# Keeps a problem's options apart from the command's own in the parsed arguments.
_PREFIX = "problem."
_MODEL_HELP = "a Python file whose function load(path) returns a model or any other problem"


class Parser(argparse.ArgumentParser):
    """A command's parser. It holds the words to be parsed, since a problem brings options."""

    def __init__(
        self, prog: str, description: str | None = None, words: Sequence[str] = (), **settings: Any
    ) -> None:
        # An abbreviation that works today would break when a similar option is added.
        settings.setdefault("allow_abbrev", False)
        super().__init__(prog, description=description, **settings)
        self.words = words
        self.has_optional_word = False

    def read(self) -> argparse.Namespace:
        # argparse would take such a word for left out, if an option came before it.
        parse = self.parse_intermixed_args if self.has_optional_word else self.parse_args
        return parse(self.words)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See {self.prog} --help.")


def add_problem(parser: argparse.ArgumentParser, *, then: str = "") -> None:
    """Add PROBLEM, INSTANCE and that problem's options. Call it after adding the other options."""
    assert isinstance(parser, Parser)
    with only_results():
        known = registry.problems()

    def problem_name(name: str) -> str:
        if name not in known and not is_model_file(name):
            unknown = registry.unknown_name("problem", name, known)
            raise argparse.ArgumentTypeError(f"{unknown} The name of a model's file ends in .py.")
        return name

    name = next((word for word in parser.words if word in known or is_model_file(word)), None)
    model_usage = f"{parser.prog} MODEL.py [INSTANCE] {then}[options]"
    if is_model_file(name):
        parser.usage, parser.has_optional_word = model_usage, True
        parser.add_argument("problem", metavar="MODEL.py", type=problem_name, help=_MODEL_HELP)
        parser.add_argument(
            "instance",
            metavar="INSTANCE",
            nargs="?",
            help="the text that load is given, usually a path; leave it out if load needs none",
        )
        return
    choices = f"{', '.join(known)}, or MODEL.py: {_MODEL_HELP}"
    parser.add_argument("problem", metavar="PROBLEM", type=problem_name, help=choices)
    parser.add_argument("instance", metavar="INSTANCE", help="a file, or a built-in example's name")
    parser.usage = f"{parser.prog} {name or 'PROBLEM'} INSTANCE {then}[options]"
    if name is None:
        parser.usage += f"\n       {model_usage}"
        parser.epilog = f"Each problem has more options: {parser.prog} PROBLEM --help"
        return
    parser.prog += f" {name}"
    group = parser.add_argument_group(f"options of {name}", _literal(summary(known[name].problem)))
    for option in known[name].options:
        try:
            group.add_argument(_flag(option.name), **_settings(option))
        except argparse.ArgumentError:
            raise PluginError(
                f"{name} has the option {_flag(option.name)}, which is taken."
            ) from None


def summary(thing: object) -> str:
    """The first line of a docstring."""
    return inspect.cleandoc(thing.__doc__ or "").partition("\n")[0]


def _literal(text: str) -> str:
    return text.replace("%", "%%")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _settings(option: Option) -> dict[str, Any]:
    common = {
        "dest": _PREFIX + option.name,
        "default": argparse.SUPPRESS,
        "help": _literal(option.help),
    }
    if option.type is bool:
        return {**common, "action": "store_true"}
    return {
        **common,
        "action": "append" if option.repeated else "store",
        "type": explained(option.type),
        "metavar": option.metavar or option.name.upper(),
    }


def explained(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    """A converter whose complaint reaches the user, as argparse would replace it with its own."""

    def converted(text: str) -> Any:
        try:
            return convert(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except (ValueError, ArithmeticError) as error:
            wanted = {"int": "a whole number", "float": "a number", "Decimal": "a number"}
            kind = wanted.get(getattr(convert, "__name__", ""))
            reason = f"is not {kind}" if kind else f"is not valid: {error}"
            raise argparse.ArgumentTypeError(f"{text!r} {reason}") from None

    return converted


def count(text: str) -> int:
    """A whole number, also written as 1e6 or 1_000_000."""
    try:
        number = int(text) if text.isdecimal() else float(text)
    except ValueError:
        number = -1
    if not 0 <= number < 2**63 or number % 1:
        raise InputError(f"{text!r} is not a whole number from 0.")
    return int(number)


def seconds(text: str) -> float:
    try:
        if 0 <= (number := float(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a number of seconds, such as 5 or 0.5.")


class Instance:
    """The problem that a command line names."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._name: str = arguments.problem
        self._source: str | None = arguments.instance
        self._plugin: ProblemPlugin | None = registry.problems().get(self._name)
        self._opened: set[str] = set()
        self._options = {
            key.removeprefix(_PREFIX): value
            for key, value in vars(arguments).items()
            if key.startswith(_PREFIX)
        }

    @property
    def title(self) -> str:
        name = self._name if self._plugin else Path(self._name).stem
        return name if self._source is None else f"{name}: {Path(self._source).name}"

    @property
    def files(self) -> dict[str, str]:
        """Every path that the problem may be read from, with what it is. `load` may add some."""
        paths = [] if self._source is None else [self._source]
        if self._plugin is None:
            named = {self._name: "the model"} | dict.fromkeys(paths, "the instance")
            return named | dict.fromkeys(self._opened - named.keys(), "a file that the model reads")
        for option in self._plugin.options:
            if option.path and option.name in self._options:
                given = self._options[option.name]
                paths += map(str, given if option.repeated else [given])
        return dict.fromkeys(paths, "the instance")

    def require_goal(self) -> None:
        needed = self._plugin.needs_one_of if self._plugin else ()
        if needed and not self._options.keys() & needed:
            flags = " or ".join(map(_flag, needed))
            raise InputError(f"{self._name} needs {flags}. See metaro solve {self._name} --help.")

    def load(self) -> Problem:
        if self._plugin is not None:
            return settled(self._plugin.load(self._source, **self._options))
        file = ModelFile(self._name)
        self._opened = file.opened
        return file.load(self._source)
