"""A module's chances from its parts', for many designs at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from metaro_problems.reliability._rap._joining.nodes import Node
from metaro_problems.reliability._rap._network import FAILED, WORKING
from metaro_problems.reliability._rap._subsystems import Floats


def chance(node: Node, end: int, works: Sequence[Floats], fails: Sequence[Floats]) -> Floats:
    """That the module is WORKING, or FAILED. The parts' arrays are broadcast against each other."""
    if (network := node.network) is None:
        first, second = (works, fails) if node.series else (fails, works)
        if (end == WORKING) == node.series:
            return first[0] * first[1]
        return second[0] + first[0] * second[1]
    values = [np.array(float(end == FAILED)), np.array(float(end == WORKING))]
    for asked, low, high in np.column_stack((network.asks, network.low, network.high))[2:].tolist():
        values.append(works[asked] * values[high] + fails[asked] * values[low])
    return values[-1]


def failure(node: Node, fails: Sequence[Floats]) -> Floats:
    return chance(node, FAILED, [1 - one for one in fails], fails)
