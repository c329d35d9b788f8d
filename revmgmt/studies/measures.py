"""The measures that a study can ask for, by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from revmgmt.config.values import number, section
from revmgmt.errors import InputError, one_of
from revmgmt.make_to_order import measures as plant
from revmgmt.make_to_order.problem import MODEL
from revmgmt.make_to_order.solve import solve_make_to_order
from revmgmt.make_to_order.structure import MEANINGS
from revmgmt.pricing import measures as season
from revmgmt.pricing.bounds import best_fixed_price, fluid_bound
from revmgmt.pricing.solve import solve_pricing


class Case:
    """One problem, solved at most once for each model that its measures ask about."""

    def __init__(self, problem: Any, model: str, method: str) -> None:
        self.problem = problem
        self.model = model
        self.method = method
        self.solutions: dict[str, Any] = {}

    def solved(self, model: str | None = None) -> Any:
        model = model or self.model
        if model not in self.solutions:
            self.solutions[model] = (
                solve_make_to_order(self.problem, self.method).require_converged()
                if model == MODEL
                else solve_pricing(self.problem, model, self.method)
            )
        return self.solutions[model]


@dataclass(frozen=True)
class Measure:
    """`unit` is 'number', 'share' (a fraction, shown as a percentage) or 'flag'."""

    compute: Callable[..., float]
    unit: str = "number"
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    """A measure as a study asks for it. It holds no code, so that it can go to a worker."""

    name: str
    measure: str
    arguments: tuple[float, ...] = ()


def _cell(table: Any, row: float, stock: float, lowest: int = 1) -> Any:
    if row % 1 or stock % 1 or not (1 <= row <= len(table) and lowest <= stock <= table.shape[1]):
        raise InputError("the measure's k or stock is outside the problem", "Count both from 1.", key="measures")
    return table[int(row) - 1, int(stock) - 1]


def _generator(case: Case, k: float, start: float, end: float) -> Any:
    return season.markup_generator(case.problem, int(k), np.linspace(start, end, 101), case.method)


def _generator_step(case: Case, k: float, stock: float, time: float) -> float:
    values = _generator(case, k, time, time)
    return float(_cell(values, 1, stock, lowest=2) - _cell(values, 1, stock - 1))


def _gain_over_fixed(case: Case) -> float:
    fixed = best_fixed_price(case.problem, case.model).value
    return season.share(case.solved().value - fixed, fixed)


def _value_error(case: Case) -> float:
    exact = solve_pricing(case.problem, case.model).value
    return season.share(abs(case.solved().value - exact), exact)


def _by_model(name: str, function: Callable[[Any], float], suffixes: int) -> dict[str, Measure]:
    """`name` for the study's own model, and name_plus, name_minus and name_zero for a fixed one."""
    models = [("", None), ("_plus", "markup"), ("_minus", "markdown"), ("_zero", "reversible")][: suffixes + 1]
    return {name + end: Measure(lambda c, m=model: function(c.solved(m)), "share") for end, model in models}


PRICING: dict[str, Measure] = {
    "value": Measure(lambda c: c.solved().value),
    "opening_price": Measure(lambda c: c.solved().opening_price),
    "is_threshold": Measure(lambda c: c.solved().is_threshold, "flag"),
    "fixed_price": Measure(lambda c: best_fixed_price(c.problem, c.model).price),
    "fixed_price_value": Measure(lambda c: best_fixed_price(c.problem, c.model).value),
    "gain_over_fixed": Measure(_gain_over_fixed, "share"),
    "fluid_bound": Measure(lambda c: fluid_bound(c.problem)),
    "review_loss": Measure(lambda c: season.review_loss(c.solved()), "share"),
    "optimality_gap": Measure(lambda c: season.optimality_gap(c.solved()), "share"),
    "value_error": Measure(_value_error),
    "mu_minus": Measure(lambda c: season.complementarity_violation(c.problem, "markdown", c.method), "share"),
    **_by_model("delta", season.threshold_disorder, 2),
    **_by_model("eta", season.season_blind_loss, 3),
    **_by_model("epsilon", season.irreversibility_loss, 2),
    "threshold": Measure(lambda c, k, n: _cell(season.thresholds_of(c.solved()), k, n), arguments=("k", "stock")),
    "generator_max": Measure(
        lambda c, k, n, start, end: _cell(_generator(c, k, start, end).max(axis=0)[None], 1, n),
        arguments=("k", "stock", "from", "to"),
    ),
    "generator_step": Measure(_generator_step, arguments=("k", "stock", "time")),
}

MAKE_TO_ORDER: dict[str, Measure] = {
    "value": PRICING["value"],
    "error_bound": Measure(lambda c: c.solved().error_bound),
    "base_stock_max": Measure(lambda c: np.fmax.reduce(c.solved().base_levels[-1])),
    "base_stock_min": Measure(lambda c: np.fmin.reduce(c.solved().base_levels[-1])),
    "rho": Measure(lambda c: plant.cost_blind_loss(c.solved()), "share"),
    "gamma": Measure(lambda c: c.problem.cost.step_variance),
    **{
        f"pass_through_{name}": Measure(lambda c, i=index: float(plant.pass_through_shares(c.solved())[i]), "share")
        for index, name in enumerate(("negative", "partial", "full"))
    },
    **{f"R_{end}": Measure(lambda c, e=end: c.solved().ratios[f"R_{e}"], "share") for end in "456wpyv"},
    **{name: Measure(lambda c, n=name: c.solved().assumptions[n], "flag") for name in MEANINGS},
}


def measures_for(model: str) -> dict[str, Measure]:
    return MAKE_TO_ORDER if model == MODEL else PRICING


def parse_requests(value: Any, model: str) -> tuple[Request, ...]:
    """The `measures` of a study file: names, or mappings {measure, name, arguments...}."""
    if value is None:
        value = ["value"] if model == MODEL else ["value", "opening_price"]
    known, requests = measures_for(model), {}
    for index, item in enumerate(value if isinstance(value, list) else [value]):
        key, spec = f"measures.{index}", item if isinstance(item, dict) else {"measure": item}
        measure = one_of(spec.get("measure"), known, "measure", key)
        section(spec, key, ("measure", *known[measure].arguments), ("name",))
        name = str(spec.get("name", measure))
        if name in requests or name in ("error", "warning", "id", "case"):
            raise InputError(f"the name '{name}' is taken", "Give the measure another 'name'.", key=key)
        arguments = tuple(number(spec[argument], f"{key}.{argument}", {}) for argument in known[measure].arguments)
        requests[name] = Request(name, measure, arguments)
    if not requests:
        raise InputError("is empty", "List at least one, such as [value].", key="measures")
    return tuple(requests.values())
