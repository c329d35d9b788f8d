"""The Bayes-optimal value by trying every path of prices, with SciPy's laws. It shares no code with the solver."""

from functools import cache, lru_cache

import numpy as np
from scipy import stats

from revmgmt import PricingProblem, Season
from revmgmt.pricing.rules import Rules

PRICES = [36, 48, 54, 60]


def small(dispersion=3, uncertainty=0.4, salvage=0, **rules):
    more = {"dispersion": dispersion, "uncertainty": uncertainty, "salvage": salvage, "rules": Rules(**rules)}
    return PricingProblem(8, 50, PRICES, [10, 6.5, 5, 3.5], review_every=1, **more)


def large(scale=1, **rules):
    more = {"dispersion": 1 + 9 * scale, "uncertainty": 0.3, "rules": Rules(**rules)}
    return PricingProblem(15, 2000 * scale, PRICES, np.array([207, 128, 96, 74]) * scale, review_every=1, **more)


def random_problem(seed, most_stock=40):
    """Up to five reviews and four prices, with any mix of the keys, and sometimes a season for each price."""
    rng = np.random.default_rng(seed)

    def maybe(value, otherwise=None, chance=0.3):
        return value if rng.random() < chance else otherwise

    count, stock, horizon = int(rng.integers(1, 5)), int(rng.integers(1, most_stock)), rng.uniform(1, 5)
    prices = 5 + np.cumsum(rng.uniform(0.5, 4, count))
    rates = np.sort(rng.uniform(0.1, 3, count))[::-1] * stock / horizon * (rng.random(count) < 0.95)
    phase = rng.uniform(0, 6, maybe(count, 1))
    season = Season.from_function(lambda t: np.maximum(0, 1 + 1.1 * np.sin(t + phase)), horizon, phase.size)
    rules = Rules(
        maybe(int(rng.integers(0, 3))),
        maybe(rng.uniform(0, 0.3 * stock)),
        maybe(rng.uniform(0, 3)),
        maybe(rng.uniform(0, 3)),
        maybe(rng.uniform(0, 0.2)),
        maybe(rng.uniform(0.2, 0.5)),
    )
    return PricingProblem(
        horizon,
        stock,
        prices,
        rates,
        maybe(season),
        salvage=maybe(rng.uniform(-4, 4), 0),
        start_price=maybe(rng.choice(prices)),
        review_every=1,
        uncertainty=maybe(rng.uniform(0.05, 1.2), 0, 0.75),
        dispersion=maybe(1 + rng.exponential(0.2 * stock), 1, 0.75),
        rules=rules,
    )


def chances(problem, buyers, expected):
    """P(demand = d) as [stock left, d], for d up to the opening stock."""
    law = _of_many if problem.stock <= 100 else _of_the_last
    return law(problem.stock, problem.uncertainty, problem.dispersion, float(buyers), float(expected))


def _chances(stock, c, dispersion, buyers, expected):
    d, h = np.arange(stock + 1), dispersion - 1
    if buyers < 1e-12:
        law = d == 0
    elif c == 0:
        law = stats.nbinom.pmf(d, buyers / h, 1 / (1 + h)) if h else stats.poisson.pmf(d, buyers)
    else:
        prior = h + dispersion / c**2
        a, b = prior + d[::-1, None], prior + expected
        if h == 0:
            return stats.nbinom.pmf(d, a, b / (b + buyers))
        law = np.exp(stats.betanbinom._logpmf(d, buyers / h, b / h + 1, a))  # the public pmf wants a whole shape
    return np.broadcast_to(law, (d.size, d.size))


# Paths and penalties share their laws. A large stock's are too large to keep for long.
_of_many, _of_the_last = lru_cache(2000)(_chances), lru_cache(2)(_chances)


def optimum(problem, model, history=(), stock=None, penalty=0.0, world=None):
    """(value, units sold, price) at the review after `history`; the first two in `world`, if one is given."""
    rules, prices, every = problem.rules, problem.prices, problem.review_every
    dates = np.append(problem.review_times, problem.horizon)
    world = world or problem
    buyers = [np.maximum(-np.diff(each.buyers_after(dates), axis=0), 0) for each in (problem, world)]
    n, d = np.indices((problem.stock + 1, problem.stock + 1))
    left = np.maximum(n - d, 0)
    free = model == "reversible" and problem.start_price is None
    start = () if free else (problem.start_index(model),)

    def may_move(path, j):
        full = start + path
        changes = [(i - len(start)) * every for i in range(1, len(full)) if full[i] != full[i - 1]]
        now, step = len(path) * every, prices[j] / prices[full[-1]] - 1
        return (
            {"markup": step > 0, "markdown": step < 0, "reversible": True}[model]
            and (rules.max_changes is None or len(changes) < rules.max_changes)
            and now >= (rules.first_change or 0)
            and not (changes and now < changes[-1] + (rules.min_hold or 0))
            and (rules.min_step or 0) - 1e-9 <= abs(step) <= (rules.max_step or np.inf) + 1e-9
        )

    @cache
    def values(path):
        """Rows: what is maximised, the value, the units sold and the price index, by the stock left."""
        if len(path) == len(dates) - 1:
            return np.outer([problem.salvage - penalty, world.salvage, 0, 0], n[:, 0])
        current, best = (start + path)[-1:], None
        for j in sorted(range(prices.size), key=lambda j: (j,) != current):
            moved = bool(current) and (j,) != current
            if moved and not may_move(path, j):
                continue
            later, rows = values((*path, j)), []
            for row, (w, each) in enumerate([(0, problem), (1, world), (1, world)]):
                law = chances(each, buyers[w][len(path), j], sum(buyers[w][t, k] for t, k in enumerate(path)))
                law, earned = law * (d < n), 1 if row == 2 else prices[j]
                total = (law * (earned * d + later[row][left])).sum(axis=1) + (1 - law.sum(axis=1)) * earned * n[:, 0]
                rows.append(total - moved * (row < 2) * (each.rules.change_cost or 0) * (n[:, 0] > 0))
            rows = np.array([*rows, np.full(len(n), j)])
            best = rows if best is None else np.where(rows[0] > best[0] + 1e-11 * abs(best[0]), rows, best)
        return best

    path = tuple(problem.price_index(price, "history") for price in history)
    _, value, sold, j = values(path)[:, problem.stock if stock is None else stock]
    return value, sold, prices[int(j)]
