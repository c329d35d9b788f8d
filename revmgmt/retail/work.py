"""A step of the price list as work for the pools: a case for each item, and a batch for items that are alike."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.planning.standing import Position
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.forecasts import Laws
from revmgmt.retail.shared.lookups import Lookups, Terms, is_off_ladder, spares_for
from revmgmt.retail.shared.shapes import Shape, shape_of
from revmgmt.retail.variants import places_by
from revmgmt.studies.ledger import Ledger, completed
from revmgmt.studies.work import Batch, Digests, Progress, Work, digests_of, reason_of


@dataclass(frozen=True)
class Means:
    """Where the work is done. With a `folder`, finished items are kept there and reused."""

    folder: Path | None = None
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def complete(self, work: Work) -> Ledger:
        return completed(work, self.folder, self.jobs, self.scheduler, self.progress)


@dataclass(frozen=True, eq=False)
class Standings:
    """Where all the items stand, and the shapes whose tables can plan them."""

    catalogue: Catalogue
    at: Position[Floats]

    @cached_property
    def terms(self) -> Terms:
        variants = self.catalogue.variants
        return Terms(
            prices=self.catalogue.ladders,
            rates=variants.rates[variants.codes],
            regular=variants.each(lambda variant: variant.ladder.regular or 1.0),
            salvage=variants.each(lambda variant: variant.problem.salvage),
            cost=variants.each(lambda variant: variant.problem.rules.change_cost or 0),
            target=variants.each(lambda variant: variant.problem.rules.sell_through or 0),
            dispersion=Laws.of(self.catalogue).dispersion_at(self.at.scale),
        )

    @cached_property
    def shapes(self) -> tuple[list[Shape], Ints]:
        """The distinct shapes, and each item's place among them."""
        variants, known = self.catalogue.variants, dict[Hashable, tuple[int, Shape]]()
        found = (shape_of(variant, self.catalogue.setting.model) for variant in variants.distinct)
        codes = np.array([known.setdefault(shape.key, (len(known), shape))[0] for shape in found])[variants.codes]
        shapes = [shape for _, shape in known.values()]
        if self.catalogue.histories.sales.events:  # fares lie close together, so one off the ladder needs no spares
            tops = pd.Series(self.at.left + self.at.sold).groupby(codes).max().reindex(range(len(shapes))).fillna(0)
            return [shape.for_fares(top) for shape, top in zip(shapes, tops, strict=True)], codes
        off = np.flatnonzero(
            is_off_ladder(self.terms.prices, self.at.price) & (self.at.left > 0) & ~self.catalogue.remarks.failed
        )
        for items in (off[alike] for alike in places_by(codes[off])):
            shape, shares = shapes[codes[items[0]]], self.at.price[items] / self.terms.regular[items]
            shapes[codes[items[0]]] = replace(shape, spares=spares_for(shape, shares))
        return shapes, codes

    @cached_property
    def paces(self) -> Floats:
        """Items that are near in this read the same tables."""
        pulled = self.catalogue.variants.each(lambda variant: variant.problem.pull or not variant.problem.drifts)
        return self.at.scale * np.where(pulled, 1.0, self.at.size)

    def lookups(self, items: Ints) -> Lookups:
        """For items whose ladders are as long as that of the first, on its shape."""
        shape = self.shapes[0][self.shapes[1][items[0]]]
        terms = Terms._make(
            column[items] if column.ndim == 1 else column[items, : shape.rungs] for column in self.terms
        )
        return Lookups(shape, Position._make(column[items] for column in self.at), terms)


@dataclass(frozen=True, eq=False)
class ItemWork:
    """Case c is the item `items`[c], and depends on its variant and on `rows`[c] alone.

    A batch holds cases of one of the `kinds`, and `batch` makes its task from their numbers.
    """

    name: str
    catalogue: Catalogue
    items: Ints
    rows: Floats
    kinds: Ints
    width: int
    batch: Callable[[Ints], Callable[[], Batch]]

    @property
    def shape(self) -> tuple[int, int]:
        return self.items.size, self.width

    @property
    def context(self) -> str:
        shared = [self.name, self.catalogue.setting.data, self.catalogue.setting.model, self.width]
        return hashlib.sha256(json.dumps(shared, default=str).encode()).hexdigest()

    def digests(self) -> Digests:
        variants = self.catalogue.variants
        keys = [variant.key.encode() for variant in variants.distinct]
        codes = variants.codes[self.items].tolist()
        return digests_of(keys[code] + row.tobytes() for code, row in zip(codes, self.rows, strict=True))

    def task(self, indices: Ints) -> Callable[[], Batch]:
        alike = np.logical_and.accumulate(self.kinds[indices] == self.kinds[indices[0]])
        return self.batch(indices[alike])


def all_or_none(compute: Callable[[], Batch], shape: tuple[int, int]) -> Batch:
    """A batch whose cases are computed together, so that they also fail together."""
    try:
        return compute()
    except Exception as error:  # one shape must not end a list, whatever went wrong in it
        return Batch(np.full(shape, np.nan), errors=dict.fromkeys(range(shape[0]), reason_of(error)))
