"""Paints a block diagram with Matplotlib."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from metaro._interfaces.picture import BlockDiagram
from metaro._results.render.diagram.layout import laid_out
from metaro._results.render.diagram.lettering import SIZES
from metaro._results.render.diagram.shapes import Look, Outline, Shape
from metaro._results.render.look import ACCENT, INK, MARK, MUTED

_MARGIN = 3.0
# From the back to the front, each with the radius of its corners. Wires lie on the cards.
_LOOKS: dict[Look, tuple[float, dict[str, Any]]] = {
    "frame": (5, {"fc": "none", "ec": "#9aa6b2", "lw": 0.7, "ls": (0, (1.5, 2))}),
    "card": (4, {"fc": "#eef3f9", "ec": "#b9c7d8", "lw": 0.7}),
    "shared": (4, {"fc": "#fdf1e9", "ec": MARK, "lw": 1.3}),
    "item": (0, {"fc": "white", "ec": ACCENT, "lw": 0.9, "zorder": 3}),
    "dashed": (0, {"fc": "white", "ec": ACCENT, "lw": 0.9, "ls": (0, (3, 2)), "zorder": 3}),
    "gate": (13, {"fc": "white", "ec": INK, "lw": 1, "zorder": 3}),
    "terminal": (3, {"fc": "white", "ec": INK, "lw": 1.2, "zorder": 3}),
}
_sheets: weakref.WeakKeyDictionary[BlockDiagram, Shape] = weakref.WeakKeyDictionary()


def inches(picture: BlockDiagram) -> tuple[float, float]:
    """The width and the height at which its text has its proper size."""
    sheet = _sheet(picture)
    return (sheet.width + 2 * _MARGIN) / 72, (sheet.height + 2 * _MARGIN) / 72


def draw(picture: BlockDiagram, axes: Axes) -> None:
    axes.set_axis_off()
    axes.add_artist(_Painting(_sheet(picture), inches(picture))).set_in_layout(False)


def _sheet(picture: BlockDiagram) -> Shape:
    if picture not in _sheets:
        _sheets[picture] = laid_out(picture)
    return _sheets[picture]


class _Painting(Artist):
    """In axes that are too small, text and lines shrink alike, so that nothing comes to overlap."""

    def __init__(self, sheet: Shape, size: tuple[float, float]) -> None:
        super().__init__()
        self._size = size
        self._marks: list[Artist] = sorted(_patches(sheet), key=Artist.get_zorder)
        self._texts = [
            Text(
                words.x,
                words.y + 0.35 * SIZES[words.font],
                words.text,
                color=MUTED if words.font == "note" else INK,
                horizontalalignment=words.align,
                fontsize=SIZES[words.font],
                fontweight="bold" if words.font == "name" else "normal",
            )
            for words in sheet.words
        ]
        self._sizes = [SIZES[words.font] for words in sheet.words]

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        room, figure = self.axes.bbox, self.axes.figure
        wide, high = (figure.dpi * length for length in self._size)
        scale = min(room.width / wide, room.height / high, 1.0)
        dots = scale * figure.dpi / 72
        place = Affine2D().translate(_MARGIN, _MARGIN).scale(dots, -dots)
        place.translate(room.x0, room.y1)
        for text, size in zip(self._texts, self._sizes, strict=True):
            text.set_fontsize(size * scale)
        for mark in *self._marks, *self._texts:
            mark.set_figure(figure)
            mark.set_transform(place)
            mark.draw(renderer)


def _patches(sheet: Shape) -> Iterator[PathPatch]:
    for look, (radius, style) in _LOOKS.items():
        for outline in sheet.outlines:
            if outline.look == look:
                yield PathPatch(_rounded(outline, radius), **style)
    pointers = ([(x + 3, y - 3), (x, y), (x + 3, y + 3)] for x, y in sheet.pointers)
    wires = Path.make_compound_path(*map(Path, [*sheet.wires, *pointers]))
    yield PathPatch(wires, fc="none", ec=INK, lw=0.9, capstyle="projecting", zorder=2)
    heads = (
        Path([(x, y), *((x - 7 * a + s * b, y - 7 * b + s * a) for s in (3, -3)), (x, y)])
        for (x, y), (a, b) in sheet.arrows
    )
    if solid := [*heads, *(Path.circle(dot, 2) for dot in sheet.dots)]:
        yield PathPatch(Path.make_compound_path(*solid), fc=INK, lw=0, zorder=2)


def _rounded(outline: Outline, radius: float) -> Path:
    x, y, width, height, _ = outline
    if not radius:
        return Path.unit_rectangle().transformed(Affine2D().scale(width, height).translate(x, y))
    left, top, right, bottom = x + radius, y + radius, x + width - radius, y + height - radius
    centres = (right, bottom), (left, bottom), (left, top), (right, top)
    corners = [
        (a + radius * math.cos(angle), b + radius * math.sin(angle))
        for quarter, (a, b) in enumerate(centres)
        for angle in (math.pi / 2 * (quarter + step / 6) for step in range(7))
    ]
    return Path([*corners, corners[0]], closed=True)
