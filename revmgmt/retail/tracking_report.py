"""What `track` shows."""

from __future__ import annotations

import math
from io import BytesIO

from revmgmt.report import canvas
from revmgmt.report.findings import Report, Section
from revmgmt.report.terminal import money, percent, price
from revmgmt.retail.holdout import Measured
from revmgmt.retail.tracking import Tracking
from revmgmt.text import counted

MOST_SHOWN = 8

_SURPRISES = (
    "The forecast is for the price that was charged. Look for a cause that the sales do not show, such as a missing "
    "picture or a mention somewhere. The next list learns from these sales by itself."
)


def _verdict(test: Measured) -> str:
    low, high = test.lift_interval
    found = f"The changes multiplied sales by {test.lift:.2f} (95% interval {low:.2f} to {high:.2f})."
    side = "more than" if low > test.expected_lift else "less than" if high < test.expected_lift else "in line with"
    found += f" That is {side} the model's {test.expected_lift:.2f}."
    if math.isnan(test.elasticity):
        return f"{found} The two arms had much the same prices, so the test says nothing of the elasticity."
    if low <= 1 <= high or test.elasticity >= 0:
        return (
            f"{found} It shows no gain in sales beyond chance."
            if side != "in line with"
            else f"{found} It could also be chance."
        )
    weakest = f"{test.elasticity_interval[0]:.1f} to {test.elasticity_interval[1]:.1f}"
    return f"{found} It implies --elasticity {test.elasticity:.1f} ({weakest})."


def _average(charged: float) -> str:
    return price(round(charged, 2 if charged >= 1 else 6))


def of_tracking(result: Tracking) -> Report:
    summary, table = result.summary, result.table
    noun, unit = (result.events.noun, result.events.unit) if result.events else ("item", "unit")
    head, units = noun.capitalize(), f"{unit.capitalize()}s"
    unseen = summary["changes"] - summary["changes_seen"]
    followed = f"{percent(summary['followed'], 0)} of {summary['changes_seen']:,}" if summary["changes_seen"] else "–"
    totals = [
        ("Changes that were made", followed + f"; {unseen:,} more sold nothing to show it" * bool(unseen)),
        (f"{units} sold", f"{summary['sold']:,.0f}, forecast {summary['forecast']:,.0f}"),
        ("Revenue", f"{money(summary['revenue'])}, forecast {money(summary['revenue_forecast'])}"),
        ("Ranges that held", f"{percent(summary['coverage'], 0)}, expected {percent(summary['expected_coverage'], 0)}"),
    ]
    surprises = [
        (
            row.id,
            _average(row.price) if row.price > 0 else "–",
            f"{row.forecast:,.1f}",
            f"{row.low:,.0f} to {row.high:,.0f}",
            f"{row.sold:,.0f}",
        )
        for row in table[~table.in_range].head(MOST_SHOWN).itertuples()
    ]
    ignored = [
        (row.id, price(row.old_price), price(row.advised_price), _average(row.price))
        for row in table[~table.followed.fillna(True)].nlargest(MOST_SHOWN, "stock").itertuples()
    ]
    sections = [
        Section("The largest surprises", (head, "Price", "Forecast", "90% range", "Sold"), surprises, _SURPRISES),
        Section(
            "Advice that was not followed",
            (head, "Was", "Advised", "Charged"),
            ignored,
            f"The {noun}s with most {unit}s left come first.",
        ),
    ]
    with canvas.figure(chart := BytesIO(), f"Each {noun}'s sales against its forecast") as (axes,):
        for place, (name, rows) in enumerate(
            (("In its range", table[table.in_range]), ("Outside it", table[~table.in_range]))
        ):
            axes.scatter(
                rows.forecast, rows.sold, 14, canvas.COLOURS[place], marker=canvas.MARKERS[place], label=name, alpha=0.7
            )
        axes.axline((0, 0), slope=1, color="#888888", linewidth=1)
        canvas.label(axes, f"{units} forecast", f"{units} sold")
    gap = summary["sold"] / max(summary["forecast"], 1e-9) - 1
    subject = "Bookings came to" if result.events else "The shop sold"
    verdict = f"{subject} {abs(gap):.0%} {'more' if gap > 0 else 'less'} than forecast."
    days = result.first if result.first == result.last else f"{result.first} to {result.last}"
    return Report(
        f"Sales of {counted(summary['items'], noun)}, {days}",
        _verdict(result.test) if result.test else verdict,
        totals,
        [section for section in sections if section.rows],
        chart.getvalue(),
        result.notes,
        result.warnings,
    )
