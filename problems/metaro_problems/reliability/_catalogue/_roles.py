"""What each column of a table is taken for: by its header, or as the user says with --column."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems.reliability._catalogue._headers import (
    NAMES,
    SETTINGS,
    STRICT,
    SURVIVAL,
    column_keys,
    normalise,
    spelt_out,
)
from metaro_problems.reliability._catalogue._spellings import is_total, stem_and_unit, suggested

Columns: TypeAlias = Mapping[str, str] | Iterable[str]
"""`{"Qty": "quantity"}` or `["Qty=quantity"]`."""

# The roles that also become the column's key.
KEYED = (*NAMES, *SURVIVAL, *STRICT, *SETTINGS, "mission_time")
# With any of these a table needs no reliability, failure rate or MTBF.
CHANCES = ("unreliability", "afr", "scale", "availability", "unavailability")
# These speak of a subsystem, and the rest of one row.
RULES = ("voting", "required", "standby", "demand")
ROLES = (
    *KEYED,
    *CHANCES,
    *RULES,
    *("quantity", "duty", "distribution", "shape", "common_cause", "capacity"),
    *("mttr", "repair_rate", "resource", "ignore"),
)
# In the order of preference, for a table that lacks the usual headers.
_GROUPS = (
    "functional_unit subassembly sub_assembly assembly module block group function stage position "
    "board section area system baugruppe anlage"
)
_PARTS = (
    "component part part_type part_category component_type equipment device element item name "
    "description part_description item_description tag ref_des refdes reference_designator "
    "designator unit lru mpn machinery machine asset bauteil komponente bezeichnung composant"
)


class Head(NamedTuple):
    """A column's `key` names it in a catalogue, and its `slot` is what a layout takes it for."""

    key: str
    slot: str
    role: str  # One of ROLES, another that `suggested` gives, or "".
    is_stated: bool = False


@attrs.frozen
class Roles:
    """The roles that the user gave, by header.

    Rarer spellings of the main columns count only if `lenient`, which is tried second, so that
    they never displace the usual ones.
    """

    given: dict[str, str] = attrs.field(factory=dict)
    lenient: bool = False

    @classmethod
    def of(cls, columns: Columns | None) -> Roles:
        given: dict[str, str] = {}
        for header, text in _pairs(columns):
            role = _role(header, text)
            if given.setdefault(header, role) != role:
                raise InputError(f"--column gives {header!r} two roles. Give one.")
        roles = [role for role in given.values() if role not in ("resource", "ignore")]
        for role in (role for role in roles if roles.count(role) > 1):
            raise InputError(f"--column gives two columns the role {role}. Give it to one.")
        return cls(given)

    def heads(self, headers: Sequence[str]) -> list[Head]:
        stated = [""] * len(headers)
        for header, role in self.given.items():
            for index in _matches(header, headers):
                stated[index] = role
        # A stated role displaces the column that would have had it.
        masked = [
            (role if role in KEYED else "") if role or normalise(header) in stated else header
            for header, role in zip(headers, stated, strict=True)
        ]
        keys = column_keys(masked)
        roles = [
            role or (key if key in KEYED else suggested(header))
            for header, key, role in zip(headers, keys, stated, strict=True)
        ]
        if self.lenient or "quantity" in roles:
            _promote(keys, headers, roles, stated, STRICT)
        if self.lenient and set(keys).isdisjoint(SURVIVAL):
            _promote(keys, headers, roles, stated, SURVIVAL)
        if self.lenient:
            _find_names(keys, masked)
        _settle_greek(roles)
        needs_chances = self.lenient and set(keys).isdisjoint(SURVIVAL)

        heads = []
        for header, key, role, said in zip(headers, keys, roles, stated, strict=True):
            if key in KEYED:
                heads.append(Head(key, key, key, bool(said)))
                continue
            if not key and (said or normalise(header) in stated):
                key = normalise(header) or spelt_out(header) or role
                key = f"{key}_column" if key in KEYED and (key != "k" or key in keys) else key
            if not said and role in stated and role not in ("", "resource"):
                role = "ignore"
            slot = "reliability" if needs_chances and role in CHANCES else key
            slot = "other" if slot == "k" else slot
            heads.append(Head(key, slot, "second" if role in KEYED else role, bool(said)))
        return heads

    def slots(self, headers: Sequence[str]) -> list[str]:
        return [head.slot for head in self.heads(headers)]

    def require_all(self, headers: Sequence[str], place: str) -> None:
        """Refuse a --column whose header the table lacks."""
        named = [header for header in headers if header]
        for header in self.given:
            if not _matches(header, named):
                close = difflib.get_close_matches(header, named, n=1)
                hint = f" Did you mean {close[0]!r}?" if close else ""
                raise InputError(
                    f"{place}: --column names {header!r}, which is not among the headers "
                    f"{', '.join(map(shown, named[:30]))}.{hint}"
                )


def option(header: str, role: str) -> str:
    """The --column that gives a header a role, as it can be typed."""
    text = f"{' '.join(header.split())}={role}"
    return f"--column {text}" if re.fullmatch(r"[\w=.-]+", text) else f'--column "{text}"'


def _pairs(columns: Any) -> list[tuple[str, Any]]:
    if isinstance(columns, Mapping):
        return [(str(header).strip(), role) for header, role in columns.items()]
    texts = columns if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    pairs = []
    for text in () if columns is None else texts:
        header, _, role = str(text).rpartition("=")
        if not header.strip():
            raise InputError(
                f"--column takes a header and a role, like Qty=quantity, not {text!r}."
            )
        pairs.append((header.strip(), role))
    return pairs


def _role(header: str, text: Any) -> str:
    name = normalise(str(text))
    if name in ("fit", "fits", "fpmh"):  # As a role it would lose the unit that it also is.
        name = "failure_rate" if name in stem_and_unit(header)[1] else "?"
    for role in name, "" if name == "?" else suggested(str(text)):
        if role in ROLES:
            return role
    close = difflib.get_close_matches(name, ROLES, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"--column: there is no role {text!r} for {header!r}.{hint} Known: {', '.join(ROLES)}."
    )


def _matches(wanted: str, headers: Sequence[str]) -> list[int]:
    """The columns of that header or, if there is none, of that header but for case or a unit."""
    for plain in str, spelt_out, lambda text: stem_and_unit(text)[0], normalise:
        name = plain(wanted)
        if found := [i for i, header in enumerate(headers) if name and plain(header) == name]:
            return found
    return []


def _promote(
    keys: list[str],
    headers: Sequence[str],
    roles: list[str],
    stated: list[str],
    wanted: Sequence[str],
) -> None:
    """Give each missing key to a column that suggests it, and rather to one of single parts."""
    for role in wanted:
        found = [i for i, one in enumerate(roles) if one == role and keys[i] and not stated[i]]
        if found and role not in keys:
            keys[min(found, key=lambda i: is_total(headers[i]))] = role


def _find_names(keys: list[str], headers: Sequence[str]) -> None:
    if set(keys).issuperset(NAMES):
        return
    plain = [re.sub(r"_(name|id|no|number)$", "", normalise(header)) for header in headers]
    is_grouped = "subsystem" in keys and not set(plain).isdisjoint(_GROUPS.split())
    if is_grouped and plain[keys.index("subsystem")] == "component":
        # Beside a column such as "Assembly", it names the part.
        keys[keys.index("subsystem")] = "alternative"
    for name, words in ("subsystem", _GROUPS), ("alternative", _PARTS):
        found = [i for word in words.split() for i, one in enumerate(plain) if one == word]
        found = [i for i in found if keys[i] not in KEYED]
        if found and name not in keys:
            # "Item" may be a running number, and "Item no" surely is.
            keys[min(found, key=lambda i: plain[i] == "item" or plain[i] != keys[i])] = name


def _settle_greek(roles: list[str]) -> None:
    """Beta is a Weibull's shape beside its scale, and eta is that scale beside a shape."""
    if "shape" not in roles and "beta" in roles and not {"scale", "eta"}.isdisjoint(roles):
        roles[roles.index("beta")] = "shape"
    if "scale" not in roles and "eta" in roles and "shape" in roles:
        roles[roles.index("eta")] = "scale"
    roles[:] = ["" if role == "eta" else role for role in roles]
