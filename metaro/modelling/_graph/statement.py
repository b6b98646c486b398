"""All that a model says, frozen: its variables, rules and objective."""

from __future__ import annotations

from typing import Literal

import attrs

from metaro.modelling._graph.node import Node
from metaro.modelling._graph.variables import Variables


@attrs.frozen(eq=False)
class Rule:
    """A named array of constraints. `breach` is 0 for each that holds, and above 0 otherwise."""

    name: str
    breach: Node


@attrs.frozen(eq=False)
class Statement:
    """`objective` has one element, and includes the soft rules. The `rules` are the hard ones."""

    variables: Variables
    rules: tuple[Rule, ...]
    objective: Node
    sense: Literal["min", "max"]
