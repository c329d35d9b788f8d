"""What a pricing backtest shows."""

from __future__ import annotations

from io import BytesIO

from revmgmt.report import canvas
from revmgmt.report.findings import Report, Section
from revmgmt.report.terminal import money, percent
from revmgmt.retail.backtest import PricingBacktest
from revmgmt.text import counted

_POLICIES = (
    "'recorded' is the file's own prices. 'fixed_price' and 'cover_rule', which cuts when the stock would outlast the "
    "season, are tuned on the other items. 'known_demand' is the best plan if the average item's demand were certain, "
    "and 'learning' follows the price list. The gap is to 'hindsight', which knows each item's demand "
    "beforehand. A replay rests on the fitted price effects, so it cannot show that they are wrong."
)
_RANGES = (
    "Each period's range is forecast from the periods before it. Far under 90% means that plans are too sure of "
    "themselves. Small counts of units lift the share above 90%."
)


def of_pricing(result: PricingBacktest) -> Report:
    summary, table = result.summary, result.table
    earned = summary["policies"]["learning"]["revenue"]
    each = f"{'an' if result.noun[0] in 'aeiou' else 'a'} {result.noun}"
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
        (f"Promised {each}", money(summary["promised"], decimals)),
        (f"Earned {each}", money(earned, decimals)),
        ("90% ranges that held, for one period", percent(summary["coverage"], 1)),
        ("The same, for the last two thirds", percent(summary["season_coverage"], 1)),
    ]
    tables = [
        Section(
            "What each policy earned",
            ("Policy", f"Revenue {each}", "Gap", "Sell-through", "Against learning (95%)"),
            policies,
            _POLICIES,
        ),
        Section(
            "How often the forecasts held",
            ("Discount" if result.noun == "item" else "Under the top fare", "Periods", "In the 90% range"),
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
    title = f"Backtest of {counted(summary['items'], result.noun)} in {summary['folds']} folds"
    return Report(title, result.verdict, totals, tables, chart.getvalue(), result.notes, result.warnings)
