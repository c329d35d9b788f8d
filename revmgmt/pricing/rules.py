"""A retailer's rules on price changes."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.errors import InputError

_SLACK = 1e-9  # so that 60 → 54 is a step of 10%, whatever the rounding


@dataclass(frozen=True)
class Rules:
    """Limits that hold on review dates. Any move away from the price in force is one change, also at time 0.

    `first_change` is the earliest time of a change, and `min_hold` the time from one change to the next.
    `min_step` and `max_step` are shares of the price in force. `sell_through` is the least expected share of
    the stock sold. A rule that is None does not apply. No change goes to a price under the `floor`, which a price list
    sets from an item's cost.

    >>> Rules(max_changes=2, min_hold=3).names
    ('max_changes', 'min_hold')
    """

    max_changes: int | None = None
    change_cost: float | None = None
    first_change: float | None = None
    min_hold: float | None = None
    min_step: float | None = None
    max_step: float | None = None
    sell_through: float | None = None
    floor: float = 0.0

    def __post_init__(self) -> None:
        for name in self.names:
            if not 0 <= (value := getattr(self, name)) < 1e100:
                raise InputError(f"{value:g} is negative or out of range", "Use 0 or more.", key=f"rules.{name}")
        if self.max_changes is not None and self.max_changes % 1:
            reason = f"{self.max_changes:g} is not a count"
            raise InputError(reason, "Use a whole number, 0 or more.", key="rules.max_changes")
        if self.sell_through is not None and self.sell_through > 1:
            fix = "Write it as a share of the stock: 0.9 for 90%."
            raise InputError(f"{self.sell_through:g} is more than the whole stock", fix, key="rules.sell_through")
        if self.min_step is not None and self.max_step is not None and self.min_step > self.max_step:
            reason = f"{self.min_step:g} contradicts rules.max_step, which is {self.max_step:g}"
            raise InputError(reason, "Make min_step the smaller of the two.", key="rules.min_step")

    @property
    def names(self) -> tuple[str, ...]:
        """The rules that apply."""
        return tuple(name for name in NAMES if getattr(self, name) is not None)

    def without(self, *names: str) -> Rules:
        dropped: dict[str, Any] = dict.fromkeys(names)
        return replace(self, **dropped)

    def allowed_moves(self, prices: NDArray[np.float64], direction: int) -> NDArray[np.bool_]:
        """Whether a change may go [from, to], for rising prices and a model's direction."""
        return self.allows(prices[:, None], prices[None, :], direction)

    def allows(self, old: NDArray[np.float64], new: NDArray[np.float64], direction: int) -> NDArray[np.bool_]:
        """Whether each step is of an allowed direction and size."""
        rise = new - old
        allowed = (rise * direction > 0 if direction else rise != 0) & (new >= self.floor)
        if self.min_step is not None:
            allowed &= np.abs(rise) >= (self.min_step - _SLACK) * old
        if self.max_step is not None:
            allowed &= np.abs(rise) <= (self.max_step + _SLACK) * old
        return allowed


NAMES = tuple(field.name for field in fields(Rules) if field.name != "floor")
NO_RULES = Rules()
