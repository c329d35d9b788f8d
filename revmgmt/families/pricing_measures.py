"""The measures that a pricing study can ask for, by name."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.families import family
from revmgmt.pricing import measures
from revmgmt.pricing.bounds import best_fixed_price, fluid_bound
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.solution import PricingSolution
from revmgmt.pricing.solve import solve_pricing

Case = family.Case[PricingProblem, PricingSolution]
Measure = family.Measure[PricingProblem, PricingSolution]


def _cell(table: Floats, row: float, stock: float, lowest: int = 1) -> float:
    if row % 1 or stock % 1 or not (1 <= row <= len(table) and lowest <= stock <= table.shape[1]):
        raise InputError("the measure's k or stock is outside the problem", "Count both from 1.", key="measures")
    return float(table[int(row) - 1, int(stock) - 1])


def _known(case: Case, model: str | None = None) -> PricingSolution:
    """The solution for a measure that has a meaning only in the dissertation's setting."""
    if case.problem.is_classic:
        return case.solved(model)
    solution = solve_pricing(_classic(case), model or case.model, case.method)
    return case.solutions.setdefault(f"{solution.model} with known demand", solution)


def _classic(case: Case) -> PricingProblem:
    if not case.problem.is_classic:
        case.cautions.append("Thresholds, generators, mu, delta and review_loss are for known demand and no rules.")
    return case.problem.classic()


def _review_loss(case: Case) -> float:
    _classic(case)
    return measures.review_loss(case.solved())


def _error_estimate(case: Case) -> float:
    error = case.solved().error_estimate
    return np.nan if error is None else error


def _threshold(case: Case, arguments: tuple[float, ...]) -> float:
    k, stock = arguments
    return _cell(measures.thresholds_of(_known(case)), k, stock)


def _generator(case: Case, k: float, start: float, end: float) -> Floats:
    return measures.markup_generator(_classic(case), int(k), np.linspace(start, end, 101), case.method)


def _generator_max(case: Case, arguments: tuple[float, ...]) -> float:
    k, stock, start, end = arguments
    return _cell(_generator(case, k, start, end).max(axis=0, keepdims=True), 1, stock)


def _generator_step(case: Case, arguments: tuple[float, ...]) -> float:
    k, stock, time = arguments
    values = _generator(case, k, time, time)
    return _cell(values, 1, stock, lowest=2) - _cell(values, 1, stock - 1)


def _gain_over_fixed(case: Case) -> float:
    fixed = best_fixed_price(case.problem, case.model).value
    return measures.share(case.solved().value - fixed, fixed)


def _value_error(case: Case) -> float:
    exact = solve_pricing(case.solved().problem, case.model).value
    return measures.share(abs(case.solved().value - exact), exact)


def _by_model(
    name: str, function: Callable[[PricingSolution], float], suffixes: int, known: bool = False
) -> dict[str, Measure]:
    """`name` for the study's own model, and name_plus, name_minus and name_zero for a fixed one."""

    def measure(model: str | None) -> Measure:
        return Measure.of(lambda c: function(_known(c, model) if known else c.solved(model)), "share")

    models = [("", None), ("_plus", "markup"), ("_minus", "markdown"), ("_zero", "reversible")][: suffixes + 1]
    return {name + end: measure(model) for end, model in models}


MEASURES: dict[str, Measure] = {
    "value": Measure.of(lambda c: c.solved().value),
    "opening_price": Measure.of(lambda c: c.solved().opening_price),
    "is_threshold": Measure.of(lambda c: c.solved().is_threshold, "flag"),
    "fixed_price": Measure.of(lambda c: best_fixed_price(c.problem, c.model).price),
    "fixed_price_value": Measure.of(lambda c: best_fixed_price(c.problem, c.model).value),
    "gain_over_fixed": Measure.of(_gain_over_fixed, "share"),
    "fluid_bound": Measure.of(lambda c: fluid_bound(c.problem)),
    "error_estimate": Measure.of(_error_estimate),
    "sell_through": Measure.of(lambda c: measures.sell_through(c.solved()), "share"),
    "learning_gain": Measure.of(lambda c: measures.learning_gain(c.solved())),
    "known_size_gain": Measure.of(lambda c: measures.known_size_gain(c.solved())),
    "review_loss": Measure.of(_review_loss, "share"),
    "optimality_gap": Measure.of(lambda c: measures.optimality_gap(c.solved()), "share"),
    "value_error": Measure.of(_value_error),
    "mu_minus": Measure.of(lambda c: measures.complementarity_violation(_classic(c), "markdown", c.method), "share"),
    **_by_model("delta", measures.threshold_disorder, 2, known=True),
    **_by_model("eta", measures.season_blind_loss, 3),
    **_by_model("epsilon", measures.irreversibility_loss, 2),
    "threshold": Measure(_threshold, arguments=("k", "stock")),
    "generator_max": Measure(_generator_max, arguments=("k", "stock", "from", "to")),
    "generator_step": Measure(_generator_step, arguments=("k", "stock", "time")),
}
