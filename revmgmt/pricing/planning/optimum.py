"""The best plan for the rest of a season, with its sell-through target met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.pricing.methods.drift import solver as drift
from revmgmt.pricing.methods.learning.course import Course, Past, buyers_between, law_of
from revmgmt.pricing.methods.learning.solver import MAX_TERMS, TOLERANCE, Ground, Pass, Plan, World, refine
from revmgmt.pricing.problem import PricingProblem

ROUGH = 1e-3

_HIGHEST_PENALTY = 1000  # times the top price: nothing but selling matters then
_MOST_TRIES = 60


@dataclass(frozen=True, eq=False)
class Optimum:
    """A refined pass whose channels are revenue net of salvage, plus `penalty` for each unit sold, and units sold."""

    course: Course
    found: Pass
    penalty: float = 0.0
    caveats: tuple[str, ...] = ()

    @property
    def plan(self) -> Plan | drift.DriftPlan:
        return self.found.plan

    @property
    def opening(self) -> int:
        """The index of the price to charge first."""
        return self.course.openings[self.found.chosen][0]

    @property
    def gain(self) -> float:
        """What the opening adds over keeping the price in force for one more period."""
        held = self.found.held[0]
        return 0.0 if self.course.first is None else float(held[self.found.chosen] - held[0])

    @property
    def sold(self) -> float:
        return min(max(self.found.values[1], 0.0), self.course.stock)

    @property
    def value(self) -> float:
        """Revenue and salvage, less the costs of changes. The penalty is no part of it."""
        objective, sold = self.found.values
        return objective - self.penalty * sold + self.course.problem.salvage * self.course.stock


def world_of(problem: PricingProblem, course: Course, penalty: float = 0.0) -> World:
    """`problem`'s demand on the course's dates, counting what a plan maximises and then the units sold."""
    buyers = course.buyers if problem is course.problem else buyers_between(problem, course.dates)
    law = law_of(problem, course.past.sold, course.past.expected)
    return World(law, problem.uncertainty > 0, buyers, _counts(problem, course, penalty))


def ground_of(course: Course, penalty: float = 0.0) -> Ground | drift.DriftGround:
    """The method for the course's law of demand."""
    if course.problem.drifts:
        return drift.DriftGround(course, *_counts(course.problem, course, penalty)[0])
    return Ground(course, (world_of(course.problem, course, penalty),))


def tolerance(course: Course) -> float:
    return drift.TOLERANCE if course.problem.drifts else TOLERANCE


def _counts(problem: PricingProblem, course: Course, penalty: float) -> list[tuple[Floats, float]]:
    units = np.full(problem.prices.size, float(course.stock > 0))
    return [((problem.net_prices + penalty) * units, problem.rules.change_cost or 0.0), (units, 0.0)]


def allowance(course: Course, net: float) -> float:
    """The error allowed in a value, given net of salvage. A cost of disposal can bring the value itself near 0."""
    total = abs(net + course.problem.salvage * course.stock)
    return tolerance(course) * max(total, 0.05 * abs(net))


def shortfall(course: Course, found: Pass, allowed: float) -> tuple[str, ...]:
    """A warning if the finest pass that could be afforded was not fine enough."""
    if found.error <= allowed:
        return ()
    off = f"{found.error:,.2f}" if np.isfinite(found.error) else "an unknown amount"
    return (
        f"The value may be off by {off}, which is more than the {tolerance(course):.2%} aimed for: a finer grid would "
        "take too long. Fewer reviews, prices or rules would allow one.",
    )


def optimise(problem: PricingProblem, model: str) -> Optimum:
    """The optimum for the whole season."""
    course = Course.of(problem, model)
    if not problem.rules.sell_through or not problem.stock:
        return with_penalty(course, 0.0)
    optimum, most = selling(course, problem.rules.sell_through * problem.stock)
    if most is None:
        return optimum
    return replace(optimum, caveats=(*optimum.caveats, _out_of_reach(problem, model, most / problem.stock)))


def selling(course: Course, wanted: float, rough: bool = False) -> tuple[Optimum, float | None]:
    """The optimum that expects to sell `wanted` units, and the most that can be sold if that is less."""
    search = _Search(course, wanted)
    looser = ROUGH / TOLERANCE if rough else 1.0
    found = refine(search.at_level, lambda found: looser * allowance(course, found.marks[0]))
    caveats = shortfall(course, found, looser * allowance(course, found.marks[0]))
    found = replace(found, error=found.error + max(search.overshoots[-3:]))
    return Optimum(course, found, search.penalty, caveats), search.most


def resume(problem: PricingProblem, model: str, past: Past) -> Optimum:
    """The optimum from `past` on. A target is an expectation over all seasons, so its penalty is the season's."""
    season = optimise(problem, model) if problem.rules.sell_through else None
    optimum = with_penalty(Course.of(problem, model, past), season.penalty if season else 0.0)
    return replace(optimum, caveats=tuple(dict.fromkeys((*(season.caveats if season else ()), *optimum.caveats))))


def with_penalty(course: Course, penalty: float, most_terms: float = MAX_TERMS) -> Optimum:
    """The optimum for a given penalty on leftover units, whatever the problem's target."""
    ground = ground_of(course, penalty)

    def allowed(found: Pass) -> float:
        return allowance(course, found.values[0])

    found = refine(lambda level: ground.go_back(level, keep=True), allowed, most_terms)
    return Optimum(course, found, penalty, shortfall(course, found, allowed(found)))


def roughly(course: Course, settled: Callable[[Pass, Pass], bool]) -> Optimum:
    """With no penalty and no plan, and content with a coarse pass and a coarser one if they have `settled` enough."""
    ground = ground_of(course)
    found = ground.go_back(0)
    if found.exact or (np.isfinite(found.floor) and settled(found, ground.go_back(-1))):
        return Optimum(course, found)
    return with_penalty(course, 0.0)


def _top_penalty(problem: PricingProblem) -> float:
    return _HIGHEST_PENALTY * (max(problem.prices[-1], abs(problem.salvage)) + (problem.rules.change_cost or 0) or 1.0)


class _Search:
    """The smallest penalty that sells `wanted` units, found anew on each grid from the last grid's answer.

    If none does, `most` is what can be sold, and the search settles for very nearly that. Sales rise with the
    penalty in jumps, so grids are compared by the value at exactly `wanted` units. `overshoots` holds what selling
    more than that cost on each grid.
    """

    def __init__(self, course: Course, wanted: float) -> None:
        self.course, self.wanted = course, wanted
        self.ground = ground_of(course)
        self.penalty = 0.0
        self.most: float | None = None
        self.overshoots: list[float] = []

    def at_level(self, level: int) -> Pass:
        tried: dict[float, list[float]] = {}

        def run(penalty: float, keep: bool = False) -> Pass:
            return self.ground.counting(_counts(self.course.problem, self.course, penalty)).go_back(level, keep)

        def sold(penalty: float) -> float:
            if penalty not in tried:
                tried[penalty] = run(penalty).values
            return tried[penalty][1]

        top, wanted = _top_penalty(self.course.problem), self.wanted
        low, high = _bracket(sold, wanted, self.penalty, top)
        self.most = sold(top) if sold(high) < wanted else None
        if self.most is not None:
            wanted = self.most - tolerance(self.course) * self.course.stock
            low, high = _bracket(sold, wanted, self.penalty, top)
        for attempt in range(_MOST_TRIES):
            # Selling one unit more costs about the penalty, so this is what meeting the target exactly could gain.
            excess = high * (sold(high) - wanted)
            if excess <= 0.1 * allowance(self.course, tried[high][0] - high * sold(high)) or high - low <= 1e-5 * high:
                break
            share = (wanted - sold(low)) / (sold(high) - sold(low))
            middle = low + (high - low) * (0.5 if attempt % 3 == 2 else min(max(1.01 * share, 0.05), 0.95))
            low, high = (low, middle) if sold(middle) >= wanted else (middle, high)
        self.penalty = high
        found = run(high, keep=True)
        objective, units = found.values
        self.overshoots.append(high * max(units - wanted, 0.0))
        return replace(found, marks=np.array([objective - high * wanted]), terms=found.terms * len(tried))


def _bracket(sold: Callable[[float], float], wanted: float, guess: float, top: float) -> tuple[float, float]:
    """Penalties that sell too little and enough. The first is 0 at least, and the second `top` at most."""
    if not guess and sold(0.0) >= wanted:
        return 0.0, 0.0
    low = high = guess or top / (4 * _HIGHEST_PENALTY)
    factor = 1.02 if guess else 2.0
    while sold(high) < wanted and high < top:
        low, high, factor = high, min(high * factor, top), factor**2
    while low > 0 and sold(low) >= wanted:
        low, high, factor = low / factor if factor < 10 else 0.0, low, factor**2
    return (0.0, 0.0) if low == 0 and sold(0.0) >= wanted else (low, high)


def _out_of_reach(problem: PricingProblem, model: str, most: float) -> str:
    rules = problem.rules
    limits = [name for name in rules.names if name not in ("sell_through", "change_cost")]

    def reaches(*dropped: str, start_price: float | None = problem.start_price) -> bool:
        freer = problem.varied(rules=rules.without(*dropped), start_price=start_price)
        sold = with_penalty(Course.of(freer, model), _top_penalty(problem), MAX_TERMS / 100).sold
        return sold >= (rules.sell_through or 0) * problem.stock

    if blocking := [f"rules.{name}" for name in limits if reaches(name)]:
        cause = f"It can be reached without {' or without '.join(blocking)}"
    elif len(limits) > 1 and reaches(*limits):
        cause = f"Together, {' and '.join(f'rules.{name}' for name in limits)} stand in its way"
    elif problem.start_price is not None and reaches(*limits, start_price=None):
        cause = "It can be reached from another start_price"
    else:
        cause = "It needs a lower price on the ladder, a longer season or less stock"
    return (
        f"The target rules.sell_through of {rules.sell_through:.1%} is out of reach: even the lowest allowed prices "
        f"sell {most:.2%} of the stock, and the plan aims for that. {cause}."
    )
