"""A simulation on screen and as a chart."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from revmgmt.report import terminal
from revmgmt.report.terminal import number, percent
from revmgmt.sample import Sample, Simulation


def summarise(simulation: Simulation) -> dict[str, Any]:
    """The JSON of `simulate`."""
    extra = {
        "planned": simulation.planned,
        "rival": simulation.rival.summary(),
        **({"simple": simulation.simple.summary()} if simulation.simple else {}),
        **({} if (gain := simulation.gain_if_random_walk) is None else {"gain_if_random_walk": gain}),
        "warnings": list(simulation.warnings),
    }
    return simulation.policy.summary() | extra


def show(simulation: Simulation, money: str, off_plan: bool) -> None:
    samples = simulation.samples
    columns = [_column(sample, money) for sample in samples]
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    facts = [
        (f"Gain over the {other.label}", terminal.money(simulation.policy.mean - other.mean)) for other in samples[1:]
    ]
    if simulation.gain_if_random_walk is not None:
        facts.insert(1, ("The same, if the cost is a random walk", terminal.money(simulation.gain_if_random_walk)))
    facts.append(("Runs", f"{simulation.policy.outcomes.size:,}"))
    terminal.facts("Simulation", facts + [("The plan expected", terminal.money(simulation.planned))] * off_plan)
    terminal.table("Outcomes", ("", *(sample.label for sample in samples)), rows, left=(0,))


def _column(sample: Sample, money: str) -> dict[str, str]:
    shares = {"sell_through": "Sell-through", "fill_rate": "Demand met from stock"}
    return {
        f"Mean {money}": terminal.money(sample.mean),
        "Standard error": terminal.money(sample.standard_error, 2),
        "Solver's expectation": terminal.money(sample.expected),
        **{f"{float(level):.0%} quantile": terminal.money(value) for level, value in sample.quantiles.items()},
        **{name: percent(sample.averages[key], 1) for key, name in shares.items() if key in sample.averages},
        "Price changes": number(sample.averages["price_changes"], 3),
    }


def draw(simulation: Simulation, money: str, path: Path) -> None:
    from revmgmt.report import canvas

    samples = simulation.samples
    levels = np.linspace(0.001, 0.999, 400)
    with canvas.figure(path, "Simulated outcomes", 1 if samples[0].paths is None else 3) as panels:
        for index, sample in enumerate(samples):
            style = {"label": sample.label, **canvas.line(index, False)}
            panels[0].plot(np.quantile(sample.outcomes, levels), levels, **style)
            for column in (1, 2) if sample.paths is not None else ():
                panels[column].plot(*np.asarray(sample.paths)[:, [0, column]].T, **style)
        panels[0].locator_params(axis="x", nbins=4)
        canvas.label(panels[0], money.capitalize(), "Share of runs at or below", percent=True)
        for axes, name in zip(panels[1:], ("Mean units left", "Mean price while in stock"), strict=False):
            canvas.label(axes, "Time t", name)
