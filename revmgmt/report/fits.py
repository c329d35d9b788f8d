"""A cost fit on screen, as tables and as a chart."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from revmgmt.report import terminal
from revmgmt.report.terminal import number

if TYPE_CHECKING:
    from revmgmt.costs.fit import CostFit
    from revmgmt.make_to_order.chain import CostChain

MOST_POINTS = 4000


def summarise_cost(fit: CostFit) -> dict[str, Any]:
    """The JSON of `fit cost`. Standard errors and p-values are for the coefficients and then the mean."""
    series, model = fit.series, fit.model
    first, last = (None, None) if series.dates is None else (f"{date:%Y-%m-%d}" for date in series.dates[[0, -1]])
    return {
        "observations": series.values.size,
        "first": first,
        "last": last,
        "column": series.name,
        "period": series.period,
        "order": model.order,
        "selected_order": fit.selected_order,
        "coefficients": model.coefficients.tolist(),
        "mean": model.mean,
        "standard_errors": model.standard_errors.tolist(),
        "p_values": model.p_values.tolist(),
        "noise_variance": model.noise_variance,
        "log_likelihood": model.log_likelihood,
        "one_lag_is_enough": fit.one_lag_is_enough,
        "verdict": fit.verdict,
        "notes": list(series.notes),
        "warnings": list(fit.warnings),
    }


def cost_tables(fit: CostFit, chain: CostChain | None) -> dict[str, pd.DataFrame]:
    model, series = fit.model, fit.series
    terms = {
        "term": [*(f"r_{lag + 1}" for lag in range(model.order)), "mean"],
        "estimate": np.append(model.coefficients, model.mean),
        "standard_error": model.standard_errors,
        "p_value": model.p_values,
    }
    dates = {} if series.dates is None else {"date": series.dates}
    tables = {"fit": pd.DataFrame(terms), "series": pd.DataFrame({**dates, "price": series.values})}
    if chain is not None:
        moves = {f"to_{index + 1}": column for index, column in enumerate(chain.transition.T)}
        tables["chain"] = pd.DataFrame({"cost": chain.levels, "steady_state": chain.steady_state, **moves})
    return tables


def show_cost(fit: CostFit, chain: CostChain | None, summary: dict[str, Any]) -> None:
    span = f", {summary['first']} to {summary['last']}" if summary["first"] else ""
    rows = [
        ("Prices", f"{summary['observations']:,}{span}"),
        ("One period", f"one {fit.series.period}"),
        ("Log-likelihood", f"{fit.model.log_likelihood:,.3f}"),
        ("Verdict", fit.verdict),
    ]
    if chain is not None:
        levels = f"{chain.levels.size} levels from {number(chain.levels[0], 5)} to {number(chain.levels[-1], 5)}"
        moments = (
            f"mean {number(chain.mean, 5)}, deviation {number(fit.deviation, 5)}, persistence {fit.persistence:.4f}"
        )
        rows.append(("Chain, from AR(1)", f"{levels}; {moments}"))
    terminal.facts(f"AR({fit.model.order}) fit of {fit.series.name}", rows)
    terms = cost_tables(fit, None)["fit"].to_numpy().tolist()
    shown = [(*row[:3], "< 0.001" if row[3] < 1e-3 else f"{row[3]:.3f}") for row in terms[:-1][:10] + terms[-1:]]
    title = "Parameters" + (" (the first 10 lags)" if fit.model.order > 10 else "")
    terminal.table(title, ("Term", "Estimate", "Standard error", "p-value"), shown, left=(0,))


def draw_cost(fit: CostFit, path: Path) -> None:
    from revmgmt.report import canvas

    series, mean = fit.series, fit.one_lag.mean
    kept = slice(None, None, series.values.size // MOST_POINTS + 1)
    when = np.arange(series.values.size) if series.dates is None else series.dates.to_numpy()
    with canvas.figure(path, f"Cost series: {series.name}", 2) as (history, lags):
        history.plot(when[kept], series.values[kept], label="price", linewidth=1, **canvas.line(0, False))
        history.axhline(mean, label="AR(1) mean", **canvas.line(1, False))
        canvas.few_dates(history)
        canvas.label(history, "Row" if series.dates is None else "Date", "Price")
        ends = np.array([series.values.min(), series.values.max()])
        lags.scatter(series.values[:-1][kept], series.values[1:][kept], s=8, color="#888888", label="data")
        lags.plot(ends, mean + fit.persistence * (ends - mean), label="AR(1) fit", **canvas.line(0, False))
        canvas.label(lags, "Price", f"Price one {series.period} later")
