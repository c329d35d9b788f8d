"""A make-to-order solution on screen and as charts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from revmgmt.make_to_order.problem import MODEL
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.structure import MEANINGS
from revmgmt.report import terminal
from revmgmt.report.terminal import number, percent


def summarise(solution: MakeToOrderSolution) -> dict[str, Any]:
    """The JSON of `solve make-to-order`."""
    return {
        "model": MODEL,
        "method": solution.method,
        "value": solution.value,
        "converged": solution.converged,
        "error_bound": solution.error_bound,
        "sweeps": solution.sweeps,
        "working_range": solution.rule.inventory[[0, -1]].tolist(),
        "assumptions": solution.assumptions,
        "ratios": solution.ratios,
        "warnings": list(solution.warnings),
    }


def show(solution: MakeToOrderSolution, summary: dict[str, Any]) -> None:
    problem = solution.problem
    horizon = "an infinite horizon" if problem.periods is None else f"{problem.periods:,} periods"
    ratios = [f"{name} {percent(value, 1)}" for name, value in solution.ratios.items()]
    terminal.facts(
        f"Make-to-order over {horizon} ({solution.method})",
        [
            ("Expected profit", f"{number(solution.value, 10)} from no inventory, averaged over the cost"),
            ("Error bound", f"{solution.error_bound:.2g} after {solution.sweeps:,} sweeps"),
            ("Working range", "inventory {:,} to {:,}".format(*summary["working_range"])),
            ("Assumptions broken", ", ".join(ratios[:3])),
            ("Monotonicity broken", ", ".join(ratios[3:])),
        ],
    )
    levels = problem.cost.levels.size
    first = solution.base_stock.head(levels).iloc[terminal.spread(levels)].astype(float)
    terminal.table(
        "Below the base stock, buy up to it and charge the list price"
        + ("" if problem.periods is None else " (first period)"),
        ("Cost", "Base stock y⁰", "List lever w⁰", "List price", "Lowest price from yᵁ"),
        first[["cost", "base_stock", "list_lever", "list_price", "clearance_stock"]].to_numpy().tolist(),
    )
    rows = [
        (name, "holds" if holds else "fails", MEANINGS[name][0] if holds else f"so {MEANINGS[name][1]}")
        for name, holds in solution.assumptions.items()
    ]
    terminal.table("Assumptions (the solver needs none of them)", ("", "", "Meaning"), rows, left=(0, 1, 2))


def draw(solution: MakeToOrderSolution, regions: Path, prices: Path) -> None:
    from revmgmt.report import canvas

    problem, costs = solution.problem, solution.problem.cost.levels
    base, clearance = solution.base_levels[-1], solution.clearance_levels[-1]
    known = np.concatenate([base, clearance, [-problem.limit, problem.limit]])
    margin = 0.08 * (np.nanmax(known) - np.nanmin(known)) + 1
    low, high = np.nanmin(known) - margin, np.nanmax(known) + margin
    edges = [
        np.full(costs.size, low),
        np.nan_to_num(base, nan=low),
        np.nan_to_num(clearance, nan=high),
        np.full(costs.size, high),
    ]
    names = "1: buy up to y⁰,\nlist price", "2: buy nothing,\ncut the price", "3: buy nothing,\nlowest price"
    span = costs if costs.size > 1 else costs + np.array([-0.5, 0.5])
    with canvas.figure(regions, "The three regions of (4.58)", legend_width=1.6) as (axes,):
        for index, shade in enumerate(("#9ecae1", "#f4f4f4", "#fdd0a2")):
            below, above = (np.broadcast_to(edge, span.shape) for edge in edges[index : index + 2])
            axes.fill_between(span, below, above, color=shade, label=names[index])
        axes.plot(costs, base, label="base stock y⁰", **canvas.line(0, costs.size < 60))
        axes.plot(costs, clearance, label="yᵁ", **canvas.line(1, costs.size < 60))
        axes.set(xlim=(span[0], span[-1]), ylim=(low, high))
        canvas.label(axes, "Raw-material cost π", "Inventory x", legend=False)
        canvas.side_legend(axes)
    with canvas.figure(prices, "Price by inventory", legend_width=1.3) as (axes,):
        for index, level in enumerate(terminal.spread(costs.size, 4)[::-1]):
            axes.plot(
                solution.inventory,
                solution.price[level],
                label=number(costs[level]),
                **canvas.line(index, False),
            )
        canvas.label(axes, "Inventory x", "Price", legend=False)
        canvas.side_legend(axes, "Cost π")
