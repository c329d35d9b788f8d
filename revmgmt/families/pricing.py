"""Season pricing: markup, markdown and reversible prices for a fixed stock."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from revmgmt.config import pricing as config
from revmgmt.errors import InputError
from revmgmt.families.family import Advice, Family, State, Summary
from revmgmt.families.pricing_measures import MEASURES
from revmgmt.pricing.advise import advise_pricing
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.pricing.simulate import check_simulation, simulate_pricing
from revmgmt.pricing.solution import PricingSolution
from revmgmt.pricing.solve import METHODS, solve_pricing
from revmgmt.sample import Simulation
from revmgmt.text import Reader

if TYPE_CHECKING:
    from revmgmt.report.folder import ResultsFolder

_shared: dict[str, PricingSolution] | None = None


@contextmanager
def sharing_grid_solves() -> Iterator[None]:
    """Keep the grid methods' solutions meanwhile, for a few small studies that have instances in common."""
    global _shared
    _shared = {}
    try:
        yield
    finally:
        _shared = None


class SeasonPricing(Family[PricingProblem, PricingSolution]):
    name = "pricing"
    models = tuple(DIRECTIONS)
    methods = METHODS
    required_keys = config.REQUIRED
    keys = config.KEYS
    money = "revenue"
    backtests_on = "sales"
    measures = MEASURES
    default_measures = ("value", "opening_price")
    tables = ("policy", "values", "thresholds", "plan")

    def build(self, data: dict[str, Any], read: Reader) -> PricingProblem:
        return config.build_pricing(data)

    def solve(self, problem: PricingProblem, model: str, method: str) -> PricingSolution:
        if method == "exact" or (shared := _shared) is None:
            return solve_pricing(problem, model, method)
        key = repr(
            (model, method, problem.describe(), problem.season.edges.tobytes(), problem.season.coefficients.tobytes())
        )
        if key not in shared:
            shared[key] = solve_pricing(problem, model, method)
        return shared[key]

    def advise(self, problem: PricingProblem, model: str, state: State) -> Advice:
        if state.stock is None or state.time is None or not state.has_only("stock", "time", "price", "history"):
            reason = "the state is --stock N --time T [--price P] [--history P1,P2,...]"
            raise InputError(reason, "Give those, and no other.", file=model)
        return advise_pricing(problem, model, state.stock, state.time, state.price, state.history)

    def check_simulation(
        self, model: str, plan: PricingProblem, world: PricingProblem, runs: int, seed: int, opening: State
    ) -> None:
        if not opening.has_only():
            raise InputError("--cost and --inventory are for make-to-order", "Use --set stock=N.", file=model)
        check_simulation(plan, world, runs, seed)

    def simulate(
        self,
        solution: PricingSolution,
        actual: PricingProblem | None,
        runs: int,
        seed: int,
        opening: State,
        everything: bool,
    ) -> Simulation:
        return simulate_pricing(solution, actual, runs, seed, everything)

    def cautions(self, solution: PricingSolution) -> tuple[str, ...]:
        # Its other warnings are advice on the ladder, and cost more than its solve.
        return solution.problem.notices + solution.caveats

    def policy_columns(self, solution: PricingSolution, varied: Collection[str]) -> Mapping[str, NDArray[Any]]:
        return solution.policy_columns()

    def summarise(self, solution: PricingSolution, everything: bool) -> Summary:
        from revmgmt.report.pricing import summarise

        return summarise(solution, everything)

    def show(self, solution: PricingSolution, summary: Summary) -> None:
        from revmgmt.report.pricing import show

        show(solution, summary)

    def write(
        self, solution: PricingSolution, summary: Summary, folder: ResultsFolder, suffix: str, everything: bool
    ) -> None:
        from revmgmt.report.pricing import draw
        from revmgmt.report.tables import write_table

        try:
            write_table(solution.policy, folder.stage(f"policy.{suffix}"))
        except InputError as error:
            summary["warnings"].append(f"No policy table was written: {error}")
        write_table(solution.value_table, folder.stage(f"values.{suffix}"))
        if solution.thresholds is not None:
            write_table(solution.thresholds, folder.stage(f"thresholds.{suffix}"))
        if isinstance(solution, PlanSolution):
            write_table(solution.plan, folder.stage(f"plan.{suffix}"))
        draw(solution, folder.stage("policy.png"))
