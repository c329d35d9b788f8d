"""Whether a hold-out's interval holds the true lift when the list's model is wrong: python -m experiments.hold_out.

Each shop is a draw of the yardstick's world `styles`, in which the whole shop also has a good or a bad fifth week.
Its list is told an elasticity of −2 and a size that does not drift. The true elasticities differ by style.
"""

from __future__ import annotations

import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt
from experiments.yardstick import worlds
from experiments.yardstick.shop import REGULAR, SHARES, Shop

WEEKS_BEFORE = 4
PROBLEM = {
    "horizon": worlds.WEEKS,
    "stock": 400,
    "review_every": 1,
    "prices": {"regular": REGULAR, "discounts": (1 - SHARES).tolist()},
    "demand": {"rates": (20 * SHARES**-2).tolist(), "uncertainty": 0.35, "volatility": 0.1},
}


def _draws(rng: np.random.Generator, styles: int, elasticity: float, draws: int, file: Path) -> list[dict[str, float]]:
    """The truth is what the changed styles sold, over what the same buyers would have taken at the old price."""
    items = worlds.styles(rng).part(np.arange(styles))
    items = replace(items, elasticities=elasticity * rng.uniform(0.7, 1.3, styles))
    items.paths[:, :, WEEKS_BEFORE] *= rng.lognormal(0, 0.3)
    shop, reading = Shop.of(items, rng), revmgmt.SalesOptions(item_column="item", style_column="style")
    past = shop.play(lambda played: played.steps[:, -1]).table().query(f"week <= {WEEKS_BEFORE}")
    past.to_csv(file, index=False)
    sales, rows = revmgmt.read_sales(file, reading), []
    for seed in range(draws):
        prices = revmgmt.advise_sales(sales, "markdown", PROBLEM, hold_out=0.5, seed=seed)
        table = prices.table.query("stock > 0")
        style, size = np.divmod(table.id.astype(int).to_numpy(), shop.stock.shape[1])
        steps = np.abs(table.price.to_numpy()[:, None] - REGULAR * SHARES).argmin(axis=1)
        sold, unchanged = (np.minimum(shop.demand[style, size, WEEKS_BEFORE, own], table.stock) for own in (steps, 0))
        week = pd.DataFrame({"item": table.id, "week": WEEKS_BEFORE + 1, "price": table.price, "units": sold})
        week.to_csv(file, index=False)
        test, truth = revmgmt.track_prices(prices, file).test, sold[steps > 0].sum() / unchanged[steps > 0].sum()
        assert test and prices.test
        low, high = test.lift_interval
        rows.append({
            "changes": prices.test.held_out + prices.test.changed,
            "truth": truth,
            "expected_lift": test.expected_lift,
            "lift": test.lift,
            "held": low <= truth <= high,
            "elasticity": test.elasticity,
            "large_enough": prices.test.can_tell,
            "told": low > 1,
        })  # fmt: skip
    return rows


def trials(styles: int, elasticity: float, shops: int, draws: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        found = (
            _draws(np.random.default_rng(shop), styles, elasticity, draws, Path(scratch, "sales.csv"))
            for shop in range(shops)
        )
        return pd.DataFrame([row for rows in found for row in rows])


if __name__ == "__main__":
    means = {case: trials(*case, shops=40, draws=5).mean() for case in product((40, 400), (0.0, -1.0, -2.0, -3.0))}
    print(pd.DataFrame(means).T.rename_axis(["styles", "true elasticity"]).round(2).to_string())
