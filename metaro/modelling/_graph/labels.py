"""What the places along an axis are called."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs


@attrs.frozen(eq=False, slots=False)
class Labels:
    """A label for each place along an axis, or for each option of a choice.

    Attributes:
        items: Texts or numbers, or tuples of them.
        title: What the axis is called, or "".
        moved: Whether the places were picked or reordered, so that position alone pairs them.
        rows: The index of the pandas column that they came from, which other columns share.
    """

    items: tuple[Any, ...]
    title: str = ""
    moved: bool = False
    rows: Labels | None = None

    @functools.cached_property
    def places(self) -> dict[Any, int]:
        return {item: place for place, item in enumerate(self.items)}

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether they only count from 0, as the index of a DataFrame does by default."""
        return self.items == tuple(range(len(self.items)))

    def __str__(self) -> str:
        return ", ".join(map(repr, self.items[:4])) + (", ..." if len(self.items) > 4 else "")


Axes: TypeAlias = tuple[Labels | None, ...]  # one for each axis, or () if none has labels


def labelled(axes: Axes, index: Sequence[Any]) -> tuple[Any, ...]:
    """An index in the user's terms. A label that is a tuple gives all its parts."""
    parts: list[Any] = []
    for labels, place in zip(axes or [None] * len(index), index, strict=True):
        item = int(place) if labels is None else labels.items[place]
        parts.extend(item if isinstance(item, tuple) else [item])
    return tuple(parts)


def element(name: str, axes: Axes, index: Sequence[Any]) -> str:
    """Such as `shift[ann, 3]`."""
    return f"{name}[{', '.join(map(str, labelled(axes, index)))}]" if len(index) else name
