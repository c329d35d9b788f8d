"""Each item's own problem. Items that are alike in all that it depends on share one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.config.ladder import Ladder
from revmgmt.config.pricing import build_item, for_group, min_margin, read_groups, read_lifts
from revmgmt.config.values import resolve_params
from revmgmt.errors import InputError
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.remarks import Remarks
from revmgmt.retail.setting import REGULAR, Setting
from revmgmt.studies.job import with_changes
from revmgmt.text import folded


@dataclass(frozen=True, eq=False)
class Variant:
    """`key` tells it from every other variant of the setting, and `own` has the keys that its case gives.

    `whole` is the season's total for an item that is there from time 0.
    """

    key: str
    problem: PricingProblem
    ladder: Ladder
    lifts: dict[str, float]
    whole: float
    own: dict[str, Any]
    min_margin: float | None

    @property
    def is_sized(self) -> bool:
        """A case that gives the item's own demand has said how large it is."""
        return any(key.startswith(("demand.rates", "params.size")) for key in self.own)

    def lift(self, flag: str) -> float:
        """NaN if the problem does not know the flag."""
        loosely = (lift for name, lift in self.lifts.items() if folded(name) == folded(flag))
        return self.lifts[flag] if flag in self.lifts else next(loosely, np.nan)


@dataclass(frozen=True, eq=False)
class Variants:
    """Item i has the variant `distinct`[`codes`[i]]."""

    distinct: list[Variant]
    codes: Ints

    def __getitem__(self, item: int) -> Variant:
        return self.distinct[self.codes[item]]

    def each(self, figure: Callable[[Variant], Any]) -> Floats:
        """A figure of each item's variant."""
        return np.array([figure(variant) for variant in self.distinct], float)[self.codes]

    def sharing(self, key: Callable[[PricingProblem], Hashable], items: Ints) -> Iterator[tuple[PricingProblem, Ints]]:
        """The places in `items` whose problems have the same key, with one of those problems."""
        numbers: dict[Hashable, int] = {}
        kinds = np.array([numbers.setdefault(key(variant.problem), len(numbers)) for variant in self.distinct])
        for places in places_by(kinds[self.codes[items]]):
            yield self[items[places[0]]].problem, places

    @cached_property
    def prices(self) -> Floats:
        """The rising ladders as [variant, rung], filled up with NaN."""
        return _padded([variant.problem.prices for variant in self.distinct])

    @cached_property
    def rates(self) -> Floats:
        return _padded([variant.problem.rates for variant in self.distinct])


def places_by(codes: Ints) -> list[Ints]:
    """For each distinct code, the places that have it, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if codes.size else []


def _padded(rows: list[Floats]) -> Floats:
    table = np.full((len(rows), max(row.size for row in rows)), np.nan)
    for place, row in enumerate(rows):
        table[place, : row.size] = row
    return table


def variants_of(
    setting: Setting, labels: pd.Index, regular: Floats, groups: pd.Series | None, launch: Floats, remarks: Remarks
) -> Variants:
    """An item whose problem cannot be built fails, and stands on the setting's."""
    known = read_groups(setting.data["demand"])
    loosely = {folded(name): name for name in known}
    names = groups.fillna("") if known and groups is not None else pd.Series([""] * labels.size)
    names = names.map({name: name if name in known else loosely.get(folded(name), "") for name in names.unique()})
    if known and groups is not None:
        remarks.warn((names == "").to_numpy(), "Its group is not in demand.groups, so it has the common rates.")

    cases = [setting.cases.get(label, {}) for label in labels] if setting.cases else None
    traits = {
        "group": names.to_numpy(),
        "regular": np.nan if setting.one_regular else regular,
        "launch": launch if _ages(setting, known) else 0.0,
        "case": [repr(case) for case in cases] if cases else "",
    }
    table = pd.DataFrame(traits)
    codes = table.groupby(list(traits), sort=False, dropna=False).ngroup().to_numpy()
    members, distinct = places_by(codes), []
    firsts = [int(items[0]) for items in members]
    for items, first, (group, price, launched, _) in zip(
        members, firsts, table.to_numpy()[firsts].tolist(), strict=True
    ):
        own = cases[first] if cases else {}
        data = for_group(setting.data, known.get(group, {}))
        try:
            changes = own if np.isnan(price) else {REGULAR: price, **own}
            distinct.append(
                _variant(repr((group, changes, launched)), with_changes(data, changes.items()), launched, own)
            )
        except InputError as error:
            remarks.fail(items, str(error))
            distinct.append(_variant("", setting.data, 0.0, {}))
    return Variants(distinct, codes)


def with_floors(variants: Variants, floors: Floats) -> Variants:
    """No change takes an item under its floor, which is NaN if it has none. Its highest price always stays open."""
    ladders = variants.prices[variants.codes]
    lowest = np.minimum((ladders < floors[:, None] * (1 - 1e-9)).sum(axis=1), np.isfinite(ladders).sum(axis=1) - 1)
    pairs, codes = np.unique(variants.codes * ladders.shape[1] + lowest, return_inverse=True)

    def floored(variant: Variant, rung: int) -> Variant:
        problem = variant.problem
        rules = replace(problem.rules, floor=float(problem.prices[rung]))
        return replace(variant, key=f"{variant.key} {rung}", problem=problem.varied(rules=rules)) if rung else variant

    places = (divmod(pair, ladders.shape[1]) for pair in pairs.tolist())
    return Variants([floored(variants.distinct[code], rung) for code, rung in places], codes)


def _ages(setting: Setting, groups: dict[str, dict[str, Any]]) -> bool:
    """Whether an item's problem depends on when it was launched."""
    key = "season" if setting.by_age else "life_cycle"
    in_cases = any(name.startswith(f"demand.{key}") for case in setting.cases.values() for name in case)
    return in_cases or any(demand.get(key) is not None for demand in (setting.data["demand"], *groups.values()))


def _variant(key: str, data: dict[str, Any], launch: float, own: dict[str, Any]) -> Variant:
    problem, ladder = build_item(data, launch)
    whole = (build_item(data)[0] if launch else problem).season.total
    lifts = (
        read_lifts(data["demand"]["lifts"], resolve_params(data.get("params"))) if data["demand"].get("lifts") else {}
    )
    return Variant(key, problem, ladder, lifts, whole, own, min_margin(data))
