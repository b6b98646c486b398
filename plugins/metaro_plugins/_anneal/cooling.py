"""How the temperature falls as a run goes from its start to its limit."""

from __future__ import annotations

import attrs

from metaro import InputError, Part, compiled


class Cooling(Part):
    """The base of annealing's schedules, which say how the temperature falls.

    A schedule sees only the share of the limit that is used, so it fits any limit. A subclass gives
    `temperature`, and is marked with `@metaro.compiled` to keep the search compiled.
    """

    __slots__ = ()

    def temperature(self, initial: float, final: float, progress: float) -> float:
        """The temperature at a point of the cooling. Required.

        Args:
            initial: The temperature to give at the start, T0.
            final: The temperature to give at the end, T1.
            progress: How far the cooling has come, p, from 0 to 1.
        """
        raise NotImplementedError


@compiled
@attrs.frozen
class Geometric(Cooling):
    """Cool by the same factor at every step: T = T0 (T1 / T0)^p at the progress p."""

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return float(initial * (final / initial) ** progress)


@compiled
@attrs.frozen
class Linear(Cooling):
    """Cool by the same amount at every step: T = T0 + p (T1 - T0) at the progress p."""

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return initial * (1.0 - progress) + final * progress


@compiled
@attrs.frozen
class LundyMees(Cooling):
    """Cool fast at first and slowly when cold: 1 / T = (1 - p) / T0 + p / T1 at the progress p.

    This is the schedule of Lundy and Mees (1986), fitted to the limit.
    """

    def temperature(self, initial: float, final: float, progress: float) -> float:
        return 1.0 / ((1.0 - progress) / initial + progress / final)


_BY_NAME = {"geometric": Geometric(), "linear": Linear(), "lundy-mees": LundyMees()}


def to_cooling(value: Cooling | str) -> Cooling:
    if isinstance(value, Cooling):
        return value
    if value not in _BY_NAME:
        raise InputError(f"cooling is one of {', '.join(_BY_NAME)} or a Cooling, not {value!r}.")
    return _BY_NAME[value]
