"""One draw of the airline. The product sees only its snapshots, of a season in which booking limits set the fares."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt
from experiments.yardstick import airline
from experiments.yardstick.airline import FARES, Airline, Policy, snapshots
from revmgmt.arrays import Ints

FLIGHTS = 300
PROMISED_AFTER = 20  # days


def flight_trial(seed: int, flights: int = FLIGHTS, with_markup: bool = True) -> dict[str, float]:
    """Each policy's shortfall against the informed one, and how the promises of reversible fares held."""
    rng = np.random.default_rng(seed)
    last, this = Airline.of(flights, rng), Airline.of(flights, rng)
    lists: dict[int, pd.DataFrame] = {}

    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "snapshots.csv")
        snapshots(*last.play(airline.emsr_b(marginal=True))).to_csv(file, index=False)
        problem = revmgmt.problem_data(revmgmt.fit_demand(file))

        def listed(model: str) -> Policy:
            def decide(fares: Ints, sold: Ints) -> Ints:
                if not sold.shape[1]:  # no file shows a flight yet, so it opens as last season's did
                    return airline.emsr_b(marginal=True)(fares, sold)
                snapshots(fares, sold).to_csv(file, index=False)
                table = revmgmt.advise_sales(file, model, problem).table
                lists[sold.shape[1]] = table = table.set_index(table.id.astype(int)).sort_index()
                return np.searchsorted(FARES, table.price.to_numpy())

            return decide

        earned = {"markup": this.revenue(listed("markup"))} if with_markup else {}
        fares, sold = this.play(listed("reversible"))
    rivals = {"fixed": airline.best_fixed(last), "rising": airline.best_rising(last)}
    rivals |= {"classic": airline.emsr_b(marginal=False), "marginal": airline.emsr_b(marginal=True)}
    earned |= {"reversible": (FARES[fares] * sold).sum()} | {name: this.revenue(rule) for name, rule in rivals.items()}
    promise, later = lists[PROMISED_AFTER], (FARES[fares] * sold)[:, PROMISED_AFTER:].sum(axis=1)
    best = this.revenue(this.informed())
    return {
        **{name: 1 - revenue / best for name, revenue in earned.items()},
        "promise": promise.value.sum() / later.sum() - 1,
        "held": ((promise.low <= later) & (later <= promise.high)).mean(),
    }
