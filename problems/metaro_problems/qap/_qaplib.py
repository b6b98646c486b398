"""Reads QAPLIB instances and solutions (Burkard, Karisch and Rendl, 1997)."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

import numpy as np

from metaro import InputError
from metaro_problems._numbers import Floats, Passage
from metaro_problems._permutation import first_stray, from_one

MAX_FACILITIES = 2_000

# Some collections write a bound and the best known cost beside the size, or after the matrices.
_MOST_REMARKS = 2


def read_matrices(path: str | os.PathLike[str], encoding: str | None) -> tuple[Floats, Floats]:
    whole = Passage.read(path, encoding)
    if whole.text.rstrip().endswith("EOF"):
        whole = whole.part(0, whole.text.rindex("EOF"))
    first = re.search(r"(\S+)(.*)", whole.text)
    if first is None:
        raise InputError(f"{whole.source} is empty. A QAPLIB file holds a size and two matrices.")
    size = whole.part(*first.span(1)).size("facilities", MAX_FACILITIES)
    wanted = 2 * size * size
    numbers = whole.numbers(1 + _MOST_REMARKS + 3 * size * size)[1:]
    remarks = len(first[2].split(maxsplit=_MOST_REMARKS))
    # A first line as long as a row is taken for one, so that a surplus cannot shift the matrices.
    skipped = remarks if remarks <= _MOST_REMARKS and remarks not in (size, wanted) else 0
    numbers = numbers[skipped:]
    starts = (0, size * size) if len(numbers) == wanted else _starts(whole, numbers, size, skipped)
    if starts is None:
        raise whole.error_at_word(_miscount(size, len(numbers)), 1 + skipped + wanted)
    flows, distances = (numbers[start : start + size * size] for start in starts)
    return flows.reshape(size, size), distances.reshape(size, size)


def _starts(whole: Passage, numbers: Floats, size: int, skipped: int) -> tuple[int, int] | None:
    """Where the matrices begin among numbers that hold more. None unless the file makes it plain.

    A stray number within a matrix must not pass for a remark, since it shifts all that follows.
    """
    layouts = list(_layouts(numbers, size))
    if not layouts:
        return None
    counts = [len(line.split()) for line in whole.text.split("\n")]
    breaks = set((np.cumsum(counts) - 1 - skipped).tolist())
    by_lines = [
        starts
        for starts in layouts
        if all(start + row * size in breaks for start in starts for row in range(size + 1))
    ]
    if len(by_lines) == 1:
        return by_lines[0]
    # No facility has a flow to itself in most instances, nor a location a distance.
    diagonal = np.arange(size) * (size + 1)
    hollow = [
        starts
        for starts in by_lines or layouts
        if not numbers[np.add.outer(starts, diagonal)].any()
    ]
    if len(hollow) == 1:
        return hollow[0]
    # Where rows run on from line to line, the matrices may still have lines of their own.
    apart = [
        starts
        for starts in hollow or by_lines or layouts
        if all({start, start + size * size} <= breaks for start in starts)
    ]
    return apart[0] if len(apart) == 1 else None


def _layouts(numbers: Floats, size: int) -> Iterator[tuple[int, int]]:
    """Remarks before and after the matrices, the size again between, or a solution at the end."""
    entries = size * size
    surplus = len(numbers) - 2 * entries
    if 0 < surplus <= min(_MOST_REMARKS, size - 1):
        for before in range(surplus + 1):
            yield before, before + entries
            if before < surplus and numbers[before + entries] == size:
                yield before, before + entries + 1
    elif 0 < surplus - size <= _MOST_REMARKS and surplus < entries:
        tail = numbers[2 * entries :]
        if any(first_stray(from_one(part)) is None for part in (tail[-size:], tail[:size])):
            yield 0, entries


def _miscount(size: int, found: int) -> str:
    wanted = 2 * size * size
    if found == 3 * size * size:
        return "a third matrix, of linear costs, is not supported: only flows and distances are."
    advice = "It looks like a solution file." if found == size else "Check the size at the top."
    if 0 < found - wanted <= _MOST_REMARKS:
        advice = "Look for a stray number. A best known cost may stand beside the size."
    return (
        f"two matrices of size {size} take {wanted} numbers, but there are "
        f"{'more' if found > wanted else f'only {found}'}. {advice}"
    )


def read_assignment(path: str | os.PathLike[str], size: int) -> tuple[Floats, float | None]:
    """The locations that a file lists, from 1 and not yet checked, and the cost that it states."""
    whole = Passage.read(path).as_list()
    numbers = whole.numbers(MAX_FACILITIES + 2)
    bare = first_stray(from_one(numbers)) is None
    if len(numbers) < 3 or numbers[0] != len(numbers) - 2 or (bare and len(numbers) == size):
        return from_one(numbers), None
    if numbers[0] != size:
        raise whole.error_at_word(
            f"this is a solution for {numbers[0]:.0f} facilities, but the instance has {size}.", 0
        )
    return from_one(numbers[2:]), float(numbers[1])
