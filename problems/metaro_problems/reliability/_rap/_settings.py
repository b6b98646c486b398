"""Each subsystem's rules, from the user's keywords and the catalogue's optional columns."""

from __future__ import annotations

import math
import numbers
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

from metaro import InputError, registered
from metaro_problems.reliability._catalogue import Catalogue, kind_name
from metaro_problems.reliability._names import Names
from metaro_problems.reliability._rap._demand import Demand, demands_of
from metaro_problems.reliability._rap._kinds import Active, ColdStandby
from metaro_problems.reliability._rap._redundancy import HOOK, Redundancy
from metaro_problems.reliability._rap._statements import doubts_of
from metaro_problems.reliability._rap._subsystems import (
    MOST_UNITS,
    Floats,
    Mask,
    Rules,
    Subsystems,
)
from metaro_problems.reliability._rap._variants import Variant
from metaro_problems.reliability._rap._variants._choice import (
    Needs,
    kinds_for,
    needs_of,
    standby_flaw,
)
from metaro_problems.reliability._rap._variants._weibull import Convolution

_Value = TypeVar("_Value")
Setting: TypeAlias = _Value | Mapping[Any, _Value] | None
"""One value for every subsystem whose cell is empty, or values by the subsystem's name."""

_BUILT_IN = {
    **dict.fromkeys(("active", "parallel", "active-parallel", "k-out-of-n"), "active"),
    **dict.fromkeys(("standby", "cold", "cold-standby"), "standby"),
}
_AGEING_WITH_REPAIR = (
    "availability with common cause has no exact formula here for Weibull or Erlang lifetimes. "
    "Leave out one of the two, as with --column HEADER=ignore."
)


def wanted_kinds(catalogue: Catalogue, given: Setting[str | Redundancy]) -> list[str | Redundancy]:
    """For each subsystem "active", "standby", "either", or a user's kind."""
    asked = _spread(catalogue, "redundancy", given)
    words = {one for one in asked if isinstance(one, str)}
    known: dict[str, str | Redundancy] = dict(_BUILT_IN)
    if not known.keys() >= set(map(_plain, words)):
        plugged = {_plain(name): kind for name, kind in registered(HOOK, Redundancy).items()}
        known = {"either": "either", **plugged, **known}
    names = {word: kind_name(word, known) for word in words}
    wanted: list[str | Redundancy] = []
    for subsystem, one in enumerate(asked):
        if isinstance(one, str) and names[one] not in known:
            offered = ["active", "standby", *sorted(known.keys() - _BUILT_IN.keys())]
            hint = ""
            if "warm" in names[one]:
                hint = " Warm standby needs a plugin: see warm_standby.py in the manual's variants."
            elif any(map(str.isdigit, one)):
                hint = " A vote such as 2oo3 goes in the catalogue's column voting."
            raise InputError(
                f"{_place(catalogue, subsystem)}: there is no kind of redundancy {one!r}. "
                f"Known: {', '.join(offered)}.{hint}"
            )
        wanted.append(
            "active" if one is None else known[names[one]] if isinstance(one, str) else one
        )
    for kind in {type(one) for one in wanted if isinstance(one, Redundancy)}:
        if kind.chances is Redundancy.chances and kind.chances_at is Redundancy.chances_at:
            raise InputError(f"{kind.__name__} has no chances(self, units) method.")
    return wanted


def subsystems_of(
    catalogue: Catalogue,
    wanted: Sequence[str | Redundancy],
    given: Mapping[str, Any],
    demand: Demand,
    mixing: bool,
    series: bool,
) -> Subsystems:
    """`given` has the keywords k, min_units, max_units, switch and switching."""
    if not isinstance(mixing, bool | np.bool_):
        raise InputError(f"mixing is True or False, not {mixing!r}.")
    values = {name: _spread(catalogue, name, value) for name, value in given.items()}
    k = np.array([value or 1 for value in values["k"]])
    least = np.array([1 if value is None else value for value in values["min_units"]])
    # Only a network can do without a subsystem.
    least = np.where((least == 0) & (not series), 0, np.maximum(least, k))
    asked = np.array([MOST_UNITS + 1 if value is None else value for value in values["max_units"]])
    if not isinstance(given["max_units"], Mapping | None):
        asked = np.minimum(asked, min(given["max_units"], MOST_UNITS + 1))
    most = np.minimum(asked, MOST_UNITS)
    for subsystem in np.flatnonzero(np.maximum(least, k) > most).tolist():
        raise InputError(
            f"{_place(catalogue, subsystem)} needs {max(least[subsystem], k[subsystem])} units, "
            f"but may have at most {most[subsystem]}. Lower k or min_units, or raise max_units."
        )
    switch = np.array([1.0 if value is None else float(value) for value in values["switch"]])
    once = (switch < 1) & [value == "once" for value in values["switching"]]
    rules = Rules(tuple(wanted), tuple(once.tolist()), series)
    shares, demands = _felt(catalogue, wanted, *demands_of(catalogue, demand))
    needs, every = needs_of(catalogue, demands), np.ones(len(catalogue.alternatives), np.bool_)
    subsystems = Subsystems(
        starts=catalogue.starts,
        least=least,
        most=most,
        unbounded=asked > MOST_UNITS,
        k=k,
        switch=switch,
        mixing=bool(mixing),
        owners=np.repeat(np.arange(len(k)), np.diff(catalogue.starts)),
        shares=shares,
        demands=demands,
        rules=rules,
        **_bound(catalogue, rules, needs, every, every),
    )
    for subsystem, flaw in _flaws(catalogue, subsystems, wanted, needs):
        raise InputError(f"{_place(catalogue, subsystem)}: {flaw}")
    doubts = tuple(doubts_of(catalogue, subsystems, wanted, needs, {**given, "demand": demand}))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    if not np.isnan(demands).all():
        # As with k, too few units to work at all are no design of a series system.
        fewest = np.minimum.reduceat(subsystems.known.fewest.min(axis=0), catalogue.starts[:-1])
        for subsystem in np.flatnonzero(fewest > most).tolist():
            raise InputError(
                f"{_place(catalogue, subsystem)} cannot meet a demand of "
                f"{demands[-1, subsystem]:.12g} with the {most[subsystem]:,} units that it may "
                "have. Raise max_units, and check that capacity and demand have the same unit."
            )
        least = np.maximum(least, fewest.astype(np.int64) * series)
    elif not doubts:
        return subsystems
    return attrs.evolve(subsystems, least=least, rules=attrs.evolve(rules, doubts=doubts))


def rebound(
    subsystems: Subsystems, catalogue: Catalogue, choices: Mapping[int, str], rows: Mask
) -> Subsystems:
    """For the same catalogue at another time, with `choices` in the place of "either".

    It is quick to make, and good only for designs of these `rows` and for chances above 1e-12.
    """
    if (rules := subsystems.rules) is None:
        names = {Active: "active", ColdStandby: "standby"}
        kinds = [subsystems.kinds[number] for number in subsystems.kind_of]
        rules = Rules(
            tuple(names.get(type(one), one) for one in kinds), (False,) * len(kinds), False
        )
    wanted = tuple(choices.get(subsystem, one) for subsystem, one in enumerate(rules.wanted))
    rules, needs = attrs.evolve(rules, wanted=wanted), needs_of(catalogue, subsystems.demands)
    bound = _bound(catalogue, rules, needs, rows, np.zeros_like(rows))
    return attrs.evolve(subsystems, rules=subsystems.rules and rules, **bound)


def _bound(
    catalogue: Catalogue, rules: Rules, needs: Sequence[Needs], rows: Mask, tabled: Mask
) -> dict[str, Any]:
    """The fields of `Subsystems` that depend on the mission time."""
    convolved = [
        need.convolved and one in ("standby", "either")
        for need, one in zip(needs, rules.wanted, strict=True)
    ]
    convolution = Convolution(rows & np.repeat(convolved, np.diff(catalogue.starts)), tabled)
    chosen = kinds_for(rules.wanted, rules.once, needs, convolution)
    # In a fixed order, so that catalogues with the same kinds share their machine code.
    distinct = sorted(
        {id(kind): kind for kind in chosen}.values(),
        key=lambda kind: repr(kind) if isinstance(kind, Variant) else type(kind).__name__,
    )
    number = {id(kind): at for at, kind in enumerate(distinct)}
    return {
        "kinds": tuple(kind.bind(catalogue) for kind in distinct),
        "kind_of": np.array([number[id(kind)] for kind in chosen]),
        "reliability": catalogue.reliability,
        "unreliability": catalogue.unreliability,
        "hazard": 0.0 - catalogue.log_reliability,
    }


def _felt(
    catalogue: Catalogue, wanted: Sequence[str | Redundancy], shares: Floats, demands: Floats
) -> tuple[Floats, Floats]:
    """Without the demands on subsystems that have no capacities, and a curve that none feels."""
    if np.isnan(demands).all():
        return shares, demands
    first, sizes = catalogue.starts[:-1], np.diff(catalogue.starts)
    capacities = catalogue.traits.get("capacity", np.full(sizes.sum(), math.nan))
    users = np.array([not isinstance(one, str) for one in wanted])
    sized = np.logical_or.reduceat(~np.isnan(capacities), first)
    demands = np.where(sized | users, demands, math.nan)
    asked = (sized & ~users & ~np.isnan(demands[0])).repeat(sizes)
    for row in np.flatnonzero(asked & np.isnan(capacities)).tolist():
        raise InputError(
            f"{_place(catalogue, int(first.searchsorted(row, 'right')) - 1)}: "
            f"{catalogue.alternatives[row]!r} has no capacity, though others have. Fill it in."
        )
    if users.any() or (capacities < demands[0].repeat(sizes)).any():
        return shares, demands
    return np.ones(1), demands[:1].copy()


def _flaws(
    catalogue: Catalogue,
    subsystems: Subsystems,
    wanted: Sequence[str | Redundancy],
    needs: Sequence[Needs],
) -> Iterator[tuple[int, str]]:
    mixes = subsystems.mixes()
    for subsystem, (one, need) in enumerate(zip(wanted, needs, strict=True)):
        if isinstance(one, str) and need.repaired and need.common and need.ageing:
            yield subsystem, _AGEING_WITH_REPAIR
        if isinstance(one, str) and one == "active":
            continue
        units, flaw = subsystems.blank(subsystem), None
        if isinstance(one, str) and any(need):
            rows = slice(*catalogue.starts[subsystem : subsystem + 2])
            capacities = catalogue.traits.get("capacity", catalogue.reliability)[rows]
            demands = subsystems.demands[:, subsystem]
            flaw = standby_flaw(need, mixes[subsystem], capacities, demands, units.k)
        kind = subsystems.kinds[subsystems.kind_of[subsystem]]
        if flaw := flaw or kind.flaw(
            units, bool(subsystems.mixing and subsystems.most[subsystem] > 1)
        ):
            either = isinstance(one, str) and one == "either"
            yield subsystem, f"'either' must weigh standby too, but {flaw}" if either else flaw


def _spread(catalogue: Catalogue, name: str, given: Any) -> list[Any]:
    values = list(catalogue.settings.get(name) or (None,) * len(catalogue.subsystems))
    if not isinstance(given, Mapping):
        _check(name, given)
        return [given if value is None else value for value in values]
    names = Names(catalogue)
    for subsystem, value in given.items():
        _check(name, value)
        for number in names.subsystems(subsystem):
            values[number] = value
    return values


def _check(name: str, value: Any) -> None:
    if name == "redundancy":
        wanted, fits = "a name or an instance of Redundancy", isinstance(value, str | Redundancy)
    elif name == "switching":
        wanted, fits = "'each' or 'once'", isinstance(value, str) and value in ("each", "once")
    elif name == "switch":
        wanted, fits = (
            "a number from 0 to 1",
            isinstance(value, numbers.Real) and 0 <= float(value) <= 1,
        )
    else:
        lowest = 0 if name == "min_units" else 1
        wanted = f"a whole number from {lowest}"
        fits = isinstance(value, numbers.Integral) and lowest <= int(value) < 2**62
    if value is not None and (not fits or isinstance(value, bool)):
        raise InputError(f"{name} must be {wanted}, not {value!r}.")


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", name.strip().lower())


def _place(catalogue: Catalogue, subsystem: int) -> str:
    return f"{catalogue.source}, subsystem {catalogue.subsystems[subsystem]!r}"
