"""What a buying backtest shows."""

from __future__ import annotations

from io import BytesIO

from revmgmt.buying.backtest import BuyingBacktest
from revmgmt.report import canvas
from revmgmt.report.findings import Report, Section
from revmgmt.report.terminal import money, percent

_BUYERS = (
    "'cost_aware' is the policy that 'advise' follows. 'cost_blind' buys as if the cost stayed at its mean, and "
    "'hindsight' knows every cost beforehand. Profits are discounted to the start, with the stock left valued at the "
    "last cost."
)


def of_buying(result: BuyingBacktest) -> Report:
    summary, decisions, means = result.summary, result.decisions, result.profits.mean()
    totals = [
        (f"{name.capitalize()} gain", f"{money(summary[f'{name}_gain'])} ({percent(summary[f'{name}_share'])})")
        for name in ("promised", "realised")
    ]
    if_walk = f"{money(summary['gain_if_random_walk'])} ({percent(summary['share_if_random_walk'])})"
    totals.insert(1, ("The same, if the cost is a random walk", if_walk))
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
