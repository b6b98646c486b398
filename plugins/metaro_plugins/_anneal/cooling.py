"""How the temperature falls as a run goes from its start to its limit."""

from __future__ import annotations

import attrs

from metaro import InputError, Part, compiled


class Cooling(Part):
    """A schedule. It sees only the share of the limit that is used, so it fits any limit."""

    __slots__ = ()

    def temperature(self, initial: float, final: float, progress: float) -> float:
        """`initial` at progress 0, and `final` at 1."""
        raise NotImplementedError


@compiled
@attrs.frozen
class Geometric(Cooling):
    """The same factor at every step: T = T0 (T1 / T0)^p."""

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return float(initial * (final / initial) ** progress)


@compiled
@attrs.frozen
class Linear(Cooling):
    """The same drop at every step: T = T0 + p (T1 - T0)."""

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return initial * (1.0 - progress) + final * progress


@compiled
@attrs.frozen
class LundyMees(Cooling):
    """Fast at first and slow when cold: 1 / T rises evenly (Lundy and Mees, 1986)."""

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return 1.0 / ((1.0 - progress) / initial + progress / final)


_BY_NAME = {"geometric": Geometric(), "linear": Linear(), "lundy-mees": LundyMees()}


def to_cooling(value: Cooling | str) -> Cooling:
    if isinstance(value, Cooling):
        return value
    if value not in _BY_NAME:
        raise InputError(f"cooling is one of {', '.join(_BY_NAME)} or a Cooling, not {value!r}.")
    return _BY_NAME[value]
