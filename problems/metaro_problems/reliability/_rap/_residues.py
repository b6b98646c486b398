"""What is left of a system once some subsystems are decided, as paths and as arrows.

The subsystem that is decided i-th is level i. Equal residues stand for the same rest of the system.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from metaro_problems.reliability._rap._network import FAILED, WORKING

_BATCH = 2000  # residues
_BATCH_WORDS = 40_000  # few enough to stay in the processor's cache

_Words = NDArray[np.uint64]


class Residues(Protocol):
    """Goes through the levels once. A residue is hashable, and is neither FAILED nor WORKING."""

    whole: Any

    def size(self, residues: Sequence[Any]) -> int:
        """The number of terms in some residues of the present level."""

    def split(self, residues: Sequence[Any]) -> Iterator[list[Any]]:
        """Decide a level. In batches: what each residue leaves if it fails, then if it works."""


def _bits(mask: int) -> Iterator[int]:
    while mask:
        highest = mask.bit_length() - 1
        yield highest
        mask ^= 1 << highest


class PathResidues:
    """A residue is the set of what is left of the paths, as a mask with one bit a path.

    One path stands for all that have the same rest. Bits 0 and 1 are left to the ends.
    """

    def __init__(self, paths: Sequence[Sequence[int]], order: Sequence[int]) -> None:
        level_of = {subsystem: level for level, subsystem in enumerate(order)}
        rests = dict.fromkeys(sum({1 << level_of[one] for one in path}) for path in paths)
        self._path_of = {rest: path for path, rest in enumerate(rests, start=2)}
        holds = np.zeros((len(order), len(rests) // 8 + 2), np.uint8)
        for rest, path in self._path_of.items():
            holds[list(_bits(rest)), path // 8] |= 1 << path % 8
        self._holders = [int.from_bytes(row.tobytes(), "little") for row in holds]
        self._level = 0
        self.whole = (1 << len(rests)) - 1 << 2

    def size(self, residues: Sequence[int]) -> int:
        return sum(map(int.bit_count, residues))

    def split(self, residues: Sequence[int]) -> Iterator[list[Any]]:
        decided, holders = 1 << self._level, self._holders[self._level]
        self._level += 1
        shorter = {path: rest ^ decided for rest, path in self._path_of.items() if rest & decided}
        for path, rest in shorter.items():
            del self._path_of[rest | decided]
            self._path_of.setdefault(rest, path)
        complete = sum(1 << path for path, rest in shorter.items() if not rest)

        @functools.cache
        def outcome(path: int) -> tuple[int, int]:
            """The path that now stands for this one, and those that hold all of its rest."""
            supersets = (self._holders[level] for level in _bits(shorter[path]))
            return 1 << self._path_of[shorter[path]], functools.reduce(operator.and_, supersets)

        @functools.lru_cache(maxsize=_BATCH)
        def outcomes(paths: int) -> tuple[int, int]:
            gained = needless = 0
            for one, supersets in map(outcome, _bits(paths)):
                gained |= one
                needless |= supersets
            return gained, ~needless

        for first in range(0, len(residues), _BATCH):
            children: list[Any] = []
            for residue in residues[first : first + _BATCH]:
                through = residue & holders
                others = residue ^ through
                if through & complete:
                    children += others or FAILED, WORKING
                else:
                    gained, needed = outcomes(through)
                    children += others or FAILED, gained | others & needed
            yield children


class ArrowResidues:
    """A residue gives, for each undecided subsystem that leads to a decided one and then for the
    source, the undecided ones that it reaches through those that work.

    These are the bytes of one mask each. A point holds a bit of the masks only while it can matter,
    so that a long diagram needs no longer masks than a short one.
    """

    def __init__(self, leads: Sequence[set[int]], order: Sequence[int]) -> None:
        count, self._source, self._sink = len(leads) - 1, len(order), len(order) + 1
        level_of = {one: level for level, one in enumerate(order)} | {count + 1: self._sink}
        self._leads = [
            [level_of[other] for other in leads[point] if other in level_of]
            for point in (*order, count)
        ]
        # The points whose arrows first count at each level.
        self._entering: list[list[int]] = [[] for _ in order]
        for point in range(len(order)):
            self._entering[min([point, *self._leads[point]])].append(point)
        self._bit_of, self._width = self._allot_bits()
        self._level, self._fringe = 0, [self._source]
        self.whole = self._masks([self._leads[self._source]]).tobytes()

    def size(self, residues: Sequence[bytes]) -> int:
        return len(residues) * len(self._fringe)

    def split(self, residues: Sequence[bytes]) -> Iterator[list[Any]]:
        level, before, entering = self._level, self._fringe, self._entering[self._level]
        place = {point: at for at, point in enumerate(before + entering)}
        self._level, self._fringe = level + 1, sorted(place.keys() - {level})
        kept = [place[point] for point in self._fringe]
        fresh = self._masks(self._leads[point] for point in entering).T[..., None]
        decided, sink = self._masks([[level], [self._sink]])[..., None, None]
        selves = self._masks([point] for point in self._fringe[:-1]).T[..., None]
        word = self._bit_of[level] // 64

        batch = _BATCH_WORDS // (len(place) * self._width) + 1
        for first in range(0, len(residues), batch):
            # The axes are the masks' words, the points and the residues.
            some = residues[first : first + batch]
            known = np.empty((self._width, len(place), len(some)), np.uint64)
            stored = np.frombuffer(b"".join(some), np.uint64).reshape(len(some), -1, self._width)
            known[:, : len(before)], known[:, len(before) :] = stored.T, fresh
            reached, onward = known[:, kept], known[:, [place[level]]]
            extended = reached | onward * (reached[word] & decided[word] != 0)
            children: list[Any] = [None] * (2 * len(some))
            children[::2] = _simplest(reached & ~decided, selves, sink)
            children[1::2] = _simplest(extended & ~decided, selves, sink)
            yield children

    def _allot_bits(self) -> tuple[dict[int, int], int]:
        """Each point's bit, and how many words a mask has. The sink's bit is 0."""
        first = dict.fromkeys([self._sink, *self._leads[self._source]])
        bit_of = {point: bit for bit, point in enumerate(first)}
        free: list[int] = []
        size = len(bit_of)
        for level, entering in enumerate(self._entering):
            for point in entering:
                for other in point, *self._leads[point]:
                    if other not in bit_of:
                        if not free:
                            free.append(size)
                            size += 1
                        bit_of[other] = free.pop()
            free.append(bit_of[level])
        return bit_of, (size + 63) // 64

    def _masks(self, sets: Iterable[Iterable[int]]) -> _Words:
        masks = (sum(1 << self._bit_of[point] for point in points) for points in sets)
        data = b"".join(mask.to_bytes(8 * self._width, "little") for mask in masks)
        return np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, self._width)


def _simplest(reached: _Words, selves: _Words, sink: _Words) -> list[Any]:
    """Arrows into what the source reaches already, or beside one to the sink, add nothing."""
    live, rest = reached[:, -1:], reached[:, :-1]
    rest[...] = np.where(rest[0] & sink[0], sink, rest & ~live & ~selves)
    rows = np.ascontiguousarray(reached.T).reshape(reached.shape[2], -1)
    residues = rows.view(f"V{rows[0].nbytes}").ravel().astype(object)
    residues[~live.any(axis=(0, 1))] = FAILED
    residues[live[0, 0] & sink[0, 0] != 0] = WORKING
    return list(residues)
