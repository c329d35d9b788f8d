"""Choosing the terms of the demand regression: the curve, the controls, a season, and the groups."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.demand.calendar import MOST_LEVELS, Calendar
from revmgmt.demand.curves import Curve
from revmgmt.demand.design import Design, Term
from revmgmt.demand.effects import Control
from revmgmt.demand.panel import Panel
from revmgmt.demand.poisson import PoissonFit, fit_poisson
from revmgmt.errors import InputError

SIGNIFICANCE = 0.05
INFLATION = 3.0  # a season that widens the price effects' intervals this much is entangled with them
MOST_GROUPS = 1000
GROUP_SPREAD = 0.5  # of groups' elasticities, as believed before the data and weighted as two groups

PRICE, SEASON, WEEKDAY, GROUPS = "price", "season", "weekday", "groups"
BANDS = "bands"
TREND, RAMP, PEAKS = "trend", "ramp", "peaks"

_SEASON = "The season has"
_NO_SEASON = "The sales show no season"


@dataclass(eq=False)
class Model:
    """A fit that grows a term at a time. `blocks` and `weekdays` give each period's code in those terms.

    `peaks` does so for the calendar's unusual periods, where the season counts from each item's launch. `band_shares`
    are the shares of the sales in the bands of lead time, where each has an elasticity.
    """

    panel: Panel
    calendar: Calendar | None
    curve: Curve
    notes: list[str]
    warnings: list[str]
    controls: dict[str, Control] = field(default_factory=dict)
    tried_blocks: Ints | None = None
    weekdays: tuple[Ints, list[str]] | None = None
    item_groups: tuple[Ints, pd.Index] | None = None
    sees_each_period: bool = False  # whether a level for each period could be tried
    peaks: Ints | None = None
    band_shares: Floats | None = None
    fit: PoissonFit = field(init=False)

    def design(self, **more: Term) -> Design:
        """The season leads, so that a control which only marks certain periods gives way to it."""
        terms = {**self.fit.design.terms, **more}
        leading = {name: terms[name] for name in (SEASON, PRICE) if name in terms}
        return Design(self.panel.items, leading | terms).identified()

    def refit(self, design: Design, precision: float | None = None) -> PoissonFit:
        return fit_poisson(
            design, self.panel.units, self.panel.sold_out, getattr(self, "fit", None), precision, self.panel.offsets
        )

    def start(self) -> None:
        """The price, and the controls that can be told from it and from the items."""
        columns = self.panel.sales.controls
        found = {f"control {name}": Control.of(name, columns[name]) for name in columns} if columns is not None else {}
        terms = {PRICE: self.curve.term} | {key: control.term for key, control in found.items()}
        design = Design(self.panel.items, terms).identified()
        for key, control in found.items():
            name = key.removeprefix("control ")
            if design.free[design.places[key]].any():
                self.controls[key] = control
            elif Design(self.panel.items, {key: control.term}).identified().free.any():
                self.warnings.append(
                    f"'{name}' goes with the price cuts or with another control, so its effect cannot be told from "
                    "theirs, and is counted as theirs."
                )
            else:
                self.notes.append(f"'{name}' never changes for an item, so it is not used as a control.")
        self.fit = self.refit(design)

    def add_weekdays(self) -> None:
        if self.calendar and (weekdays := self.calendar.weekdays(self.panel)):
            if self.tried(WEEKDAY, self.calendar.term(weekdays[0])):
                self.weekdays = weekdays
            else:
                self.notes.append("The sales show no effect of the weekday that can be told from the price's.")

    def add_season(self, forced: bool) -> None:
        if self.calendar is None:
            return
        flat, spare = self.fit, int((~self.panel.sold_out).sum())
        for blocks in self.calendar.seasons(self.panel):
            roomy = spare > 1.2 * (self.panel.labels.size + flat.design.size + blocks.max() - 1) + 2
            if roomy and (design := self.design(season=self.calendar.term(blocks))).has(PRICE):
                break
        else:
            if self.calendar.length > 1 and self.curve.term.size:
                self.warnings.append(
                    "Price and season cannot be told apart, as the price follows the calendar. The season was taken "
                    "as flat, so the price effects include any rise or fall of demand over time."
                )
            return
        fit, self.sees_each_period = self.refit(design), blocks.max() + 1 > 0.5 * min(blocks.size, MOST_LEVELS)
        variances = [np.diag(each.covariance)[each.design.places[PRICE]] for each in (fit, flat)]
        if (widening := np.sqrt(variances[0] / variances[1]).max(initial=1)) > INFLATION:
            self.warnings.append(
                f"Price and season can barely be told apart: allowing for a season makes the price effects "
                f"{widening:.1f} times less certain. Items marked down on different dates would settle it."
            )
        self.tried_blocks, chance = blocks, fit.beats(flat)
        if chance < SIGNIFICANCE or forced:
            self.fit = fit
        self._note_season(chance)

    def with_season(self) -> PoissonFit:
        """The fit with the season that was tried, whether or not it showed."""
        if self.tried_blocks is None or self.calendar is None or SEASON in self.fit.design.terms:
            return self.fit
        design = self.design(season=self.calendar.term(self.tried_blocks))
        return self.refit(design) if design.has(PRICE) else self.fit

    def settle_season(self, chance: float, kept: bool) -> None:
        """By a better test than the plain fit's. Without the season, the other effects stay as they are."""
        fit, terms = self.fit, self.fit.design.terms
        if not kept:
            others = np.delete(np.arange(fit.design.size), fit.design.places[SEASON])
            design = Design(
                self.panel.items, {name: terms[name] for name in terms if name != SEASON}, ~fit.design.free[others]
            )
            level = np.log(np.exp(terms[SEASON].times(fit.of(SEASON))).mean())
            parts = fit.effects[others], fit.covariance[np.ix_(others, others)], fit.sizes + level
            self.fit = replace(
                fit,
                design=design,
                effects=parts[0],
                covariance=parts[1],
                sizes=parts[2],
                item_means=fit.item_means[:, others],
            )
        self.notes[:] = [note for note in self.notes if not note.startswith((_SEASON, _NO_SEASON))]
        self._note_season(chance)

    @property
    def blocks(self) -> Ints | None:
        return self.tried_blocks if SEASON in self.fit.design.terms else None

    def _note_season(self, chance: float) -> None:
        if (blocks := self.blocks) is None:
            self.notes.append(f"{_NO_SEASON} (p = {chance:.2f}), so it is flat; --season on fits one anyway.")
            return
        evidence = "p < 0.001" if chance < 0.001 else f"p = {chance:.2g}"
        has = "The booking curve has" if self.panel.sales.events else _SEASON
        self.notes.append(
            f"{has} {blocks.max() + 1} levels over {blocks.size} periods ({evidence} against a flat one)."
        )

    def tried(self, name: str, term: Term, significance: float = SIGNIFICANCE) -> bool:
        """Takes a further term if it can be told from the others and the sales show it."""
        design = self.design(**{name: term})
        if design.has(name) and design.has(PRICE) and (fit := self.refit(design)).beats(self.fit) < significance:
            self.fit = fit
        return name in self.fit.design.terms

    def try_curve(self, other: Curve) -> None:
        """Take it only if it is clearly likelier, allowing for noise that is larger than Poisson's."""
        fit = self.refit(replace(self.fit.design, terms={**self.fit.design.terms, PRICE: other.term}))
        if fit.log_likelihood - self.fit.log_likelihood > 2 * self.scale():
            self.fit, self.curve = fit, other

    def add_groups(self) -> None:
        rows = self.panel.sales.rows
        if "group" not in rows or not self.curve.term.size:
            return
        codes, labels = pd.factorize(rows.group.iloc[self.panel.firsts])
        if labels.size > MOST_GROUPS:
            reason = f"has {labels.size:,} groups, over the limit of {MOST_GROUPS:,}"
            raise InputError(reason, "Pass a coarser --group-column.", file=self.panel.sales.file)
        # A promotion may lift one group more than another, and that must not pass for a difference in elasticity.
        by_row, penalty = codes[self.panel.items], max(self.fit.dispersion, 1.0) / GROUP_SPREAD**2
        lifts = {
            f"{key} by group": Term(labels.size, by_row + 1, control.term.values, penalty)
            for key, control in self.controls.items()
            if control.term.codes is None
            and self.fit.design.has(key)
            and labels.size * len(self.controls) <= MOST_GROUPS
        }
        self.item_groups = codes, pd.Index(labels.astype(str))
        self.add_slopes(GROUPS, by_row, labels.size, **lifts)

    def add_slopes(self, name: str, codes: Ints, count: int, **more: Term) -> None:
        """A change in the elasticity for each of the rows' `codes`, with a prior whose spread comes from the data."""
        values = self.curve.term.values if self.curve.scaled else np.log(self.panel.shares)
        term = Term(count, codes + 1, values, max(self.fit.dispersion, 1.0) / 3.0**2)
        loose = self.fit = self.refit(self.design(**{name: term}, **more), 1e-3)
        scale = self.scale()
        centring, place = np.eye(count) - 1 / count, loose.design.places[name]
        gaps, noise = centring @ loose.of(name), scale * np.diag(centring @ loose.covariance[place, place] @ centring)
        seen = max(np.average(gaps**2 - noise, weights=1 / (noise + GROUP_SPREAD**2) ** 2), 0)
        variance = (2 * GROUP_SPREAD**2 + count * seen) / (count + 1)
        self.fit = self.refit(self.design(**{name: replace(term, penalty=scale / variance)}, **more))

    def gradient(self, fit: PoissonFit, on_price: Floats, on_logs: Floats) -> Floats:
        """Rows over the effects, from rows over the price's columns and from log prices for the average group."""
        rows = np.zeros((len(on_price), fit.design.size))
        rows[:, fit.design.places[PRICE]] = on_price
        if self.item_groups:
            rows[:, fit.design.places[GROUPS]] = np.outer(on_logs, self.group_shares)
        if self.band_shares is not None:
            rows[:, fit.design.places[BANDS]] = np.outer(on_logs, self.band_shares)
        return rows

    @property
    def group_shares(self) -> Floats:
        assert self.item_groups
        return np.bincount(self.item_groups[0]) / self.item_groups[0].size

    def slope(self, fit: PoissonFit) -> Floats:
        """What turns a fit's effects into its elasticity."""
        return self.gradient(fit, self.curve.slope(self.panel.shares, self.panel.units)[None], np.ones(1))[0]

    @property
    def elasticity(self) -> float:
        return float(self.slope(self.fit) @ self.fit.effects)

    @property
    def variance(self) -> float:
        """The elasticity's, if sales were Poisson."""
        slope = self.slope(self.fit)
        return float(slope @ self.fit.covariance @ slope)

    def scale(self) -> float:
        """What Poisson's variances must be multiplied by. It allows for noise that an item's periods share."""
        fit, items = self.fit, self.panel.items
        slope = self.slope(fit)
        direction = fit.covariance @ slope
        if items.size < 200 or not slope @ direction > 0:
            return max(fit.dispersion, 1.0)
        pulls = (fit.design.times(direction) - (fit.item_means @ direction)[items]) * (fit.demand - fit.means)
        totals = np.bincount(items, pulls) * (self.panel.labels.size >= 30)
        return max(fit.dispersion, 1.0, float(max(pulls @ pulls, totals @ totals) / (slope @ direction)))

    def levels(self) -> tuple[Floats | None, dict[str, float]]:
        """Each period's level with the controls off, and the controls' lifts.

        Where each period has a level of its own, a holiday or a weekday is part of that level. Its lift is then
        what makes the levels smoothest.
        """
        fit, calendar = self.fit, self.calendar
        effects = {key: fit.of(key) for key in [*self.controls, *[WEEKDAY] * bool(self.weekdays)]}
        logs = np.zeros(calendar.length if calendar else 0)
        if calendar and self.blocks is not None:
            logs += np.append(0.0, fit.of(SEASON))[self.blocks]
            hidden = {key: calendar.by_period(fit.design.terms[key]) for key in effects if not fit.design.has(key)}
            if shared := {key: columns for key, columns in hidden.items() if columns is not None}:
                logs += sum(columns @ effects[key] for key, columns in shared.items())
                columns, seen = np.hstack(list(shared.values())), np.unique(calendar.times)
                found = np.linalg.lstsq(np.diff(columns[seen], axis=0), np.diff(logs[seen]))[0]
                logs = np.interp(np.arange(logs.size), seen, (logs - columns @ found)[seen])
                ends = np.cumsum([columns.shape[1] for columns in shared.values()])
                effects |= dict(zip(shared, np.split(found, ends[:-1]), strict=True))
        lifts = {name: lift for key, own in self.controls.items() for name, lift in own.lifts(effects[key]).items()}
        if self.weekdays:
            days = np.exp(np.append(0.0, effects[WEEKDAY]))
            lifts |= dict(zip(self.weekdays[1], (days / days.mean()).tolist(), strict=True))
            logs += np.log(days)[self.weekdays[0]]
        if calendar and (trends := TREND in fit.design.terms and self.panel.stocks is not None):
            logs += fit.of(TREND) * (np.arange(1, logs.size + 1) / logs.size - 1)
        if calendar is None or not (self.blocks is not None or self.weekdays or calendar.shut.any() or trends):
            return None, lifts
        return np.exp(logs) * ~calendar.shut, lifts
