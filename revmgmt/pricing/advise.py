"""What to charge now, part-way through a season."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from revmgmt.errors import InputError, one_of
from revmgmt.jit import Floats
from revmgmt.pricing import exact
from revmgmt.pricing.methods.review import solver as review
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem


@dataclass(frozen=True)
class PricingAdvice:
    """`price` to charge and the revenue still expected, `value`.

    If nothing sells, the price next becomes `next_price` at `next_time`. If stock fell now to `next_stock`, it
    would become `next_stock_price`. With review dates, it is kept at `next_review` for a stock in `keep_between`.
    """

    price: float
    value: float
    current_price: float
    sentence: str
    next_time: float | None = None
    next_price: float | None = None
    next_stock: int | None = None
    next_stock_price: float | None = None
    next_review: float | None = None
    keep_between: tuple[int, int] | None = None
    warnings: tuple[str, ...] = ()


def advise_pricing(
    problem: PricingProblem, model: str, stock: int, time: float, price: float | None = None
) -> PricingAdvice:
    """The optimal decision with `stock` left at `time` and `price` in force (by default, the start price)."""
    one_of(model, DIRECTIONS, "model")
    if not 0 <= time <= problem.horizon:
        raise InputError(f"{time:g} is outside the season", f"Use 0 to {problem.horizon:g}.", key="time")
    problem = replace(problem, stock=stock)
    k = problem.start_index(model) if price is None else problem.price_index(price, "price")
    current = float(problem.prices[k])
    if stock == 0 or not problem.buyers_after(time).any():
        worth = stock * problem.salvage
        reason = (
            f"No more buyers are expected, so the price does not matter: the stock is worth {worth:,.2f}."
            if stock
            else "Nothing is left to sell."
        )
        return PricingAdvice(current, worth, current, reason)

    reviews = problem.review_times
    caveats: tuple[str, ...] = ()
    if reviews is None:
        values, rule, caveats = exact.optimise(problem, model, time)
        if not isinstance(rule, PricingPolicy):
            rule = PricingPolicy.from_thresholds(model, problem.prices, problem.horizon, rule)
    else:
        time = next(iter(reviews[np.isclose(reviews, time, rtol=1e-9, atol=0)].tolist()), time)
        values, rule = review.optimise(problem, model, reviews, time)
    value = float(problem.with_salvage(values)[min(k, len(values) - 1), -1])
    decides = reviews is None or time in reviews
    chosen = int(_prices_by_stock(rule, k, time)[-1]) if decides else k
    new = float(problem.prices[chosen])
    action = f"Keep the price at {new:g}" if chosen == k else f"Move the price from {current:g} to {new:g} now"
    if price is None and time > 0 and (DIRECTIONS[model] or not decides):
        action += f" (taking {current:g} as the price in force)"
    advice = PricingAdvice(new, value, current, f"{action}; expect {value:,.2f} more in revenue.", warnings=caveats)
    return _look_ahead(advice, rule, chosen, time)


def _look_ahead(advice: PricingAdvice, policy: PricingPolicy, k: int, time: float) -> PricingAdvice:
    reviews = policy.review_times
    upcoming = None if reviews is None else reviews[reviews > time]
    if upcoming is not None and not upcoming.size:
        return replace(advice, sentence=f"{advice.sentence} There is no further review.")
    since = time if upcoming is None else float(upcoming[0])
    intervals = policy.intervals(policy.stock, advice.price)
    change = next(((max(start, since), p) for start, end, p in intervals if end > since and p != advice.price), None)
    if change:
        advice = replace(advice, next_time=change[0], next_price=change[1])
        outlook = f"If nothing sells, move to {change[1]:g} at time {change[0]:.6g}."
    else:
        outlook = "If nothing sells, it holds to the end."
    by_stock = _prices_by_stock(policy, k, since)
    kept, moved = np.flatnonzero(by_stock == k) + 1, np.flatnonzero(by_stock != k) + 1
    if upcoming is not None:
        advice = replace(advice, next_review=since)
        if kept.size and kept[-1] - kept[0] + 1 == kept.size:
            advice = replace(advice, keep_between=(int(kept[0]), int(kept[-1])))
            outlook += f" At the review at time {since:g}, keep it if {kept[0]:,} to {kept[-1]:,} units are left."
    elif moved.size:
        target = float(policy.prices[int(by_stock[moved[-1] - 1])])
        advice = replace(advice, next_stock=int(moved[-1]), next_stock_price=target)
        outlook += f" If stock fell to {moved[-1]:,} now, the price would move to {target:g}."
    elif change:
        outlook += " Sales put that off."
    return replace(advice, sentence=f"{advice.sentence} {outlook}")


def _prices_by_stock(policy: PricingPolicy, k: int, time: float) -> Floats:
    """The price index charged at `time` from price k, for each stock from 1 up."""
    rows = policy.resolved(k * (policy.stock + 1) + np.arange(1, policy.stock + 1))
    return rows[(rows[:, 1] <= time) & (time < rows[:, 2]), 3]
