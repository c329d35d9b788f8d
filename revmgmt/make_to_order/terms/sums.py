"""Sums over a wide demand, by the fast Fourier transform."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order.terms.kernels import Stage

WIDE = 400  # outcomes, from which the transform is the quicker


def _length(least: int) -> int:
    return min(factor << max(-(-least // factor) - 1, 0).bit_length() for factor in (1, 3, 5, 9))


def added(one: Floats, other: Floats) -> Floats:
    """The law of the sum of two counts."""
    if min(one.size, other.size) < WIDE:
        return np.convolve(one, other)
    size = one.size + other.size - 1
    law = np.fft.irfft(np.fft.rfft(one, _length(size)) * np.fft.rfft(other, _length(size)), _length(size))[:size]
    return np.where(law > 1e-15 * law.max(), law, 0.0)


def mean_over(values: Floats, law: Floats) -> Floats:
    """For each place from the law's largest count on, the mean of the value that lies a count before it."""
    if law.size < WIDE:
        return np.convolve(values, law, "valid")
    size = _length(values.size)
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(law, size), size)[law.size - 1 : values.size]


def summed_ahead(stage: Stage, stocks: int, pack: int) -> tuple[Stage, Callable[[Floats], Floats]]:
    """A stage with no lever as one with no demand, and the function that does its sums over the later values.

    A stock below the range is read as the kernels do, as the nearest that whole packs lead to.
    """
    ends, size = np.arange(1 - stage.noise.size, stocks), _length(stage.closing.shape[1])
    places, spectrum = np.where(ends < 0, np.minimum(ends % pack, stocks - 1), ends), np.fft.rfft(stage.noise, size)

    def ahead(later: Floats) -> Floats:
        sums = np.fft.irfft(np.fft.rfft(later[:, 0, places] - stage.closing, size) * spectrum, size)
        return np.ascontiguousarray(sums[:, None, stage.noise.size - 1 : ends.size])

    return stage._replace(noise=np.ones(1), closing=np.zeros((1, stocks))), ahead
