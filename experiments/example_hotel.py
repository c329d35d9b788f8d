"""A made-up hotel's list of bookings, for the walk-through, the tests and the benchmark."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats

FIRST_NIGHT = pd.Timestamp("2026-01-05")  # a Monday
WEEKDAYS = np.array([0.9, 0.95, 1, 1, 1.2, 1.3, 0.65])
SHARES = np.array([0.7, 0.78, 0.85, 0.92, 1, 1.1, 1.2, 1.3, 1.45, 1.6])
LATE = 15  # guests who book fewer days ahead than this mind the rate less


@dataclass(frozen=True)
class Hotel:
    """`kinds` has each room type's usual rate and its rooms. `stays` are the chances of 1, 2, … nights.

    Demand falls exponentially with the rate, and has the `elasticities` at the usual one, early and late. The desk
    sets a night's rate anew `every` so many days, partly by its bookings and partly by whim.
    """

    kinds: Mapping[str, tuple[float, int]] = field(default_factory=lambda: {"Double": (120, 60), "Single": (90, 30)})
    nights: int = 200
    ahead: int = 60
    elasticities: tuple[float, float] = (-2.0, -1.0)
    stays: tuple[float, ...] = (1.0,)
    cancelled: float = 0.0
    every: int = 14
    load: float = 0.85

    @property
    def curve(self) -> Floats:
        """The share of the guests that comes on each day before the night."""
        levels = np.exp(-4 * np.arange(self.ahead + 1) / self.ahead)
        return levels / levels.sum()

    def bookings(self, seed: int) -> pd.DataFrame:
        rng = np.random.default_rng(seed)
        rows = pd.concat(self._of_kind(name, *own, rng) for name, own in self.kinds.items())
        rows = rows.sort_values("Booked on", kind="stable", ignore_index=True)
        for name in ("Booked on", "Check-in", "Cancelled on"):
            rows[name] = FIRST_NIGHT + pd.to_timedelta(rows[name], "D")
        return rows.set_axis(rows.index + 10_001).reset_index(names="Booking ID")

    def _of_kind(self, name: str, usual: float, rooms: int, rng: np.random.Generator) -> pd.DataFrame:
        lengths, curve, found = np.arange(1, len(self.stays) + 1), self.curve, []
        sizes = self.load * rooms / (lengths @ self.stays) * np.resize(WEEKDAYS, self.nights)
        sizes *= rng.gamma(16, 1 / 16, self.nights)
        taken, rates = np.zeros(self.nights + lengths.size, int), np.full(self.nights + lengths.size, usual, float)
        freed: dict[int, list[slice]] = {}
        for day in range(-self.ahead, self.nights):
            nights = np.arange(max(day, 0), min(day + self.ahead + 1, self.nights))
            leads = nights - day
            due = nights[(leads == self.ahead) | ((day + nights // 7) % self.every == 0)]
            usually = self.load * rooms * np.append(curve[::-1].cumsum()[::-1], 0)[due - day + 1]
            wanted = np.exp(0.6 * (taken[due] - usually) / rooms + 0.15 * rng.standard_normal(due.size))
            rates[due] = (usual * SHARES[np.abs(SHARES - wanted[:, None]).argmin(axis=1)]).round()
            for length, chance in zip(lengths.tolist(), self.stays, strict=True):
                paid = np.mean([rates[nights + later] for later in range(length)], axis=0).round(2)
                lifts = np.exp(np.take(self.elasticities, leads < LATE) * (paid / usual - 1))
                for place in np.repeat(
                    np.arange(nights.size), rng.poisson(chance * sizes[nights] * curve[leads] * lifts)
                ):
                    stay, until = slice(nights[place], nights[place] + length), np.nan
                    if stay.stop > self.nights or taken[stay].max() >= rooms:
                        continue
                    if rng.random() < self.cancelled:
                        freed.setdefault(until := int(rng.integers(day, stay.start + 1)), []).append(stay)
                    taken[stay] += 1
                    found.append((day, stay.start, length, name, paid[place], until))
            for stay in freed.pop(day, ()):
                taken[stay] -= 1
        return pd.DataFrame(found, columns=["Booked on", "Check-in", "Nights", "Room type", "Rate", "Cancelled on"])

    def rooms(self) -> pd.DataFrame:
        return pd.DataFrame({"Room type": list(self.kinds), "Rooms": [rooms for _, rooms in self.kinds.values()]})


def before(bookings: pd.DataFrame, today: str | pd.Timestamp) -> pd.DataFrame:
    """The list as it stood on the morning of a day."""
    known = bookings[bookings["Booked on"] < today]
    return known.assign(**{"Cancelled on": known["Cancelled on"].where(known["Cancelled on"] < today)})


def write(folder: Path) -> None:
    hotel = Hotel(nights=150, ahead=45, stays=(0.8, 0.2), cancelled=0.05)
    bookings = before(hotel.bookings(1), "2026-04-20")
    for name, table in {"hotel_bookings": bookings, "hotel_rooms": hotel.rooms()}.items():
        text = table.to_csv(index=False, float_format="%g")
        (folder / f"{name}.csv").write_text(f"Simulated example data: this hotel is not real\n{text}")
