"""exp and log1p in plain arithmetic. A loop that calls the C library's cannot use vector instructions."""

from __future__ import annotations

import numpy as np

from revmgmt.compiling.jit import inlined

_LN2 = 0.6931471805599453
_SHIFT = 2.0**52 + 1023  # adding it leaves a whole number, plus the exponent's bias, in a float's lowest bits
_SQRT_HALF = 0x3FE6A09E667F3BCD
_ONE = 0x3FF0000000000000
_TWO_TO_52 = 0x4330000000000000


@inlined
def exp(x: float) -> float:
    """eˣ for x below 700, to a relative 1e-12. Below −300 it stays at e⁻³⁰⁰, so that products never underflow."""
    x = x if x > -300.0 else -300.0
    twos = np.rint(x * (1 / _LN2))
    r = x - twos * _LN2
    square = r * r
    even = 1 + square * (1 / 2 + square * (1 / 24 + square * (1 / 720 + square * (1 / 40320 + square * (1 / 3628800)))))
    odd = 1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040 + square * (1 / 362880))))
    return (even + r * odd) * np.int64(np.float64(twos + _SHIFT).view(np.int64) << 52).view(np.float64)


@inlined
def log1p(x: float) -> float:
    """log(1 + x) for x of 0 or more, to the last few bits."""
    whole = 1 + x
    bits = np.float64(whole).view(np.int64)
    exponent = np.int64(np.uint64(bits + (_ONE - _SQRT_HALF)) >> np.uint64(52))
    fraction = np.int64(bits - (exponent << 52) + _ONE).view(np.float64)
    s = (fraction - 1) / (fraction + 1)
    q = s * s
    tail = 1 / 11 + q * (1 / 13 + q * (1 / 15 + q * (1 / 17 + q * (1 / 19))))
    series = 1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q * tail))))
    twos = np.int64(exponent | _TWO_TO_52).view(np.float64) - _SHIFT
    return twos * _LN2 + 2 * s * series + (x - (whole - 1)) / whole
