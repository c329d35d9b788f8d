"""What each price that an item may have now would bring, on the same footing as the list's own figures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.pricing.planning.standing import SOLD, VALUE
from revmgmt.retail.choice import Choice
from revmgmt.retail.outlook import Outlook
from revmgmt.retail.promises import Promises


@dataclass(frozen=True, eq=False)
class Options:
    """Arrays are [item, move], with the moves of the `Menu`. The price is NaN where a move is not open to the item."""

    prices: Floats
    value: Floats
    sell_through: Floats
    units_next: Floats

    def table(self, ids: pd.Series) -> pd.DataFrame:
        """For the items whose numbers index `ids`, each from its highest price down."""
        items = ids.index.to_numpy()
        moves = np.argsort(-self.prices[items], axis=1)
        places, ranks = np.nonzero(~np.isnan(np.take_along_axis(self.prices[items], moves, 1)))
        figures = {name: column[items[places], moves[places, ranks]] for name, column in vars(self).items()}
        return pd.DataFrame({"id": ids.array.take(places), "price": figures.pop("prices"), **figures})


def options_of(choice: Choice, promises: Promises, outlook: Outlook) -> Options:
    """The chosen price has the promise, and each other price differs from it as its lookup does."""
    menu, catalogue = choice.menu, choice.menu.catalogue
    chosen, left = (np.arange(catalogue.count), choice.moves[catalogue.histories.styles]), catalogue.left[:, None]
    is_open = (menu.prices != menu.prices[:, :1]) | (np.arange(menu.prices.shape[1]) == 0)
    prices = np.where(is_open & ~catalogue.remarks.failed[:, None], menu.prices, np.nan)
    value, sold = (
        (figures := menu.figures(figure)) + (promised - figures[chosen])[:, None]
        for figure, promised in ((VALUE, promises.value), (SOLD, promises.sold))
    )
    before, units_next = catalogue.histories.booked[:, None], np.full(prices.shape, np.nan)
    for move, column in enumerate(prices.T):
        items = np.flatnonzero(~np.isnan(column))
        units_next[items, move] = outlook.of(items).sales_at(column[items])
    return Options(prices, value, (before + sold.clip(0, left)) / np.maximum(before + left, 1), units_next)
