"""(d) What it costs to plan as if demand were even."""

from revmgmt.chapter5.question import Sheet
from revmgmt.report.terminal import percent

MEASURES = (("eta_plus", "η⁺", "Markup"), ("eta_minus", "η⁻", "Markdown"), ("eta_zero", "η⁰", "Reversible"))


def conclude(sheet: Sheet) -> str:
    up, down, free = (percent(sheet.compare(name, "eta").optimal, 1) for name, _, _ in MEASURES)
    with sheet.figure("5.3", "the benefit of heeding the season", 3) as panels:
        for axes, measure in zip(panels, MEASURES, strict=True):
            sheet.plot_by_w(axes, "eta", *measure)
    return (
        f"Ignoring the season loses {up} of revenue with markups, {down} with markdowns and {free} with "
        "reversible prices."
    )
