"""Finds a matrix of distances in a table: below any titles, and within any names."""

from __future__ import annotations

import attrs
import numpy as np

from metaro_problems._tables.cells import Cell, name_of
from metaro_problems._tables.rows import is_remark, is_total
from metaro_problems._tables.table import Cells, Table
from metaro_problems.tsp._distances import MAX_MATRIX_CITIES
from metaro_problems.tsp._reading.columns import counts, is_number, is_sentence
from metaro_problems.tsp._reading.matrix import VOID, Matrix

_MOST_TITLES = 20
_SAMPLE = 50


def find_matrix(table: Table) -> Matrix | None:
    """The first that fits, unless the names show that a later row is the header."""
    if len(table) > MAX_MATRIX_CITIES + _MOST_TITLES > table.cells.shape[1]:
        return None
    table = table.take(np.array([not _is_comment(row) for row in table.cells], bool))
    found = []
    for top in range(min(len(table), _MOST_TITLES)):
        matrix = _from_first_row(_trimmed(table.take(slice(top, None))))
        if matrix is not None and matrix.fits():
            found.append(matrix)
        if any(map(is_number, table.cells[top, 1:])) or is_number(table.cells[top, 0]):
            break  # no row of numbers is passed over as a title
    return max(found, key=lambda matrix: matrix.is_sure, default=None)


def _is_comment(row: Cells) -> bool:
    cells = row[row != ""]
    return len(cells) < 3 and is_remark(cells[0]) and not any(map(is_number, cells))


def _is_name(cell: Cell) -> bool:
    return cell not in VOID and not is_number(cell)


def _are_names(cells: Cells) -> bool:
    """A text or two among numbers are rather slips."""
    sample = cells[:_SAMPLE].tolist()
    texts = sum(map(_is_name, sample))
    return texts > min(2, sum(map(is_number, sample)))


def _trimmed(table: Table) -> Table:
    """Without the totals and notes below and to the right, and with any names at the left."""
    head, end = table.texts(0), len(table)
    has_head = _are_names(table.cells[0, 1:])
    while end > 1 and _is_footer(table.cells[end - 1], head, has_head):
        end -= 1
    table = table.take(slice(end))
    used = np.flatnonzero((table.cells != "").any(axis=0))
    last = table.cells[1:, used[-1]]
    is_note = _are_names(last) and not any(map(is_number, last))
    if is_note and set(map(name_of, last)) <= set(head):
        return attrs.evolve(table, cells=table.cells[:, np.roll(used, 1)])  # names at the right
    width = used[-1] + (len(used) < 3 or not (is_note or is_total(head[used[-1]])))
    return attrs.evolve(table, cells=table.cells[:, :width])


def _is_footer(row: Cells, head: list[str], has_head: bool) -> bool:
    first, *rest = row[row != ""]
    if is_total(first) or name_of(first) in head:
        return is_total(first)
    if rest:
        return _is_name(rest[0]) and not any(map(is_number, rest))
    # The last row of an upper triangle has only a name too.
    return _is_name(first) and (has_head or is_sentence(first))


def _from_first_row(table: Table) -> Matrix | None:
    left = int((table.cells != "").any(axis=0).argmax())
    cells, head = table.cells[:, left:], table.texts(0)[left:]
    if min(cells.shape) < 2:
        return None
    has_head, has_side, doubt = _margins(cells, head)
    if _is_name(head[0]) and not (has_head or has_side or any(head[1:])):
        return None  # a title
    body = table.take(slice(int(has_head), None))
    beside = list(map(name_of, body.cells[:, left].tolist())) if has_side else None
    above, width = None, len(head) - has_side
    if has_head:
        while head and not head[-1]:
            head.pop()
        # R leaves out the corner, so that its header begins above the names.
        lacks_corner = beside is not None and len(head) == width and head[0] in beside
        above = head if lacks_corner or not has_side else head[1:]
        width = len(above)
    return Matrix(body, left + has_side, width, above, beside, doubt) if width else None


def _margins(cells: Cells, head: list[str]) -> tuple[bool, bool, str]:
    """Whether the first row and the first column hold names, and what is in doubt about that."""
    height, width = cells.shape
    side = list(map(name_of, cells[:, 0].tolist()))
    has_head, has_side = _are_names(cells[0, 1:]), _are_names(cells[1:, 0])
    # Names may be numbers. Beside names that are text, only the size and the corner show it.
    if has_head and not has_side:
        return (
            True,
            height == width and (not head[0] or counts(side[1:]) or head[1:] == side[1:]),
            "",
        )
    if has_side and not has_head:
        is_counted = height == width and counts(head[1:]) and _has_diagonal(cells[1:, 1:])
        return is_counted or not _is_name(side[0]), True, ""
    if has_head:
        return True, True, ""
    if height == width + 1 and _are_labels(head) and _has_diagonal(cells[1:]):
        return True, False, ""
    if width == height + 1 and _are_labels(side) and _has_diagonal(cells[:, 1:]):
        return False, True, ""
    if sorted(head[1:]) != sorted(side[1:]) or not _are_labels(head[1:]):
        return False, False, ""
    if _is_name(head[0]) or (not head[0] and (head != side or cells[1, 1] != "")):
        return True, True, ""
    # A symmetric matrix with a blank diagonal has its first row as its first column too.
    if head[0] or not all(map(str.isdecimal, head[1:])) or head[1:] != sorted(head[1:], key=int):
        return False, False, ""
    is_likely = width > 5 or counts(head[1:])
    doubt = (
        f"the first row and column are read as {'names' if is_likely else 'distances'}. To make it "
        "plain, write a title in the first cell if they are names, and 0 if they are distances."
    )
    return is_likely, is_likely, doubt


def _are_labels(texts: list[str]) -> bool:
    return len(set(texts) - VOID) == len(texts)


def _has_diagonal(cells: Cells) -> bool:
    return len(set(map(name_of, cells.diagonal()))) == 1
