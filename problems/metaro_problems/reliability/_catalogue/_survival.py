"""Reliability, its complement and its logarithm, each accurate however near 1 it is."""

from __future__ import annotations

import numpy as np

from metaro_problems.reliability._catalogue._resource import Floats


def complement(reliability: Floats) -> Floats:
    """1 - r, taking r as the decimal that it stands for where 15 decimals write it."""
    digits = np.rint(reliability * 1e15)
    return np.where(digits / 1e15 == reliability, (1e15 - digits) / 1e15, 1 - reliability)


def hundredth(percentages: Floats) -> Floats:
    """As if the decimal point were moved: 99.9 / 100 is not the float 0.999."""
    digits = np.rint(percentages * 1e13)
    return np.where(digits / 1e13 == percentages, digits / 1e15, percentages / 100)


def logarithm(reliability: Floats, unreliability: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        # Adding zero turns -0.0 into 0.0.
        return np.where(reliability > 0.5, np.log1p(-unreliability), np.log(reliability)) + 0.0
