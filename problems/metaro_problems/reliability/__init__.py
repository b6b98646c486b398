"""Reliability design: component choice in a series system, and redundancy allocation."""

from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units
from metaro_problems.reliability._rap._system import RedundantSystem
from metaro_problems.reliability._ropcc._replacement import Replacement
from metaro_problems.reliability._ropcc._system import SeriesSystem

__all__ = [
    "Catalogue",
    "Facts",
    "Redundancy",
    "RedundantSystem",
    "Replacement",
    "SeriesSystem",
    "Units",
]
