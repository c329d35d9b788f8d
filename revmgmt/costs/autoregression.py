"""AR(k) of (5.14): the order as R's `ar` picks it, the parameters by exact Gaussian maximum likelihood.

The series is standardised and the coefficients are reached through their partial autocorrelations, so that
the optimiser sees a well-scaled problem with no constraint. With the variance profiled out, the likelihood
is a sum of squares, and one QR factor of the lagged series makes each evaluation independent of its length.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import ComputationError


@dataclass(frozen=True, eq=False)
class Autoregression:
    """`standard_errors` and `p_values` are for r₁..r_k and then the mean."""

    coefficients: Floats
    mean: float
    noise_variance: float
    standard_errors: Floats
    log_likelihood: float

    @property
    def order(self) -> int:
        return self.coefficients.size

    @property
    def p_values(self) -> Floats:
        scores = np.append(self.coefficients, self.mean) / self.standard_errors
        return np.array([math.erfc(abs(score) / math.sqrt(2)) for score in scores])


def largest_order(observations: int) -> int:
    """R's limit, but leaving at least two observations for each parameter."""
    return min(int(10 * math.log10(observations)), observations // 2 - 1)


def select_order(values: Floats) -> int:
    """The order with the lowest AIC among the Yule–Walker fits."""
    partials = _sample_partials(values, largest_order(values.size))
    variances = np.cumsum(np.log1p(-(partials**2)))
    return int(np.argmin(np.append(0, values.size * variances + 2 * np.arange(1, partials.size + 1))))


def fit_autoregression(values: Floats, order: int) -> Autoregression:
    from scipy.optimize import least_squares

    centre, unit, count = values.mean(), values.std(), values.size
    model = _Likelihood((values - centre) / unit, order)
    start = np.append(np.arctanh(np.clip(_sample_partials(values, order), -0.999, 0.999)), 0.0)
    found = least_squares(model.residuals, start, jac="3-point", x_scale="jac", xtol=1e-14, ftol=1e-14, gtol=1e-14)
    point = found.x
    curvature = model.curvature(point)
    if not (found.success and np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 0):
        raise ComputationError(
            f"The AR({order}) fit did not reach a maximum: the series may be a pure trend or cycle. "
            "Try a lower --order or another window."
        )
    shifts = 1e-6 * np.eye(order + 1)
    jacobian = np.array([_natural(point + shift) - _natural(point - shift) for shift in shifts]).T / 2e-6
    errors = np.sqrt(np.diag(jacobian @ np.linalg.solve(curvature, jacobian.T)))
    errors[-1] *= unit
    return Autoregression(
        coefficients=_natural(point)[:-1],
        mean=float(centre + unit * point[-1]),
        noise_variance=float(unit**2 * np.sum(model.innovations(point)[0] ** 2) / count),
        standard_errors=errors,
        log_likelihood=-model.deviance(point) - count * (math.log(2 * math.pi * unit**2 / count) + 1) / 2,
    )


def _sample_partials(values: Floats, order: int) -> Floats:
    centred = values - values.mean()
    covariances = np.array([centred[lag:] @ centred[: centred.size - lag] for lag in range(order + 1)])
    partials, coefficients, variance = np.zeros(order), np.zeros(0), covariances[0]
    for k in range(order):
        partials[k] = (covariances[k + 1] - coefficients @ covariances[k:0:-1]) / variance
        coefficients, variance = _extend(coefficients, partials[k]), variance * (1 - partials[k] ** 2)
    return partials


def _extend(coefficients: Floats, partial: float) -> Floats:
    """One step of the Durbin–Levinson recursion."""
    return np.append(coefficients - partial * coefficients[::-1], partial)


def _natural(point: Floats) -> Floats:
    """(r₁..r_k, mean) from (artanh of the partial autocorrelations, mean)."""
    coefficients = np.zeros(0)
    for partial in np.tanh(point[:-1]):
        coefficients = _extend(coefficients, partial)
    return np.append(coefficients, point[-1])


class _Likelihood:
    def __init__(self, values: Floats, order: int) -> None:
        self.count, self.head = values.size, values[:order]
        lagged = np.lib.stride_tricks.sliding_window_view(values, order + 1)[:, ::-1]
        self.factor: Floats = np.zeros((0, order + 2))
        for start in range(0, len(lagged), 20_000):
            block = lagged[start : start + 20_000]
            stacked = np.vstack([self.factor, np.column_stack([block, np.ones(len(block))])])
            self.factor = np.asarray(np.linalg.qr(stacked, mode="r"))

    def innovations(self, point: Floats) -> tuple[Floats, float]:
        """Terms whose squares sum to the exact quadratic form, and the log determinant of the covariance."""
        angles, mean = np.clip(point[:-1], -18, 18), point[-1]
        widening = np.cumsum(2 * np.log(np.cosh(angles[::-1])))[::-1]
        head, first, coefficients = self.head - mean, np.zeros(angles.size), np.zeros(0)
        for t, partial in enumerate(np.tanh(angles)):
            first[t] = head[t] - coefficients @ head[:t][::-1]
            coefficients = _extend(coefficients, partial)
        rest = self.factor @ np.concatenate([[1], -coefficients, [-mean * (1 - coefficients.sum())]])
        return np.append(first * np.exp(-widening / 2), rest), float(widening.sum())

    def residuals(self, point: Floats) -> Floats:
        terms, determinant = self.innovations(point)
        return terms * math.exp(determinant / (2 * self.count))

    def deviance(self, point: Floats) -> float:
        """Minus the log-likelihood, up to a constant."""
        return self.count / 2 * math.log(max(np.sum(self.residuals(point) ** 2), 1e-300))

    def curvature(self, point: Floats) -> Floats:
        steps, out = 1e-3 * np.eye(point.size), np.zeros((point.size, point.size))
        for i, j in zip(*np.triu_indices(point.size), strict=True):
            corners = (a * b * self.deviance(point + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1))
            out[i, j] = out[j, i] = sum(corners) / 4e-6
        return out
