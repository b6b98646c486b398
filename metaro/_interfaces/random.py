"""The one source of randomness: the same numbers in compiled and interpreted code."""

from __future__ import annotations

import attrs
import numpy as np

from metaro._jit import UInt64, compiled

_MASK = 0xFFFFFFFFFFFFFFFF


def _word(seed: int) -> int:
    return int(seed) & _MASK


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class Random:
    """SplitMix64 (Steele, Lea and Flood, 2014). `Random(seed)` takes any integer."""

    _seed: UInt64 = attrs.field(converter=_word)

    def random(self) -> float:
        """Uniform in [0, 1)."""
        word = self._seed = (self._seed + 0x9E3779B97F4A7C15) & _MASK
        word = ((word ^ word >> 30) * 0xBF58476D1CE4E5B9) & _MASK
        word = ((word ^ word >> 27) * 0x94D049BB133111EB) & _MASK
        return ((word ^ word >> 31) >> 11) * 1.1102230246251565e-16

    def below(self, limit: int) -> int:
        """Uniform among 0, 1, ..., limit - 1."""
        return int(self.random() * limit)

    def other(self, limit: int, taken: int) -> int:
        """Uniform among 0, 1, ..., limit - 1 without `taken`, or `taken` if there is no other."""
        drawn = self.below(limit - 1)
        return drawn + 1 if taken <= drawn < limit - 1 else drawn

    def spawn(self) -> Random:
        """An independent generator, seeded from this one. Not for compiled code."""
        return Random(self.below(2**53))

    def numpy(self) -> np.random.Generator:
        """A numpy generator seeded from this one, to draw whole arrays. Not for compiled code."""
        return np.random.default_rng(self.below(2**53))
