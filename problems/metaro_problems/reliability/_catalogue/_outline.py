"""Indented bills of materials, in which a column of levels tells the assemblies from the parts."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import attrs
import numpy as np

from metaro_problems._tables.cells import name_of
from metaro_problems._tables.table import Cells, Mask, filled
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._headers import SURVIVAL, normalise
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._roles import CHANCES, option

_LEVELS = re.compile(r"(bom_|indenture_)?(level|lvl)|indent(ure)?|stufe|ebene")
_NUMBERS = re.compile(r"(item|pos|position|find|wbs)(_(no|nr|number))?|no")


class Outline(NamedTuple):
    """`is_assembly` marks the rows to leave out, and `multiples` has how often each row occurs."""

    is_assembly: Mask
    multiples: Floats
    doubt: str = ""


def outline_of(columns: list[Column]) -> Outline | None:
    """None unless a column has levels such as 1, 2, 2 or item numbers such as 1, 1.1, 1.2."""
    for column in (one for one in columns if not one.is_stated):
        name = normalise(column.header)
        if _LEVELS.fullmatch(name) and (depths := _levels(column.cells)):
            return _outline(column, depths, columns)
        if _NUMBERS.fullmatch(name) and (depths := _dotted(column.cells)):
            return _outline(column, depths, columns)
    return None


def _levels(cells: Cells) -> list[int]:
    texts = list(map(name_of, cells))
    if not all(re.fullmatch(r"[.\s]*\d\d?", text) for text in texts):
        return _dotted(cells)
    depths = [int(text.strip(". ")) for text in texts]
    steps = [below - above for above, below in itertools.pairwise(depths)]
    return depths if max(steps, default=0) == 1 and depths[0] == min(depths) else []


def _dotted(cells: Cells) -> list[int]:
    texts = list(map(name_of, cells))
    pairs = [pair for pair in itertools.pairwise(texts) if pair[1].count(".") > pair[0].count(".")]
    is_nested = pairs and all(below.startswith(f"{above}.") for above, below in pairs)
    return [text.count(".") for text in texts] if is_nested else []


def _outline(levels: Column, depths: list[int], columns: list[Column]) -> Outline:
    has_members = np.append(np.diff(depths) > 0, False)
    rated = [filled(one.cells) for one in columns if one.role in SURVIVAL + CHANCES]
    has_chance: Mask = np.any(rated, axis=0)
    quantity = next((one for one in columns if one.role == "quantity"), None)
    multiples, above = np.ones(len(depths)), [(-1, 1.0)]
    for row, depth in enumerate(depths):
        while above[-1][0] >= depth:
            above.pop()
        multiples[row] = above[-1][1]
        if has_members[row] and not has_chance[row]:
            above.append((depth, multiples[row] * _count(quantity, row)))
    outline = Outline(has_members & ~has_chance, multiples)
    for row in np.flatnonzero(has_members & has_chance)[:1].tolist():
        doubt = (
            "this row looks like an assembly of the rows below it, but is counted as one more "
            "part. If its figures only sum theirs up, empty its failure rate or other chance, and "
            f"otherwise give {option(levels.header, 'ignore')}."
        )
        return outline._replace(doubt=str(levels.error(row, doubt)))
    return outline


def _count(quantity: Column | None, row: int) -> int:
    if quantity is None or not filled(quantity.cells[row : row + 1])[0]:
        return 1
    whole = re.fullmatch(r"([1-9]\d{0,8})(?:[.,]0{1,2})?", name_of(quantity.cells[row]))
    if not whole:
        raise quantity.error(row, "an assembly's quantity must be a whole number, 1 or more.")
    return int(whole[1])


def without(columns: list[Column], outline: Outline) -> list[Column]:
    """The columns of the parts alone, as rows of a table of their own."""
    body = columns[0].table.take(~outline.is_assembly)
    rows = np.arange(len(body))
    return [
        attrs.evolve(one, cells=one.cells[~outline.is_assembly], table=body, rows=rows)
        for one in columns
    ]
