"""Demand as item size × price effect × season, fitted to sales."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, special

from revmgmt.errors import InputError, one_of
from revmgmt.fitting.poisson import PoissonFit, fit_poisson, is_identified
from revmgmt.fitting.sales import Sales, read_sales
from revmgmt.jit import Floats, Ints

MOST_PRICES = 12  # with more distinct prices than this, a curve is fitted
RUNGS = 6
MOST_SEASON_LEVELS = 60
SIGNIFICANCE = 0.05
INFLATION = 3.0  # a season that widens the price effects' intervals this much is entangled with them


@dataclass(frozen=True, eq=False)
class DemandFit:
    """`rates` are sales a period at `prices`, for an item of average size in an average period.

    `low` and `high` are their 95% intervals. `season` has one level a period and averages 1; it is None when
    flat. `items` has each item's size against the average, and `rows` the data with what was fitted to it.
    """

    sales: Sales
    prices: Floats
    rates: Floats
    low: Floats
    high: Floats
    curve: str | None
    season: Floats | None
    dispersion: float
    items: pd.Series
    rows: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _PriceEffect:
    design: sparse.csr_array
    ladder: Floats
    on_ladder: Floats
    shape: str | None = None


def fit_demand(sales: Sales | str | Path, season: str = "auto") -> DemandFit:
    """With `season` 'auto', a season is kept if the sales show one at the 5% level; 'on' and 'off' force it."""
    one_of(season, ("auto", "on", "off"), "choice", "--season")
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    notes, warnings = list(sales.notes), list(sales.warnings)
    rows = _informative(sales, notes, warnings)
    items, labels = pd.factorize(rows["item"])
    units, sold_out = rows.units.to_numpy(), rows.sold_out.to_numpy()

    forms = _price_forms(rows, items)
    if not forms:
        warnings.append("No item ever changes its price, so items were taken as alike and compared with one another.")
        items, labels = np.zeros_like(items), pd.Index(["all"])
        forms = _price_forms(rows, items)
    if not forms:
        raise InputError("has too little to tell the prices apart", "Give more rows.", file=sales.file)
    fits = [fit_poisson(form.design, items, units, sold_out) for form in forms]
    fit, form = max(zip(fits, forms, strict=True), key=lambda pair: pair[0].log_likelihood)
    blocks = None
    if "period" in rows and season != "off":
        fit, blocks = _with_season(sales, rows, items, form, fit, season == "on", notes, warnings)

    count = form.design.shape[1]
    levels = np.exp(np.append(0.0, fit.effects[count:]))
    periods = np.bincount(blocks) if blocks is not None else np.ones(1)
    length = blocks.size if blocks is not None else 1
    sizes = np.exp(fit.sizes)
    typical = sizes.mean() * (periods @ levels) / length
    rates = typical * np.exp(form.on_ladder @ fit.effects[:count])
    margin = _margins(fit, form, sizes / sizes.sum(), (periods * levels / (periods @ levels))[1:])
    shape = None if blocks is None else levels[blocks] * length / (periods @ levels)

    scale = sizes[items] / sizes.mean()
    at = np.ones(len(rows)) if shape is None else shape[rows.period.to_numpy(dtype=int)]
    warnings += _fit_warnings(fit, form, rates, rows)
    return DemandFit(
        sales=sales,
        prices=form.ladder,
        rates=rates,
        low=rates / margin,
        high=rates * margin,
        curve=form.shape and form.shape.format(fit.effects[0]),
        season=shape,
        dispersion=fit.dispersion,
        items=pd.Series(sizes / sizes.mean(), index=labels),
        rows=rows.assign(fitted=fit.means, demand=fit.demand, size=scale, season=at),
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _informative(sales: Sales, notes: list[str], warnings: list[str]) -> pd.DataFrame:
    """The rows that leave every effect finite. Items and prices that never sold, or always sold out, do not."""
    rows = sales.rows[~(sales.rows.sold_out & (sales.rows.units == 0))]
    if sales.rows.sold_out.any():
        notes.append(f"{sales.rows.sold_out.sum():,} rows sold out, so they count as demand of at least what sold.")
    columns = ("item", "price") if sales.rows.price.nunique() <= MOST_PRICES else ("item",)
    for _ in range(5):  # leaving out a price can leave an item with no sales, and the reverse
        before = len(rows)
        for column in columns:
            groups = rows.groupby(column)
            for useless, why in (
                (groups.units.transform("sum") == 0, "never sold"),
                (groups.sold_out.transform("all"), "always sold out"),
            ):
                names = [str(name) for name in rows[column][useless].unique()]
                if names:
                    listed = ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
                    warnings.append(f"Left out the {column} {listed}, which {why}: its demand cannot be estimated.")
                rows = rows[~useless.reindex(rows.index)]
        if len(rows) == before:
            break
    if rows.empty:
        raise InputError("has no row with sales and stock to spare", "Check the units and stock.", file=sales.file)
    return rows


def _indicators(codes: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(codes.size), (np.arange(codes.size), codes)))[:, 1:]


def _price_forms(rows: pd.DataFrame, items: Ints) -> list[_PriceEffect]:
    """One effect for each price if there are few and the data can tell them apart, else two kinds of curve."""
    prices = rows.price.to_numpy()
    ladder, codes = np.unique(prices, return_inverse=True)
    if ladder.size <= MOST_PRICES:
        if is_identified(_indicators(codes), items):
            return [_PriceEffect(_indicators(codes), ladder, np.eye(ladder.size)[:, 1:])]
    else:
        low, high = np.quantile(prices, [0.05, 0.95])
        low, high = (low, high) if high > low else ladder[[0, -1]]
        ladder = np.unique(np.round(np.linspace(low, high, RUNGS), 1 - int(np.floor(np.log10((high - low) / RUNGS)))))
        ladder = np.where(ladder > 0, ladder, low)
    middle = np.median(prices)
    forms = [
        _PriceEffect(sparse.csr_array(term(prices)[:, None]), ladder, term(ladder)[:, None], shape)
        for term, shape in (
            (lambda p: np.log(p / middle), "price ^ {:.5g}"),
            (lambda p: p - middle, "exp({:.5g} * price)"),
        )
    ]
    return [form for form in forms if is_identified(form.design, items)]


def _with_season(
    sales: Sales,
    rows: pd.DataFrame,
    items: Ints,
    form: _PriceEffect,
    flat: PoissonFit,
    forced: bool,
    notes: list[str],
    warnings: list[str],
) -> tuple[PoissonFit, Ints | None]:
    """The fit with a season if it earns its place, and each period's level in it."""
    period, units, sold_out = rows.period.to_numpy(dtype=int), rows.units.to_numpy(), rows.sold_out.to_numpy()
    length, count = int(sales.rows.period.max()) + 1, form.design.shape[1]
    # With one row a period only a coarser season can be fitted, and only if the price moves faster than it.
    moves = int(np.count_nonzero(np.diff(rows.groupby("period").price.mean()))) if count else length
    for levels in (min(length, MOST_SEASON_LEVELS), min(moves // 4, 12)):
        blocks = np.arange(length) * levels // length
        sold = np.bincount(blocks[period], units, levels + 1) > 0
        known = np.flatnonzero(sold & (np.bincount(blocks[period], ~sold_out, levels + 1) > 0))
        if known.size < 2:
            continue
        # A stretch with no rows, no sales or only sell-outs shares the level of the nearest that has some.
        blocks = np.abs(blocks[:, None] - known).argmin(axis=1)
        design = sparse.hstack([form.design, _indicators(blocks[period])], format="csr")
        if (~sold_out).sum() > 1.2 * (items.max() + design.shape[1]) + 2 and is_identified(design, items):
            break
    else:
        if length > 1 and count:
            warnings.append(
                "Price and season cannot be told apart, as the price follows the calendar. The season was taken "
                "as flat, so the price effects include any rise or fall of demand over time."
            )
        return flat, None
    fit = fit_poisson(design, items, units, sold_out)
    widening = np.sqrt(np.diag(fit.covariance)[:count] / np.diag(flat.covariance)).max(initial=1)
    if widening > INFLATION:
        warnings.append(
            f"Price and season can barely be told apart: allowing for a season makes the price effects "
            f"{widening:.1f} times less certain. Items marked down on different dates would settle it."
        )
    statistic = max(2 * (fit.log_likelihood - flat.log_likelihood), 0) / (known.size - 1) / max(fit.dispersion, 1)
    chance = float(special.fdtrc(known.size - 1, fit.freedom, statistic))
    if chance >= SIGNIFICANCE and not forced:
        notes.append(f"The sales show no season (p = {chance:.2f}), so it is flat; --season on fits one anyway.")
        return flat, None
    notes.append(f"The season has {known.size} levels over {length} periods (p = {chance:.2g} against a flat one).")
    return fit, blocks


def _margins(fit: PoissonFit, form: _PriceEffect, item_shares: Floats, season_shares: Floats) -> Floats:
    """The factors around the rates of their 95% intervals, by the delta method on the log rate."""
    gradients = np.hstack([form.on_ladder, np.tile(season_shares, (form.ladder.size, 1))])
    gradients -= fit.item_means.T @ item_shares
    variances = np.sum(gradients @ fit.covariance * gradients, axis=1) + item_shares**2 @ fit.size_variances
    quantile = special.stdtrit(fit.freedom, 0.975) if fit.dispersion > 1 else special.ndtri(0.975)
    return np.exp(np.minimum(quantile * np.sqrt(max(fit.dispersion, 1) * variances), 50))


def _fit_warnings(fit: PoissonFit, form: _PriceEffect, rates: Floats, rows: pd.DataFrame) -> list[str]:
    found = []
    if fit.freedom <= 0:
        found.append("There are no more rows than parameters, so the fit and its intervals cannot be checked.")
    elif special.chdtrc(fit.freedom, fit.dispersion * fit.freedom) < 0.01:
        found.append(
            f"Sales vary more than Poisson allows (dispersion {fit.dispersion:,.1f}). The intervals are widened "
            "to match; a plan's revenue is less certain than 'simulate' will show."
        )
    if form.ladder.size == 1:
        found.append("The file has one price only, so it says nothing on how demand answers to price.")
    elif np.any(np.diff(rates) > 0):
        found.append("Fitted demand rises with the price somewhere: the data may be thin, or prices follow demand.")
    typical = np.log(rows.price).groupby(rows["item"]).mean()
    if typical.quantile(0.9) - typical.quantile(0.1) > np.log(2):
        found.append(
            "Items sell at very different prices, and one ladder suits them badly. Fit each price range apart."
        )
    return found
