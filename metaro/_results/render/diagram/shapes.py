"""Pieces of a drawing. Lengths are in points, and y grows downwards."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

import attrs

Point: TypeAlias = tuple[float, float]
Look: TypeAlias = Literal["frame", "card", "shared", "item", "dashed", "gate", "terminal"]
Font: TypeAlias = Literal["name", "item", "note"]

GAP = 12.0


class Outline(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    look: Look


class Words(NamedTuple):
    """A line of text, with the middle of its height at y."""

    x: float
    y: float
    text: str
    font: Font
    align: Literal["left", "center"] = "center"


@attrs.define(eq=False)
class Shape:
    """A wire enters at (0, 0) and leaves at (`width`, `exit`). `top` is not positive.

    Wires are joined where one ends on another. An arrow is its tip and its direction, and makes
    its wire one-way. A pointer only guides the eye back to the left.
    """

    width: float = 0.0
    top: float = 0.0
    bottom: float = 0.0
    exit: float = 0.0
    outlines: list[Outline] = attrs.Factory(list)
    words: list[Words] = attrs.Factory(list)
    wires: list[list[Point]] = attrs.Factory(list)
    dots: list[Point] = attrs.Factory(list)
    arrows: list[tuple[Point, Point]] = attrs.Factory(list)
    pointers: list[Point] = attrs.Factory(list)

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def put(self, other: Shape, x: float, y: float) -> Point:
        """Copy another shape, with its entry at this place. Returns where its exit is."""
        self.outlines += [one._replace(x=one.x + x, y=one.y + y) for one in other.outlines]
        self.words += [one._replace(x=one.x + x, y=one.y + y) for one in other.words]
        self.wires += [[(a + x, b + y) for a, b in wire] for wire in other.wires]
        self.dots += [(a + x, b + y) for a, b in other.dots]
        self.pointers += [(a + x, b + y) for a, b in other.pointers]
        self.arrows += [((a + x, b + y), way) for (a, b), way in other.arrows]
        self.cover((x + other.width, y + other.top), (x, y + other.bottom))
        return x + other.width, y + other.exit

    def wire(self, *points: Point) -> None:
        self.wires.append(list(points))
        self.cover(*points)

    def cover(self, *points: Point) -> None:
        for x, y in points:
            self.width = max(self.width, x)
            self.top, self.bottom = min(self.top, y), max(self.bottom, y)

    def entered_at(self, y: float) -> Shape:
        """The same drawing, of which the entry is at this height."""
        moved = Shape()
        moved.exit = moved.put(self, 0, -y)[1]
        return moved

    def levelled(self) -> Shape:
        """With the exit as high as the entry."""
        if not self.exit:
            return self
        level = Shape()
        x, y = level.put(self, 0, 0)
        level.wire((x, y), (x + GAP / 2, y), (x + GAP / 2, 0), (x + GAP, 0))
        return level

    def upright(self) -> Shape:
        """With wires to the middles of its upper and lower sides."""
        turned, half = Shape(), GAP / 2
        x, y = turned.put(self, half, 0)
        middle, above, below = half + self.width / 2, self.top - half, self.bottom + half
        turned.wire((middle, above - half), (middle, above), (0, above), (0, 0), (half, 0))
        turned.wire(
            (x, y), (x + half, y), (x + half, below), (middle, below), (middle, below + half)
        )
        return turned
