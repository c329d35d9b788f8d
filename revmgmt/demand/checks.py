"""What a user must know before acting on a demand fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.demand.effects import Control
from revmgmt.demand.model import PRICE, Model

MOST_NAMED = 3


def verdict(elasticity: float | None, margin: float, itemised: bool) -> str | None:
    """Why the data cannot support a plan, if they cannot."""
    if elasticity is None:
        reason = "no item ever changes its price" if itemised else "they have one price only"
        reason += ", so they say nothing on how demand answers to price"
    elif elasticity - margin > 0:
        reason = (
            f"demand rises with the price in them (elasticity {elasticity:.2f}), as it does when prices follow demand"
        )
    elif elasticity + margin >= 0:
        reason = (
            f"the elasticity may be anything from {elasticity - margin:.2f} to {elasticity + margin:.2f}, "
            "so a lower price may sell no more"
        )
    else:
        return None
    return refusal(reason)


def refusal(reason: str) -> str:
    return f"These sales cannot support a plan: {reason}."


def doubts(model: Model, rates: Floats, elasticity: float | None) -> list[str]:
    found = []
    if model.fit.freedom <= 0:
        found.append("There are no more rows than parameters, so the fit and its intervals cannot be checked.")
    if elasticity is not None and elasticity < 0 and np.any(np.diff(rates) > 0):
        found.append("Fitted demand rises with the price between two steps. --curve power would smooth that out.")
    return found


def omitted(model: Model, margin: float) -> list[str]:
    """Warnings of the unused columns that would move the elasticity by more than `margin` as controls."""
    unused, base = model.panel.sales.unused, model.fit
    if unused is None or not model.curve.term.size:
        return []
    before, moves = float(model.slope(base) @ base.effects), []
    for name in unused:
        if _follows_sales(model, unused[name]):
            continue
        design = model.design(tried=Control.of(name, unused[name]).term)
        if not design.has(PRICE) or not design.free[design.places["tried"]].any():
            continue
        fit = model.refit(design, 0.02)
        if abs((after := float(model.slope(fit) @ fit.effects)) - before) > margin:
            moves.append((abs(after - before), name, after))
    return [
        f"Allowing for '{name}' would move the elasticity from {before:.2f} to {after:.2f}, which is outside its "
        f"interval. If it is a cause of sales and not a result of them, pass --control '{name}'."
        for _, name, after in sorted(moves, reverse=True)[:MOST_NAMED]
    ]


def _follows_sales(model: Model, column: pd.Series) -> bool:
    """A quantity that grows with the item's sales, such as a part of them, is no cause of them."""
    if column.dtype.kind != "f" or model.panel.labels.size < 10 or not column.min() >= 0:
        return False
    totals = np.bincount(model.panel.items, np.nan_to_num(column.to_numpy())) / model.panel.counts
    if np.ptp(totals) == 0 or np.ptp(model.fit.sizes) == 0:
        return False
    return bool(np.corrcoef(totals, np.exp(model.fit.sizes))[0, 1] > 0.9)
