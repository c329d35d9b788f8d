"""A plan, with its triggers, on screen and as a chart."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from revmgmt.pricing.measures import share
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.planning.triggers import Trigger
from revmgmt.pricing.problem import PricingProblem
from revmgmt.report import terminal
from revmgmt.report.terminal import money, number, percent
from revmgmt.text import counted

MOST_REVIEWS = 27
LEAST_CHANCE = 0.1  # of a price being in force at a review, for the screen to show it


def _common_prices(triggers: list[Trigger], most: int) -> list[int]:
    """The prices most often in force at a review that may change them, highest first."""
    weights: Counter[int] = Counter()
    for trigger in triggers:
        if any(price != trigger.current for _, _, price in trigger.ranges):
            weights[trigger.current] += round(1e6 * trigger.chance)
    return sorted((price for price, _ in weights.most_common(most)), reverse=True)


def offer(problem: PricingProblem) -> str:
    """What is for sale, as in '20 units at 5 prices'."""
    return f"{counted(problem.stock, 'unit')} at {counted(problem.prices.size, 'price')}"


def show(solution: PlanSolution, summary: dict[str, Any]) -> None:
    problem, value = solution.problem, solution.value

    def amount(figure: float) -> str:
        return money(figure, 0 if abs(value) >= 10_000 else 2)

    def part(figure: float | None) -> str:
        return "left out" if figure is None else f"{amount(figure)} ({percent(share(figure, value))})"

    fixed = f"{number(summary['fixed_price'], 10)}, earning {amount(summary['fixed_price_value'])}"
    rows = [
        ("Open at", number(solution.opening_price, 10)),
        ("Expected revenue", amount(value)),
        ("Sell-through", percent(summary["sell_through"], 1)),
        ("Best fixed price", fixed),
        ("Gain over it", percent(summary["gain_over_fixed"])),
    ]
    if problem.learns:
        rows.append(("Learning the size adds", part(summary["learning_gain"])))
    if problem.learns and not problem.drifts:
        rows.append(("Knowing it would add", part(summary["known_size_gain"])))
    for name, cost in summary["rule_costs"].items():
        rows.append((f"Cost of {name}: {number(getattr(problem.rules, name))}", part(cost)))
    terminal.facts(f"{solution.model.capitalize()} plan for {offer(problem)}", rows)
    _show_triggers(solution)


def _show_triggers(solution: PlanSolution) -> None:
    prices, dates, outline = solution.problem.prices.tolist(), solution.player.course.dates, solution.outline
    chances: defaultdict[tuple[int, int], float] = defaultdict(float)
    for trigger in outline.triggers:
        chances[trigger.review, trigger.current] += trigger.chance
    reviews = {1 + i for i in terminal.spread(dates.size - 2, MOST_REVIEWS)}
    rows = [
        (dates[trigger.review], number(prices[trigger.current], 10), percent(chance, 0), _words(trigger, prices))
        for trigger in sorted(outline.usual, key=lambda trigger: (trigger.review, -trigger.current))
        if trigger.review in reviews
        and (chance := chances[trigger.review, trigger.current]) >= LEAST_CHANCE
        and any(price != trigger.current for _, _, price in trigger.ranges)
    ]
    if rows:
        header = "Time", "In force", "Chance", "The new price, by the units left"
        terminal.table("When to change the price", header, rows, left=(3,))
        terminal.say("These follow each price's usual history. The plan table has more, and 'advise' takes any.")
        if solution.problem.drifts:
            terminal.say("They take the sales so far as evenly spread. A price list weighs recent periods more.")


def _words(trigger: Trigger, prices: list[float]) -> str:
    """As in '48 above 1,520; 36 above 1,700', working outwards from the stock at which the price stays."""
    ranges = trigger.ranges
    names = ["keep" if k == trigger.current else number(prices[k], 10) for _, _, k in ranges]
    if len(ranges) == 1:
        return f"{names[0]} in any case"
    pivot = next((i for i, (_, _, k) in enumerate(ranges) if k <= trigger.current), len(ranges))
    below = [f"{names[i]} below {ranges[i][1] + 1:,}" for i in range(pivot - 1, -1, -1)]
    above = [
        f"{names[i]} above {ranges[i][0] - 1:,}" for i in range(pivot, len(ranges)) if (i, names[i]) != (pivot, "keep")
    ]
    return "; ".join(below + above)


def draw(solution: PlanSolution, path: Path) -> None:
    from revmgmt.report import canvas

    prices, dates, fan = solution.problem.prices, solution.player.course.dates, solution.outline.fan
    later = [trigger for trigger in solution.outline.usual if trigger.review]
    with canvas.figure(path, f"{solution.model.capitalize()} plan", legend_width=2.3) as (axes,):
        axes.fill_between(dates, fan[:, 0], fan[:, 4], color="#e4e8ee", label="Stock in 90% of seasons")
        axes.fill_between(dates, fan[:, 1], fan[:, 3], color="#c6cedb", label="Stock in half of them")
        axes.plot(dates, fan[:, 2], color="#7d8aa0", linewidth=1, label="Median stock")
        for index, k in enumerate(_common_prices(later, 3 if solution.model == "reversible" else 6)):
            cut, rise = np.full((2, dates.size), np.nan)
            for trigger in (trigger for trigger in later if trigger.current == k):
                cut[trigger.review] = min((low - 1 for low, _, j in trigger.ranges if j < k), default=np.nan)
                rise[trigger.review] = max((high + 1 for _, high, j in trigger.ranges if j > k), default=np.nan)
            for levels, words, marker in ((cut, "cut above", "v"), (rise, "raise below", "^")):
                if not np.isnan(levels).all():
                    style: dict[str, Any] = canvas.line(index) | {
                        "marker": marker,
                        "markersize": 4 if dates.size < 60 else 2,
                    }
                    axes.plot(dates, levels, label=f"At {number(prices[k], 10)}, {words}", **style)
        axes.set(xlim=(0, dates[-1]), ylim=(0, 1.03 * max(solution.problem.stock, 1)))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        canvas.label(axes, "Time", "Units left", legend=False)
        canvas.side_legend(axes)
