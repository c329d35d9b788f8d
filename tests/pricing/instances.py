"""Random problems, and a solver that shares nothing with the product's."""

import numpy as np
from hypothesis import strategies as st

from revmgmt import PricingProblem, Season

seeds = st.integers(0, 2**32 - 1)


def regular(seed, most_stock=25):
    """Product form and (S1)."""
    rng = np.random.default_rng(seed)
    count, stock = rng.integers(1, 7), int(rng.integers(1, most_stock))
    prices = np.cumsum(rng.uniform(0.2, 3, count)) * 10.0 ** rng.integers(-2, 4)
    rates = np.cumprod(rng.uniform(0.5, 0.99, count)) / prices
    rates *= stock * rng.uniform(0.3, 8) / rates[0]
    return PricingProblem(1, stock, prices, rates, Season.from_levels(rng.uniform(0.2, 2, 4), 1))


def irregular(seed):
    """Any rates, zeros among them; any salvage; and in half of the draws, a season for each price."""
    rng = np.random.default_rng(seed)
    count, stock = int(rng.integers(1, 6)), int(rng.integers(1, 9))
    prices = np.cumsum(rng.uniform(0.5, 3, count))
    rates = rng.uniform(0, 3 * stock, count) * (rng.random(count) < 0.9)
    rates = np.sort(rates)[::-1] if rng.random() < 0.5 else rates
    phase, depth = rng.uniform(0, 6, count if rng.random() < 0.5 else 1), rng.uniform(0, 1.5)
    season = Season.from_function(lambda t: np.maximum(0, 1 + depth * np.sin(7 * t + phase)), 1, phase.size)
    return PricingProblem(1, stock, prices, rates, season, salvage=rng.choice([0, rng.uniform(0, 1.1 * prices[-1])]))


def dynamic_program(problem, model, steps):
    """Values [start price, stock] by a one-step recursion in which any allowed price can be reached at once."""
    sold = problem.season((np.arange(steps) + 0.5) / steps * problem.horizon, problem.rates) * problem.horizon / steps
    v = np.tile(problem.salvage * np.arange(problem.stock + 1.0), (problem.prices.size, 1))
    for chance in sold[::-1, :, None]:
        v[:, 1:] += chance * (problem.prices[:, None] - np.diff(v, axis=1))
        if model != "markdown":
            v = np.maximum.accumulate(v[::-1])[::-1]
        if model != "markup":
            v = np.maximum.accumulate(v)
    return v
