"""From a demand fit to files that `solve` and `run` take as they are."""

from __future__ import annotations

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.fitting.demand import DemandFit
from revmgmt.pricing.problem import MAX_STATES, MAX_STOCK
from revmgmt.text import printable

PLACEHOLDER_STOCK = 5000
CONTINUOUS_STATES = 30_000  # past this, a ladder of any shape solves quickly only with review dates

STUDY = """\
# Every item of the sales file:  revmgmt run study.yaml
model: markdown
problem: problem.yaml
cases: items.csv
measures: [opening_price, value]
policies: false  # true also writes each item's policy
"""


def horizon(fit: DemandFit) -> int:
    """The periods in the file; without them, as many as an item has rows, but not so many that stock is huge."""
    rows = fit.sales.rows
    if "period" in rows:
        return int(rows.period.max()) + 1
    return int(max(1, min(rows.groupby("item").size().median(), PLACEHOLDER_STOCK / np.median(fit.rates))))


def items_table(fit: DemandFit) -> pd.DataFrame:
    """A case for each item: its size, and its opening stock or else what sells at the middle price."""
    stock = fit.items * np.median(fit.rates) * horizon(fit)
    if _stock_is_known(fit):
        stock = fit.sales.rows.groupby("item").opening.first().reindex(stock.index).fillna(stock)
    return pd.DataFrame({"id": fit.items.index, "params.size": fit.items, "stock": stock.round().clip(1).astype(int)})


def problem_text(fit: DemandFit) -> str:
    """A commented problem file for an item of average size."""
    wanted = int(items_table(fit).stock.mean().round())
    stock = min(wanted, MAX_STOCK, MAX_STATES // fit.prices.size)
    origin = "the items' average opening stock" if _stock_is_known(fit) else "A GUESS: what sells at the middle price"
    reviews = "" if fit.curve is None and stock * fit.prices.size > CONTINUOUS_STATES else "# "
    lines = [
        *_comment(f"Fitted to {Path(fit.sales.file or 'sales').name}. One unit of time is one {fit.sales.period}."),
        "# Check the stock, horizon and salvage, then:  revmgmt solve markdown --config problem.yaml",
        *(line for warning in fit.warnings for line in _comment(f"Warning: {warning}")),
        "params:",
        "  size: 1  # demand against the average item's; items.csv has each item's",
        f"horizon: {horizon(fit)}" + ("" if "period" in fit.sales.rows else "  # A GUESS: the file has no periods"),
        f"stock: {stock}  # {origin}" + (f", cut from {wanted} to the solver's limit" if stock < wanted else ""),
        f"prices: [{', '.join(f'{price:.12g}' for price in fit.prices)}]",
        "demand:",
        "  rates:  # sales a period at each price" + (f", in proportion to {fit.curve}" if fit.curve else ""),
        *(
            f"    - size * {rate:.7g}  # at {price:g}; 95% interval {low:.4g} to {high:.4g}"
            for price, rate, low, high in zip(fit.prices, fit.rates, fit.low, fit.high, strict=True)
        ),
    ]
    if fit.season is not None:
        levels = textwrap.wrap(", ".join(f"{level:.6g}" for level in fit.season), 90)
        lines += [
            "  season:  # one level a period, averaging 1",
            "    values: [",
            *(f"      {x}" for x in levels),
            "    ]",
        ]
    lines += [
        "salvage: 0  # what an unsold unit is worth",
        f"{reviews}review_every: 1  # change prices once a period",
    ]
    return "\n".join(lines) + "\n"


def _stock_is_known(fit: DemandFit) -> bool:
    """Whether the file gives a season's stock. One that is topped up along the way is not."""
    rows = fit.sales.rows
    if "opening" not in rows:
        return False
    by_item = rows.groupby("item")
    return bool((by_item.units.sum() <= by_item.opening.first()).mean() > 0.5)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 100)]
