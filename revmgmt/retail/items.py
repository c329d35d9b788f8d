"""From sales to a case for each item, and from a case back to the item's own problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.config.pricing import build_pricing, read_lifts
from revmgmt.config.values import resolve_params
from revmgmt.errors import InputError, one_of
from revmgmt.families.family import Case, Measure
from revmgmt.families.lookup import Problem, Solution, SomeFamily
from revmgmt.families.pricing import SeasonPricing
from revmgmt.pricing.planning.standing import Record
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.studies.cases import ITEMS, Axis, Cases
from revmgmt.studies.job import Job, Values, solver_version, with_changes
from revmgmt.studies.requests import Request
from revmgmt.studies.study import Study
from revmgmt.text import folded

if TYPE_CHECKING:
    from revmgmt.sales.read import Sales

REGULAR = "prices.regular"


def check_model(model: str) -> None:
    one_of(model, DIRECTIONS, "model for a sales file")


@dataclass(frozen=True, eq=False)
class Items:
    """A file's rows by item and period. Item i has the rows from `ends`[i − 1] to `ends`[i]."""

    sales: Sales
    labels: pd.Index
    codes: Ints  # of the rows of `sales`, in its own order
    order: Ints
    ends: Ints
    regular: Floats
    opening: Floats
    left: Floats

    @classmethod
    def of(cls, sales: Sales) -> Items:
        from revmgmt.demand.panel import regular_prices

        rows = sales.rows
        if "period" not in rows:
            raise InputError("has no dates or periods", "Name their column with --period-column.", file=sales.file)
        codes, labels = pd.factorize(rows["item"])
        order, counts = np.argsort(codes, kind="stable"), np.bincount(codes)
        ends, units = np.cumsum(counts), rows.units.to_numpy()
        if np.any((np.diff(rows.period.to_numpy()[order]) == 0) & (np.diff(codes[order]) == 0)):
            fix = "Name the items with --item-column, or pass --duplicates sum."
            raise InputError("has several rows for an item in one period", fix, file=sales.file)
        stock = rows.opening.to_numpy()[order] if "opening" in rows else np.full(order.size, np.nan)
        # A file may give the stock on an item's last row only, or on its first.
        before = np.cumsum(units[order]) - units[order]
        supply = pd.Series(np.where(stock > 0, stock, np.nan) + before - np.repeat(before[ends - counts], counts))
        supplies = supply.groupby(codes[order])
        left = np.where(
            np.isnan(stock[ends - 1]), supplies.last() - np.bincount(codes, units), (stock - units[order])[ends - 1]
        )
        opening = np.where(supplies.first().isna() & ~np.isnan(left), 0, supplies.first())
        regular = regular_prices(codes, rows.price.to_numpy(), units, True)
        return cls(sales, labels, codes, order, ends, regular, opening, left)

    def lifts(self, data: Mapping[str, Any]) -> tuple[Floats, list[str]]:
        """Each row's lift by its flags, under a problem's `demand.lifts`, and the flags that it does not know."""
        known = read_lifts(data["demand"].get("lifts"), resolve_params(data.get("params")))
        loosely = {folded(name): lift for name, lift in known.items()}
        found = {name: known.get(name, loosely.get(folded(name))) for name in self.sales.flags}
        lifts, controls = np.ones(self.order.size), pd.DataFrame(self.sales.controls)
        for name, lift in found.items():
            lifts *= np.where(controls[name], 1.0 if lift is None else lift, 1.0)
        return lifts, [name for name, lift in found.items() if lift is None]

    def records(self, lifts: Floats, which: Ints | None = None) -> list[Record]:
        rows = self.sales.rows
        arrays = [rows[name].to_numpy()[self.order] for name in ("period", "price", "units", "sold_out")]
        periods, prices, units, sold_out, lifts = *arrays, lifts[self.order]
        found, starts = [], np.append(0, self.ends[:-1])
        for i in range(self.labels.size) if which is None else which:
            own = slice(starts[i], self.ends[i])
            parts: list[Any] = [tuple(array[own].tolist()) for array in (periods, prices, units, sold_out, lifts)]
            found.append(Record._make([*parts, float(self.opening[i]), float(self.left[i])]))
        return found


def item_problem(data: dict[str, Any], changes: Mapping[str, Any]) -> PricingProblem:
    return build_pricing(with_changes(data, changes.items()))


Work = Callable[[dict[str, Any], str, dict[str, Any]], tuple[Sequence[float], list[str]]]
"""From what all items share, the model and an item's own values, to its figures and warnings."""


class _Figures(SeasonPricing):
    """A family whose measures only read off figures that are already computed."""

    def __init__(self, names: Sequence[str]) -> None:
        self.measures = {name: Measure(_figure) for name in names}


class _Worked(Case[Any, Any]):
    figures: Sequence[float]


def _figure(case: Case[Any, Any], arguments: tuple[float, ...]) -> float:
    return cast(_Worked, case).figures[int(arguments[0])]


@dataclass(frozen=True)
class ItemJob(Job):
    """A job for the study runner whose cases are worked by one function. `problem` holds what they share."""

    work: Work

    @property
    def family(self) -> SomeFamily:
        return cast(SomeFamily, _Figures([request.name for request in self.requests]))

    def case(self, values: Values) -> Case[Problem, Solution]:
        case = _Worked(SeasonPricing(), None, self.model, self.method)
        case.figures, case.cautions = self.work(self.problem, self.model, dict(zip(self.keys, values, strict=True)))
        return case


def item_study(
    work: Work, names: Sequence[str], shared: dict[str, Any], model: str, labels: pd.Index, columns: Mapping[str, Any]
) -> Study:
    """A study with a case for each label, whose own values are in `columns`, and whose measures are `names`."""
    arrays = {key: np.fromiter(column, object, labels.size) for key, column in columns.items()}
    cases = Cases([Axis(ITEMS, arrays, labels.size, pd.Series(labels))])
    requests = tuple(Request(name, name, (float(place),)) for place, name in enumerate(names))
    return Study(
        ItemJob(shared, model, "exact", cases.keys, requests, False, {}, solver_version(), work), cases, 0, {}, ()
    )
