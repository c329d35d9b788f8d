"""Make-to-order: buying and pricing under a moving cost."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from revmgmt.config import make_to_order as config
from revmgmt.errors import InputError
from revmgmt.families import family
from revmgmt.families.family import Advice, Family, State, Summary
from revmgmt.make_to_order.advise import advise_make_to_order
from revmgmt.make_to_order.arena import OPERATION
from revmgmt.make_to_order.measures import cost_blind_loss, gain_if_random_walk, pass_through_shares
from revmgmt.make_to_order.problem import MODEL, MakeToOrderProblem
from revmgmt.make_to_order.simulate import check_simulation, simulate_make_to_order
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import METHODS, solve_make_to_order
from revmgmt.make_to_order.structure import MEANINGS
from revmgmt.sample import Simulation
from revmgmt.text import Reader

if TYPE_CHECKING:
    from revmgmt.report.folder import ResultsFolder

MAX_POLICY_ROWS = 20_000_000
_FIRST_PERIOD = (
    "The policy table has the first period only, as all would take far longer to write than to solve. "
    "base_stock has every period, and --all-figures writes them all."
)

Measure = family.Measure[MakeToOrderProblem, MakeToOrderSolution]


def _pass_through(index: int) -> Measure:
    return Measure.of(lambda c: float(pass_through_shares(c.solved())[index]), "share")


def _ratio(name: str) -> Measure:
    return Measure.of(lambda c: c.solved().ratios.get(name, np.nan), "share")


def _operation(name: str) -> Measure:
    return Measure.of(lambda c: getattr(c.solved().operation, name), *["share"] * (name == "fill_rate"))


def _assumption(name: str) -> Measure:
    return Measure.of(lambda c: c.solved().assumptions.get(name, np.nan), "flag")


MEASURES: dict[str, Measure] = {
    "value": Measure.of(lambda c: c.solved().value),
    "cost": Measure.of(lambda c: -c.solved().value),
    "error_bound": Measure.of(lambda c: c.solved().error_bound),
    "step": Measure.of(lambda c: c.solved().step),
    "error_estimate": Measure.of(lambda c: c.solved().error_estimate),
    **{name: _operation(name) for name in OPERATION},
    "gain_if_random_walk": Measure.of(lambda c: gain_if_random_walk(c.solved())),
    "base_stock_max": Measure.of(lambda c: np.fmax.reduce(c.solved().base_levels[-1])),
    "base_stock_min": Measure.of(lambda c: np.fmin.reduce(c.solved().base_levels[-1])),
    "reorder_point_max": Measure.of(lambda c: np.fmax.reduce(c.solved().reorder_points[-1])),
    "reorder_point_min": Measure.of(lambda c: np.fmin.reduce(c.solved().reorder_points[-1])),
    "rho": Measure.of(lambda c: cost_blind_loss(c.solved()), "share"),
    "gamma": Measure.of(lambda c: c.problem.cost.step_variance),
    **{f"pass_through_{name}": _pass_through(index) for index, name in enumerate(("negative", "partial", "full"))},
    **{f"R_{end}": _ratio(f"R_{end}") for end in "456wpyv"},
    **{name: _assumption(name) for name in MEANINGS},
}


class MakeToOrder(Family[MakeToOrderProblem, MakeToOrderSolution]):
    name = MODEL
    models = (MODEL,)
    methods = METHODS
    required_keys = config.REQUIRED
    keys = config.KEYS
    money = "profit"
    backtests_on = "config"
    measures = MEASURES
    default_measures = ("value",)
    tables = ("policy", "base_stock")

    def build(self, data: dict[str, Any], read: Reader) -> MakeToOrderProblem:
        return config.build_make_to_order(data, read)

    def solve(self, problem: MakeToOrderProblem, model: str, method: str) -> MakeToOrderSolution:
        if model != MODEL:  # a table of cases can name any model
            raise InputError(f"a make-to-order problem cannot be solved as '{model}'", f"Use '{MODEL}'.", key="model")
        return solve_make_to_order(problem, method)

    def require_converged(self, solution: MakeToOrderSolution) -> MakeToOrderSolution:
        return solution.require_converged()

    def advise(self, problem: MakeToOrderProblem, model: str, state: State) -> Advice:
        fixed = float(problem.cost.levels[0]) if problem.cost.levels.size == 1 else None
        cost = fixed if state.cost is None else state.cost
        if cost is None or state.inventory is None or not state.has_only("cost", "inventory", "due"):
            reason = "the state is --cost C --inventory X [--due Q1,Q2,...]"
            raise InputError(reason, "Give those, and no other.", file=model)
        return advise_make_to_order(problem, cost, state.inventory, cast(tuple[int, ...], state.due or ()))

    def check_simulation(
        self, model: str, plan: MakeToOrderProblem, world: MakeToOrderProblem, runs: int, seed: int, opening: State
    ) -> None:
        check_simulation(plan, world, runs, seed, opening.cost, opening.inventory or 0)

    def simulate(
        self,
        solution: MakeToOrderSolution,
        actual: MakeToOrderProblem | None,
        runs: int,
        seed: int,
        opening: State,
        everything: bool,
    ) -> Simulation:
        return simulate_make_to_order(solution, actual, runs, seed, opening.cost, opening.inventory or 0)

    def cautions(self, solution: MakeToOrderSolution) -> tuple[str, ...]:
        return solution.warnings

    def policy_columns(self, solution: MakeToOrderSolution, varied: Collection[str]) -> Mapping[str, NDArray[Any]]:
        table = solution.policy
        if "periods" in varied:  # an infinite horizon has no such column
            table = table.assign(periods_left=table.get("periods_left", np.nan) * 1.0)
        if any(key.startswith(("orders", "inventory", "demand", "params")) for key in varied):
            # Cases may differ in the open orders that their states have, so those with none stand for all.
            due = table.filter(like="due_")
            table = table[~due.any(axis=1)].drop(columns=due.columns) if due.size else table
        return {name: column.to_numpy() for name, column in table.items()}

    def summarise(self, solution: MakeToOrderSolution, everything: bool) -> Summary:
        from revmgmt.report.make_to_order import summarise

        return summarise(solution)

    def show(self, solution: MakeToOrderSolution, summary: Summary) -> None:
        from revmgmt.report.make_to_order import show

        show(solution, summary)

    def write(
        self, solution: MakeToOrderSolution, summary: Summary, folder: ResultsFolder, suffix: str, everything: bool
    ) -> None:
        from revmgmt.report.make_to_order import draw, draw_orders
        from revmgmt.report.tables import write_table

        periods = solution.problem.periods or 1
        cut = periods > 1 and periods * solution.values.size > MAX_POLICY_ROWS and not everything
        summary["warnings"] += [_FIRST_PERIOD] * cut
        write_table((solution.first_period() if cut else solution).policy, folder.stage(f"policy.{suffix}"))
        write_table(solution.base_stock, folder.stage(f"base_stock.{suffix}"))
        if solution.problem.is_classic:
            draw(solution, folder.stage("regions.png"), folder.stage("policy.png"))
        else:
            draw_orders(solution, folder.stage("policy.png"))
