"""An elasticity that the shop states, in place of a fitted one."""

from __future__ import annotations

from revmgmt.errors import InputError
from revmgmt.sales.record import Sales

DISCOUNTS = (0, 0.1, 0.2, 0.3, 0.4, 0.5)
_FOR_GOODS = (
    "At -2, a usual figure for fashion, 20% off sells 1.6 times as much. "
    "Use about -1.5 for basics, and -3 for goods that buyers compare closely."
)
_FOR_FARES = "At -1.5, a fare 10% higher sells 13% less. Try -1.2 for business travel, and -2 for holidays."


def how_to_state(sales: Sales) -> str:
    usual = _FOR_FARES if sales.events else _FOR_GOODS
    return f"State the price effect with --elasticity. {usual} A list says which of its changes hang on it."


def check_elasticity(elasticity: float) -> None:
    if not -20 <= elasticity < 0:
        fix = "Give a number from -20 to just under 0, as a lower price sells more: -2 is usual."
        raise InputError(f"{elasticity:g} is out of range", fix, key="--elasticity")
