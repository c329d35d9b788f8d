"""One draw of a world. The product sees only the shop's files, through its public functions."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt
from experiments.yardstick.shop import REGULAR, SHARES, Played, Shop, cover_rule, tuned_rule
from experiments.yardstick.worlds import WEEKS, WORLDS
from revmgmt.arrays import Ints

PROMISED_AFTER = 4  # weeks


def trial(world: str, seed: int) -> dict[str, float]:
    """Shortfalls against hindsight, the fitted lift at half price over the true one, and how the promises held."""
    rng = np.random.default_rng(seed)
    items = WORLDS[world](rng)
    earlier, later = (items.part(half) for half in np.array_split(rng.permutation(len(items.paths)), 2))
    last, this = Shop.of(earlier, rng), Shop.of(later, rng)
    own_rule = cover_rule(last.lifts, np.ones(WEEKS))
    reading = revmgmt.SalesOptions(item_column="item", style_column="style")
    lists: dict[int, pd.DataFrame] = {}

    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "sales.csv")
        last.play(own_rule).table().to_csv(file, index=False)
        fit = revmgmt.fit_demand(revmgmt.read_sales(file, reading))
        problem = revmgmt.problem_data(fit)

        def listed(past: Played) -> Ints:
            past.table().to_csv(file, index=False)
            table = revmgmt.advise_sales(revmgmt.read_sales(file, reading), "markdown", problem).table
            lists[past.steps.shape[1]] = table = table.set_index(table.id.astype(int)).sort_index()
            prices = table.price.groupby(table["style"].astype(int)).min().to_numpy()
            return np.abs(prices[:, None] - REGULAR * SHARES).argmin(axis=1)

        ours = this.play(listed)
    best, promise, earned = this.hindsight().sum(), lists[PROMISED_AFTER], ours.revenue(PROMISED_AFTER)[this.stock > 0]
    rivals = {"own": own_rule, "tuned": tuned_rule(last, earlier.paths.sum(axis=(0, 1)))}
    held = (promise.low - 1e-6 <= earned) & (earned <= promise.high + 1e-6)
    return {
        "list": 1 - ours.revenue().sum() / best,
        **{name: 1 - this.play(rule).revenue().sum() / best for name, rule in rivals.items()},
        "lift": fit.rates[0] / fit.rates[-1] / last.lifts[-1] - 1,
        "promise": promise.value.sum() / earned.sum() - 1,
        "held": held[promise.stock > 0].mean(),
        "items": len(this.stock),
    }
