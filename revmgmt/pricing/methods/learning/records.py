"""What the kernels of this method exchange."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Flags, Floats, Ints


class Law(NamedTuple):
    """A belief about the item's size, whose mean is A/B, and h = dispersion − 1.

    `sold` (A) grows with each unit sold, and `expected` (B) with each buyer expected.
    """

    sold: float
    expected: float
    excess: float


class Moves(NamedTuple):
    """The rules. A change may go from price k to j where `allowed[k, j]`, at the reviews where `opens`.

    Rule state r becomes `stay[r]` if the price is kept and `move[r]` if it changes; −1 forbids the change.
    """

    allowed: Flags
    opens: Flags
    stay: Ints
    move: Ints


class Grid(NamedTuple):
    """Where held values are kept. Lattice point i stands for i·`step` units sold, and the last for a sell-out.

    Period t at price j has nodes[t, j] nodes, of which the g-th has the position log1p(clock / `base`) =
    low[t, j] + g·gap[t, j]. The clock gains pace[t, j] in that period. slot[t, j, r] numbers the rule states that
    can follow it, and is −1 for the others.
    """

    step: float
    cells: int
    base: float
    pace: Floats
    low: Floats
    gap: Floats
    nodes: Ints
    slot: Ints


class Channels(NamedTuple):
    """The quantities that a pass carries side by side. Decisions maximise the first, unless they are `dictated`.

    Channel c counts earnings[c, j] for a sale at price j, less costs[c] for a change, in the world worlds[c]. World
    w has the law laws[w] at the start, whose B grows by scales[w] times the clock, and buyers[w, t, j].
    dictated[t, k, i, :] samples the price that a given policy charges in the cell around lattice point i.
    """

    earnings: Floats
    costs: Floats
    worlds: Ints
    laws: Floats
    scales: Floats
    buyers: Floats
    dictated: NDArray[np.int8]


class Kept(NamedTuple):
    """The first channel's held values, as values[place[t, j, r], node, lattice point]; −1 where none is kept."""

    place: Ints
    values: Floats


class Chances(NamedTuple):
    """The chance that a period takes sales from lattice point i to i + u is exp(jump[u] + end[i + u] + start[i]).

    `mend` multiplies the first four u. `prior` is the part of `end` and `start` that no period changes.
    """

    jump: Floats
    end: Floats
    start: Floats
    mend: Floats
    prior: Floats
