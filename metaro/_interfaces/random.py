"""The one source of randomness: the same numbers in compiled and interpreted code."""

from __future__ import annotations

import attrs
import numpy as np

from metaro._jit import UInt64, compiled
from metaro._jit._primitives import portion

_MASK = 0xFFFFFFFFFFFFFFFF


def _word(seed: int) -> int:
    return int(seed) & _MASK


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class Random:
    """A seeded generator that gives the same numbers in compiled code as in plain Python.

    The algorithm is SplitMix64 (Steele, Lea and Flood, 2014).

    Args:
        seed: Any integer. Only its lowest 64 bits count.
    """

    _seed: UInt64 = attrs.field(converter=_word)

    def random(self) -> float:
        """Return a uniform number from 0 up to, but not including, 1."""
        word = self._seed = (self._seed + 0x9E3779B97F4A7C15) & _MASK
        word = ((word ^ word >> 30) * 0xBF58476D1CE4E5B9) & _MASK
        word = ((word ^ word >> 27) * 0x94D049BB133111EB) & _MASK
        return ((word ^ word >> 31) >> 11) * 1.1102230246251565e-16

    def below(self, limit: int) -> int:
        """Return one of 0, 1, ..., `limit` - 1, each with the same chance."""
        # This is `int(self.random() * limit)`. A helper for both would slow plain Python.
        word = self._seed = (self._seed + 0x9E3779B97F4A7C15) & _MASK
        word = ((word ^ word >> 30) * 0xBF58476D1CE4E5B9) & _MASK
        word = ((word ^ word >> 27) * 0x94D049BB133111EB) & _MASK
        return portion((word ^ word >> 31) >> 11, limit)

    def other(self, limit: int, taken: int) -> int:
        """Return one of 0, 1, ..., `limit` - 1 but not `taken`, unless there is no other."""
        drawn = self.below(limit - 1)
        return drawn + 1 if taken <= drawn < limit - 1 else drawn

    def _restart(self, seed: int) -> None:
        """Go on as a new generator of this seed would, which is from 0."""
        self._seed = int(seed)

    def spawn(self) -> Random:
        """Return an independent generator, seeded from this one. Not for compiled code."""
        return Random(self.below(2**53))

    def numpy(self) -> np.random.Generator:
        """Return a NumPy generator seeded from this one, for arrays. Not for compiled code."""
        return np.random.default_rng(self.below(2**53))
