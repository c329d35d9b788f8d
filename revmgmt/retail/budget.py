"""The best changes within a budget and a cap on their number. A style's new price is one change."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from revmgmt.errors import InputError, shorten
from revmgmt.report.terminal import money
from revmgmt.retail.choice import TIE, Choice
from revmgmt.retail.knapsack import pack
from revmgmt.text import counted

LARGER = 1.25  # the limits whose gain is shown beside those given, over these


@dataclass(frozen=True)
class Limits:
    budget: float | None = None
    most_changes: int | None = None

    def __post_init__(self) -> None:
        for key, value, step in (("--budget", self.budget, 0), ("--most-changes", self.most_changes, 1)):
            if value is not None and not (isinstance(value, Real) and 0 <= value < 1e300 and not (step and value % 1)):
                raise InputError(
                    f"{shorten(value)} is out of range", f"Use a {'whole ' * step}number, 0 or more.", key=key
                )

    @property
    def given(self) -> bool:
        return self.budget is not None or self.most_changes is not None


@dataclass(frozen=True)
class Rationing:
    """What the limits did: the styles that they `left_out` or gave a `smaller` change, and the gain that this forgoes.

    All the changes would cost `budget_needed`. Limits a quarter larger would add `gain_if_larger`. The best choice
    gains at most `short_of_optimum` more than the one that was found.
    """

    budget: float | None
    most_changes: int | None
    left_out: int
    smaller: int
    gain_left_out: float
    budget_needed: float
    gain_if_larger: float
    short_of_optimum: float

    @property
    def sentences(self) -> list[str]:
        if not self.left_out + self.smaller:
            return ["Every change fits within the limits, so larger ones would add nothing."]
        limit = "budget" if self.most_changes is None else "cap" if self.budget is None else "budget and cap"
        done = [f"{counted(self.left_out, 'change')} left out"] * bool(self.left_out)
        done += [f"{counted(self.smaller, 'change')} made smaller"] * bool(self.smaller)
        return [
            f"The {limit} cost {money(self.gain_left_out)} of gain, with {' and '.join(done)}.",
            f"A {limit} a quarter larger would add {money(self.gain_if_larger)}. "
            f"All the changes would need a budget of {money(self.budget_needed)}.",
        ]

    @property
    def warnings(self) -> list[str]:
        said = "The search for the best changes stopped short of a proof. Another set may gain up to {} more."
        return [said.format(money(self.short_of_optimum))] * (self.short_of_optimum >= 0.005)


def within(limits: Limits, free: Choice, compare: bool = True) -> tuple[Choice, Rationing]:
    """`free` is the choice without limits. Unless asked to `compare`, larger limits are not tried."""
    menu, styles = free.menu, np.flatnonzero(free.changing)
    objectives, costs = menu.objectives[styles], menu.by_style(menu.costs)[styles]
    gains = objectives - objectives[:, :1]
    gains[gains <= TIE * np.abs(objectives[:, :1])] = -np.inf
    gains[:, 0] = 0
    budget = math.inf if limits.budget is None else limits.budget
    most = styles.size if limits.most_changes is None else int(limits.most_changes)
    best, moves, wanted = pack(gains, costs, budget, min(most, styles.size)), free.moves.copy(), free.moves[styles]
    moves[styles], at = best.options, (np.arange(styles.size), wanted)
    forgone, larger = max(gains[at].clip(0).sum() - best.gain, 0.0), best
    if compare and (best.options != wanted).any():
        larger = pack(gains, costs, LARGER * budget, min(math.ceil(LARGER * most), styles.size))
    rationing = Rationing(
        limits.budget,
        limits.most_changes,
        left_out=int(np.sum(best.options == 0)),
        smaller=int(np.sum((best.options != 0) & (best.options != wanted))),
        gain_left_out=float(forgone),
        budget_needed=float(costs[at].sum()),
        gain_if_larger=max(larger.gain - best.gain, 0.0),
        short_of_optimum=best.short,
    )
    return Choice.of(menu, moves), rationing
