"""The types of the arrays that modules and kernels exchange."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # a structured array, whose rows have named fields


def sums(codes: Ints, values: Floats | Flags, count: int = 0) -> Floats:
    """The sum of the values for each code from 0 on, for `count` codes or more."""
    return np.bincount(codes, values, count).astype(float, copy=False)
