"""A supplier's terms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.errors import InputError

MAX_LEAD_TIME = 100
UNLIMITED = 10**15


@dataclass(frozen=True)
class Orders:
    """An order costs `fixed_cost` and arrives `lead_time` periods later.

    It is a `multiple` of a pack, from the `minimum` to the `capacity`.

    >>> Orders(minimum=3, multiple=2, capacity=9).sizes(20).tolist()
    [0, 4, 6, 8]
    """

    fixed_cost: float = 0.0
    capacity: int | None = None
    minimum: int = 0
    multiple: int = 1
    lead_time: int = 0

    def __post_init__(self) -> None:
        for name, low, high in (
            ("fixed_cost", 0, 10**15),
            ("capacity", 0, UNLIMITED),
            ("minimum", 0, UNLIMITED),
            ("multiple", 1, UNLIMITED),
            ("lead_time", 0, MAX_LEAD_TIME),
        ):
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{value:g} is out of range", f"Use {low:,} to {high:,}.", key=f"orders.{name}")
        if self.largest < self.smallest:
            reason = f"{self.capacity:,} is below the smallest order that minimum and multiple allow, {self.smallest:,}"
            raise InputError(reason, "Raise it, or lower those.", key="orders.capacity")

    @property
    def smallest(self) -> int:
        return -(-max(self.minimum, 1) // self.multiple) * self.multiple

    @property
    def largest(self) -> int:
        return (UNLIMITED if self.capacity is None else self.capacity) // self.multiple * self.multiple

    @property
    def are_lumpy(self) -> bool:
        return self.fixed_cost > 0 or self.smallest > 1

    def sizes(self, most: int) -> Ints:
        return np.append(0, np.arange(self.smallest, min(most, self.largest) + 1, self.multiple))

    def rounded(self, wanted: Ints) -> Ints:
        """The smallest allowed orders that cover what is wanted, as far as the capacity goes."""
        packs = np.clip(-(-wanted // self.multiple) * self.multiple, self.smallest, self.largest)
        return np.where(wanted > 0, packs, 0)


NO_TERMS = Orders()
