"""When to stop. Rules hold no state, so one rule serves any number of runs.

Pickles name this module as the home of each class here, the private ones too.
"""

from metaro._interfaces.termination.builtin import (
    Evaluations,
    Gap,
    Iterations,
    Seconds,
    Stall,
    Target,
    limits,
)
from metaro._interfaces.termination.rule import (
    Marks,
    Progress,
    Termination,
    _Both,
    _Either,
    _Outside,
    either,
    fraction_of,
    relative_gap,
)

__all__ = [
    "Evaluations",
    "Gap",
    "Iterations",
    "Marks",
    "Progress",
    "Seconds",
    "Stall",
    "Target",
    "Termination",
    "_Both",
    "_Either",
    "_Outside",
    "either",
    "fraction_of",
    "limits",
    "relative_gap",
]
