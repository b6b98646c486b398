"""The kinds of redundancy for repair, ageing, common cause and capacity, and the choice of one."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metaro import compiled
from metaro_problems.reliability._rap._redundancy import Redundancy


@compiled
class Variant(Redundancy):
    """Its figures all come from the catalogue, so its `repr`, which omits them, identifies it."""

    __slots__ = ()


# Fields are copies, so that their types, and with them the machine code, are always the same.
def floats(values: ArrayLike) -> NDArray[np.float64]:
    return np.array(values, np.float64, order="C")


def integers(values: ArrayLike) -> NDArray[np.int64]:
    return np.array(values, np.int64, order="C")


def flags(values: ArrayLike) -> NDArray[np.bool_]:
    return np.array(values, np.bool_, order="C")


def complexes(values: ArrayLike) -> NDArray[np.complex128]:
    return np.array(values, np.complex128, order="C")
