"""What to charge now, part-way through a season."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError, one_of
from revmgmt.pricing import exact
from revmgmt.pricing.advice import PricingAdvice
from revmgmt.pricing.methods.review import solver as review
from revmgmt.pricing.planning.advise import advise_from, past_of
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem, check_size


def advise_pricing(
    problem: PricingProblem,
    model: str,
    stock: int,
    time: float,
    price: float | None = None,
    history: Sequence[float] | None = None,
) -> PricingAdvice:
    """The optimal decision with `stock` left at `time` and `price` in force (by default, the start price).

    `history` has the price of each review period so far, oldest first. Its last is the price in force.
    """
    one_of(model, DIRECTIONS, "model")
    if not 0 <= time <= problem.horizon:
        raise InputError(f"{time:g} is outside the season", f"Use 0 to {problem.horizon:g}.", key="time")
    check_size(stock, problem.prices.size, not problem.is_classic)
    k = None if price is None else problem.price_index(price, "price")
    charged = None if history is None else _checked_history(problem, time, history, k)
    k = charged[-1] if charged else k
    if problem.is_classic:
        advice = _advise_classic(problem.varied(stock=int(stock)), model, time, k)
    else:
        advice = _advise_planned(problem, model, int(stock), time, k, charged)
    return replace(advice, warnings=(*problem.notices, *advice.warnings))


def _periods_begun(problem: PricingProblem, time: float) -> int:
    reviews = problem.review_times
    return 0 if reviews is None else int(np.sum(reviews < time - 1e-9 * problem.horizon))


def _checked_history(problem: PricingProblem, time: float, history: Sequence[float], k: int | None) -> list[int]:
    charged = [problem.price_index(price, "history") for price in history]
    if problem.review_every is not None and len(charged) != (begun := _periods_begun(problem, time)):
        reason = f"needs a price for each review period before time {time:g}, which is {begun}, not {len(charged)}"
        raise InputError(reason, "List them oldest first, also where the price did not change.", key="history")
    if charged and k is not None and k != charged[-1]:
        reason = f"ends at {history[-1]:,.10g}, but the price in force is given as {problem.prices[k]:,.10g}"
        raise InputError(reason, "Leave the price out: the history's last is the one in force.", key="history")
    return charged


def _nothing_to_decide(problem: PricingProblem, stock: int, time: float, k: int) -> PricingAdvice | None:
    if stock and problem.buyers_after(time).any():
        return None
    worth, price = stock * problem.salvage + 0.0, float(problem.prices[k])
    reason = f"No more buyers are expected, so the price does not matter: the stock is worth {worth:,.2f}."
    return PricingAdvice(price, worth, price, reason if stock else "Nothing is left to sell.")


def _advise_planned(
    problem: PricingProblem, model: str, stock: int, time: float, k: int | None, history: list[int] | None
) -> PricingAdvice:
    current = problem.start_index(model) if k is None else k
    assumed = history is None and _periods_begun(problem, time) > 0
    history = [current] * _periods_begun(problem, time) if history is None else history
    past, warnings = past_of(problem, model, stock, time, history, current if history else k)
    warnings = [] if assumed else warnings  # an assumed history breaks no rule
    if past.sold < 0:
        if problem.learns:
            warnings.append(
                f"{stock:,} units is more than the season's stock of {problem.stock:,}, so the sales so far are "
                "unknown and nothing is learnt from them. Set 'stock' to the units sold plus the units left."
            )
        problem, past = problem.varied(stock=stock), replace(past, sold=0, expected=0.0, forecast=None)
    if advice := _nothing_to_decide(problem, stock, time, current):
        return replace(
            advice, size=past.forecast_for(problem)[0], gain=0.0, sell_through=past.sold / max(problem.stock, 1)
        )
    advice = advise_from(problem, model, past)
    if assumed:
        taken = f"takes {problem.prices[current]:,.10g} as held since time 0"
        advice = replace(advice, sentence=f"{advice.sentence} This {taken}.")
        warnings.insert(0, f"Without --history, the advice {taken}. Earlier prices can change it.")
    return replace(advice, warnings=(*warnings, *advice.warnings))


def _advise_classic(problem: PricingProblem, model: str, time: float, given: int | None) -> PricingAdvice:
    k = problem.start_index(model) if given is None else given
    current = float(problem.prices[k])
    if settled := _nothing_to_decide(problem, problem.stock, time, k):
        return settled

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
    action = (
        f"Keep the price at {new:,.10g}" if chosen == k else f"Move the price from {current:,.10g} to {new:,.10g} now"
    )
    if given is None and time > 0 and (DIRECTIONS[model] or not decides):
        action += f" (taking {current:,.10g} as the price in force)"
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
        outlook = f"If nothing sells, move to {change[1]:,.10g} at time {change[0]:.6g}."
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
        outlook += f" If stock fell to {moved[-1]:,} now, the price would move to {target:,.10g}."
    elif change:
        outlook += " Sales put that off."
    return replace(advice, sentence=f"{advice.sentence} {outlook}")


def _prices_by_stock(policy: PricingPolicy, k: int, time: float) -> Floats:
    """The price index charged at `time` from price k, for each stock from 1 up."""
    rows = policy.resolved(k * (policy.stock + 1) + np.arange(1, policy.stock + 1))
    return rows[(rows[:, 1] <= time) & (time < rows[:, 2]), 3]
