"""Rules that a buyer could keep on a card, tuned by a pattern search on simulated runs."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from revmgmt.make_to_order import play
from revmgmt.make_to_order.arena import Arena
from revmgmt.make_to_order.coarse.grid import Grid
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.policy import MakeToOrderPolicy

_MOVES = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0), (0, 0, 1, 0), (1, 0, 1, 0)])
_CAPPING = np.array([(0, 0, 0, 1), (1, 0, 0, -1), (2, 0, 0, -1), (4, 0, 0, -1), (1, 0, 0, 1)])


class Simple(NamedTuple):
    """Once stock plus open orders is `gap` below the `top`, order up to there, but at `most` so much. 0 is no cap.

    One rule serves every cost and period. It counts in a grid's steps.
    """

    top: int
    gap: int
    lever: int
    most: int = 0

    def policy(self, grid: Grid, lowest: int) -> MakeToOrderPolicy:
        """In steps."""
        terms, cap = grid.terms, grid.coarse.max_order_up_to
        stock = np.arange(lowest, max(self.top, 0) + terms.smallest + terms.multiple + 1)
        wanted = np.where(stock <= self.top - self.gap, self.top - stock, 0)
        orders = terms.rounded(np.minimum(wanted, self.most) if self.most else wanted)
        orders = orders if cap is None else np.where(stock + orders > cap, 0, orders)
        return MakeToOrderPolicy(lowest, (stock + orders)[None, None], np.full((1, 1, stock.size), self.lever))


def tuned(arena: Arena, grid: Grid, first: Simple, lowest: int, highest: int, periods: int, figure: int) -> Simple:
    """From the `first`, with a top from `lowest` to `highest`. Each is played for so many `periods`, on the same draws.

    The `figure` to go by is `play.PROFIT`, or `play.BURDEN` where all rules have the same lever.
    """
    problem, start, lumpy = arena.problem, arena.start, grid.terms.are_lumpy
    if problem.periods is None and not problem.is_average:  # later periods hardly count
        start = start._replace(periods=start.periods // 4 + 1)

    @cache
    def worth(rule: Simple) -> float:
        fits = lowest < rule.top - rule.gap and rule.top <= highest and 0 <= rule.lever <= grid.coarse.max_lever
        if not (fits and (rule.gap == 1 or lumpy * rule.gap > 1) and rule.most >= bool(first.most)):
            return -np.inf
        policy = SteppedPolicy.on(grid, rule.policy(grid, lowest))
        found = arena.play(policy, periods // start.periods + 20, 1, start)[:, figure].mean()
        return float(found if figure == play.PROFIT else -found)

    moves = np.vstack([_MOVES, _CAPPING * (1, 1, 1, grid.terms.multiple)]) if first.most else _MOVES
    best, stride = first, max(abs(first.top) // (16 if first.most else 4), 1)
    while stride:
        tried = max(map(Simple._make, (best + stride * np.vstack([moves, -moves])).tolist()), key=worth)
        best, stride = (tried, stride) if worth(tried) > worth(best) else (best, stride // 2)
    return best
