"""Rewrites results/yardstick.md. With the names of worlds, it only prints theirs."""

from __future__ import annotations

import sys
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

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
    for world in names or WORLDS:
        try:
            rows.append(row(world))
            print(rows[-1], end="", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {world}: {error}.")
            whole = False
    if whole:
        FILE.write_text(HEAD + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
