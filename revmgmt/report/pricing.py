"""A pricing solution on screen and as a chart."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from revmgmt.errors import InputError
from revmgmt.pricing import measures
from revmgmt.pricing.bounds import best_fixed_price, fluid_bound
from revmgmt.pricing.exact import seconds_for
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.solution import PricingSolution
from revmgmt.report import plan, terminal
from revmgmt.report.terminal import money, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAP_ROWS, MAP_COLUMNS = 300, 700
SIDE_SECONDS = 1.0

_LEFT_OUT = "{} left out, as that would take far longer than the answer. --all-figures computes it."


def summarise(solution: PricingSolution, everything: bool = False) -> dict[str, Any]:
    """The JSON of `solve`. Unless `everything` is wanted, a side figure that would take long is None."""
    heavy = isinstance(solution, PlanSolution) and solution.is_heavy and not everything
    fixed = best_fixed_price(solution.problem, solution.model)
    summary: dict[str, Any] = {
        "model": solution.model,
        "method": solution.method,
        "value": solution.value,
        "values_by_price": solution.values_by_price,
        "is_threshold": solution.is_threshold,
        "opening_price": solution.opening_price,
        "fixed_price": fixed.price,
        "fixed_price_value": fixed.value,
        "gain_over_fixed": measures.share(solution.value - fixed.value, fixed.value),
        "fluid_bound": fluid_bound(solution.problem),
        "error_estimate": solution.error_estimate,
        "sell_through": measures.sell_through(solution) if solution.method == "exact" else None,
        "rule_costs": dict.fromkeys(solution.problem.rules.names) if heavy else measures.rule_costs(solution),
        "warnings": list(solution.warnings),
    }
    if isinstance(solution, PlanSolution):
        summary["penalty"] = solution.penalty
        summary["learning_gain"] = None if heavy else measures.learning_gain(solution)
        summary["known_size_gain"] = None if heavy or solution.problem.drifts else measures.known_size_gain(solution)
        summary["review_loss"] = None
        summary["warnings"] += [_LEFT_OUT.format("What learning adds and what each rule costs are")] * heavy
    elif solution.problem.review_every is not None and seconds_for(solution.problem) > SIDE_SECONDS and not everything:
        summary["review_loss"] = None
        summary["warnings"].append(_LEFT_OUT.format("What the review dates cost is"))
    elif solution.problem.review_every is not None:
        try:
            summary["review_loss"] = measures.review_loss(solution)
        except InputError:
            summary["review_loss"] = None
            summary["warnings"].append("The problem is too large to compare with continuous review.")
    return summary


def show(solution: PricingSolution, summary: dict[str, Any]) -> None:
    if isinstance(solution, PlanSolution):
        plan.show(solution, summary)
        return
    problem = solution.problem
    rows = [
        ("Open at", number(solution.opening_price, 10)),
        ("Expected revenue", money(solution.value)),
        ("Sell-through", percent(summary["sell_through"], 1)),
        (
            "Best fixed price",
            f"{number(summary['fixed_price'])}, earning {money(summary['fixed_price_value'])}",
        ),
        ("Gain over it", percent(summary["gain_over_fixed"])),
        ("Fluid bound", f"{money(summary['fluid_bound'])} (if demand were certain)"),
    ]
    if summary.get("review_loss") is not None:
        cost = solution.value / (1 - summary["review_loss"]) - solution.value
        lost = f"costs {money(cost)} ({percent(summary['review_loss'], 3)}) against continuous review"
        rows.append((f"Review every {number(problem.review_every)}", lost))
    title = f"{solution.model.capitalize()} pricing of {plan.offer(problem)}"
    terminal.facts(f"{title} ({solution.method})", rows)
    if problem.stock:
        start = problem.prices[problem.start_index(solution.model)]
        stocks = [problem.stock - i for i in terminal.spread(problem.stock, 6)]
        origin = "" if solution.model == "reversible" else f" while {number(start)} is in force"
        digest = [(n, _schedule(solution.pricing_policy.intervals(n, start))) for n in stocks]
        terminal.table(f"The price to go to{origin}", ("Units left", "Price (from this time on)"), digest, left=(1,))


def _schedule(intervals: list[tuple[float, float, float]]) -> str:
    steps = [f"{number(price)} ({start:.4g})" for start, _, price in intervals]
    return " → ".join(steps if len(steps) <= 7 else [*steps[:4], f"… {len(steps) - 6} more", *steps[-2:]])


def draw(solution: PricingSolution, path: Path) -> None:
    from revmgmt.report import canvas

    if isinstance(solution, PlanSolution):
        plan.draw(solution, path)
        return
    with canvas.figure(path, f"{solution.model.capitalize()} policy ({solution.method})", legend_width=1.0) as (axes,):
        price_map(axes, solution)
        price_legend(axes, solution)


def price_map(axes: Axes, solution: PricingSolution, title: str = "") -> None:
    """The price charged from the start price, by time and stock; darker is dearer."""
    from matplotlib.ticker import MaxNLocator

    problem = solution.problem
    stocks = 1 + np.array(terminal.spread(problem.stock, MAP_ROWS), dtype=np.int64)
    states = problem.start_index(solution.model) * (problem.stock + 1) + stocks
    image = np.full((max(stocks.size, 1), MAP_COLUMNS), problem.start_index(solution.model))
    for state, start, _, k in solution.pricing_policy.resolved(states):
        image[np.searchsorted(states, state), round(start / problem.horizon * MAP_COLUMNS) :] = k
    extent = (0, problem.horizon, 0.5, max(problem.stock, 1) + 0.5)
    axes.imshow(_shades(solution)[image], origin="lower", aspect="auto", extent=extent, interpolation="nearest")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="Time t", ylabel="Units left n")
    axes.set_title(title, y=1.0)


def price_legend(axes: Axes, solution: PricingSolution) -> None:
    from matplotlib.patches import Patch

    from revmgmt.report.canvas import side_legend

    prices, shades = solution.problem.prices, _shades(solution) / 255
    listed = terminal.spread(prices.size)[::-1]
    side_legend(axes, "Price", handles=[Patch(color=shades[k], label=number(prices[k])) for k in listed])


def _shades(solution: PricingSolution) -> np.ndarray:
    from matplotlib import colormaps

    return colormaps["YlGnBu"](np.linspace(0.12, 0.95, solution.problem.prices.size), bytes=True)
