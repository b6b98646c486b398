"""A Griffe extension that shows each public object as its user meets it.

Griffe reads the source, where an attrs class has no constructor, methods lie in private bases, and
annotations name private aliases. So this takes signatures and bases from the imported objects.
"""

import ast
import copy
import inspect
import re
import sys
import typing

import attrs
import griffe
import numpy.typing

from tests.promises.surface import MADE_FOR_YOU, is_ours, public_objects

PUBLIC = public_objects()
CLASSES = {value: path for path, value in PUBLIC.items() if inspect.isclass(value)}

# Where the names in an annotation are looked up, so that each links to its entry.
SCOPE = griffe.Module("public")
SCOPE.members.update({value.__name__: griffe.Alias("", path) for value, path in CLASSES.items()})
SCOPE.members["Solution"] = griffe.Alias("", "metaro.Solution")


class Public(griffe.Extension):
    def on_package(self, *, pkg, loader, **_):
        source = loader.modules_collection
        for path, value in PUBLIC.items():
            if path.partition(".")[0] == pkg.name and is_ours(value):
                if inspect.isclass(value):
                    _show_class(value, source)
                else:
                    _sign(_find(value, source), inspect.signature(value), _globals([value]))


def _find(value, source):
    return source[f"{value.__module__}.{value.__qualname__}"]


def _show_class(cls, source):
    shown, family = _find(cls, source), [one for one in cls.__mro__ if is_ours(one)]
    parent, names = _public_base(cls), _globals(family)
    bases = cls.__bases__ if issubclass(cls, BaseException) else {parent} - {object}
    shown.bases = [_expression(base.__name__) for base in bases]

    members = {}
    for owner in family:
        if owner not in parent.__mro__:  # the class itself, or a private base
            for name, member in _find(owner, source).members.items():
                members.setdefault(name, member)
    shown.members = {}
    if cls.__name__ not in MADE_FOR_YOU and (signature := _constructor(cls, family)):
        shown.set_member("__init__", _sign(griffe.Function("__init__"), signature, names))
        _inherit_arguments(shown, [_find(base, source) for base in family[1:]])

    told = {*(one.name for one in shown.parameters), *dir(parent)}
    for row in _rows(shown.docstring.parsed if shown.docstring else [], "attributes"):
        told.add(row.name)
        row.annotation = _annotation(getattr(members.get(row.name), "annotation", None), names)
    public = [one for name, one in members.items() if name[0] != "_" and not one.is_alias]
    # Class methods come first, as most are ways to make an instance.
    for member in sorted(public, key=lambda one: "classmethod" not in one.labels):
        if member.docstring or member.name not in told:
            shown.set_member(member.name, _member(member, getattr(cls, member.name, None), names))


def _member(member, value, names):
    if member.is_function and callable(value):
        shown = _sign(griffe.Function(member.name), inspect.signature(value), names)
        shown.labels = member.labels
    else:
        hint = member.returns if member.is_function else member.annotation
        shown = griffe.Attribute(member.name, annotation=_annotation(hint, names))
    shown.docstring = copy.copy(member.docstring)
    if shown.docstring:
        shown.docstring.parent = shown
    return shown


def _public_base(cls):
    return next((base for base in cls.__mro__[1:] if base in CLASSES), object)


def _globals(owners):
    modules = (sys.modules[owner.__module__] for owner in reversed(owners))
    return {name: value for module in modules for name, value in vars(module).items()}


def _constructor(cls, family):
    """The signature with every setting in it, the class's own before those that it inherits."""
    if not (attrs.has(cls) or inspect.isfunction(cls.__init__)):
        return None
    given = dict(inspect.signature(cls.__init__).parameters)
    if hasattr(cls, "__attrs_init__") and "**" in str([*given.values()][-1]):
        given.popitem()
        for name, one in inspect.signature(cls.__attrs_init__).parameters.items():
            given.setdefault(name, one)
    for field in attrs.fields(cls) if attrs.has(cls) else ():
        if (one := given.get(field.name)) and one.annotation is one.empty:  # under a converter
            given[field.name] = one.replace(annotation=field.type)

    def place(one):
        owners = [one.name in inspect.get_annotations(base) for base in family]
        return one.kind, owners.index(True) if one.kind is one.KEYWORD_ONLY and any(owners) else 0

    return inspect.Signature(sorted(given.values(), key=place))


def _sign(function, signature, names):
    function.parameters = griffe.Parameters(
        *(
            griffe.Parameter(
                one.name,
                annotation=_annotation(one.annotation, names),
                kind=griffe.ParameterKind[one.kind.name.lower()],
                default=_default(one),
            )
            for one in signature.parameters.values()
            if one.name[0] != "_"
        )
    )
    function.returns = _annotation(signature.return_annotation, names)
    return function


def _default(parameter):
    value = parameter.default
    if value is parameter.empty:
        return None
    if value is attrs.NOTHING or re.search(r"<|\b_", repr(value)):
        return value.__name__ if isinstance(value, type) else "..."
    return repr(value)


def _annotation(hint, names):
    """The hint in public terms: an alias is spelled out, and a private class becomes its base."""
    if hint is inspect.Parameter.empty or hint is None:
        return None

    def public(match):
        word, argument = match.groups("")
        value = names.get(word)
        if word in SCOPE.members or hasattr(typing, word) or hasattr(numpy.typing, word):
            shown = word
        elif typing.get_origin(value):  # an alias, whose type variable prints as `~Name`
            return re.sub(r"~\w+", spell(argument[1:-1]), _text(value))
        elif inspect.isclass(value) and _public_base(value) is not object:
            shown = _public_base(value).__name__
        else:
            shown = word.lstrip("_")
        return shown + spell(argument)

    def spell(text):
        return re.sub(r"(\w+)(\[[^][]*\])?", public, text)

    return _expression(spell(_text(hint)))


def _text(hint):
    if typing.get_origin(hint) is typing.Union:
        return " | ".join(map(_text, typing.get_args(hint)))
    text = str(hint) if isinstance(hint, str | griffe.Expr) else inspect.formatannotation(hint)
    text = re.sub(r"\b(\w+\.)+(?=\w)", "", text)
    text = re.sub(r"ndarray\[.*?dtype\[(.*?)\]\]", r"NDArray[\1]", text)
    return re.sub(r"ForwardRef\('(.*?)'\)", r"\1", text).replace("NoneType", "None")


def _expression(text):
    return griffe.get_expression(ast.parse(text, mode="eval").body, SCOPE, parse_strings=False)


def _rows(parts, kind):
    return [row for part in parts if part.kind.value == kind for row in part.value]


def _inherit_arguments(shown, bases):
    """Describe in `Args:` the settings that only the docstring of a base describes."""
    rows = {}
    for owner in reversed([shown, *bases]):
        # A base may have no signature to match, so only the class's own docstring is checked.
        parts = griffe.parse_google(owner.docstring, warnings=False) if owner.docstring else []
        rows |= {row.name.strip("*"): row.description for row in _rows(parts, "parameters")}
    stars = {griffe.ParameterKind.var_positional: "*", griffe.ParameterKind.var_keyword: "**"}
    section = griffe.DocstringSectionParameters(
        [
            griffe.DocstringParameter(
                stars.get(one.kind, "") + one.name,
                description=rows[one.name],
                annotation=one.annotation,
                value=one.default,
            )
            for one in shown.parameters
            if one.name in rows
        ]
    )
    if shown.docstring and section:
        parts = shown.docstring.parsed
        parts[:] = [one for one in parts if one.kind is not section.kind]
        later = (one.kind.value in ("attributes", "raises") for one in parts)
        parts.insert([*later, True].index(True), section)
