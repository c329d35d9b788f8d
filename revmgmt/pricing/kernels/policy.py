"""Reading a policy, and playing it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, kernel
from revmgmt.pricing.kernels.series import polynomial


class Decisions(NamedTuple):
    """State i = price · width + stock takes actions[j] from starts[j] on, for j in offsets[i]..offsets[i + 1]."""

    offsets: Ints
    starts: Floats
    actions: Ints
    width: int


class Market(NamedTuple):
    """The world that a policy is played in. `edges` and `season` are the pieces of a `Season`."""

    prices: Floats
    rates: Floats
    edges: Floats
    season: Floats


@inner
def _resolve(policy: Decisions, k: int, n: int, t: float) -> tuple[int, float]:
    """The price charged from (k, n) at time t after all moves, and a time until which that is sure to hold."""
    offsets, starts, actions, width = policy
    single, until = offsets.size - 1 == width, np.inf
    while True:
        state = n if single else k * width + n
        j, end = offsets[state], offsets[state + 1]
        while j + 1 < end and starts[j + 1] <= t:
            j += 1
        if j + 1 < end:
            until = min(until, starts[j + 1])
        if single or actions[j] == k:
            return actions[j], until
        k = actions[j]


@kernel
def intervals(policy: Decisions, states: Ints, horizon: float, out: Floats) -> int:
    """Write rows (state, start, end, price index) with all moves resolved, as far as they fit; count them."""
    count = 0
    for state in states:
        t, last = 0.0, -1
        while t < horizon:
            price, until = _resolve(policy, state // policy.width, state % policy.width, t)
            count += price != last
            if count <= out.shape[0]:
                if price != last:
                    out[count - 1, 0], out[count - 1, 1], out[count - 1, 3] = state, t, price
                out[count - 1, 2] = min(until, horizon)
            t, last = until, price
    return count


@kernel
def play(
    policy: Decisions, reviews: Floats, market: Market, opening: int, seed: int, outcomes: Floats, paths: Floats
) -> None:
    """Simulate buyers one by one, by thinning. With `reviews` the price moves only at those times.

    A row of `outcomes` gets a run's revenue, units left and price changes. `paths` has a row for each of its
    even times from 0 to T, and sums the stock, the price and the count of runs with stock left.
    """
    np.random.seed(seed)
    prices, rates, edges, season = market
    horizon, stock = edges[-1], policy.width - 1
    for run in range(outcomes.shape[0]):
        t, n, k, revenue, changes = 0.0, stock, opening, 0.0, 0
        piece, review, point, until = 0, 0, 0, 0.0
        while n > 0 and t < horizon:
            while edges[piece + 1] <= t:
                piece += 1
            if t >= until:
                price, until = _resolve(policy, k, n, t)
                if price != k and t > 0:
                    changes += 1
                k = price
                if reviews.size:
                    review += 1
                    until = reviews[review] if review < reviews.size else np.inf
            column, bound = min(k, season.shape[1] - 1), 0.0
            for j in range(season.shape[2]):
                bound += abs(season[piece, column, j])
            stop = min(until, edges[piece + 1])
            arrival = t + np.random.standard_exponential() / (bound * rates[k] + 1e-300)
            t = min(arrival, stop)
            while point < paths.shape[0] and point / (paths.shape[0] - 1) * horizon <= t:
                paths[point, 0] += n
                paths[point, 1] += prices[k]
                paths[point, 2] += 1
                point += 1
            if arrival < stop:
                u = 2 * (t - edges[piece]) / (edges[piece + 1] - edges[piece]) - 1
                level = polynomial(season[piece, column], season.shape[2] - 1, u)[0]
                if level >= bound or np.random.random() * bound < level:
                    revenue += prices[k]
                    n -= 1
                    until = until if reviews.size else t
        outcomes[run, 0], outcomes[run, 1], outcomes[run, 2] = revenue, n, changes
