"""Cost and demand fits on screen, as tables and as charts."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from revmgmt.report import terminal
from revmgmt.report.terminal import number

if TYPE_CHECKING:
    from revmgmt.fitting.cost import CostFit
    from revmgmt.fitting.demand import DemandFit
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
        history.tick_params(axis="x", labelsize=8, labelrotation=20)
        canvas.label(history, "Row" if series.dates is None else "Date", "Price")
        ends = np.array([series.values.min(), series.values.max()])
        lags.scatter(series.values[:-1][kept], series.values[1:][kept], s=8, color="#888888", label="data")
        lags.plot(ends, mean + fit.persistence * (ends - mean), label="AR(1) fit", **canvas.line(0, False))
        canvas.label(lags, "Price", f"Price one {series.period} later")


def summarise_demand(fit: DemandFit) -> dict[str, Any]:
    """The JSON of `fit demand`."""
    return {
        "prices": fit.prices.tolist(),
        "rates": fit.rates.tolist(),
        "intervals": np.column_stack([fit.low, fit.high]).tolist(),
        "curve": fit.curve,
        "season": None if fit.season is None else fit.season.tolist(),
        "dispersion": fit.dispersion,
        "period": fit.sales.period,
        "items": fit.items.size,
        "observations": len(fit.sales.rows),
        "sold_out": int(fit.sales.rows.sold_out.sum()),
        "notes": list(fit.notes),
        "warnings": list(fit.warnings),
    }


def rates_table(fit: DemandFit) -> pd.DataFrame:
    columns = {"price": fit.prices, "rate": fit.rates, "low": fit.low, "high": fit.high}
    return pd.DataFrame(columns | {"lift": fit.rates / fit.rates[-1]})


def show_demand(fit: DemandFit) -> None:
    season = (
        "flat" if fit.season is None else f"from {fit.season.min():.3g} to {fit.season.max():.3g} times the average"
    )
    terminal.facts(
        f"Demand fit of {len(fit.sales.rows):,} rows and {fit.items.size:,} item{'s' * (fit.items.size > 1)}",
        [
            ("Price effect", f"in proportion to {fit.curve}" if fit.curve else "one for each price"),
            ("Season", season),
            ("Dispersion", f"{fit.dispersion:,.2f} (Poisson is 1)"),
        ],
    )
    rows = [
        (price, number(rate, 5), f"{number(low, 4)} to {number(high, 4)}", f"{lift:.3f}")
        for price, rate, low, high, lift in rates_table(fit).to_numpy().tolist()
    ]
    terminal.table(f"Sales per {fit.sales.period} of the average item", ("Price", "Rate", "95% interval", "Lift"), rows)


def draw_demand(fit: DemandFit, path: Path) -> None:
    from revmgmt.report import canvas

    rows = fit.rows.iloc[:: len(fit.rows) // MOST_POINTS + 1]
    scaled = rows.units / rows["size"] / rows.season
    with canvas.figure(path, "Fitted demand against sales", 2) as (by_price, second):
        for sold_out, marker, name in ((False, ".", "sales"), (True, "^", "sold out")):
            if (chosen := rows.sold_out == sold_out).any():
                by_price.scatter(rows.price[chosen], scaled[chosen], s=16, marker=marker, color="#aaaaaa", label=name)
        errors = [fit.rates - fit.low, fit.high - fit.rates]
        by_price.errorbar(fit.prices, fit.rates, errors, capsize=4, label="fit, 95% interval", **canvas.line(0))
        by_price.set_ylim(0, 1.2 * max(scaled.quantile(0.995), fit.rates.max()))
        canvas.label(by_price, "Price", f"Units per {fit.sales.period}, average item")
        if "period" in rows:
            totals = fit.rows.groupby("period")[["units", "fitted"]].mean()
            second.plot(totals.index + 1, totals.fitted, label="fitted demand", **canvas.line(0, False))
            second.plot(totals.index + 1, totals.units, "o", color=canvas.COLOURS[1], markersize=4, label="sales")
            second.set_ylim(bottom=0)
            canvas.label(second, f"Period ({fit.sales.period})", "Mean units per row")
        else:
            second.scatter(rows.fitted, rows.units, s=6, color="#aaaaaa", label="rows")
            second.axline((0, 0), slope=1, label="perfect fit", **canvas.line(0, False))
            second.locator_params(axis="x", nbins=4)
            canvas.label(second, "Fitted demand", "Units sold")
