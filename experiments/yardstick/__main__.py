"""Rewrites results/yardstick.md. With the names of worlds, it only prints theirs."""

from __future__ import annotations

import sys
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from experiments.yardstick import flights
from experiments.yardstick.trial import PROMISED_AFTER, trial
from experiments.yardstick.worlds import WORLDS

SEEDS = 8
FILE = Path(__file__).parents[2] / "results" / "yardstick.md"
HEAD = f"""\
# The yardstick

`make yardstick` writes this table, and [Does the advice pay?](../docs/evidence.md) explains it. Each figure is the mean
of {SEEDS} draws. The lead is the list's over the tuned rule, in points, with twice its standard error.

| World | Styles a season | The list, short of hindsight | The tuned rule | The shop's own rule | Lead \
| Lift at half price, off by | Promise after week {PROMISED_AFTER}, off by | 90% ranges that held |
|---|--:|--:|--:|--:|--:|--:|--:|--:|
"""
FLIGHTS = {
    "reversible": "The list, `reversible`",
    "markup": "The list, `markup`",
    "marginal": "EMSR-b with marginal fares, told the true demand",
    "classic": "EMSR-b as first published, told the true demand",
    "rising": "The best fares that rise by the days left",
    "fixed": "The best fixed fare",
}


def flight_table() -> str:
    draws = pd.DataFrame(Parallel(-1)(delayed(flights.flight_trial)(seed) for seed in range(SEEDS)))
    leads = 100 * draws[list(FLIGHTS)].sub(draws.reversible, axis=0)
    cells = {name: f"{lead.mean():.1f} ± {2 * lead.sem():.1f}".replace("-", "−") for name, lead in leads.items()}
    lines = [
        f"\n## Flights\n\nEach draw has {flights.FLIGHTS} flights a season.\n",
        "| Policy | Short of the informed optimum | Lead of `reversible` over it |\n|---|--:|--:|",
        *(
            f"| {text} | {draws[name].mean():.1%} | {cells[name] * (name != 'reversible')} |"
            for name, text in FLIGHTS.items()
        ),
        f"\nAfter {flights.PROMISED_AFTER} days, the promise of `reversible` was off by "
        + f"{draws.promise.mean():+.1%}, and {draws.held.mean():.0%} of its 90% ranges held.\n".replace("-", "−"),
    ]
    return "\n".join(lines)


def row(world: str) -> str:
    draws = pd.DataFrame(Parallel(-1)(delayed(trial)(world, seed) for seed in range(SEEDS)))
    mean, lead = draws.mean(), 100 * (draws.tuned - draws["list"])
    cells = [world, f"{mean['items']:.0f}", *(f"{mean[name]:.1%}" for name in ("list", "tuned", "own"))]
    cells += [
        f"{lead.mean():.1f} ± {2 * lead.sem():.1f}",
        f"{mean.lift:+.0%}",
        f"{mean.promise:+.1%}",
        f"{mean.held:.0%}",
    ]
    return f"| {' | '.join(cells)} |\n".replace("-", "−")


def main(names: list[str]) -> None:
    rows, whole = [], not names
    for world in names or [*WORLDS, "flights"]:
        try:
            rows.append(flight_table() if world == "flights" else row(world))
            print(rows[-1], end="", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {world}: {error}.")
            whole = False
    if whole:
        FILE.write_text(HEAD + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
