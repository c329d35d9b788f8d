"""A demand fit on screen, as JSON, as a table and as a chart."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from revmgmt.demand.stated import how_to_state
from revmgmt.report import terminal
from revmgmt.report.terminal import number, percent
from revmgmt.text import counted

if TYPE_CHECKING:
    from revmgmt.demand.fit import DemandFit

MOST_POINTS = 4000
MOST_LISTED = 12


def summarise(fit: DemandFit) -> dict[str, Any]:
    """The JSON of `fit demand`."""
    margin = np.array([-1, 1]) * fit.elasticity_margin
    return {
        "prices": fit.prices.tolist(),
        "rates": fit.rates.tolist(),
        "intervals": np.column_stack([fit.low, fit.high]).tolist(),
        "curve": fit.curve,
        "elasticity": fit.elasticity,
        "elasticity_interval": None if fit.elasticity is None else (fit.elasticity + margin).tolist(),
        "controls": fit.controls,
        "groups": fit.groups,
        "season": None if fit.season is None else fit.season.tolist(),
        "dispersion": fit.dispersion,
        "plan_dispersion": fit.plan_dispersion,
        "uncertainty": fit.uncertainty,
        "volatility": fit.volatility,
        "drift": fit.drift,
        "pull": fit.pull,
        "curves": fit.curves,
        "life_cycle": None if fit.life_cycle is None else fit.life_cycle.tolist(),
        "countdown": None if fit.countdown is None else fit.countdown.tolist(),
        "lead_bands": [dict(zip(band._fields[:3], band, strict=False)) for band in fit.lead_bands],
        "period": fit.sales.period,
        "horizon": fit.window.horizon,
        "items": fit.items.size,
        "styles": fit.styles,
        "units": float(fit.sales.rows.units.sum()) + fit.sales.given_away,
        "observations": len(fit.sales.rows),
        "sold_out": int(fit.sales.rows.sold_out.sum()),
        "supports_plan": fit.verdict is None,
        "notes": list(fit.notes),
        "warnings": list(fit.warnings),
    }


def rates_table(fit: DemandFit) -> pd.DataFrame:
    columns = {"price": fit.prices, "rate": fit.rates, "low": fit.low, "high": fit.high}
    return pd.DataFrame(columns | {"lift": fit.rates / fit.rates[-1], "discount": fit.discounts})


def tell(fit: DemandFit) -> None:
    """A verdict against the data comes before everything else."""
    first = int(fit.verdict is not None)
    terminal.warn(f"{warning} {how_to_state(fit.sales)}" for warning in fit.warnings[:first])
    terminal.note(fit.notes)
    terminal.warn(fit.warnings[first:])


def show(fit: DemandFit) -> None:
    rows = [("Verdict", fit.verdict)] if fit.verdict else []
    if fit.elasticity is not None:
        low, high = fit.elasticity - fit.elasticity_margin, fit.elasticity + fit.elasticity_margin
        interval = f"95% interval {low:.2f} to {high:.2f}" if fit.elasticity_margin else "stated"
        rows.append(("Elasticity", f"{fit.elasticity:.2f} ({interval})"))
        rows.append(("Price effect", f"in proportion to {fit.curve}" if fit.curve else "one for each discount"))
    for band in fit.lead_bands[::-1] if len(fit.lead_bands) > 1 else ():
        rows.append((f"Elasticity {band.days_to} to {band.days_from} days before", f"{band.elasticity:.2f}"))
    rows += [(f"Elasticity of {name}"[:40], f"{value:.2f}") for name, value in list(fit.groups.items())[:MOST_LISTED]]
    rows += [(f"Lift of {name}"[:40], f"{lift:#.3g}") for name, lift in list(fit.controls.items())[:MOST_LISTED]]
    levels, noun = fit.season if fit.countdown is None else fit.countdown, fit.sales.events and fit.sales.events.noun
    unit = fit.sales.period if fit.sales.period.isalpha() and fit.sales.period != "row" else "period"
    rows += [
        (
            "Booking curve" if noun else "Season",
            "flat" if levels is None else f"from {levels.min():.3g} to {levels.max():.3g} times the average",
        ),
        ("Uncertainty", f"a new {noun or 'item'}'s size is known to about {percent(fit.uncertainty, 0)}"),
        ("Dispersion", f"{fit.plan_dispersion:,.2f} (Poisson is 1)"),
        *_movement(fit, unit),
        ("Horizon", f"{fit.window.horizon:,} {unit}s" + " (a guess; --horizon sets it)" * bool(fit.window.guess)),
    ]
    count = fit.items.size
    terminal.facts(f"Demand fit of {len(fit.sales.rows):,} rows and {counted(count, noun or 'item')}", rows)
    ladder = [
        (number(price, 10), percent(cut, 0), number(rate, 5), f"{number(low, 4)} to {number(high, 4)}", f"{lift:.3f}")
        for price, rate, low, high, lift, cut in rates_table(fit).to_numpy().tolist()
    ]
    header = "Price", "Discount", "Rate", "95% interval", "Lift"
    if noun:
        kind = f", of the kind '{next(iter(fit.kinds))}'" * (len(fit.kinds) > 1)
        fares = [(fare, rate, interval) for fare, _, rate, interval, _ in ladder]
        terminal.table(f"Bookings on an average day{kind}", ("Fare", *header[2:4]), fares)
    else:
        terminal.table(f"Sales per {fit.sales.period} of the typical item", header, ladder)


def _movement(fit: DemandFit, unit: str) -> list[tuple[str, str]]:
    rows = [
        ("Volatility", f"one {unit} may be off by about {percent(fit.volatility, 0)}", fit.volatility),
        ("Drift", f"the size moves by about {percent(fit.drift, 0)} a {unit}", fit.drift),
        ("Pull", f"{percent(fit.pull, 0)} of a surprise wears off each {unit}", fit.pull),
    ]
    if fit.life_cycle is not None and not fit.window.by_age:
        rows.append(("Life cycle", f"{', '.join(f'{level:.2f}' for level in fit.life_cycle[:5])} from the launch", 1))
    return [(name, text) for name, text, shown in rows if shown]


def draw(fit: DemandFit, path: Path) -> None:
    from revmgmt.report import canvas

    count = len(fit.rows)
    rows = fit.rows.iloc[np.random.default_rng(0).choice(count, min(count, MOST_POINTS), replace=False)]
    prices, scaled = rows.share * fit.regular, rows.units / rows.baseline
    with canvas.figure(path, "Fitted demand against sales", 2) as (by_price, second):
        for sold_out, marker, name in ((False, ".", "sales"), (True, "^", "sold out")):
            if (chosen := rows.sold_out == sold_out).any():
                by_price.scatter(prices[chosen], scaled[chosen], s=16, marker=marker, color="#aaaaaa", label=name)
        errors = [fit.rates - fit.low, fit.high - fit.rates]
        by_price.errorbar(fit.prices, fit.rates, errors, capsize=4, label="fit, 95% interval", **canvas.line(0))
        by_price.set_ylim(0, 1.2 * max(scaled.quantile(0.98), fit.rates.max()))
        canvas.label(by_price, "Price of the typical item", f"Units per {fit.sales.period}, with controls off")
        if "period" in rows:
            totals = fit.rows.groupby("period")[["units", "fitted"]].mean()
            size, events = 4 if len(totals) < 100 else 2, fit.sales.events
            times = events.longest - totals.index if events else totals.index + 1
            second.xaxis.set_inverted(bool(events))
            second.plot(times, totals.fitted, label="fitted demand", **canvas.line(0, False))
            second.plot(times, totals.units, "o", color=canvas.COLOURS[1], markersize=size, label="sales")
            second.set_ylim(bottom=0)
            canvas.label(second, "Days before" if events else f"Period ({fit.sales.period})", "Mean units per row")
        else:
            second.scatter(rows.fitted, rows.units, s=6, color="#aaaaaa", label="rows")
            second.axline((0, 0), slope=1, label="perfect fit", **canvas.line(0, False))
            second.locator_params(axis="x", nbins=4)
            canvas.label(second, "Fitted demand", "Units sold")
