"""The look that all of metaro's charts share. Importing this loads Matplotlib, but not pyplot."""

from __future__ import annotations

import contextlib
import functools
import io
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends import backend_agg, backend_svg  # noqa: F401 - loaded ahead of need
from matplotlib.figure import Figure

from metaro._base.escaping import printable, shortened

INK, MUTED, _RULE, ACCENT, MARK = "#1c2733", "#5d6b7a", "#e4e8ed", "#2563a8", "#d9622b"
COLOURS = (ACCENT, MARK, "#1f8a70", "#8a56ac", "#b8901a", "#c2456e")
# Matplotlib's own font has no Chinese, Japanese or Korean.
_MORE_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK KR", "NanumGothic", "WenQuanYi Zen Hei"),
    *("Malgun Gothic", "Microsoft YaHei", "Yu Gothic", "Arial Unicode MS"),
)
# Matplotlib's settings belong to the whole process.
_lock = threading.RLock()


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows other figures only once pyplot has been used."""
        return rendered(self, "png")


def label(text: str, most: int = 28) -> str:
    return shortened(printable(text), most)


def rendered(figure: Figure, ending: str) -> bytes:
    file = io.BytesIO()
    bare = dict.fromkeys(("Date", "Creator", "Format", "Type")) if ending == "svg" else None
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=ending, dpi=150, metadata=bare)
    # In SVG the text stays text, and whatever shows it finds a font.
    if ending != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warnings.warn("no font here has every letter of the names. Plot as SVG.", stacklevel=2)
    return file.getvalue()


@contextlib.contextmanager
def style() -> Iterator[None]:
    """Draw within this. No text is read as mathematics."""
    with _lock, matplotlib.rc_context(_settings()):
        yield


@functools.cache
def _settings() -> Any:
    installed = set(font_manager.get_font_names())
    return {
        "text.parse_math": False,
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
        "font.family": ["DejaVu Sans", *(name for name in _MORE_FONTS if name in installed)],
        "font.size": 9,
        "text.color": INK,
        "axes.labelcolor": MUTED,
        "axes.edgecolor": "#b9c2cc",
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.spines.left": False,
        "grid.color": _RULE,
        "lines.linewidth": 2,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "xtick.major.size": 0,
        "ytick.major.size": 0,
        "legend.edgecolor": _RULE,
        "legend.framealpha": 0.95,
        "svg.fonttype": "none",
        "svg.hashsalt": "metaro",
    }
