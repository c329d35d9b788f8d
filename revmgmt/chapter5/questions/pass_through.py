"""(h) How much of a rise in cost reaches the price."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.make_to_order.measures import pass_through_classes
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.report import canvas
from revmgmt.report.terminal import percent

CLASSES = {"Δp < 0": "#000000", "0 ≤ Δp < 1": "#e4edf6", "Δp ≥ 1": "#5b8fc4"}


def conclude(sheet: Sheet) -> str:
    for name in ("base_stock_max", "base_stock_min"):
        sheet.compare(name, "pass_through")
    falls, part, full = (
        sheet.compare(f"pass_through_{end}", "pass_through").optimal for end in ("negative", "partial", "full")
    )
    study = sheet.question.studies["pass_through"]
    solution = study.job.case(study.cases.values(np.array([study.cases.count - 1]))[0]).solved()
    assert isinstance(solution, MakeToOrderSolution)
    sheet.tables["base_stock"] = solution.base_stock
    costs = solution.problem.cost.levels
    with sheet.figure("5.9", "cost increases passed on to the price", legend=1.4) as (axes,):
        shades = ListedColormap(list(CLASSES.values()))
        axes.pcolormesh(costs[:-1], solution.inventory, pass_through_classes(solution).T, cmap=shades, vmin=0, vmax=2)
        (base,) = axes.plot(
            costs, solution.base_levels[-1], color=canvas.COLOURS[1], linewidth=2, label="base stock y⁰"
        )
        canvas.label(axes, "Raw-material cost π", "Inventory x", legend=False)
        canvas.side_legend(axes, handles=[*(Patch(color=c, label=name) for name, c in CLASSES.items()), base])
    return (
        f"{yes_or_no(full > 0.5)} A rise in cost is passed on in part in {percent(part, 1)} of the states and in "
        f"full in {percent(full, 1)}. In {percent(falls)} the price falls."
    )
