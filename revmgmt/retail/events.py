"""What a list of flights or nights adds: which of them are coming, and how their bookings compare with the usual."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.forecasts import row_buyers, weekday_lifts
from revmgmt.retail.setting import Setting
from revmgmt.sales.read import Sales
from revmgmt.text import counted

COLUMNS = ("date", "days_before", "capacity", "usual", "load", "bid_price")


def coming(sales: Sales, setting: Setting, notes: list[str]) -> Sales:
    """Only the events that have a day of selling left."""
    events, products = sales.events, sales.products
    assert events and products is not None
    products = products[products.now + setting.offset < setting.problem.horizon]
    if products.empty:
        fix = "Give this season's bookings too, or an earlier --today." if sales.today else "Add those that are."
        raise InputError(f"has no {events.noun} that is still selling", fix, file=sales.file)
    if past := len(sales.products) - len(products):  # type: ignore[arg-type]
        notes.append(f"Left off the list {counted(past, events.noun)} whose selling is over.")
    if sales.today is None:
        notes.append(f"The file has no dates, so each {events.noun} stands on the day after its last row.")
    return replace(sales.only(sales.rows["item"].isin(products.index).to_numpy()), products=products)


def usual_sales(catalogue: Catalogue) -> Floats:
    """For each row, what an average event of its kind and weekday would have sold at its fare."""
    return row_buyers(catalogue) * weekday_lifts(catalogue)[catalogue.histories.items]


def event_columns(catalogue: Catalogue, load: Floats, bids: Floats) -> dict[str, Any]:
    """What was booked before the file's first day, or came free again, counts for the usual curve too."""
    histories, events, products = (
        catalogue.histories,
        catalogue.histories.sales.events,
        catalogue.histories.sales.products,
    )
    assert events and products is not None
    own = products.reindex(histories.labels)
    usual = histories.total(usual_sales(catalogue)) + histories.booked - histories.sold
    return {
        "date": own.day.dt.strftime("%Y-%m-%d").to_numpy(),
        "days_before": (events.longest - own.now).to_numpy(np.int64),
        "capacity": pd.array(histories.booked + catalogue.left, "Int64"),
        "usual": usual.clip(0),
        "load": load,
        "bid_price": bids,
        "regular_price": np.nan,
    }
