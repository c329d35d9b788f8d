"""Simulated seasons of a retailer who marks down by the spreadsheet rule."""

import numpy as np
import pandas as pd

SHARES = np.array([1, 0.9, 0.8, 0.6])


def marked_down(seed=0, items=3000, noise="mean", seasonal=True, stocks=None, regular=60.0, weeks=15, react=True):
    """Demand has the elasticity −2, sizes vary by 30% around what the stock suggests, and φ is about 10."""
    rng = np.random.default_rng(seed)
    stock = np.full(items, 2000) if stocks is None else rng.integers(*stocks, items)
    size, left, rung, rows = stock / 2000 * rng.gamma(1 / 0.09, 0.09, items), stock, np.zeros(items, int), []
    for week, level in enumerate(np.linspace(1.4, 0.6, weeks) if seasonal else np.ones(weeks)):
        if week:
            slow = left / np.maximum((stock - left) / week, 1e-9) > 1.3 * (weeks - week)
            rung = np.minimum(rung + (slow if react else rng.random(items) < 0.15), 3)
        mean = 1350 / weeks * level * size * SHARES[rung] ** -2.0
        shape = mean / 9 if noise == "mean" else np.full(items, 12)
        sold = np.minimum(rng.poisson(mean * rng.gamma(shape, 1 / shape)), left)
        left = left - sold
        price = (regular * SHARES[rung]).round(2)
        rows.append(
            pd.DataFrame({"item": range(items), "week": week + 1, "price": price, "units": sold, "stock": left})
        )
    return pd.concat(rows, ignore_index=True)
