"""The march's data. A slot is one state (price, stock), laid out flat with one row of stocks for each price.

Reversible prices need one row in all. A block of padding comes first, so that slot 0 can stand for "none".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints, Records

ORDER = 12  # the degree of the Taylor polynomials
BLOCK = 16  # slots in a block
IDLE, FAR, NEAR = range(3)  # the kinds of block: at rest, moving but far from any edge, and near an edge


def _record(kind: type, *names: str) -> np.dtype[np.void]:
    """As `np.record`, so that Python too can read a field as an attribute."""
    return np.dtype((np.record, [(name, kind) for name in names]), align=True)


RUNG = _record(float, "price", "rate", "cutoff")
"""A price of the ladder. `cutoff` is x̄ of (3.113), which only reversible prices need."""

EDGE = _record(np.int64, "row", "stock", "slot", "rival", "link", "sign")
"""The boundary just below the state (`row`, `stock`), which is at `slot`.

Its decision is weighed against the slot `rival`. Of the two states at an edge, one moves to another price and earns
what the slot `link` does; `sign` is how that enters d'. Reversible prices have an edge for each cutoff, and no links.
"""

SPAN = _record(np.int64, "first", "last")
"""The slots [first, last)."""

TALLY = _record(float, "lead", "earned", "dip")
"""What the audit carries up the stocks of one price: see `audit.audit`."""


class Slots(NamedTuple):
    """Every state's marginal value and decision."""

    series: Floats  # [j, slot]: the Taylor coefficients of d, with d itself at j = 0
    rate: Floats  # buyers for each unit of clock; 0 in a slot that moves to another price
    revenue: Floats  # price · rate
    holds: Flags  # whether the state keeps its price
    ladder: Records  # a RUNG for each price
    direction: int
    width: int  # slots in a row: the stock, plus one
    scale: float  # the largest price, which tolerances are shares of


class Blocks(NamedTuple):
    """Which slots take part in a step."""

    kinds: Ints
    spans: Records  # [kind, i]: the SPANs of that kind. Under IDLE are the spans that are *not* idle
    counts: Ints  # how many spans each kind has


class Scratch(NamedTuple):
    """Working space, so that a step allocates nothing."""

    moved: Floats  # the new d of far slots
    weights: Floats
    decays: Floats
    gain: Floats  # one polynomial
    tallies: Records  # a TALLY for each price


class Log(NamedTuple):
    """The switches found, as readings of the problem's own clock."""

    thresholds: Floats  # [k − 1, stock − 1]: each state's first switch; inf if it has none
    rest: Floats  # rows (clock, state, action) for any later ones
    unit: float  # the march's clock, for each unit of the problem's
