"""(i) What happens to the policy's monotonicity when MO4–MO6 or additive demand are given up."""

import math

import pandas as pd
from matplotlib.axes import Axes

from revmgmt.chapter5.comparison import Found
from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.report import canvas
from revmgmt.report.terminal import percent

ASSUMPTIONS = ("R_4", "R_5", "R_6")
POLICY = ("R_w", "R_p", "R_y", "R_v")
AXES = {
    "A": ("params.A", "Cost's weight in the price A"),
    "D": ("params.c", "Persistence D/a"),
    "Q": ("params.Q", "Spread of Ω, Q"),
}
READINGS = (("_capped", "y ≤ 100, as published"), ("", "no cap on y"))


def conclude(sheet: Sheet) -> str:
    for name in POLICY:
        sheet.compare(name, "A_capped", optimal_run="A")
    mo5, mo6 = (sheet.compare(name, "examples_capped", "R_y", "examples") for name in ("R_y_mo5", "R_y_mo6"))
    last = Found(_last_monotone(sheet.tables["Q_capped"]), _last_monotone(sheet.tables["Q"]))
    sheet.found["Q_last_monotone"] = last

    with sheet.figure("5.10", "how far MO4 to MO6 fail", 2, legend=0.9) as panels:
        _draw(sheet, panels, [(sweep, "", "") for sweep in "AD"], ASSUMPTIONS)
    with sheet.figure("5.11", "how far the policy is from monotone, by A and D", 2, 2, legend=0.9) as panels:
        _draw(sheet, panels, [(sweep, *reading) for reading in READINGS for sweep in "AD"], POLICY)
    with sheet.figure("5.12", "how far the policy is from monotone, by Q", 2, legend=0.9) as panels:
        _draw(sheet, panels, [("Q", *reading) for reading in READINGS], POLICY)

    additive = pd.concat([sheet.tables["A"], sheet.tables["D"]])
    broken = additive[additive.R_y + additive.R_v > 0]
    return (
        f"{yes_or_no(len(broken))} With additive demand, y or v fails to fall with the cost in {len(broken)} of "
        f"{len(additive)} cases, and MO4 fails in {int((broken.R_4 > 0).sum())} of those. With multiplicative demand, "
        f"breaking MO5 gives R_y = {percent(mo5.optimal, 1)} and breaking MO6 {percent(mo6.optimal, 1)}. Monotonicity "
        f"lasts up to Q = {last.reproduced:g} with y ≤ 100, a cap that the text does not state, and up to "
        f"Q = {last.optimal:g} without it."
    )


def _last_monotone(table: pd.DataFrame) -> float:
    table = table.sort_values("params.Q")
    monotone = table["params.Q"][(table["R_y"] + table["R_v"]).cumsum() == 0]
    return float(monotone.max()) if len(monotone) else math.nan


def _draw(sheet: Sheet, panels: list[Axes], runs: list[tuple[str, str, str]], ratios: tuple[str, ...]) -> None:
    for axes, (sweep, suffix, title) in zip(panels, runs, strict=True):
        table, (key, meaning) = sheet.tables[sweep + suffix], AXES[sweep]
        for index, name in enumerate(ratios):
            axes.plot(table[key], table[name], label=name, markerfacecolor="none", **canvas.line(index))
        canvas.label(axes, meaning, "Share of variation the wrong way", title, percent=True, legend=False)
    canvas.side_legend(panels[1])
