"""Which columns the run uses for what their headers suggest, and what to say of the others."""

from __future__ import annotations

import re

import attrs

from metaro_problems._tables.cells import MISSING, looks_numeric, name_of
from metaro_problems._tables.table import filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._facts import distribution_named
from metaro_problems.reliability._catalogue._headers import SURVIVAL, is_note
from metaro_problems.reliability._catalogue._laws import LIFETIMES
from metaro_problems.reliability._catalogue._reading import Use
from metaro_problems.reliability._catalogue._roles import CHANCES, KEYED, option
from metaro_problems.reliability._catalogue._settings import holds_votes, is_bare_k
from metaro_problems.reliability._catalogue._signs import sample
from metaro_problems.reliability._catalogue._spellings import is_total, stem_and_unit, suggested
from metaro_problems.reliability._catalogue._words import (
    flag,
    kind_name,
    speaks_of_redundancy,
    vote_in,
)

REPAIR = ("mttr", "repair_rate", "availability", "unavailability")
# As text, these are most likely something else: a round shape, or a part that is in stock.
_OFTEN_TEXT = ("", "shape", "scale", "availability", "beta", "count", "second", "usage")
_SAMPLE = 200
_LAWS = re.compile(
    r"(?i)(exponential|weibull|erlang|(log.?)?normal|gamma|gumbel|rayleigh|uniform)(\W*[23]p?\W*)?"
)
_ALSO_NAMES = {"normal", "uniform", "gamma"}
_UNFITTED = re.compile(r"(?i)dn[pif]|not (fitted|populated)|do not (fit|populate|install)")
_IN_BULK = re.compile(
    r"(?i)(?:\bper|/)[ _]*(?:1(?:[,. ]?0)+\b|hundred|thousand|dozen|pack|box|reel)"
)
_ORIGINS = ("location", "threshold", "t0", "age", "current_age")
_OUTPUT = "(?:flow(?:_?rate)?|output|throughput|power|capacity)"
_RATINGS = re.compile(f"(?:(?:rated|nominal|unit)_)?(?:{_OUTPUT}|rating|performance)")
_LOADS = re.compile(
    f"(?:(?:peak|design|required|critical|it)_)?load|(?:required|needed)_{_OUTPUT}|"
    f"{_OUTPUT}_(?:required|needed|demand)|peak_demand"
)


def unused(source: str, use: Use, reason: str, remedy: str = "", *, kept: bool = False) -> Use:
    """The use of a column that the run leaves aside. If `kept`, it still counts as a resource."""
    settles = option(use.header, "resource" if kept else "ignore")
    remedy = f"{remedy}, or else {settles}" if remedy else f"To accept that, give {settles}"
    what = "is read only as a resource" if kept else "is not used"
    doubt = f"{source}: the column {use.header!r} {what}, as {reason}. {remedy}."
    return attrs.evolve(use, role="unused", is_resource=kept, doubt=doubt, objection="")


def cast(entries: Entries, distribution: str | None) -> list[tuple[Column, Use]]:
    """Each column with its use, as far as the headers and a look at the cells tell."""
    settings = {column.header: column for column, _ in entries.settings}
    columns = entries.columns + [column for column in settings.values() if column.role in KEYED]
    uses: list[Use] = []
    for column in columns:
        use = _by_itself(settings.get(column.header, column), columns)
        same = ("mttr", "repair_rate") if use.role in ("mttr", "repair_rate") else (use.role,)
        first = next((one for one in uses if one.role in same), None)
        if first and use.role not in ("resource", "ignore", "unused", *KEYED):
            reason = f"{first.header!r} gives the {first.role}"
            use = _second(
                column, use, reason, f"To use this one, give {option(use.header, use.role)}"
            )
        uses.append(use)
    if "shape" not in {use.role for use in uses} and _names_weibull(columns, uses, distribution):
        uses = [
            Use(use.header, use.key, "shape") if column.role == "beta" else use
            for column, use in zip(columns, uses, strict=True)
        ]
    roles = {use.role for use in uses}
    return [
        (
            attrs.evolve(column, role=(use := _in_company(column, one, roles, distribution)).role),
            use,
        )
        for column, one in zip(columns, uses, strict=True)
    ]


def _by_itself(column: Column, columns: list[Column]) -> Use:
    role, header, source = column.role, column.header, column.table.source
    use = Use(header, column.key, role, column.is_stated)
    plain = attrs.evolve(use, role="resource", is_resource=True)
    ignored = attrs.evolve(use, role="ignore")
    if role in ("cost", "weight", "resource"):
        return plain
    if role in KEYED or column.is_stated or role == "ignore":
        return use
    if role == "identifier":
        is_list = any(one.role == "quantity" for one in columns)
        return ignored if is_list or column.key != "level" else plain
    if role in ("", "suspect") and not is_note(column.key) and holds_votes(column):
        return attrs.evolve(use, role="voting")
    if role in ("", "usage") and (hinted := _by_company(column, use, columns)):
        return hinted
    if role == "" or (role == "second" and suggested(header) in ("cost", "weight")):
        return ignored if is_note(column.key) else plain
    texts = list(map(name_of, column.cells[filled(column.cells)][:_SAMPLE]))
    if not texts or (role == "suspect" and is_note(column.key)):
        return ignored
    if role == "suspect":
        remedy = f"Give it a role with {option(header, 'ROLE')}"
        kept = all(map(looks_numeric, texts))
        return unused(source, use, "its header is not one that metaro knows", remedy, kept=kept)
    if not _fits(role, texts):
        if role in _OFTEN_TEXT or role == "distribution":
            return ignored
        if role not in ("unmodelled", "factor"):
            kept = all(map(looks_numeric, texts))
            return unused(source, use, f"cells like {texts[0]!r} do not give a {role}", kept=kept)
    if role == "unmodelled" and re.search(r"(?i)failure.?rate|mt[bt]f", header):
        role = "second"
    if role == "second":
        first = next((one.header for one in columns if one.role in SURVIVAL + CHANCES), "")
        meant = suggested(header) if suggested(header) in KEYED else ""
        remedy = f"To use this one, give {option(header, meant)}" if meant else ""
        return _second(column, use, f"the chances of failure come from {first!r}", remedy)
    if role == "beta":
        remedy = f"Give {option(header, 'common_cause')} or {option(header, 'shape')}"
        return unused(
            source, use, "it may be a common cause or a Weibull's shape", remedy, kept=True
        )
    if role == "count":
        reason = "it may count the parts of a unit, the units that must work, or all units"
        remedy = f"Give {option(header, 'quantity')}, or the role required, min_units or max_units"
        return unused(source, use, reason, remedy, kept=True)
    if role == "usage":
        remedy = f"If it is the share of the time that a part runs, give {option(header, 'duty')}"
        return unused(source, use, "parts are taken to run all the time", remedy, kept=True)
    if role == "outage":
        remedy = f"Give {option(header, 'unavailability')} with --availability"
        return unused(source, use, "it is not the time of one repair", remedy, kept=True)
    if role == "factor":
        if any(
            re.search(r"(?i)(λ|lambda).?(p|ss)\b|predicted|steady", one.header) for one in columns
        ):
            return ignored  # A predicted rate has its factors in it.
        return unused(source, use, "failure rates are taken as they stand")
    return unused(source, use, "metaro does not model it") if role == "unmodelled" else use


def _by_company(column: Column, use: Use, columns: list[Column]) -> Use | None:
    """A column whose header has no role, but whose cells or neighbours suggest one."""
    header, source, texts = column.header, column.table.source, sample(column)
    stem = stem_and_unit(header)[0]
    roles = {one.role for one in columns if one is not column}
    if not texts:
        return None
    spoken = next(filter(speaks_of_redundancy, texts), "")
    if spoken and roles.isdisjoint(("redundancy", "voting", "standby", "k", "required")):
        remedy = f"Give {option(header, 'redundancy')}"
        if is_note(column.key) or not all(vote and vote.k for vote, _ in map(vote_in, texts)):
            remedy = "Add a column redundancy with cells like 2oo3 or standby"
        return unused(source, use, f"a cell like {spoken!r} is not read there", remedy)
    if all(map(_LAWS.fullmatch, texts)) and set(map(str.lower, texts)) - _ALSO_NAMES:
        return None if "distribution" in roles else attrs.evolve(use, role="distribution")
    if any(map(_UNFITTED.fullmatch, texts)) or (
        stem in ("fitted", "populate", "populated") and False in map(flag, texts)
    ):
        return unused(source, use, "every row counts", "Remove the rows that are not fitted")
    if not all(map(looks_numeric, texts)):
        return None
    if stem == "amount" and "quantity" not in roles and all(len(text) < 3 for text in texts):
        remedy = f"If it counts the parts of a unit, give {option(header, 'quantity')}"
        return unused(source, use, "it may be a sum of money", remedy, kept=True)
    if stem == "slope" and "shape" not in roles and not roles.isdisjoint((*LIFETIMES, "eta")):
        remedy = f"If it is a Weibull's shape, give {option(header, 'shape')}"
        return unused(source, use, "a slope may be many things", remedy, kept=True)
    if stem in _ORIGINS and not roles.isdisjoint(("shape", "scale", "distribution")):
        return unused(source, use, "all parts start new, and may fail from the start", kept=True)
    rated = [one for one in columns if _RATINGS.fullmatch(stem_and_unit(one.header)[0])]
    if _LOADS.fullmatch(stem) and "demand" not in roles and set(rated) - {column}:
        capacity = next(one for one in rated if one is not column).header
        remedy = f"If it is one, give {option(header, 'demand')} {option(capacity, 'capacity')}"
        kept = bool(filled(column.cells).all())
        return unused(source, use, "it is not headed as a demand", remedy, kept=kept)
    return None


def _second(column: Column, use: Use, reason: str, remedy: str) -> Use:
    if is_total(use.header):
        return attrs.evolve(use, role="ignore")
    return unused(column.table.source, use, reason, remedy)


def _fits(role: str, texts: list[str]) -> bool:
    """Whether any cell is of the sort that the role needs."""
    if role == "distribution":
        others = r"(?i).*(normal|gamma|gumbel|rayleigh|uniform|logistic|weibull)"
        return any(distribution_named(text) or re.match(others, text) for text in texts)
    if role == "standby":
        words = ("active", "standby", "warm", "either")
        return any(flag(text) is not None or kind_name(text) in words for text in texts)
    if role == "voting":
        return any(re.search(r"\d", text) or vote_in(text)[0] for text in texts)
    return any(looks_numeric(text) or text[0].isdigit() for text in texts)


def _names_weibull(columns: list[Column], uses: list[Use], stated: str | None) -> bool:
    cells = [c.cells for c, use in zip(columns, uses, strict=True) if use.role == "distribution"]
    named = {distribution_named(cell) for cell in set(cells[0].tolist())} if cells else set()
    return stated == "weibull" or (stated is None and "weibull" in named)


def _in_company(column: Column, use: Use, roles: set[str], distribution: str | None) -> Use:
    """Leave aside a column that lacks the others which it needs."""
    source, role = column.table.source, use.role
    has_lives = not roles.isdisjoint(LIFETIMES)
    if role in ("shape", "distribution") and not has_lives:
        cells = set(column.cells[filled(column.cells)].tolist())
        if role == "distribution" and set(map(distribution_named, cells)) == {"exponential"}:
            return use
        reason = "a reliability alone does not give a lifetime"
        return unused(source, use, reason, "Add a column mtbf or scale, and give --mission-time")
    if role == "shape" and distribution == "exponential":
        return attrs.evolve(use, role="ignore")
    if role == "distribution" and distribution is not None:
        return attrs.evolve(use, role="ignore")
    is_spare = not use.is_stated and not roles.isdisjoint(SURVIVAL)
    if role == "scale" and "shape" not in roles and is_spare:
        if suggested(use.header) == "eta":  # An efficiency, or a date of arrival.
            return attrs.evolve(use, role="resource", is_resource=True)
        return unused(source, use, "there is no shape", "Add a column shape")
    is_multiplied = role == "resource" and "quantity" in roles and not use.is_stated
    if is_multiplied and _IN_BULK.search(use.header):
        doubt = (
            f"{source}: the column {use.header!r} is read as the amount of one part, and is "
            "multiplied by the quantity. If it is that of several parts, divide it in the table, "
            f"and otherwise give {option(use.header, 'cost' if use.key == 'cost' else 'resource')}."
        )
        return attrs.evolve(use, doubt=doubt)
    if role == "k" and is_bare_k(column) and _may_be_shape(column, roles):
        doubt = (
            f"{source}: the column {use.header!r} is read as the number of units that must work. "
            f"If it is a lifetime's shape, give {option(use.header, 'shape')} with --distribution "
            f"erlang or weibull, and otherwise {option(use.header, 'k')}."
        )
        return attrs.evolve(use, doubt=doubt)
    return use


def _may_be_shape(column: Column, roles: set[str]) -> bool:
    """Erlang and Weibull laws are both written with a k and a lambda."""
    of_redundancy = {"min_units", "max_units", "redundancy", "voting", "standby", "shape"}
    if "failure_rate" not in roles or not roles.isdisjoint(of_redundancy):
        return False
    return not (set(column.cells.tolist()) <= {1, "1", "1.0", *MISSING} or holds_votes(column))


def has_only_availabilities(roles: set[str]) -> bool:
    return roles.isdisjoint({*SURVIVAL, *CHANCES} - set(REPAIR))
