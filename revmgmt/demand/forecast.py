"""Price effects and the constants of a drifting size, from one-step forecasts.

A slow start is partly bad luck, so sales recover after a cut even if the price does nothing. And an item that fades
goes on fading after its cut. A fit with one size for each item takes the first for a lift and the second for a lack of
one. The forecasts allow for both.

The likelihood alone gives lifts that are too large on real sales, whose surges it does not describe well. So the
effects come from a quasi-likelihood, which only asks the forecasts to be right on average, and the constants from the
likelihood. They take turns, as each needs the other to say what a sell-out hid.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.demand.filtering import CONSTANTS, DISPERSION, DRIFT, NOISE, PULL, SPREAD
from revmgmt.demand.panel import Panel
from revmgmt.demand.poisson import PoissonFit
from revmgmt.demand.reactions import Reactions, before
from revmgmt.demand.sequence import Estimate, Forecast, Likelihood, QuasiLikelihood, Rows, log_chances, maximised
from revmgmt.demand.spread import Spread

MOST_CELLS = 2_000_000  # rows × parameters. A larger file is fitted on a sample of its items
MOST_ROWS = 40_000
MOST_COLUMNS = 80  # of a term; a larger one keeps the effects that it came with
NEEDED = 2.0  # gain in log-likelihood for which a constant is kept
NEEDED_FOR_NOISE = 15.0  # for volatility alone to displace a fixed size, whose lumps are much the same thing

# A quasi-likelihood takes a row's variance as its mean plus one of these times its square.
ALIKE = 0.2  # large and small items have a like say in the price effects
BY_UNITS = 0.02  # large ones have more say in the level, as they do in the revenue

_INTERCEPT = -CONSTANTS - 1


@dataclass(frozen=True)
class Drift:
    """The constants of a drifting size, for one period of the sales."""

    uncertainty: float
    dispersion: float
    volatility: float
    drift: float
    pull: float


@dataclass(frozen=True, eq=False)
class Sequences:
    """A plain fit as the start of a fit to forecasts.

    The parameters are its effects at `columns`, an intercept, and the constants. `rows` are the panel's rows `places`.
    """

    panel: Panel
    start: PoissonFit
    columns: Ints
    places: Ints
    rows: Rows
    sizes: Floats  # that the items are expected to have before they sell

    @classmethod
    def of(cls, panel: Panel, start: PoissonFit, names: list[str] | None, sizes: Floats) -> Sequences:
        """The terms with these `names` are fitted again, or all of them."""
        assert panel.periods is not None
        design, refitted = start.design, np.zeros(start.design.size, bool)
        terms = {name: term for name, term in design.terms.items() if term.size <= MOST_COLUMNS}
        terms = {name: term for name, term in terms.items() if names is None or name in names}
        for name in terms:
            refitted[design.places[name]] = True
        places = panel.sample(
            min(MOST_ROWS if names is None else MOST_ROWS // 4, MOST_CELLS // (int(refitted.sum()) + CONSTANTS))
        )
        dense = np.hstack([np.empty((places.size, 0)), *(term.dense(places) for term in terms.values())])
        slopes = np.column_stack([dense[:, design.free[refitted]], np.ones(places.size)])
        refitted &= design.free
        items = panel.items[places]
        skipped = np.where(
            np.diff(items, prepend=-1) == 0, np.maximum(np.diff(panel.periods[places], prepend=0) - 1, 0), -1
        )
        offsets = np.log(sizes[items]) + (design.times(start.effects * ~refitted) + panel.offsets)[places]
        penalties = np.append(design.penalties[refitted] / max(start.dispersion, 1), 0.0)
        rows = Rows(
            skipped, offsets, np.ascontiguousarray(slopes), panel.units[places], panel.sold_out[places], penalties
        )
        return cls(panel, start, np.flatnonzero(refitted), places, rows, sizes)

    def opening(self) -> Forecast:
        logs = self.start.sizes - np.log(self.sizes)
        constants = np.clip(np.var(logs), 0.02, 2), 0.05, 0.02, 0.0, np.sqrt(max(self.start.dispersion, 1.1))
        return self.rows.at(np.array([*self.start.effects[self.columns], np.log(np.exp(logs).mean()), *constants]))

    def among(self, *names: str, constants: bool) -> Flags:
        """All the parameters but the effects of some terms, with or without the constants."""
        free, places = np.ones(self.columns.size + 1 + CONSTANTS, bool), self.start.design.places
        for name in places.keys() & names:
            free[: self.columns.size] &= (self.columns < places[name].start) | (self.columns >= places[name].stop)
        free[-CONSTANTS:] = constants
        return free

    def fitted(self, *price_terms: str) -> tuple[Estimate, Forecast]:
        """The estimate that gave the price effects, and the forecasts with the likelihood's constants."""
        everything = self.among(constants=True)
        at = maximised(Likelihood(), self.opening(), everything, 0.05).forecast
        everything[DISPERSION] = False  # the forecasts alone cannot tell it from the volatility
        for _ in range(3):
            effects = maximised(QuasiLikelihood.near(at, ALIKE), at, everything, 0.005)
            at = self.rows.at(np.append(effects.point[:-CONSTANTS], at.point[-CONSTANTS:]))
            at = maximised(Likelihood(), at, self.among(*price_terms, constants=True), 0.05).forecast
        return effects, at

    def settled(self, at: Forecast, *price_terms: str) -> Forecast:
        """With the price effects held, and the level and the season set so that the forecasts add up to the sales.

        The likelihood readily explains small items' surges as lumps, and then learns too slowly from them. So a
        dispersion stays only if the forecasts are no worse for it.
        """
        found = []
        for lumps in (True, False):
            free, point = self.among(*price_terms, constants=True), at.point.copy()
            free[DISPERSION], point[DISPERSION] = lumps, point[DISPERSION] if lumps else 1.0
            own = maximised(Likelihood(), self.rows.at(point), free, 0.05).forecast
            levels = self.among(*price_terms, constants=False)
            found.append(maximised(QuasiLikelihood.near(own, BY_UNITS), own, levels).forecast)
        judge = QuasiLikelihood.near(found[0], ALIKE)
        return found[judge.objective(found[1]) > judge.objective(found[0]) + NEEDED]

    def covariance(self, estimate: Estimate, slope: Floats) -> Floats:
        """Of all the design's effects. Rows or items count as independent, whichever leaves `slope` less certain."""
        count, scaled = self.columns.size, max(self.start.dispersion, 1) * self.start.covariance
        found = [estimate.covariance(by_item)[:count, :count] for by_item in (False, True)]
        scaled[self.columns], scaled[:, self.columns] = 0, 0
        scaled[np.ix_(self.columns, self.columns)] = max(
            found, key=lambda each: slope[self.columns] @ each @ slope[self.columns]
        )
        return scaled * (
            1 + 4 / self.panel.labels.size * (self.panel.labels.size >= 10)
        )  # few items show too little noise

    def chance_without(self, estimate: Estimate, name: str) -> float:
        """That of effects as large as a term's, if it had none, by Wald's test."""
        own = np.flatnonzero(~self.among(name, constants=True))
        if not own.size:
            return 0.0
        effects, covariance = estimate.point[own], estimate.covariance()[np.ix_(own, own)]
        return float(
            special.fdtrc(own.size, self.places.size / 4, effects @ np.linalg.pinv(covariance) @ effects / own.size)
        )

    def with_another_form(self, estimate: Estimate, slope: Floats) -> tuple[float, float]:
        """How the elasticity would move, and its variance, if forecasts could also lean on the cover and the size."""
        at, reactions = estimate.forecast, Reactions(self.panel, self.start, self.places)
        later = at.rows.skipped >= 0
        more = np.column_stack([reactions.cover(2), reactions.cover(None), np.log(at.means / at.buyers)]).clip(-3, 3)
        return estimate.widened(more * later[:, None], np.append(slope[self.columns], np.zeros(1 + CONSTANTS)))

    def as_fit(self, at: Forecast, covariance: Floats) -> PoissonFit:
        """The items' sizes average the intercept's. Like Poisson's, the variances are kept without the dispersion."""
        panel, start, effects, demand = self.panel, self.start, self.start.effects.copy(), self.start.demand.copy()
        effects[self.columns], demand[self.places] = at.point[: self.columns.size], at.demand
        levels, prior = (
            np.exp(at.point[_INTERCEPT] + start.design.times(effects) + panel.offsets),
            at.point[DISPERSION] / at.point[SPREAD],
        )
        sizes = (
            self.sizes
            * (prior + np.bincount(panel.items, demand))
            / (prior + self.sizes * np.bincount(panel.items, levels))
        )
        logs = at.point[_INTERCEPT] + np.log(sizes * self.sizes.mean() / sizes.mean())
        own = {"sizes": logs, "means": levels * sizes[panel.items], "demand": demand}
        return replace(start, effects=effects, covariance=covariance / max(start.dispersion, 1), **own)


def simplest_law(at: Forecast) -> Forecast:
    """With the effects held, and without each constant that the likelihood can spare."""
    rows = replace(at.rows, offsets=np.log(at.buyers), slopes=np.ones((at.buyers.size, 1)), penalties=np.zeros(1))
    free = np.ones(1 + CONSTANTS, bool)
    free[DISPERSION] = at.point[DISPERSION] > 1
    best = maximised(Likelihood(), rows.at(np.append(0.0, at.point[-CONSTANTS:])), free, 0.02)
    for constant, plain in ((PULL, 0.0), (DRIFT, 0.0), (DISPERSION, 1.0), (NOISE, 0.0)):
        point, fewer = best.point.copy(), free.copy()
        point[constant], fewer[constant] = plain, False
        if (simpler := maximised(Likelihood(), rows.at(point), fewer, 0.02)).objective > best.objective - NEEDED:
            best, free = simpler, fewer
    return best.forecast


def drift_of(law: Forecast, fixed: Spread, sizes: Floats) -> Drift | None:
    """The law's constants, if they forecast clearly better than a fixed size does. `sizes` are the rows' prior ones."""
    rows, point = law.rows, law.point
    counts, seen = np.diff(np.append(np.flatnonzero(rows.skipped < 0), sizes.size)), ~rows.sold_out
    excess, buyers = (fixed.dispersion - 1) * sizes, np.exp(rows.offsets)
    prior = excess + (1 + excess) / min(fixed.uncertainty, np.sqrt(point[SPREAD]) + 0.2) ** 2
    sold, expected = prior + before(rows.units * seen, counts), prior + before(buyers * seen, counts)
    means = buyers * sold / expected
    ratios = (1 + excess * sold / expected) * (1 + means / sold) * expected / (expected - excess)
    gain = law.log_chances.sum() - log_chances(rows, means, np.maximum(ratios - 1, 1e-6)).sum()
    if gain < (2 * NEEDED if point[[DRIFT, PULL]].any() else NEEDED_FOR_NOISE if point[NOISE] else np.inf):
        return None
    uncertainty, volatility, drift = np.sqrt(point[[SPREAD, NOISE, DRIFT]]).tolist()
    return Drift(uncertainty, float(point[DISPERSION]), volatility, drift, float(point[PULL]))
