"""The public surface as plain data: names, members, parameters, flags and JSON keys."""

import contextlib
import importlib
import inspect
import json
import re
import subprocess
import sys

import attrs

import metaro

MODULES = (
    "metaro",
    "metaro.testing",
    "metaro.experiments",
    "metaro_plugins",
    "metaro_problems.reliability",
    "metaro_problems.tsp",
    "metaro_problems.qap",
)
# Users are handed these and never make them, so their constructors are no promise.
MADE_FOR_YOU = {
    *("Catalogue", "Comparison", "Evaluation", "ExperimentInterrupted", "Interrupted", "Moves"),
    *("Progress", "Record", "Report", "Result", "Run", "Search", "Stage", "Summary"),
    *("TracePoint", "TravellingSalesman", "TuningInterrupted", "Units"),
}
_KINDS = {
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
    inspect.Parameter.KEYWORD_ONLY: ":",
}


def public_objects():
    """Each public object by its full name."""
    modules = map(importlib.import_module, MODULES)
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in modules
        for name in module.__all__
    }


def is_ours(value):
    is_code = inspect.isclass(value) or inspect.isfunction(value)
    return is_code and value.__module__.startswith("metaro")


def surface():
    """Each public name and member, with its parameters, or None if it is not called."""
    found = {}
    for name, value in public_objects().items():
        is_called = is_ours(value) and value.__name__ not in MADE_FOR_YOU
        found[name] = _constructor(value) if is_called else None
        if is_ours(value) and inspect.isclass(value):
            found |= {f"{name}.{member}": taken for member, taken in _members(value)}
    return found | _command_line() | _json_keys()


def parameters(function):
    """As words: `name`, with `:` before it if only a keyword, and `=` after it if optional."""
    return [
        _KINDS.get(one.kind, "") + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def _constructor(value):
    if not inspect.isclass(value):
        return parameters(value)
    if not inspect.isfunction(value.__init__):
        return None
    own = parameters(value.__init__)
    if hasattr(value, "__attrs_init__") and own[-1].startswith("**"):
        return own[:-1] + [word for word in parameters(value.__attrs_init__) if word[0] == ":"]
    return own


def _members(cls):
    ours = [base for base in cls.__mro__ if is_ours(base)]
    names = {name for base in ours for name in vars(base)}
    names |= set(attrs.fields_dict(cls) if attrs.has(cls) else ())
    for base in ours:
        if inspect.isfunction(init := vars(base).get("__init__")):
            with contextlib.suppress(OSError):
                names.update(
                    re.findall(r"\bself\.(\w+)(?=(?::[^=\n]+)? = )", inspect.getsource(init))
                )
    for name in sorted(name for name in names if name[0] != "_"):
        member = getattr(cls, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        yield name, parameters(member) if is_method else None


def _command_line():
    commands = ["bench", "plugins", "reproduce"]
    commands += [f"solve {problem}" for problem in ("ropcc", "rap", "tsp", "qap")]
    commands += ["evaluate rap", "frontier rap"]
    found = {}
    for command in commands:
        options = re.findall(r"^ +(-.*?)(?:  |$)", _printed(f"{command} --help"), re.MULTILINE)
        flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(options))
        found |= dict.fromkeys(f"$ metaro {command} {flag}" for flag in flags)
    for kind, names in json.loads(_printed("plugins --json")).items():
        found |= dict.fromkeys(f"{kind}: {name}" for name in names)
    return found


def _printed(line):
    command = [sys.executable, "-m", "metaro", *line.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _json_keys():
    problem = metaro.load("ropcc", "example3", budget=1000)
    result = metaro.solve(problem, "dp")
    documents = {
        "result": result.to_dict(),
        "stage": result.to_dict()["stages"][0],
        "evaluation": metaro.evaluate(problem, result).to_dict(),
        "frontier": (frontier := problem.frontier().to_dict()),
        "point": frontier["points"][0],
    }
    return dict.fromkeys(f"{kind}[{key}]" for kind, keys in documents.items() for key in keys)
