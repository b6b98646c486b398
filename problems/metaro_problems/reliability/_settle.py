"""Settles what a catalogue's columns are for in one problem, and warns of those that go unused."""

from __future__ import annotations

import contextlib
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._catalogue._reading import Reading, Use
from metaro_problems.reliability._catalogue._roles import option
from metaro_problems.reliability._catalogue._uses import REPAIR, unused
from metaro_problems.reliability._goal import Limits, limit_pairs

_Value = TypeVar("_Value")
_OF_REDUNDANCY = (
    *("k", "required", "voting", "min_units", "redundancy", "standby", "switch"),
    *("common_cause", "capacity", "demand"),
)


class _Watched(dict[str, _Value]):
    """Notes the keys that are looked up."""

    def __init__(self, items: dict[str, _Value], seen: set[str]) -> None:
        super().__init__(items)
        self._seen = seen

    def __getitem__(self, key: str) -> _Value:
        self._seen.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self._seen.add(key)
        return super().get(key, default)


def settle(
    catalogue: Catalogue,
    limits: Limits | None,
    *,
    availability: bool = False,
    demand: object = None,
    kinds: Iterable[Any] = (),
    redundant: bool = True,
) -> Catalogue:
    """The catalogue as one problem uses it.

    A column that is limited, or that one of the user's own `kinds` of redundancy reads in `bind`,
    is a plain resource whatever its header suggests. `availability` says whether the problem has a
    floor on availability, `demand` is its keyword, and `redundant` whether it has spare units.
    """
    if (reading := catalogue._reading) is None:
        return catalogue
    kinds, undecided = list({id(kind): kind for kind in kinds}.values()), catalogue._undecided()
    claimed = {catalogue._key(name) for name, _ in limit_pairs(limits)}
    claimed = undecided & (claimed | _read_by(kinds if undecided else [], catalogue))
    uses = [
        Use(use.header, use.key, "resource", is_resource=True, is_total=use.is_total)
        if use.key in claimed
        else use
        for use in reading.as_read
    ]
    repaired = catalogue.availability or availability
    roles = {use.role for use in uses}
    if demand is not None or "capacity" in reading.rules:
        roles.add("demand")
    if kinds:
        roles.add("capacity")  # A kind of the user's may meet a demand in its own way.
    if not redundant:
        uses = [_of_one_unit(catalogue.source, use, reading) for use in uses]
    uses = [_in_problem(catalogue.source, use, roles, repaired) for use in uses]
    for use in (use for use in uses if use.objection):
        raise InputError(use.objection)
    if _in_percent(demand) and "capacity" in reading.facts and "capacity" not in reading.rules:
        raise InputError(
            f"--demand is in %, but the capacities of {catalogue.source} are not. Give the demand "
            "in their unit, or write (%) in their header."
        )
    if demand is None:
        uses = [_with_demands(catalogue, use, reading) for use in uses]

    settled = attrs.evolve(reading, uses=tuple(uses))
    if settled.uses != reading.uses or repaired != catalogue.availability:
        catalogue = _rebuilt(catalogue, settled, repaired)
    if not isinstance(demand, Mapping | None) and "capacity" in reading.rules:
        # The demand of 100 that a percentage implies yields to one that is given.
        rules = {role: one for role, one in reading.rules.items() if role != "capacity"}
        stated = attrs.evolve(settled, rules=rules).settings(len(catalogue.subsystems))["demand"]
        catalogue = attrs.evolve(catalogue, settings=catalogue.settings | {"demand": stated})
    for doubt in settled.doubts():
        warnings.warn(doubt, stacklevel=3)
    return catalogue


def _in_percent(demand: object) -> bool:
    """Whether a level of demand has a %, as in 80% or 80%:0.2. Its share of the time may."""
    levels = re.split("[,;]", demand) if isinstance(demand, str) else []
    return any("%" in level.partition(":")[0] for level in levels)


def _read_by(kinds: list[Any], catalogue: Catalogue) -> set[str]:
    """The columns that these kinds read, as found by binding each to a copy that watches."""
    seen: set[str] = set()
    if kinds:
        spare = {key: one for key in catalogue._undecided() if (one := catalogue._as_resource(key))}
        probe = attrs.evolve(
            catalogue,
            columns=_Watched(catalogue._columns, seen),
            resources=_Watched(catalogue.resources | spare, seen),
        )
        for kind in kinds:
            with contextlib.suppress(Exception):  # It is raised again when the kind is bound.
                kind.bind(probe)
    return seen


def _in_problem(source: str, use: Use, roles: set[str], repaired: bool) -> Use:
    role = use.role
    if role in REPAIR and not repaired:
        return unused(source, use, "units are not repaired", "For availability give --availability")
    if role in ("reliability", "unreliability", "mission_time") and repaired:
        return attrs.evolve(use, role="ignore", doubt="", objection="")
    if role == "capacity" and "demand" not in roles:
        return unused(
            source, use, "there is no demand", "Give --demand or a column demand", kept=True
        )
    if role == "demand" and "capacity" not in roles:
        return unused(source, use, "there are no capacities", "Add a column capacity", kept=True)
    return use


def _of_one_unit(source: str, use: Use, reading: Reading) -> Use:
    """With one unit a subsystem, only a rule that asks for just that is kept."""
    asked = {value for values in reading.rules.get(use.role, {}).values() for value in values}
    is_met = use.role in ("k", "required", "min_units", "voting") and asked <= {None, 0, 1}
    if use.role not in _OF_REDUNDANCY or (is_met and not use.objection):
        return use
    remedy = "For redundancy solve it with rap"
    if use.doubt and use.role == "k":
        remedy += f". For a lifetime's shape give {option(use.header, 'shape')} with --distribution"
    kept = use.role in ("capacity", "demand")
    return unused(source, use, "ropcc takes one unit a subsystem", remedy, kept=kept)


def _with_demands(catalogue: Catalogue, use: Use, reading: Reading) -> Use:
    """Doubt the capacities of a subsystem whose cell of demand is empty."""
    if use.role != "capacity" or use.doubt:
        return use
    demands = attrs.evolve(reading, uses=reading.as_read).settings(len(catalogue.subsystems))
    rated = np.logical_or.reduceat(~np.isnan(reading.facts["capacity"]), catalogue.starts[:-1])
    for name, demand, has in zip(catalogue.subsystems, demands["demand"], rated, strict=True):
        if has and demand is None:
            doubt = (
                f"{catalogue.source}: the column {use.header!r} is not used in subsystem {name!r}, "
                "which has no demand. Fill in its demand, or give --demand."
            )
            return attrs.evolve(use, doubt=doubt)
    return use


def _rebuilt(catalogue: Catalogue, reading: Reading, repaired: bool) -> Catalogue:
    has_facts = bool(reading.facts_in_use())
    chances = reading.chances(catalogue.mission_time, repaired) if has_facts else {}
    for row in np.flatnonzero(np.isnan(chances.get("reliability", np.nan))).tolist():
        needs = "an MTBF and an MTTR, or an availability" if repaired else "a chance of failure"
        raise InputError(
            f"{catalogue.source}: {catalogue.alternatives[row]!r} needs {needs}. A column that is "
            "limited counts only as a resource."
        )
    is_alike = ("quantity" in chances["traits"]) == ("quantity" in catalogue.traits)
    kept = catalogue.resources if is_alike else {}
    catalogue = attrs.evolve(
        catalogue,
        **chances,
        settings=reading.settings(len(catalogue.subsystems)),
        availability=repaired,
        mission_time=None if repaired else catalogue.mission_time,
        reading=reading,
    )
    found = {
        use.key: kept.get(use.key) or catalogue._as_resource(use.key)
        for use in reading.uses
        if use.is_resource
    }
    return attrs.evolve(catalogue, resources={key: one for key, one in found.items() if one})
