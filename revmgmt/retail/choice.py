"""The price that each item gets. The items of a style get one discount, the best for all of them together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.pricing.planning.standing import OBJECTIVE, SAME_PRICE
from revmgmt.pricing.problem import DIRECTIONS
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.values import Values

TIE = 1e-6  # a change must gain this share of the value


@dataclass(frozen=True, eq=False)
class Menu:
    """What each style may do. Move 0 keeps all its prices, and move 1 + d goes to the ladder's d-th listed discount.

    An item that cannot go there keeps its price. Arrays are [item, move], unless they are by style.
    """

    values: Values

    @property
    def catalogue(self) -> Catalogue:
        return self.values.standings.catalogue

    @cached_property
    def _rungs(self) -> Ints:
        """The option that stands for each move, or 0 if the item's ladder has lost that discount."""
        variants = self.catalogue.variants
        rungs = np.zeros((len(variants.distinct), 1 + max(each.ladder.listed for each in variants.distinct)), np.int64)
        for row, variant in zip(rungs, variants.distinct, strict=True):
            rising = np.array(variant.ladder.places)[np.argsort(variant.ladder.prices)]
            row[1 + rising] = 1 + np.arange(rising.size)
        return rungs[variants.codes]

    @cached_property
    def options(self) -> Ints:
        return self._rungs * ~np.isnan(np.take_along_axis(self.values.options[:, :, OBJECTIVE], self._rungs, 1))

    @cached_property
    def prices(self) -> Floats:
        """An item that is sold out goes along with its style."""
        catalogue, now = self.catalogue, self.catalogue.price[:, None]
        offered, styles = np.column_stack([catalogue.price, catalogue.ladders]), catalogue.histories.styles
        wanted = np.take_along_axis(offered, self._rungs, 1)
        follows = (catalogue.left == 0)[:, None] & (self.by_style(self.options > 0) > 0)[styles]
        follows &= ((wanted - now) * DIRECTIONS[catalogue.setting.model] >= 0) & (
            np.abs(wanted - now) > SAME_PRICE * now
        )
        follows &= ~(wanted < catalogue.floors[:, None] * (1 - 1e-9))
        return np.where(follows, wanted, np.take_along_axis(offered, self.options, 1))

    @cached_property
    def costs(self) -> Floats:
        """The cut times the stock on hand. A rise costs nothing."""
        return np.nan_to_num((self.catalogue.price[:, None] - self.prices).clip(0) * self.catalogue.left[:, None])

    def figures(self, figure: int) -> Floats:
        return np.take_along_axis(self.values.options[:, :, figure], self.options, 1)

    def by_style(self, figures: Floats | Flags) -> Floats:
        """Sums over the items that have not failed, as [style, move]."""
        histories, sound = self.catalogue.histories, ~self.catalogue.remarks.failed
        columns = (
            np.bincount(histories.styles[sound], column[sound], histories.style_labels.size) for column in figures.T
        )
        return np.column_stack(list(columns)).astype(float)

    @cached_property
    def objectives(self) -> Floats:
        """By style. It is −∞ for a move that changes nothing, or that leaves some of its items at a higher price."""
        catalogue, moves = self.catalogue, self.options > 0
        wanted = np.take_along_axis(np.column_stack([catalogue.price, catalogue.ladders]), self._rungs, 1)
        gaps = (wanted - catalogue.price[:, None]) * (
            DIRECTIONS[catalogue.setting.model] or np.sign(wanted - catalogue.price[:, None])
        )
        stuck = self.values.planned[:, None] & ~moves & (gaps > SAME_PRICE * wanted)
        possible = (self.by_style(moves) > 0) & (self.by_style(stuck) == 0)
        possible[:, 0] = True
        totals = self.by_style(self.figures(OBJECTIVE))
        return np.where(possible & ~np.isnan(totals), totals, -np.inf)

    @cached_property
    def best(self) -> Ints:
        """Each style's move."""
        most = self.objectives.max(axis=1, keepdims=True)
        return np.argmax(self.objectives >= most - TIE * np.abs(np.nan_to_num(most)), axis=1)


@dataclass(frozen=True, eq=False)
class Choice:
    """Each style's move. Each item's `option`, its `price`, and its `gain` over the old one until the next review."""

    menu: Menu
    moves: Ints
    option: Ints
    price: Floats
    gain: Floats

    @property
    def changing(self) -> Flags:
        """The styles that give up a price. One that has none to keep must get its first, so it cannot wait."""
        return (self.moves > 0) & np.isfinite(self.menu.objectives[:, 0])

    @property
    def first_prices(self) -> int:
        """How many styles get a price without giving one up."""
        return int(np.sum((self.moves > 0) & ~self.changing))

    @classmethod
    def of(cls, menu: Menu, moves: Ints) -> Choice:
        catalogue = menu.catalogue
        at, objectives = (np.arange(catalogue.count), moves[catalogue.histories.styles]), menu.figures(OBJECTIVE)
        gain = np.where(np.isnan(catalogue.price), 0.0, objectives[at] - objectives[:, 0])
        failed = catalogue.remarks.failed
        return cls(
            menu, moves, menu.options[at], np.where(failed, np.nan, menu.prices[at]), np.where(failed, np.nan, gain)
        )


def choose(values: Values) -> Choice:
    menu = Menu(values)
    return Choice.of(menu, menu.best)
