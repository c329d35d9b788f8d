"""Each row's forecast from its item's earlier rows, under the law of a drifting size, with its derivatives."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.compiling.jit import kernel

CONSTANTS = 5
SPREAD, NOISE, DRIFT, PULL, DISPERSION = range(-CONSTANTS, 0)
"""The places of c², ν², δ², ρ and φ, which are the last of the parameters."""


@kernel
def forecast_rows(
    skipped: Ints, buyers: Floats, slopes: Floats, units: Floats, sold_out: Flags, constants: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's mean m·s and its v, and the derivatives [row, parameter] of the log mean and of v.

    Rows are by item and period. `skipped` counts the periods missing before a row, and is −1 on an item's first.
    `slopes` has the derivatives of the log `buyers` by the parameters before the constants.
    """
    count, width = slopes.shape[0], slopes.shape[1] + CONSTANTS
    first, noise, drift, pull, dispersion = constants[0], constants[1], constants[2], constants[3], constants[4]
    means, excess = np.empty(count), np.empty(count)
    d_means, d_excess = np.empty((count, width)), np.empty((count, width))
    size, spread, d_size, d_spread, kept = 1.0, first, np.zeros(width), np.zeros(width), 1 - pull
    for row in range(count):
        if skipped[row] < 0:
            size, spread = 1.0, first
            for k in range(width):
                d_size[k], d_spread[k] = 0.0, k == width + SPREAD
        for wait in range(min(max(skipped[row], 0), 100), -1, -1):  # the last pass is the row's own period
            mean, v = buyers[row] * size, spread + noise * (1 + spread)
            seen = 0.0 if wait or (sold_out[row] and units[row] <= mean) else 1.0
            scale = dispersion + mean * v
            gain, surprise = seen * spread / scale, units[row] - mean
            means[row], excess[row] = mean, v
            for k in range(width):
                d_log = d_size[k] / size + (slopes[row, k] if k < width - CONSTANTS else 0.0)
                d_v = d_spread[k] * (1 + noise) + (1 + spread) * (k == width + NOISE)
                d_gain = (seen * d_spread[k] - gain * ((k == width + DISPERSION) + mean * (d_log * v + d_v))) / scale
                d_means[row, k], d_excess[row, k] = d_log, d_v
                d_size[k] = kept * (
                    d_size[k] * (1 + gain * surprise) + size * (d_gain * surprise - gain * mean * d_log)
                )
                d_spread[k] = kept**2 * ((1 - gain * mean) * d_spread[k] - spread * mean * (d_gain + gain * d_log))
            size, spread = size * (1 + gain * surprise), (1 - gain * mean) * spread
            d_size[PULL] += 1 - size
            d_spread[PULL] -= 2 * kept * spread
            d_spread[DRIFT] += 1
            size, spread = max(pull + kept * size, 1e-12), kept**2 * spread + drift
    return means, excess, d_means, d_excess
