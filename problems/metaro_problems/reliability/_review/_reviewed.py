"""Hands a design's review to the engine's reports."""

from __future__ import annotations

from metaro import Problem


class Reviewed(Problem):
    """A reliability problem, whose reports hold a review of the design."""

    __slots__ = ()
