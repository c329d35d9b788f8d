"""A backtest on screen and as a page. Both kinds come down to a verdict, some totals, tables and a chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import NamedTuple

from revmgmt.decisions.backtest import PricingBacktest
from revmgmt.decisions.buying import BuyingBacktest
from revmgmt.report import canvas, page, terminal
from revmgmt.report.terminal import money, percent

_POLICIES = (
    "'recorded' is the file's own prices. 'fixed_price' and 'cover_rule', which cuts when the stock would outlast the "
    "season, are tuned on the other items. 'known_demand' is the best plan if the average item's demand were certain, "
    "and 'learning' is the plan that 'advise' follows. The gap is to 'hindsight', which knows each item's demand "
    "beforehand. A replay rests on the fitted price effects: it is evidence, not a field test."
)
_RANGES = (
    "Each period's range is forecast from the periods before it. Far under 90% means that plans are too sure of "
    "themselves. Small counts of units lift the share above 90%."
)
_BUYERS = (
    "'cost_aware' is the policy that 'advise' follows. 'cost_blind' buys as if the cost stayed at its mean, and "
    "'hindsight' knows every cost beforehand. Profits are discounted to the start, with the stock left valued at the "
    "last cost."
)


class Section(NamedTuple):
    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: str


@dataclass(frozen=True)
class Report:
    title: str
    verdict: str
    totals: list[tuple[str, str]]
    tables: list[Section]
    chart: bytes
    notes: Sequence[str]
    warnings: Sequence[str]

    def show(self) -> None:
        terminal.say(self.verdict)
        terminal.say()
        terminal.facts(self.title, self.totals)
        for heading, header, rows, _ in self.tables:
            terminal.table(heading, header, rows, left=(0,))

    def render(self) -> str:
        return page.render("backtest", **vars(self))


def of_pricing(result: PricingBacktest) -> Report:
    summary, table = result.summary, result.table
    earned = summary["policies"]["learning"]["revenue"]
    decimals = 0 if abs(earned) >= 1000 else 2
    policies = [
        (
            *(row.policy, money(row.revenue, decimals), percent(row.gap, 1), percent(row.sell_through, 1)),
            f"{row.low:+z,.{decimals}f} to {row.high:+z,.{decimals}f}" if row.policy != "learning" else "",
        )
        for row in table.itertuples()
    ]
    held = [
        (percent(row.discount, 0), f"{row.periods:,}", percent(row.coverage, 1)) for row in result.coverage.itertuples()
    ]
    totals = [
        ("Promised an item", money(summary["promised"], decimals)),
        ("Earned an item", money(earned, decimals)),
        ("90% ranges that held", percent(summary["coverage"], 1)),
    ]
    tables = [
        Section(
            "What each policy earned",
            ("Policy", "Revenue an item", "Gap", "Sell-through", "Against learning (95%)"),
            policies,
            _POLICIES,
        ),
        Section(
            "How often the forecasts held",
            ("Discount", "Periods", "In the 90% range"),
            held,
            _RANGES,
        ),
    ]
    with canvas.figure(chart := BytesIO(), "Revenue against learning, with 95% intervals") as (axes,):
        shares = table[["difference", "low", "high"]] / (abs(earned) or 1)
        axes.axhline(0, color="#888888", linewidth=1)
        axes.errorbar(
            table.policy.str.replace("_", "\n"),
            shares.difference,
            shares.high - shares.difference,
            fmt="o",
            capsize=4,
            color=canvas.COLOURS[0],
        )
        canvas.label(axes, "", "Share of learning's revenue", percent=True)
    title = f"Backtest of {summary['items']:,} items in {summary['folds']} folds"
    return Report(title, result.verdict, totals, tables, chart.getvalue(), result.notes, result.warnings)


def of_buying(result: BuyingBacktest) -> Report:
    summary, decisions, means = result.summary, result.decisions, result.profits.mean()
    totals = [
        (f"{name.capitalize()} gain", f"{money(summary[f'{name}_gain'])} ({percent(summary[f'{name}_share'])})")
        for name in ("promised", "realised")
    ]
    totals.append(("Most stock held", f"{decisions.stock.max():,.0f} units"))
    section = Section(
        "What each policy earned",
        ("Policy", "Profit", "Over cost_blind"),
        [(name, money(profit), money(profit - means.cost_blind)) for name, profit in means.items()],
        _BUYERS,
    )
    with canvas.figure(chart := BytesIO(), "The cost, and what cost_aware did", 2) as (left, right):
        left.plot(decisions.date, decisions.cost, **canvas.line(0, False))
        for index, (column, name) in enumerate((("stock", "closing stock"), ("order", "order"))):
            right.plot(decisions.date, decisions[column], label=name, **canvas.line(index, False))
        for axes, name in ((left, "Cost"), (right, "Units, on average")):
            canvas.few_dates(axes)
            canvas.label(axes, "", name)
    dates = result.series.dates
    span = "" if dates is None else f", {decisions.date.iloc[0]:%Y-%m-%d} to {decisions.date.iloc[-1]:%Y-%m-%d}"
    title = f"Backtest of {len(decisions):,} periods{span}"
    return Report(title, result.verdict, totals, [section], chart.getvalue(), result.notes, result.warnings)
