"""Which kind serves each subsystem, by what was asked for and by the traits of its rows."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import Active, ColdStandby
from metaro_problems.reliability._rap._redundancy import Redundancy
from metaro_problems.reliability._rap._variants._ageing import AgeingStandby
from metaro_problems.reliability._rap._variants._capacity import Capacity, units_for
from metaro_problems.reliability._rap._variants._capacity_standby import CapacityStandby
from metaro_problems.reliability._rap._variants._common_cause import CommonCause
from metaro_problems.reliability._rap._variants._common_cause_standby import CommonCauseStandby
from metaro_problems.reliability._rap._variants._either import Either
from metaro_problems.reliability._rap._variants._erlang import Stages
from metaro_problems.reliability._rap._variants._groups import Floats, Mortal, Repaired
from metaro_problems.reliability._rap._variants._repaired_standby import RepairedStandby
from metaro_problems.reliability._rap._variants._switched_once import SwitchedOnce
from metaro_problems.reliability._rap._variants._weibull import Convolution

Mask = NDArray[np.bool_]


class Needs(NamedTuple):
    """What a subsystem's formula must allow for.

    `convolved` is ageing that is not a chain of stages, and `partial` is a unit that cannot meet
    the demand alone.
    """

    repaired: bool
    staged: bool
    convolved: bool
    common: bool
    partial: bool

    @property
    def ageing(self) -> bool:
        return self.staged or self.convolved


def needs_of(catalogue: Catalogue, demands: Floats) -> list[Needs]:
    """By subsystem."""
    traits, sizes = catalogue.traits, np.diff(catalogue.starts)
    if not traits:
        return [Needs(catalogue.availability, False, False, False, False)] * len(sizes)
    staged = np.asarray(traits.get("erlang_shape", 1)) > 1
    weibull = np.asarray(traits.get("weibull_shape", 1)) != 1
    by_row = (
        staged,
        weibull | (staged & (np.asarray(traits.get("quantity", 1)) != 1)),
        np.asarray(traits.get("common_cause", 0)) > 0,
        traits.get("capacity", np.inf) < demands.max(axis=0).repeat(sizes),
    )
    found = np.logical_or.reduceat(
        np.column_stack(np.broadcast_arrays(*by_row)), catalogue.starts[:-1]
    )
    return [Needs(catalogue.availability, *one) for one in found.tolist()]


def kinds_for(
    wanted: Sequence[str | Redundancy],
    once: Sequence[bool],
    needs: Sequence[Needs],
    convolution: Convolution,
) -> list[Redundancy]:
    """Each subsystem's kind, not yet bound. Subsystems with the same formula share one object."""

    @functools.cache
    def active(repaired: bool, common: bool, partial: bool) -> Redundancy:
        if not (partial or common):
            return Active()
        groups = Repaired() if repaired else Mortal()
        return Capacity(groups) if partial else CommonCause(groups)

    @functools.cache
    def standby(need: Needs, once: bool) -> Redundancy:
        kind: Redundancy = RepairedStandby() if need.repaired else ColdStandby()
        if need.ageing:
            kind = AgeingStandby(convolution if need.convolved else Stages())
        if once:
            kind = SwitchedOnce(kind)
        if need.common and not need.repaired:
            kind = CommonCauseStandby(kind)
        return CapacityStandby(kind) if need.partial else kind

    @functools.cache
    def built_in(name: str, need: Needs, once: bool) -> Redundancy:
        running = active(need.repaired, need.common, need.partial)
        if name == "active":
            return running
        waiting = standby(need._replace(staged=need.staged and not need.convolved), once)
        return waiting if name == "standby" else Either(running, waiting)

    return [
        built_in(kind, need, flag) if isinstance(kind, str) else kind
        for kind, need, flag in zip(wanted, needs, once, strict=True)
    ]


def standby_flaw(
    need: Needs, mixes: bool, capacities: Floats, demands: Floats, k: int
) -> str | None:
    """The combinations with standby that have no exact formula here."""
    instead = "has no exact formula here. Use --redundancy active"
    if need.ageing and need.repaired:
        return f"availability on standby with Weibull or Erlang lifetimes {instead}."
    if need.ageing and need.common:
        return f"common cause on standby with Weibull or Erlang lifetimes {instead}."
    if mixes and (need.common or need.partial):
        what = "common cause" if need.common else "capacities below the demand"
        return f"standby with {what} needs units of one alternative. Add --no-mixing, or pin one."
    if need.partial:
        for capacity in capacities.tolist():
            if units_for(demands.min(), capacity, k) != units_for(demands.max(), capacity, k):
                return (
                    f"standby under a demand curve that changes how many units run {instead}, "
                    "or give one demand."
                )
    return None
