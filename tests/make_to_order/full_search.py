"""The optimum with order terms by plain recursion on cash flows, over every state and decision. It shares no code
with the solver."""

from functools import cache

import numpy as np

from revmgmt import CostChain, Distribution, MakeToOrderProblem, Orders


def random_problem(seed, periods=3, discount=None, **fixed):
    rng = np.random.default_rng(seed)

    def maybe(value, otherwise, chance=0.4):
        return value if rng.random() < chance else otherwise

    def noise():
        return Distribution(rng.choice(4, 2, replace=False) + maybe(0.5, 0, 0.2), rng.dirichlet([3, 3]))

    def price(cost, lever):
        return 6 + 0.5 * cost - 0.7 * lever + 0.4 * np.sin(3 * lever) * wavy

    count, wavy, multiple, minimum = rng.integers(1, 3), maybe(1, 0), int(maybe(2, 1, 0.3)), int(maybe(3, 0, 0.3))
    lead = int(maybe(rng.integers(1, 4), 0, 0.6))
    capacity = int(rng.integers(6, 9)) if rng.random() < 0.4 else None
    lost_sale, limited = maybe(rng.uniform(0, 6), None, 0.5), maybe(True, False, 0.25)
    terms = {
        "discount": discount or maybe(1.0, 0.9),
        "periods": periods,
        "price": price,
        "max_lever": int(maybe(2, 0)),
        "noise": noise(),
        "multiplier": maybe(Distribution([0.5, 1.5]), Distribution([1.0]), 0.2),
        "cost": CostChain([2.0, 3.0][:count], rng.dirichlet(np.ones(count), count)),
        "holding": rng.uniform(1, 2),
        "backlog": rng.uniform(2, 6) * (lost_sale is None),
        "lost_sale": lost_sale,
        "limit": 4 * limited,
        "penalty": 9.0 if limited else None,
        "max_order_up_to": 9 if lead and periods and not capacity else maybe(9, None, 0.15),
        "orders": Orders(maybe(rng.uniform(0, 8), 0.0), capacity, minimum, multiple, lead),
        "schedule": tuple((noise(), price) for _ in range(periods)) if periods and rng.random() < 0.3 else (),
    }
    return MakeToOrderProblem(**terms | fixed)


def optimum(problem, level, stock=0, due=None, most=30):
    """The value net of the stock's worth, and the value of each first order. `due` starts with next period's."""
    terms, costs, lost = problem.orders, problem.cost.levels, problem.lost_sale is not None
    sizes = [q for q in range(1, most) if terms.minimum <= q <= (terms.capacity or most) and q % terms.multiple == 0]

    @cache
    def demands(period, w):
        noise, chances = problem.schedule[period][0] if problem.schedule else problem.noise, {}
        for scale, p in zip(problem.multiplier.values, problem.multiplier.probabilities, strict=True):
            for shift, q in zip(noise.values, noise.probabilities, strict=True):
                whole, part = divmod(scale * w + shift, 1)
                for d, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
                    chances[d] = chances.get(d, 0) + p * q * share
        return [(d, chance) for d, chance in chances.items() if chance]

    def charge(x):
        if x < 0 and lost:
            return -x * problem.lost_sale
        beyond = 0 if problem.penalty is None else max(abs(x) - problem.limit, 0)
        return (abs(x) - beyond) * (problem.holding if x > 0 else problem.backlog) + beyond * (problem.penalty or 0)

    @cache
    def ahead(period, i, x, coming):
        return sum(p * value(period, j, x, coming) for j, p in enumerate(problem.cost.transition[i]))

    def ordering(period, i, x, coming, q):
        x, queue = (x, (*coming, q)) if terms.lead_time else (x + q, (0,))
        best = -np.inf
        for w in range(problem.max_lever + 1):
            total, price = 0.0, float(problem.price_at(costs[i], w))
            for d, chance in demands(period, w):
                sold = min(d, x) if lost else d
                later = ahead(period + 1, i, x - sold + queue[0], queue[1:])
                total += chance * (price * sold - charge(x - d) + problem.discount * later)
            best = max(best, total)
        return best - costs[i] * q - terms.fixed_cost * (q > 0)

    def choices(period, i, x, coming):
        cap = np.inf if problem.max_order_up_to is None else problem.max_order_up_to
        return {q: ordering(period, i, x, coming, q) for q in [0, *sizes] if not q or x + sum(coming) + q <= cap}

    @cache
    def value(period, i, x, coming):
        return (
            costs[i] * (x + sum(coming)) if period == problem.periods else max(choices(period, i, x, coming).values())
        )

    due = tuple([0] * (terms.lead_time - 1) if due is None else due)
    first = {q: total - costs[level] * (stock + sum(due)) for q, total in choices(0, level, stock, due).items()}
    return max(first.values()), first
