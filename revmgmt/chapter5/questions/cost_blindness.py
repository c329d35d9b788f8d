"""(g) What it costs to ignore the raw-material cost."""

from revmgmt.chapter5.comparison import Found
from revmgmt.chapter5.question import Sheet
from revmgmt.report import canvas
from revmgmt.report.terminal import percent

READINGS = (("printed", "", "L = 2H = 1, as printed"), ("L20", "_L20", "L = 2H = 20, as in test (h)"))


def conclude(sheet: Sheet) -> str:
    ranges = []
    with sheet.figure("5.8", "the loss from ignoring the cost", 2) as panels:
        for axes, (run, suffix, title) in zip(panels, READINGS, strict=True):
            table = sheet.tables[run]
            means = table.groupby("params.batch")[["gamma", "rho"]].mean()
            sheet.tables[f"{run}_by_batch"] = means.reset_index()
            for name in (f"rho_low{suffix}", f"rho_high{suffix}"):
                rho = sheet.mean(run, "rho", name, "exact")
                sheet.found[name] = Found(rho, rho)
            ranges.append(f"from {percent(means.rho.min(), 1)} to {percent(means.rho.max(), 1)}")
            axes.scatter(table.gamma, table.rho, s=6, color="#999999", label="scenarios")
            axes.plot(means.gamma, means.rho, label="batch means", **canvas.line(0))
            axes.set_ylim(bottom=0)
            canvas.label(axes, "Variance of next period's cost γ", "Profit lost ρ", title, percent=True)
    return (
        f"With the printed parameters the cost-blind firm loses {ranges[0]} of its profit, across the batches. With "
        f"test (h)'s L = 2H = 20 it loses {ranges[1]}. Other single changes come as near to the "
        "published range, so it cannot be traced to one cause."
    )
