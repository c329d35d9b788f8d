"""From a demand fit to files that `solve` and `run` take as they are."""

from __future__ import annotations

import json
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from revmgmt.arrays import Floats
from revmgmt.demand.calendar import review_period
from revmgmt.demand.fit import DemandFit
from revmgmt.demand.result import Band, Kind
from revmgmt.pricing.problem import MAX_PLAN_REVIEWS, MAX_PLAN_STOCK
from revmgmt.text import printable

_STUDY = """\
# Every item of the sales file:  revmgmt run study.yaml
model: markdown
problem: problem.yaml
cases: items.csv
measures: [opening_price, value]
policies: false  # true also writes each item's policy
"""


def _stocks(fit: DemandFit, sizes: Floats) -> Floats:
    """What items of these sizes sell at the middle price, as a guess at their stock."""
    return np.clip(np.rint(sizes * np.median(fit.rates) * fit.window.total), 1, MAX_PLAN_STOCK)


def items_table(fit: DemandFit) -> pd.DataFrame:
    """A case for each item: its size, its opening stock or a guess, its regular price and what is still unknown."""
    known = fit.known
    if fit.kinds:
        stock = known.stock.fillna(_stocks(fit, np.ones(1))[0]).round().astype(np.int64)
        figures = {"params.size": known["size"], "stock": stock, "demand.uncertainty": known.uncertainty.round(6)}
        return pd.DataFrame({"id": known.index, **figures})
    stock = known.stock.where(known.stock.notna(), _stocks(fit, known["size"].to_numpy()))
    columns = {
        "id": known.index,
        "params.size": known["size"],
        "stock": stock.round().clip(1).astype(np.int64),
        "prices.regular": known.regular,
        "demand.uncertainty": known.uncertainty.round(6),
    }
    return pd.DataFrame(columns | ({"params.extra_elasticity": known.extra.round(6)} if fit.groups else {}))


def problem_text(fit: DemandFit) -> str:
    """A commented problem file for a new item of the range."""
    if fit.kinds:
        return "\n".join(_for_events(fit)) + "\n"
    plan, stock = fit.window, _typical_stock(fit)
    origin = "what the average item received" if fit.stock else "A GUESS: what sells at the middle price"
    lines = [
        *_head(
            fit,
            "# This is a new item of the range; study.yaml plans each item of the sales file.",
            "# Check the stock, horizon and salvage, then:  revmgmt solve markdown --config problem.yaml",
        ),
        "params:",
        "  size: 1  # demand against the average item's; items.csv has each item's",
        *["  extra_elasticity: 0  # of the item's group, over the common one"] * bool(fit.groups),
        *([f"time_unit: {json.dumps(fit.sales.period)}"] if "period" in fit.sales.rows else ()),
        f"horizon: {plan.horizon}" + (f"  # A GUESS, as {plan.guess}; --horizon sets it" if plan.guess else ""),
        *["horizon_from: launch  # each item's season starts when it is launched"] * plan.by_age,
        *([f'start: "{start}"  # the date of time 0'] if (start := _start(fit)) else ()),
        f"stock: {stock}  # {origin}",
        "prices:",
        f"  regular: {fit.regular:.12g}",
        f"  discounts: [{', '.join(_discount(fit.regular, discount) for discount in fit.discounts)}]",
        *([f"  round: {fit.tick:g}"] if fit.tick else ()),
        "demand:",
        "  rates:  # sales a period at each discount" + (f", in proportion to {fit.curve}" if fit.curve else ""),
    ]
    for discount, price, rate, low, high in zip(fit.discounts, fit.prices, fit.rates, fit.low, fit.high, strict=True):
        group = f" * {1 - discount:.6g} ^ extra_elasticity" if fit.groups and discount else ""
        lines.append(f"    - size * {rate:.7g}{group}  # at {price:.10g}; 95% interval {low:.4g} to {high:.4g}")
    lines += _law(fit)
    if lifts := {name: fit.controls[name] for name in fit.sales.flags if name in fit.controls}:
        lines.append("  lifts:  # of the flags in a sales file; plans are for the flags off")
        lines += [f"    {json.dumps(name)}: {lift:.6f}" for name, lift in lifts.items()]
    if fit.life_cycle is not None:
        lines += _listed("  life_cycle:", fit.life_cycle, "one level for each period since the launch")
    if fit.calendar is not None:
        lines += ["  season:", "    period: 1", *_listed("    values:", fit.calendar, "one level a period")]
    lines += _groups(fit)
    lines += [
        "salvage: 0  # what an unsold unit is worth",
        f"review_every: {review_period(fit.sales.period, plan.horizon)}  # the time between changes of price",
    ]
    return "\n".join(lines) + "\n"


def _typical_stock(fit: DemandFit) -> int:
    return max(round(fit.stock), 1) if fit.stock else int(_stocks(fit, np.ones(1))[0])


def _head(fit: DemandFit, *comments: str) -> list[str]:
    return [
        *_comment(f"Fitted to {Path(fit.sales.file or 'sales').name}. One unit of time is one {fit.sales.period}."),
        *comments,
        *(line for warning in fit.warnings if warning != fit.verdict for line in _comment(f"Warning: {warning}")),
        *([f"warning: {json.dumps(fit.verdict)}"] if fit.verdict else ()),
    ]


def _for_events(fit: DemandFit) -> list[str]:
    events, (name, main) = fit.sales.events, next(iter(fit.kinds.items()))
    assert events and fit.countdown is not None
    lines = [
        *_head(
            fit,
            *_comment(f"This is an average {events.noun}" + f" of the kind '{name}'" * bool(name) + "."),
            "# For each one that is coming:  revmgmt advise reversible --config problem.yaml --sales FILE",
        ),
        "params:",
        "  size: 1  # demand against the average",
        'time_unit: "day"',
        f"horizon: {fit.window.horizon}",
        f"sells_until: {events.last}  # sales end with the day that is so many days before the {events.noun}",
        f"stock: {_typical_stock(fit)}  # " + ("the average capacity" if fit.stock else "A GUESS"),
        f"prices: {_fares(main)}  # the fares that were charged",
        "demand:",
        *_kind_rates(fit, main, "  "),
        *_law(fit),
        *_listed("  countdown:", fit.countdown, "one level a day, from the last day back"),
        *[f"  lifts:  # by the {events.noun}'s own weekday"] * bool(fit.controls),
        *(f"    {json.dumps(day)}: {lift:.6f}" for day, lift in fit.controls.items()),
        *["  groups:  # each kind has its own fares and rates"] * (len(fit.kinds) > 1),
    ]
    for name, kind in fit.kinds.items() if len(fit.kinds) > 1 else ():
        lines += [f"    {_quoted(name)}:", f"      prices: {_fares(kind)}", *_kind_rates(fit, kind, "      ")]
    return [*lines, "salvage: 0", f"review_every: {-(-fit.window.horizon // MAX_PLAN_REVIEWS)}"]


def _fares(kind: Kind) -> str:
    return f"[{', '.join(f'{fare:.10g}' for fare in kind.fares)}]"


def _kind_rates(fit: DemandFit, kind: Kind, indent: str) -> list[str]:
    """The plain rates are those of the earliest band."""
    assert fit.sales.events
    extra = kind.elasticity - (fit.elasticity or 0)
    bands = [band._replace(elasticity=band.elasticity + extra) for band in fit.lead_bands] or [Band(0, 0, 0.0)]
    *late, early = (f"size * {kind.rate:.7g} * {band.lift(kind.usual)}" for band in bands)
    lines = [f"rates: {early}  # bookings on an average day", *["lead_bands:  # in the last so many days"] * bool(late)]
    for band, rates in zip(fit.lead_bands, late, strict=False):
        lines.append(f"  - {{last: {band.days_to - fit.sales.events.last + 1}, rates: {rates}}}")
    return [indent + line for line in lines]


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())


def study_text(fit: DemandFit) -> str | None:
    """One study cannot give each kind of event its own fares."""
    return None if len(fit.kinds) > 1 else _STUDY.replace("markdown", "reversible") if fit.kinds else _STUDY


def _law(fit: DemandFit) -> list[str]:
    lines = [f"  uncertainty: {fit.uncertainty:.4g}  # how far a new item's size may be from 1"]
    if not fit.drifts:
        excess = f"{fit.plan_dispersion - 1:.5g}"
        return [*lines, f"  dispersion: 1 + {excess} * size  # the variance of a period's sales over their mean"]
    return [
        *lines,
        f"  dispersion: {fit.plan_dispersion:.5g}  # above 1, sales come in lumps",
        f"  volatility: {fit.volatility:.4g}  # how far one period may be off, by chance",
        f"  drift: {fit.drift:.4g}  # how far the size itself may move in a period",
        f"  pull: {fit.pull:.4g}  # the share of a surprise that wears off in a period",
        "  drift_period: 1  # the period that those three are for",
    ]


def _start(fit: DemandFit) -> str | None:
    """A date places the season, if that follows the calendar."""
    if fit.calendar is None or fit.sales.starts is None:
        return None
    return fit.sales.date_of(fit.window.first).isoformat()


def _listed(key: str, levels: Floats, comment: str) -> list[str]:
    indent = " " * (len(key) - len(key.lstrip()))
    lines = textwrap.wrap(", ".join(f"{level:.6g}" for level in levels), 90)
    return [f"{key} [  # {comment}", *(f"{indent}  {line}" for line in lines), f"{indent}]"]


def _groups(fit: DemandFit) -> list[str]:
    lines = ["  groups:  # a price list gives each item its group's rates"] * bool(fit.groups)
    for name, elasticity in fit.groups.items():
        rates = fit.rates * (1 - fit.discounts) ** (elasticity - (fit.elasticity or 0))
        lines.append(f"    {_quoted(name)}:  # elasticity {elasticity:.2f}")
        lines.append(f"      rates: [{', '.join(f'size * {rate:.7g}' for rate in rates)}]")
    return lines


def problem_data(fit: DemandFit) -> dict[str, Any]:
    """The problem file of a fit, as a mapping for `load_problem` or `advise_sales`."""
    return dict(yaml.safe_load(problem_text(fit)))


def _discount(regular: float, discount: float) -> str:
    """A share that is not round is written as the price that it stands for."""
    if abs(discount - round(discount, 6)) < 1e-11:
        return f"{discount:z.6g}"
    return f"1 - {regular * (1 - discount):.10g} / {regular:.12g}"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 100)]
