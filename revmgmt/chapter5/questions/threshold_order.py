"""(c) Whether irreversible thresholds fall with the price index."""

from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.report.terminal import percent


def conclude(sheet: Sheet) -> str:
    up, down = sheet.compare("delta_plus", "markup"), sheet.compare("delta_minus", "markdown")
    with sheet.figure("5.2", "violations of k-monotonicity", 2) as panels:
        sheet.plot_by_w(panels[0], "markup", "delta_plus", "δ⁺", "Markup")
        sheet.plot_by_w(panels[1], "markdown", "delta_minus", "δ⁻", "Markdown")
    return (
        f"{yes_or_no(up.optimal == down.optimal == 0)} Thresholds that fell with k would make δ zero. At the optimum "
        f"δ⁺ is {percent(up.optimal, 1)} and δ⁻ is {percent(down.optimal, 1)}, so a best policy can skip prices. "
        f"The printed markdown rule gives δ⁻ = {percent(down.reproduced, 1)}."
    )
