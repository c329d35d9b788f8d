"""The columns of a regression, held as codes and values so that a thousand period effects cost no more than one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse

from revmgmt.arrays import Flags, Floats, Ints

SAMPLE = 10_000


@dataclass(frozen=True, eq=False)
class Term:
    """`size` columns. A row holds its value, or 1, in the column that its code names from 1; code 0 names none.

    A term without codes is one column. `penalty` pulls the effects towards 0, as a prior with that precision would.
    """

    size: int
    codes: Ints | None = None
    values: Floats | None = None
    penalty: float = 0.0

    def weighted(self, weights: Floats) -> Floats:
        return weights if self.values is None else weights * self.values

    def sums(self, weights: Floats, by: Ints | None = None, count: int = 1) -> Any:
        """The weighted sum of each column, as [group, column] for `count` groups of rows; sparse if that is large."""
        if self.codes is None and self.values is not None and by is None:
            return np.einsum("i,i", weights, self.values).reshape(1, 1)
        weights = self.weighted(weights)
        if self.codes is None:
            return (weights.sum(keepdims=True) if by is None else np.bincount(by, weights, count))[:, None]
        width = self.size + 1
        if by is not None and count * width > 2 * weights.size + 2**22:
            return sparse.csr_array((weights, (by, self.codes)), shape=(count, width))[:, 1:]
        cells = self.codes if by is None else by * width + self.codes
        return np.bincount(cells, weights, count * width).reshape(count, width)[:, 1:]

    def times(self, effects: Floats) -> Any:
        return self.weighted(effects[0] if self.codes is None else np.append(0.0, effects)[self.codes])

    def at(self, rows: Ints) -> Term:
        codes = None if self.codes is None else self.codes[rows]
        return replace(self, codes=codes, values=None if self.values is None else self.values[rows])

    def dense(self, rows: Ints) -> Floats:
        values = np.ones(rows.size) if self.values is None else self.values[rows]
        return values[:, None] * (True if self.codes is None else self.codes[rows, None] == np.arange(1, self.size + 1))


@dataclass(frozen=True, eq=False)
class Design:
    """Named terms beside one effect for each item. Columns that are not `free` stay at 0."""

    items: Ints
    terms: dict[str, Term]
    held: Flags | None = None

    @cached_property
    def places(self) -> dict[str, slice]:
        ends = list(accumulate((term.size for term in self.terms.values()), initial=0))
        return {name: slice(start, end) for name, start, end in zip(self.terms, ends, ends[1:], strict=False)}

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms.values())

    @property
    def free(self) -> Flags:
        return np.ones(self.size, bool) if self.held is None else ~self.held

    @property
    def penalties(self) -> Floats:
        return np.repeat([term.penalty for term in self.terms.values()], [term.size for term in self.terms.values()])

    def times(self, effects: Floats) -> Floats:
        total = np.zeros(self.items.size)
        for name, term in self.terms.items():
            if term.size:
                total += term.times(effects[self.places[name]])
        return total

    def scores(self, residuals: Floats) -> Floats:
        return np.concatenate([term.sums(residuals)[0] for term in self.terms.values()])

    def information(self, weights: Floats) -> tuple[Floats, Any, Floats]:
        """XᵀWX with the item effects eliminated, each item's weighted mean of X, and each item's total weight."""
        totals = np.maximum(np.bincount(self.items, weights), 1e-300)
        parts = [term.sums(weights, self.items, totals.size) for term in self.terms.values()]
        sums = sparse.hstack(parts, "csr") if any(map(sparse.issparse, parts)) else np.hstack(parts)
        means = sums * (1 / totals[:, None])
        matrix = np.zeros((self.size, self.size))
        weighted = {name: term.weighted(weights) for name, term in self.terms.items()}
        for (one, first), (other, second) in combinations_with_replacement(self.terms.items(), 2):
            if first is second:
                block = np.diag(
                    sums[:, self.places[one]].sum(axis=0) if first.values is None else first.sums(weighted[one])[0]
                )
            else:
                groups = 1 if first.codes is None else first.size + 1
                block = _dense(second.sums(weighted[one], first.codes, groups))[groups - first.size :]
            matrix[self.places[one], self.places[other]] = block
            matrix[self.places[other], self.places[one]] = block.T
        return matrix - _dense(sums.T @ means), means, totals

    def identified(self) -> Design:
        """The same design, less each column that the items and the columns before it account for."""
        if self.items.size > 4 * SAMPLE:  # columns that some of the rows tell apart are told apart by all
            rows = np.flatnonzero(self.items < (self.items.max() + 1) * SAMPLE / self.items.size)
            part = {name: term.at(rows) for name, term in self.terms.items()}
            if rows.size <= 4 * SAMPLE and Design(self.items[rows], part).identified().free.all():
                return replace(self, held=None)
        ones = np.ones(self.items.size)
        squares = np.concatenate([term.sums(term.weighted(ones))[0] for term in self.terms.values()])
        scale = np.sqrt(np.maximum(squares, 1e-300))
        matrix = self.information(ones)[0] / np.outer(scale, scale) + np.diag(self.penalties > 0)
        factor, held = np.zeros_like(matrix), np.zeros(self.size, bool)
        for j in range(self.size):
            column = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
            held[j] = column[0] < 1e-9
            factor[j:, j] = 0 if held[j] else column / np.sqrt(column[0])
        return replace(self, held=held)

    def has(self, name: str) -> bool:
        """Whether all the columns of a term are free."""
        return name in self.terms and bool(self.free[self.places[name]].all())


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
