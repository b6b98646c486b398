"""Lays out and draws block diagrams."""

from metaro._results.render.diagram.painting import draw, inches

__all__ = ["draw", "inches"]
