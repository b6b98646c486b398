"""Draws one box of a diagram: its name, its items one above the other, and its notes."""

from __future__ import annotations

from collections.abc import Sequence

from metaro._interfaces.picture import Box, Stack
from metaro._results.render.diagram.lettering import LINE, lines, width
from metaro._results.render.diagram.shapes import Look, Outline, Shape, Words

_LEAST_WIDTH, _TEXT_WIDTH, _ITEM_WIDTH = 54.0, 108.0, 84.0
_MARGIN, _SIDE, _BETWEEN, _SHADOW = 4.0, 10.0, 3.0, 2.5
_MOST_ITEMS = 4


def card(box: Box, look: Look, *, wired: bool = True) -> Shape:
    """If `wired`, the wire that enters at its side goes on to each item."""
    names = lines(box.name, "name", _TEXT_WIDTH, 4)
    notes = [line for note in box.notes for line in lines(note, "note", _TEXT_WIDTH, 3)]
    items = [(stack, _item_lines(stack)) for stack in _shown(box.stacks)]
    across = max(
        _LEAST_WIDTH,
        *(width(line, "name") + 2 * _MARGIN + 2 for line in names),
        *(width(line, "note") + 2 * _MARGIN + 2 for line in notes),
        *(width(line, "item") + 2 * (_SIDE + _MARGIN) for _, own in items for line in own),
    )
    shape, middle, y = Shape(across), across / 2, _MARGIN
    for line in names:
        shape.words.append(Words(middle, y + LINE / 2, line, "name"))
        y += LINE
    levels = []
    for stack, own in items:
        y += _BETWEEN
        style: Look = "dashed" if stack.dashed else "item"
        outline = Outline(_SIDE, y, across - 2 * _SIDE, LINE * len(own) + 2, style)
        if stack.number > 1:
            shape.outlines.append(outline._replace(x=_SIDE + _SHADOW, y=y + _SHADOW))
        shape.outlines.append(outline)
        for at, line in enumerate(own):
            shape.words.append(Words(middle, y + 1 + (at + 0.5) * LINE, line, "item"))
        levels.append(y + outline.height / 2)
        y += outline.height + _SHADOW * (stack.number > 1)
    y += _BETWEEN * bool(items and notes)
    for line in notes:
        shape.words.append(Words(middle, y + LINE / 2, line, "note"))
        y += LINE
    shape.bottom = y + _MARGIN
    shape.outlines.insert(0, Outline(0, 0, across, shape.bottom, look))
    shape.exit = entry = (levels[0] + levels[-1]) / 2 if levels else shape.bottom / 2
    for side, way in ((0.0, 1), (across, -1)) if levels and wired else ():
        bus = side + way * _SIDE / 2
        shape.wire((side, entry), (bus, entry))
        shape.wire((bus, levels[0]), (bus, levels[-1]))
        for level in levels:
            shape.wire((bus, level), (side + way * _SIDE, level))
    return shape.entered_at(entry)


def _shown(stacks: Sequence[Stack]) -> list[Stack]:
    """A few items one by one, and more as stacks."""
    if sum(stack.number for stack in stacks) <= _MOST_ITEMS:
        return [stack._replace(number=1) for stack in stacks for _ in range(stack.number)]
    if len(stacks) <= _MOST_ITEMS + 1:
        return list(stacks)
    rest = stacks[_MOST_ITEMS:]
    others = Stack("others", sum(one.number for one in rest), all(one.dashed for one in rest))
    return [*stacks[:_MOST_ITEMS], others]


def _item_lines(stack: Stack) -> list[str]:
    *first, last = lines(stack.name, "item", _ITEM_WIDTH, 2)
    if stack.number == 1:
        return [*first, last]
    count = f"\N{MULTIPLICATION SIGN} {stack.number:,}"
    fits = width(f"{last} {count}", "item") <= _ITEM_WIDTH
    return [*first, f"{last} {count}"] if fits else [*first, last, count]
