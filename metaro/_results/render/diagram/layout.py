"""Lays out a block diagram on a page of fixed width, and as long as it takes.

A long series wraps onto further rows. A group that is nested too deeply to fit, or that stands in
several places, gets a box that refers to a detail further down.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from metaro._interfaces.picture import BlockDiagram, Box, Group, Link
from metaro._results.render.diagram import meshes
from metaro._results.render.diagram.cards import card
from metaro._results.render.diagram.lettering import LINE, lines, width
from metaro._results.render.diagram.shapes import GAP, Look, Outline, Shape, Words

PAGE = 770.0
_TERMINAL, _RADIUS = 26.0, 3.0
_DEEPEST = 7  # groups within each other
_BRIDGE = [
    Link(tail, head, part, one_way=False)
    for part, (tail, head) in enumerate([(0, 2), (2, 1), (0, 3), (3, 1), (2, 3)])
]
_SHARED = "A block with an orange outline stands in several places, and is one and the same."
_CROSSING = "Within a network, a line leads both ways unless it has a solid arrowhead."


def laid_out(picture: BlockDiagram) -> Shape:
    page, sheet = _Page(picture.whole), Shape()
    room = PAGE - 2 * _TERMINAL
    whole = _between_terminals(page.shape(picture.whole, room, 0))
    sheet.put(whole, 0, -whole.top)
    for group, name in page.details:  # which grows meanwhile
        sheet.words.append(Words(0, sheet.bottom + 2 * GAP, name.capitalize(), "name", "left"))
        detail = _between_terminals(page.group(group, room, 0))
        sheet.put(detail, 0, sheet.bottom + 3 * GAP - detail.top)
    legend = [*picture.legend, *[_SHARED] * page.has_shared, *[_CROSSING] * page.has_mesh]
    sheet.bottom += GAP * bool(legend)
    for line in lines(" ".join(legend), "note", max(sheet.width, 420), 20) if legend else ():
        sheet.words.append(Words(0, sheet.bottom + LINE / 2, line, "note", "left"))
        sheet.cover((width(line, "note"), sheet.bottom + LINE))
    return sheet


class _Page:
    def __init__(self, whole: Box | Group) -> None:
        self._uses: Counter[Box | Group] = Counter()
        waiting = [whole]
        while waiting:
            self._uses[part := waiting.pop()] += 1
            if isinstance(part, Group) and self._uses[part] == 1:
                waiting += part.parts
        self.has_shared = max(self._uses.values()) > 1
        self.has_mesh = False
        self.details: list[tuple[Group, str]] = []
        self._later: dict[Box | Group, Box] = {}

    def shape(self, part: Box | Group, room: float, depth: int) -> Shape:
        if isinstance(part, Group) and self._uses[part] == 1 and depth < _DEEPEST:
            return self.group(part, room, depth)
        return card(*self._box(part))

    def _box(self, part: Box | Group) -> tuple[Box, Look]:
        """A shared box shows what it holds only the first time."""
        look: Look = "shared" if self._uses[part] > 1 else "card"
        if part not in self._later:
            if isinstance(part, Box):
                self._later[part] = Box(part.name)
                return part, look
            self.details.append((part, name := f"detail {len(self.details) + 1}"))
            self._later[part] = Box(name.capitalize(), notes=[part.label or "drawn below"])
        return self._later[part], look

    def group(self, group: Group, room: float, depth: int) -> Shape:
        room -= GAP * bool(group.label)
        if group.kind in ("mesh", "bridge"):
            shape = self._mesh(group, room, depth + 2)
        elif group.kind == "parallel":
            room -= 3 * GAP + _gate_width(group.gate)
            shape = _parallel([self.shape(one, room, depth + 1) for one in group.parts], group.gate)
        else:
            parts = [self.shape(one, room - 2 * GAP, depth + 1) for one in group.parts]
            shape = (_series if group.kind == "series" else _heap)(parts, room)
        return _framed(shape, group.label) if group.label else shape

    def _mesh(self, group: Group, room: float, depth: int) -> Shape:
        ways = [self._both_ways(part, room / 2 - 4 * GAP, depth) for part in group.parts]
        level, upright = zip(*ways, strict=True)
        if group.kind == "bridge" and (shape := _bridge(level[:4], upright[4])).width <= room:
            return shape
        self.has_mesh = True
        return meshes.mesh(group.links or _BRIDGE, level, upright, room)

    def _both_ways(self, part: Box | Group, room: float, depth: int) -> tuple[Shape, Shape]:
        """The part for a wire that runs across the page, and for one that runs down it."""
        if isinstance(part, Group):
            shape = self.shape(part, room, depth)
            return shape.levelled(), shape.upright()
        box = self._box(part)
        return card(*box), card(*box, wired=False)


def _rows(parts: Sequence[Shape], room: float) -> list[list[Shape]]:
    """As few rows as fit the room, and these about equally long."""

    def filled(most: float) -> list[list[Shape]]:
        rows: list[list[Shape]] = []
        used = most
        for part in parts:
            if (used := used + GAP + part.width) > most:
                rows.append([])
                used = part.width
            rows[-1].append(part)
        return rows

    rows = filled(room)
    while len(rows) > 1 and room > 0 and len(tighter := filled(room := room - GAP)) == len(rows):
        rows = tighter
    return rows


def _series(parts: Sequence[Shape], room: float) -> Shape:
    rows = []
    for some in _rows(parts, room - 2 * GAP):
        rows.append(row := Shape())
        row.exit = row.put(some[0], 0, 0)[1]
        for part in some[1:]:
            row.wire((row.width, row.exit), (row.width + GAP, row.exit))
            row.exit = row.put(part, row.width, row.exit)[1]
    if len(rows) == 1:
        return rows[0]
    shape, half = Shape(), GAP / 2
    shape.wire((0, 0), (GAP, 0))
    x, y = shape.put(rows[0], GAP, 0)
    for row in rows[1:]:
        back = shape.bottom + 0.75 * GAP
        level = back + 0.75 * GAP - row.top
        turn = (x + half, y), (x + half, back), (half, back), (half, level)
        shape.wire((x, y), *turn, (GAP, level))
        shape.pointers.append((x / 2, back))
        x, y = shape.put(row, GAP, level)
    shape.wire((x, y), (max(shape.width + half, x), y))
    shape.exit = y
    return shape


def _heap(parts: Sequence[Shape], room: float) -> Shape:
    shape = Shape()
    for row in _rows(parts, room):
        x, y = 0.0, shape.bottom + GAP * bool(shape.width)
        for part in row:
            x = shape.put(part, x, y - part.top)[0] + GAP
    shape.exit = shape.bottom / 2
    return shape.entered_at(shape.exit)


def _gate_width(gate: str) -> float:
    return max(width(gate, "item") + 10, 26) if gate else 0.0


def _parallel(parts: Sequence[Shape], gate: str) -> Shape:
    shape, widest = Shape(), max(part.width for part in parts)
    left, right = GAP / 2, widest + 2.5 * GAP
    entries, exits = list[float](), list[float]()
    for part in parts:
        entries.append(shape.bottom + 0.75 * GAP * bool(entries) - part.top)
        start = 1.5 * GAP + (widest - part.width) / 2
        shape.wire((left, entries[-1]), (start, entries[-1]))
        x, y = shape.put(part, start, entries[-1])
        shape.wire((x, y), (right, y))
        exits.append(y)
    entry, shape.exit = _middle(entries), _middle(exits)
    shape.wire((left, entries[0]), (left, entries[-1]))
    shape.wire((right, exits[0]), (right, exits[-1]))
    shape.wire((0, entry), (left, entry))
    if size := _gate_width(gate):
        # The circle lies on the bus, so that the branches end in it.
        shape.outlines.append(Outline(right - 8, shape.exit - 13, size, 26, "gate"))
        shape.words.append(Words(right - 8 + size / 2, shape.exit, gate, "item"))
    shape.wire((right, shape.exit), (right + (size - 8 if size else 0) + GAP / 2, shape.exit))
    return shape.entered_at(entry)


def _middle(levels: Sequence[float]) -> float:
    """Halfway down a bus, or at a branch that is nearly there, which spares a small step."""
    half = (levels[0] + levels[-1]) / 2
    nearest = min(levels, key=lambda level: abs(level - half))
    return nearest if abs(nearest - half) < GAP and len(levels) > 2 else half


def _bridge(arms: Sequence[Shape], cross: Shape) -> Shape:
    shape, half = Shape(), GAP / 2
    first, second = (max(part.width for part in arms[at::2]) for at in (0, 1))
    middle = first + 2 * GAP + cross.width / 2
    right = middle + cross.width / 2 + second + 1.5 * GAP
    apart = max(part.bottom for part in arms[:2]) - min(part.top for part in arms[2:]) + GAP
    reach = max(apart, cross.height + 2 * GAP) / 2
    for (before, after), way in (arms[:2], -1), (arms[2:], 1):
        y = way * reach
        start, later = 1.25 * GAP + (first - before.width) / 2, right - 0.75 * GAP - second
        later += (second - after.width) / 2
        shape.wire((half, 0), (half, y), (start, y))
        shape.wire(shape.put(before, start, y), (later, y))
        shape.wire(shape.put(after, later, y), (right, y), (right, 0))
        shape.wire((middle, y), (middle, way * cross.height / 2))
        shape.dots.append((middle, y))
    shape.put(cross, middle - cross.width / 2, -cross.height / 2 - cross.top)
    shape.wire((0, 0), (half, 0))
    shape.wire((right, 0), (right + half, 0))
    return shape


def _framed(inner: Shape, label: str) -> Shape:
    shape, half = Shape(), GAP / 2
    heading = lines(label, "note", max(inner.width, 120), 3)
    across = max(inner.width, *(width(line, "note") for line in heading)) + 2 * half
    top = inner.top - LINE * len(heading) - half
    shape.outlines.append(Outline(0, top, across, inner.bottom + half - top, "frame"))
    for at, line in enumerate(heading):
        shape.words.append(Words(half, top + 3 + (at + 0.5) * LINE, line, "note", "left"))
    shape.wire((0, 0), (half, 0))
    x, shape.exit = shape.put(inner, half, 0)
    shape.wire((x, shape.exit), (across, shape.exit))
    shape.cover((0, top), (0, inner.bottom + half))
    return shape


def _between_terminals(inner: Shape) -> Shape:
    shape = Shape()
    x, y = shape.put(inner, _TERMINAL, 0)
    shape.wire((8, 0), (_TERMINAL, 0))
    shape.wire((x, y), (x + _TERMINAL - 8, y))
    for name, at, level in ("in", 8.0, 0.0), ("out", x + _TERMINAL - 8, y):
        size = 2 * _RADIUS
        shape.outlines.append(Outline(at - _RADIUS, level - _RADIUS, size, size, "terminal"))
        shape.words.append(Words(at, level - LINE, name, "note"))
        shape.cover((at + 8, level - 1.5 * LINE), (at, level + _RADIUS))
    return shape
