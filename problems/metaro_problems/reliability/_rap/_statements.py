"""What the user is told of the subsystems' rules: assumptions, doubts and arrangements."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from metaro import Solution
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._redundancy import Redundancy, Units
from metaro_problems.reliability._rap._subsystems import Rules, Subsystems
from metaro_problems.reliability._rap._variants._choice import Needs
from metaro_problems.reliability._rap._variants._either import Either

_MOST_NAMES = 4
_KINDS = {
    "active": "active",
    "standby": "cold standby",
    "either": "the better of active and cold standby",
}


def assumptions_of(
    catalogue: Catalogue, subsystems: Subsystems, rules: Rules
) -> Iterator[tuple[str, str]]:
    names, count = catalogue.subsystems, len(catalogue.subsystems)
    kinds = [_KINDS[one] if isinstance(one, str) else type(one).__name__ for one in rules.wanted]
    mixing = "alternatives may mix" if subsystems.mixing else "one alternative a subsystem"
    yield "structure", "subsystems in series" if rules.series else "a network"
    yield "redundancy", f"{_by_subsystem(names, kinds)}; {mixing}"
    switches: list[str | None] = [None] * count
    for at, (kind, switch) in enumerate(zip(kinds, subsystems.switch.tolist(), strict=True)):
        if isinstance(rules.wanted[at], str) and kind != "active":
            when = "once for the mission" if rules.once[at] else "at each switch-over"
            switches[at] = "perfect" if switch == 1 else f"{switch:.15g} {when}"
        elif switch < 1 and kind != "active":
            switches[at] = f"{switch:.15g}"
    if any(switches):
        yield "switch", _by_subsystem(names, switches)
    if not np.isnan(subsystems.demands).all():
        demands = [
            None if np.isnan(one[0]) else _curve(one, subsystems) for one in subsystems.demands.T
        ]
        yield "demand", _by_subsystem(names, demands)


def _curve(levels: Any, subsystems: Subsystems) -> str:
    if len(levels) == 1:
        return f"{levels[0]:.12g}"
    pairs = zip(levels.tolist(), subsystems.shares.tolist(), strict=True)
    return (
        ", ".join(f"{level:.12g} for {100 * share:.6g}%" for level, share in pairs) + " of the time"
    )


def _by_subsystem(names: Sequence[str], texts: Sequence[str | None]) -> str:
    """Each text with the subsystems that it holds for, unless that is all of them."""
    groups: dict[str, list[str]] = {}
    for name, text in zip(names, texts, strict=True):
        if text is not None:
            groups.setdefault(text, []).append(name)
    parts = [
        text if len(some) == len(names) else f"{text} ({_listed(some)})"
        for text, some in groups.items()
    ]
    more = f", and {len(parts) - _MOST_NAMES} others" if len(parts) > _MOST_NAMES else ""
    return ", ".join(parts[:_MOST_NAMES]) + more


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} subsystems"


def doubts_of(
    catalogue: Catalogue,
    subsystems: Subsystems,
    wanted: Sequence[str | Redundancy],
    needs: Sequence[Needs],
    given: Mapping[str, Any],
) -> Iterator[str]:
    """Options that change nothing, and traits that a user's kind may leave out."""
    names = np.array([one if isinstance(one, str) else "" for one in wanted])
    waiting, failing = (names == "standby") | (names == "either"), subsystems.switch < 1
    if given["switch"] is not None and (names == "active").all():
        yield "--switch changes nothing, as no subsystem is on standby. Add --redundancy standby."
    if given["switching"] is not None and not waiting.any():
        yield "--switching changes nothing, as nothing is on standby. Add --redundancy standby."
    elif given["switching"] is not None and not (waiting & failing).any():
        yield "--switching changes nothing, as the switch never fails. Give --switch too."
    if (names == "either").any() and not ((names == "either") & failing).any():
        yield (
            "--redundancy either has nothing to weigh, as standby is never worse with a switch "
            "that cannot fail."
            + ("" if catalogue.availability else " Give its chance with --switch.")
        )
    yield from _idle_demands(catalogue, subsystems, given["demand"])
    unread: dict[str, dict[str, None]] = {}
    for kind, need in zip(wanted, needs, strict=True):
        if isinstance(kind, Redundancy) and any(need):
            traits = "repair_ratio", "erlang_shape", "weibull_shape", "common_cause", "capacity"
            for trait, bears in zip(traits, need, strict=True):
                if bears and trait not in getattr(type(kind), "reads", ()):
                    unread.setdefault(type(kind).__name__, {})[trait] = None
    for name, lacking in unread.items():
        yield (
            f"The kind of redundancy {name} may leave out {' and '.join(lacking)}. If its formula "
            "allows for that, list it in the class's `reads`. If not, use a built-in kind."
        )


def _idle_demands(catalogue: Catalogue, subsystems: Subsystems, given: Any) -> Iterator[str]:
    if given is None:
        return
    unfelt = np.isnan(subsystems.demands[0])
    if unfelt.all():
        yield (
            "--demand changes nothing, as no subsystem that it applies to has capacities. Add a "
            "column capacity, or name one with --column HEADER=capacity."
        )
    elif not isinstance(given, Mapping) and any(catalogue.settings.get("demand") or ()):
        yield "--demand overrules the column demand. Leave it out to use the column."


def _installed(
    subsystems: Subsystems, design: Solution
) -> Iterator[tuple[Redundancy, Units, float]]:
    peaks = subsystems.demands.max(axis=0).tolist()
    for subsystem, counts in enumerate(np.split(design, subsystems.starts[1:-1])):
        kind = subsystems.kinds[subsystems.kind_of[subsystem]]
        yield kind, subsystems.units(subsystem, counts), peaks[subsystem]


def arrangements(subsystems: Subsystems, design: Solution) -> list[str]:
    """A few words for each subsystem, and none for plain parallel or for no units."""
    return [
        # A kind that was written before this method may have a field of its name.
        str(kind.arrangement(units, demand))
        if units.counts.any() and callable(kind.arrangement)
        else ""
        for kind, units, demand in _installed(subsystems, design)
    ]


def choices(subsystems: Subsystems, design: Solution) -> dict[int, str]:
    """What "either" comes to in a design, by the subsystem's number."""
    if not any(isinstance(kind, Either) for kind in subsystems.kinds):
        return {}
    return {
        subsystem: kind.choice(units, demand)
        for subsystem, (kind, units, demand) in enumerate(_installed(subsystems, design))
        if isinstance(kind, Either)
    }
