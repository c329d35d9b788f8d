"""The policies that a backtest sets beside the list's, and each item's season under all of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.learning.course import Course, Past
from revmgmt.pricing.planning import replay
from revmgmt.pricing.planning.hindsight import hindsight
from revmgmt.pricing.planning.optimum import Optimum, selling, with_penalty
from revmgmt.pricing.planning.standing import SAME_PRICE, resized
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.variants import places_by
from revmgmt.retail.weekly import Season, Shop
from revmgmt.studies.work import Batch, Digests, each_case

POLICIES = ("recorded", "fixed_price", "cover_rule", "known_demand", "learning", "hindsight")
FACTORS = np.geomspace(0.5, 4, 22).round(2)
WINDOWS = (1, 2, 3, 5, 8)  # review periods; the whole season so far is tried too
MOST_TUNED = 1000  # training items that the simple rules are tuned on


class Rules(NamedTuple):
    fixed: replay.Simple
    cover: replay.Simple


def tuned(shop: Shop) -> Rules:
    """The best fixed price and the best cover rule for the shop's items, played on the typical item's ladder."""
    catalogue = shop.catalogue
    problem, items = catalogue.setting.problem, np.flatnonzero(shop.playable)
    course = Course.of(problem, catalogue.setting.model)
    weights = catalogue.variants.each(lambda variant: variant.problem.prices[-1])[items] / problem.prices[-1]
    seasons = [_on_ladder(shop, item, course, weight) for item, weight in zip(items.tolist(), weights, strict=True)]
    own_starts = np.searchsorted(course.dates[:-1], (shop.launch - catalogue.shift)[items], "right") - 1
    styles = pd.factorize(catalogue.histories.styles[items])[0]
    places, firsts = pd.Series(styles).groupby(styles).cumcount().to_numpy(), np.unique(styles, return_index=True)[1]
    count, starts, lifts = (
        firsts.size,
        pd.Series(own_starts).groupby(styles).min().to_numpy(),
        np.array([own for _, own in seasons])[firsts],
    )
    demand, (stocks, worths) = (
        np.zeros((count, *course.buyers.shape, places.max() + 1)),
        np.zeros((2, count, places.max() + 1)),
    )
    demand[styles, :, :, places] = (
        np.array([own for own, _ in seasons]) * (np.arange(len(course.buyers)) >= own_starts[:, None])[..., None]
    )
    stocks[styles, places], worths[styles, places] = shop.stock[items], weights

    def scored(rule: replay.Simple, factors: list[float | None]) -> list[tuple[tuple[float, float], replay.Simple]]:
        """The rule with each factor, all played side by side."""
        copies = np.tile(np.arange(count), len(factors))
        together = replace(rule, factor=np.repeat(np.array(factors), count)) if factors[0] else rule
        policy = together.on(course, starts[copies], lifts[copies])
        played = replay.play(course, policy, demand[copies], stocks[copies], starts[copies], worths[copies])
        sold, net = (figure.reshape(len(factors), -1) for figure in (played.sold, played.net))
        through = np.minimum(sold.sum(axis=1) / shop.stock[items].sum(), problem.rules.sell_through or 0)
        return [((through[i], net[i].sum()), replace(rule, factor=factor)) for i, factor in enumerate(factors)]

    rungs, reviews = range(problem.prices.size), len(course.buyers)
    windows = [window for window in WINDOWS if window < reviews] + [reviews]
    fixed = [each for k in rungs for each in scored(replay.Simple(k), [None])]
    cover = [each for k in rungs for w in windows for each in scored(replay.Simple(k, window=w), FACTORS.tolist())]
    return Rules(*(max(tried, key=lambda each: each[0])[1] for tried in (fixed, cover)))


def _on_ladder(shop: Shop, item: int, course: Course, weight: float) -> tuple[Floats, Floats]:
    """The item's demand at the course's prices times `weight`, and its lifts."""
    problem, record = shop.catalogue.variants[item].problem, shop.record(item)
    demand = replay.by_review(replay.demand_of(problem, record), course.dates)
    rungs = np.abs(problem.prices[:, None] - weight * course.problem.prices).argmin(axis=0)
    return demand[:, rungs], _lifts(record, course)


def _lifts(record: replay.Record, course: Course) -> Floats:
    """The average lift of the flags in each review period."""
    lifts = np.ones((int(np.ceil(course.dates[-1])), 1))
    lifts[record.periods, 0] = record.lifts
    return replay.by_review(lifts, course.dates)[:, 0] / np.diff(course.dates)


class Item(NamedTuple):
    """`followed` has the rung that the list led to in each of the item's own periods."""

    problem: PricingProblem
    record: replay.Record
    stock: float
    scale: float
    followed: Ints


@dataclass(frozen=True, eq=False)
class Style:
    items: list[Item]


@dataclass(frozen=True, eq=False)
class Replays:
    """Work whose case c is the item `items`[c]. Its figures are the revenue, and then the units sold, by policy."""

    season: Season
    items: Ints
    scales: Floats
    rules: Rules
    context: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.items.size, 2 * len(POLICIES)

    def digests(self) -> Digests:
        return self.items.astype("S16")

    def task(self, indices: Ints) -> Callable[[], Batch]:
        catalogue = self.season.shop.catalogue
        kinds = catalogue.histories.styles * 100 + np.isfinite(catalogue.ladders).sum(axis=1)  # a style on one ladder
        wanted = self.items[np.isin(kinds[self.items], kinds[self.items[indices]])]
        cases = {item: self.case(item) for item in wanted.tolist()}
        styles = {
            kinds[wanted[own[0]]]: Style([cases[item] for item in wanted[own]]) for own in places_by(kinds[wanted])
        }
        play = partial(_outcomes, catalogue.setting.model, self.rules)
        return partial(
            each_case, play, [(styles[kinds[item]], cases[item]) for item in self.items[indices]], self.shape[1]
        )

    def case(self, item: int) -> Item:
        shop = self.season.shop
        followed = self.season.rungs[item, int(shop.catalogue.shift[item]) :]
        problem = shop.catalogue.variants[item].problem
        return Item(problem, shop.record(item), shop.stock[item], self.scales[item], followed)


@lru_cache(maxsize=8)
def _for_known_demand(problem: PricingProblem, model: str, stock: float, scale: float, launch: int) -> Optimum:
    course = Course.of(resized(problem.certain(), stock, scale), model, Past(launch))
    target = problem.rules.sell_through
    return selling(course, target * stock)[0] if target else with_penalty(course, 0.0)


def _demand(item: Item, course: Course) -> Floats:
    by_period = replay.demand_of(item.problem, item.record)
    return replay.by_review(by_period * (np.arange(len(by_period)) >= item.record.periods[0])[:, None], course.dates)


@lru_cache(maxsize=1)
def paths_of(model: str, rules: Rules, style: Style) -> tuple[Course, dict[str, Ints]]:
    """A style's course, and its prices under each policy but the list's. It is played on its first item's problem."""
    lead = min(style.items, key=lambda item: item.record.periods[0])
    stocks, scale = np.array([item.stock for item in style.items]), sum(item.scale for item in style.items)
    known = _for_known_demand(lead.problem, model, stocks.sum(), scale, int(lead.record.periods[0]))
    course, worths = known.course, np.array([item.problem.prices[-1] for item in style.items]) / lead.problem.prices[-1]
    demand = np.stack([_demand(item, course) for item in style.items], axis=2)
    policies = {
        "fixed_price": rules.fixed.on(course),
        "cover_rule": rules.cover.on(course, 0, _lifts(lead.record, course)[None]),
        "known_demand": replay.following(known),
    }
    paths = {name: replay.play(course, rule, demand[None], stocks[None]).paths[0] for name, rule in policies.items()}
    return course, paths | {"hindsight": hindsight(course, demand, stocks, worths)[1]}


def _outcomes(model: str, rules: Rules, case: tuple[Style, Item]) -> tuple[list[float], list[str]]:
    (style, item), (course, paths) = case, paths_of(model, rules, case[0])
    course, problem, prices, units = (
        replace(course, problem=item.problem),
        item.problem,
        item.record.prices,
        item.record.units,
    )
    start = prices[:1] if course.first is None else problem.prices[[course.first]]
    moves = np.sum(np.abs(np.diff(np.append(start, prices))) > SAME_PRICE * prices)
    outcomes = {"recorded": ((prices - problem.salvage) @ units - course.change_cost * moves, units.sum())}
    followed = item.followed[np.maximum(course.dates[:-1] + 1e-9, item.record.periods[0]).astype(np.int64)]
    demand = _demand(item, course)[None]
    for name, path in (paths | {"learning": followed}).items():
        played = replay.play(course, replay.along(path), demand, np.array([item.stock]))
        outcomes[name] = played.net[0], played.sold[0]
    if len(style.items) == 1:  # hindsight is exact, but for rounding
        outcomes["hindsight"] = max(outcomes[name] for name in POLICIES[1:])
    net, sold = np.array([outcomes[name] for name in POLICIES]).T
    return [*(net + problem.salvage * item.stock), *sold], []
