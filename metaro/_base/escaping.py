"""Makes any name safe to show."""

from __future__ import annotations


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        sign if sign.isprintable() or sign in "\xa0\u200c\u200d\u3000" else ascii(sign)[1:-1]
        for sign in text
    )


def shortened(text: str, most: int | None) -> str:
    return text if most is None or len(text) <= most else text[: most - 3] + "..."
