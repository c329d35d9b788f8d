"""The answer to 'what should I charge now?'"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PricingAdvice:
    """`price` to charge and the revenue still expected, `value`.

    If nothing sells, the price next becomes `next_price` at `next_time`. If stock fell now to `next_stock`, it
    would become `next_stock_price`. With review dates, it is kept at `next_review` for a stock in `keep_between`.

    `size` is the item's estimated size, which is 1 if it is known. With uncertainty, dispersion or rules, `gain` is
    what the new price adds over waiting one more review, and `sell_through` is the share expected to have sold by
    the end.
    """

    price: float
    value: float
    current_price: float
    sentence: str
    next_time: float | None = None
    next_price: float | None = None
    next_stock: int | None = None
    next_stock_price: float | None = None
    next_review: float | None = None
    keep_between: tuple[int, int] | None = None
    warnings: tuple[str, ...] = ()
    size: float = 1.0
    gain: float | None = None
    sell_through: float | None = None
