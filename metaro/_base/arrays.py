"""The array types of the interfaces."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Solution: TypeAlias = NDArray[np.int64]
"""Every solution is a one-dimensional array of integers. The representation says what they mean."""


def frozen_array(values: Any, dtype: Any = None) -> NDArray[Any]:
    """A read-only, contiguous copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array
