"""What to charge now under a plan, given the season so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from revmgmt.pricing.advice import PricingAdvice
from revmgmt.pricing.methods.drift.law import spread_evenly, steps_of
from revmgmt.pricing.methods.learning.course import Past, buyers_between
from revmgmt.pricing.planning.conflicts import broken_rules
from revmgmt.pricing.planning.optimum import resume
from revmgmt.pricing.planning.play import Player
from revmgmt.pricing.planning.triggers import next_ranges
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem


def past_of(
    problem: PricingProblem, model: str, stock: int, time: float, history: Sequence[int], price: int | None
) -> tuple[Past, list[str]]:
    """The past that a price index for each period so far amounts to, and any warnings about it."""
    reviews = problem.review_times
    assert reviews is not None
    dates = np.append(reviews[: len(history)], time)
    buyers = buyers_between(problem, dates)[np.arange(len(history)), list(history)] if history else np.zeros(0)
    free = not DIRECTIONS[model] and problem.start_price is None
    prices = problem.prices[[*(history[:1] if free else [problem.start_index(model)]), *history]].tolist()
    changes = [(at, old, new) for at, old, new in zip(dates.tolist(), prices, prices[1:], strict=False) if old != new]
    past = Past(
        time, problem.stock - stock, float(buyers.sum()), price, len(changes), changes[-1][0] if changes else -math.inf
    )
    warnings = []
    if broken := broken_rules(problem, model, changes):
        warnings.append(f"The prices so far break {' and '.join(broken)}. The advice keeps the rules from now on.")
    if problem.drifts:
        start = 1.0, problem.uncertainty**2
        size, spread = spread_evenly(steps_of(problem, dates), buyers, max(past.sold, 0), *start)
        past = replace(past, forecast=(float(size), float(spread)))
    if problem.drifts and problem.learns and len(history) > 1:
        warnings.append("The sales so far are taken as evenly spread. With --sales, recent periods count for more.")
    return past, warnings


def advise_from(problem: PricingProblem, model: str, past: Past) -> PricingAdvice:
    optimum = resume(problem, model, past)
    course, prices = optimum.course, problem.prices
    new = float(prices[optimum.opening])
    current = new if course.first is None else float(prices[course.first])
    size = course.forecast[0]
    if course.first is None:
        action = f"Open at {new:,.10g}"
    else:
        action = (
            f"Keep the price at {new:,.10g}"
            if new == current
            else f"Move the price from {current:,.10g} to {new:,.10g} now"
        )
    sentence = f"{action}; expect {optimum.value:,.2f} more in revenue."
    if problem.learns and past.expected:
        sentence += f" Sales so far put the item's size at {size:.3g} times the plan's."
    advice = PricingAdvice(
        new,
        optimum.value,
        current,
        sentence,
        warnings=optimum.caveats,
        size=size,
        gain=optimum.gain,
        sell_through=(past.sold + optimum.sold) / max(problem.stock, 1),
    )
    return _look_ahead(advice, Player.following(optimum.plan, optimum.opening))


def _look_ahead(advice: PricingAdvice, player: Player) -> PricingAdvice:
    course, nothing = player.course, np.zeros(1, np.int64)
    if len(course.buyers) == 1:
        return replace(advice, sentence=f"{advice.sentence} There is no further review.")
    at = following = player.after(0, player.opened(1), np.array([player.opening]), nothing)
    outlook = "If nothing sells, it holds to the end."
    for review in range(1, len(course.buyers)):
        chosen = player.choose(review, at)
        if chosen[0] != player.opening:
            time, price = float(course.dates[review]), float(course.problem.prices[chosen[0]])
            advice = replace(advice, next_time=time, next_price=price)
            outlook = f"If nothing sells, move to {price:,.10g} at time {time:.6g}."
            break
        at = player.after(review, at, chosen, nothing)
    advice = replace(advice, next_review=float(course.dates[1]))
    kept = [(low, high) for low, high, price in next_ranges(player, following) if price == player.opening]
    if len(kept) == 1:
        advice = replace(advice, keep_between=kept[0])
        low, high = kept[0]
        outlook += f" At the review at time {advice.next_review:g}, keep it if {low:,} to {high:,} units are left."
    return replace(advice, sentence=f"{advice.sentence} {outlook}")
