"""A make-to-order solution on screen and as charts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from revmgmt.make_to_order.arena import OPERATION
from revmgmt.make_to_order.habits import habit_of
from revmgmt.make_to_order.problem import MODEL
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.structure import MEANINGS
from revmgmt.make_to_order.terms.space import tracked_lead
from revmgmt.report import terminal
from revmgmt.report.terminal import percent

_RATIOS = {"R_4": "MO4", "R_5": "MO5", "R_6": "MO6", "R_w": "lever", "R_p": "price", "R_y": "stock", "R_v": "leftover"}
_SHAPES = {
    "base-stock": "a base stock: order back up to one level every period",
    "s-S": "(s, S): wait until stock is down to s, then order up to S",
    "other": "neither a base stock nor (s, S)",
}


def summarise(solution: MakeToOrderSolution) -> dict[str, Any]:
    """The JSON of `solve make-to-order`."""
    return {
        "model": MODEL,
        "method": solution.method,
        "value": solution.value,
        "structure": solution.structure,
        "converged": solution.converged,
        "error_bound": solution.error_bound,
        "step": solution.step,
        "error_estimate": solution.error_estimate,
        "bound": solution.bound,
        **{name: getattr(solution.operation, name) for name in OPERATION},
        "sweeps": solution.sweeps,
        "working_range": solution.rule.inventory[[0, -1]].tolist(),
        "assumptions": solution.assumptions,
        "ratios": solution.ratios,
        "warnings": list(solution.warnings),
    }


def in_words(solution: MakeToOrderSolution) -> str:
    """The first period's policy at the level nearest to the mean cost, as a buyer would say it."""
    problem, level = solution.problem, solution.problem.cost.nearest(solution.problem.cost.mean)
    habit, cost, waits = habit_of(solution, level), problem.cost.levels[level], problem.orders.lead_time > 0
    price = (
        solution.base_stock.list_price[level]
        if habit is None
        else float(problem.in_period(0).price_at(cost, habit.lever))
    )
    if habit is None:
        action = "buy nothing"
    elif habit.least:
        exactly = habit.lowest == habit.highest
        order = (
            f"order up to {habit.lowest:,}"
            if exactly
            else f"order the least allowed that brings it to {habit.lowest:,} or more"
        )
        action = f"when {'stock plus open orders' if waits else 'stock'} is down to {habit.reorder:,}, {order}"
        action += "" if habit.most is None else f", but at most {habit.most:,} at a time"
    else:
        stock = ("that backlog" if habit.reorder < 0 else "no stock") + " and nothing on order" * waits
        action = f"order only when stock is down to {habit.reorder:,}; with {stock}, order {habit.first:,}"
    action += f" and charge {terminal.money(price, 2)}" if problem.has_price else ""
    action = f"at a cost of {terminal.cost(cost)}, {action}" if problem.cost.levels.size > 1 else action
    action = f"in the first period, {action}" if problem.periods else action
    other = " The policy table has the order for every other state."
    return f"{action[0].upper()}{action[1:]}.{other * bool(habit and not habit.least)}"


def show(solution: MakeToOrderSolution, summary: dict[str, Any]) -> None:
    problem, operation = solution.problem, solution.operation
    horizon = "an infinite horizon" if problem.periods is None else f"{problem.periods:,} periods"
    kind, sign = ("profit", 1) if problem.has_price else ("cost", -1)
    value, averaged = sign * solution.value, ", averaged over the cost" * (problem.cost.levels.size > 1)
    decimals = 2 + 2 * (abs(value) < 100) if problem.is_average and abs(value) < 1e6 else None
    if problem.is_average:
        facts = [(f"Average {kind}", f"{terminal.money(value, decimals)} a period, in the long run")]
    else:
        facts = [(f"Expected {kind}", f"{terminal.money(value)} from no inventory{averaged}")]
    facts += [
        ("Demand met from stock", percent(operation.fill_rate, 1)),
        ("Average stock", f"{operation.average_stock:,.{int(operation.average_stock < 100)}f} at the end of a period"),
        (
            "Money tied up",
            terminal.money(operation.money_tied_up, 0) + ", with the open orders" * bool(problem.orders.lead_time),
        ),
    ]
    if solution.bound is not None:
        facts += [
            ("Shape", "a capped base stock, which is not the optimum"),
            ("Simulated to within", terminal.money(solution.error_estimate, decimals)),
            ("No policy can beat", terminal.money(sign * solution.bound, decimals)),
        ]
    else:
        accuracy = ("Error bound", f"{solution.error_bound:.2g} after {solution.sweeps:,} sweeps")
        stepped = (
            "Counted in steps of",
            f"{solution.step:,}, which may move the {kind} by {terminal.money(solution.error_estimate)}",
        )
        facts += [
            ("Shape", _SHAPES[solution.structure] if solution.outcome.buys.any() else "no orders at all"),
            stepped if solution.step > 1 else accuracy,
            ("Working range", "inventory {:,} to {:,}".format(*summary["working_range"])),
        ]
    if ratios := [f"{percent(share, 1)} in {_RATIOS[name]} ({name})" for name, share in solution.ratios.items()]:
        facts += [("Assumptions broken by", ", ".join(ratios[:3])), ("Policy out of order by", ", ".join(ratios[3:]))]
    terminal.say(in_words(solution))
    terminal.say()
    terminal.facts(f"Make-to-order over {horizon} ({solution.method})", facts)
    if solution.bound is None:
        (_show_classic if problem.is_classic else _show_orders)(solution)


def _show_orders(solution: MakeToOrderSolution) -> None:
    """By cost, or by period if the cost is fixed. Where the level reached depends on the stock, its range is given."""
    problem, costs = solution.problem, solution.problem.cost.levels
    by_cost, periods, rows = costs.size > 1, problem.periods or 1, []
    for place in terminal.spread(costs.size if by_cost else periods):
        level, period = (place, 0) if by_cost else (0, place)
        row = [terminal.cost(costs[level]) if by_cost else str(period + 1), "–", "–"]
        price = solution.base_stock.list_price[place]
        if habit := habit_of(solution, level, periods - period):
            lowest = min(habit.lowest, habit.first + min(habit.reorder, 0))
            row[1:] = f"{habit.reorder:,}", " to ".join(f"{end:,}" for end in sorted({lowest, habit.highest}))
        rows.append(row + [terminal.money(price)] * problem.has_price)
    if len(rows) > 1:
        title = "When to order" + " in the first period" * bool(problem.periods and by_cost)
        title += ", with nothing on order" * (tracked_lead(problem) > 1)
        header = "Cost" if by_cost else "Period", "Reorder at (s)", "Up to (S)", *["Price"] * problem.has_price
        terminal.table(title, header, rows)


def _show_classic(solution: MakeToOrderSolution) -> None:
    problem = solution.problem
    levels = problem.cost.levels.size
    first = solution.base_stock.head(levels).iloc[terminal.spread(levels)].astype(float)
    terminal.table(
        "Below the base stock, buy up to it and charge the list price"
        + ("" if problem.periods is None else " (first period)"),
        ("Cost", "Base stock y⁰", "List lever w⁰", "List price", "Lowest price from yᵁ"),
        first[["cost", "base_stock", "list_lever", "list_price", "clearance_stock"]]
        .assign(cost=first.cost.map(terminal.cost), list_price=first.list_price.map(terminal.money))
        .to_numpy()
        .tolist(),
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
                label=terminal.cost(costs[level]),
                **canvas.line(index, False),
            )
        canvas.label(axes, "Inventory x", "Price", legend=False)
        canvas.side_legend(axes, "Cost π")


def draw_orders(solution: MakeToOrderSolution, path: Path) -> None:
    from revmgmt.report import canvas

    problem, stock = solution.problem, solution.inventory
    panels = [("Order", solution.order_up_to - stock), *[("Price", solution.price)] * bool(problem.max_lever)]
    title = "The policy with nothing on order" if problem.orders.lead_time else "The policy"
    levels = problem.cost.levels
    with canvas.figure(path, title, len(panels), legend_width=1.3 * (levels.size > 1)) as drawn:
        for axes, (name, table) in zip(drawn, panels, strict=True):
            for index, level in enumerate(terminal.spread(levels.size, 4)):
                style = {"label": terminal.cost(levels[level]), **canvas.line(index, False)}
                axes.step(stock, table[level], where="mid", **style)
            canvas.label(axes, "Stock", name, legend=False)
        if levels.size > 1:
            canvas.side_legend(drawn[-1], "Cost π")
