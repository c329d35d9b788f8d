"""Prices that change only on review dates: an exact dynamic program over the periods between them."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.pricing.methods.review.kernels import hold
from revmgmt.pricing.policy import PricingPolicy, change_rows, closing_actions
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

MAX_WORK = 1e12
_TIE = 1e-13


def optimise(problem: PricingProblem, model: str, reviews: Floats, start: float = 0.0) -> tuple[Floats, PricingPolicy]:
    """Net values at `start`, and the policy. Between reviews the values have a row for each price in force."""
    direction, prices = DIRECTIONS[model], problem.net_prices
    later = reviews[reviews >= start]
    dates = np.concatenate([[start], later, [problem.horizon]])
    buyers = _buyers(problem, dates)
    values = np.zeros((1, problem.stock + 1))
    own, stocks = np.indices((prices.size if direction else 1, problem.stock + 1))
    actions = closing_actions(model, prices.size, problem.stock)
    changes = [change_rows(problem.horizon, np.arange(actions.size), actions)]
    for period in range(later.size, 0, -1):
        held = hold(prices, buyers[period], values)
        if direction == 0:
            values = held.max(axis=0, keepdims=True)
            best, loss = held.argmax(axis=0)[None], values - held[actions, stocks]
        else:
            values = np.maximum.accumulate(held[::-direction])[::-direction].copy()
            best = np.where(values > held, own + direction, own)
            moved = values[np.clip(own[:, 0] + direction, 0, prices.size - 1)]
            loss = values - np.where(actions == own, held, moved)
        # A tie keeps the next period's decision, so that rounding does not show up as a change of price.
        changed = loss > _TIE * np.abs(values)
        actions = np.where(changed, best, actions)
        changes.append(change_rows(dates[period + 1], np.flatnonzero(changed), actions))
    if dates[1] > start:
        values = hold(prices, buyers[0], values)
    rows = np.vstack(changes)
    return values, PricingPolicy.from_changes(model, problem.prices, problem.stock, problem.horizon, rows, reviews)


def evaluate(problem: PricingProblem, policy: PricingPolicy, reviews: Floats) -> Floats:
    """Net values at time 0 of a policy that is consulted at `reviews` only."""
    direction, prices = DIRECTIONS[policy.model], problem.net_prices
    buyers = _buyers(problem, np.append(reviews, problem.horizon))
    values, stocks = np.zeros((1, problem.stock + 1)), np.arange(problem.stock + 1)
    interval = policy.offsets[1:] - 1
    for period in range(reviews.size - 1, -1, -1):
        while (late := policy.starts[interval] > reviews[period] + 1e-12 * problem.horizon).any():
            interval = interval - late
        actions = policy.actions[interval].reshape(-1, stocks.size)
        values = hold(prices, buyers[period], values)
        if direction == 0:
            values = values[actions, stocks]
        for k in range(prices.size)[::-direction] if direction else ():
            values[k] = values[actions[k], stocks]
    return values


def _buyers(problem: PricingProblem, dates: Floats) -> Floats:
    buyers = np.maximum(-np.diff(problem.buyers_after(dates), axis=0), 0)
    if (16 * np.sqrt(buyers) + 100).sum() * problem.stock > MAX_WORK:
        reason = f"{dates.size - 2:,} reviews of {problem.stock:,} units is over the limit on work"
        raise InputError(reason, "Review less often, or count units in packs.", key="review_every")
    return buyers
