"""What a policy earns in another world than its own, where either has uncertainty, dispersion or rules."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Ints
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.methods.learning.solver import MAX_TERMS, Dictation, Ground, Pass, World, refine
from revmgmt.pricing.planning.optimum import Optimum, allowance, shortfall, world_of
from revmgmt.pricing.planning.play import Player, charged, sample
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.rules import NO_RULES, Rules

RUNS = 200_000
_MOST_TERMS = MAX_TERMS / 20


def evaluate_table(world: PricingProblem, policy: PricingPolicy) -> PlanSolution:
    """A policy of the dissertation's kind, consulted on its own review dates or else on the world's."""
    course = Course.of(world.varied(rules=NO_RULES), policy.model, reviews=policy.review_times)

    def dictation(sold: Ints) -> NDArray[np.int8]:
        states = np.arange(world.prices.size)[:, None] * (world.stock + 1) + (world.stock - sold.ravel())
        return charged(policy, states.ravel(), course.dates[:-1]).reshape(-1, world.prices.size, *sold.shape)

    player, notes = Player.consulting(policy, course), _unheeded(world.rules, NO_RULES)
    if world.drifts:
        return _simulated(world, player, notes, "Demand drifts", policy, None)
    found = valued(Ground(course, (world_of(world, course),)), player.opening, dictation)
    return _solution(world, player, found, notes, policy, None)


def evaluate_plan(world: PricingProblem, optimum: Optimum) -> PlanSolution:
    """A plan keeps its own rules, review dates, start price and beliefs; the world brings demand, salvage and costs."""
    course = optimum.course
    player, notes = Player.following(optimum.plan, optimum.opening), _unheeded(world.rules, course.problem.rules)
    if world.drifts or course.problem.drifts:
        return _simulated(world, player, notes, "Demand drifts in the plan or in the world", None, optimum)
    believed, actual = deciding(course.problem, course, optimum.penalty), world_of(world, course)
    if _share_a_clock(believed, actual):
        found = valued(Ground(course, (believed, actual)), optimum.opening)
        return _solution(world, player, found, notes, None, optimum)
    cause = "The plan and the world are both uncertain, and expect buyers in different proportions"
    return _simulated(world, player, notes, cause, None, optimum)


def _simulated(
    world: PricingProblem,
    player: Player,
    notes: tuple[str, ...],
    cause: str,
    policy: PricingPolicy | None,
    optimum: Optimum | None,
) -> PlanSolution:
    played = sample("", player, world, RUNS, 0, None)
    note = (
        f"{cause}. The value therefore comes from {RUNS:,} simulated seasons, with a standard error of "
        f"{played.standard_error:,.2f}."
    )
    return PlanSolution(
        *(world, player.course.model, "exact", np.array([[played.mean]]), policy or np.empty((0, 0))),
        *((*notes, note), False),
        optimum=optimum,
        player=player,
        sold=played.averages["sell_through"] * world.stock,
        error=4 * played.standard_error,
    )


def deciding(problem: PricingProblem, course: Course, penalty: float) -> World:
    """A world that only takes the decisions."""
    world = world_of(problem, course, penalty)
    return replace(world, counts=world.counts[:1])


def valued(ground: Ground, opening: int, dictation: Dictation | None = None, most_terms: float = _MOST_TERMS) -> Pass:
    """A pass refined for what the last world earns and sells after `opening`. Those are its last two values."""
    chosen = [price for price, _ in ground.course.openings].index(opening)

    def run(level: int) -> Pass:
        found = ground.go_back(level, dictation=dictation)
        return replace(found, chosen=chosen, marks=found.held[-2, chosen : chosen + 1])

    return refine(run, lambda found: allowance(ground.course, found.marks[0]), most_terms)


def _share_a_clock(first: World, second: World) -> bool:
    if not (first.learns and second.learns):
        return True
    return np.allclose(first.buyers * second.buyers.sum(), second.buyers * first.buyers.sum(), rtol=1e-9, atol=0)


def _unheeded(world: Rules, own: Rules) -> tuple[str, ...]:
    names = [name for name in world.without("change_cost").names if getattr(world, name) != getattr(own, name)]
    listed = ", ".join(f"rules.{name}" for name in names)
    return (f"The policy was not made for {listed}, and is played as it was made.",) if names else ()


def _solution(
    world: PricingProblem,
    player: Player,
    found: Pass,
    notes: tuple[str, ...],
    policy: PricingPolicy | None,
    optimum: Optimum | None,
) -> PlanSolution:
    net, sold = found.values[-2:]
    return PlanSolution(
        world,
        player.course.model,
        "exact",
        np.array([[net + world.salvage * world.stock]]),
        policy or np.empty((0, 0)),
        notes + shortfall(player.course, found, allowance(player.course, net)),
        is_optimal=False,
        optimum=optimum,
        player=player,
        sold=sold,
        error=found.error,
    )
