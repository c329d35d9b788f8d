"""(a) Whether price flexibility and stock are complements in the markdown case."""

from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.report.terminal import percent


def conclude(sheet: Sheet) -> str:
    mu = sheet.compare("mu_minus", "mu")
    with sheet.figure("5.1", "violations of complementarity") as (axes,):
        sheet.plot_by_w(axes, "mu", "mu_minus", "μ⁻")
    return (
        f"{yes_or_no(sheet.tables['mu'].mu_minus.max() < 1e-6)} Complementarity would make μ⁻ zero. It is "
        f"{percent(mu.reproduced, 1)} under the printed markdown rule and {percent(mu.optimal, 1)} at the optimum."
    )
