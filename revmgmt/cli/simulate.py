"""`revmgmt simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from revmgmt.cli.common import (
    AllFigures,
    Config,
    Format,
    Json,
    Model,
    Out,
    Settings,
    as_options,
    describe,
    folder_for,
    interruptible,
    load,
)


def simulate(
    model: Model,
    config: Config,
    actual: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The world as it turns out, if not as planned.")
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Seasons or histories to play.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="S", help="The random seed.")] = 0,
    cost: Annotated[
        float | None, typer.Option(metavar="C", help="Make-to-order: opening cost. Default: the mean.")
    ] = None,
    inventory: Annotated[int, typer.Option(metavar="X", help="Make-to-order: opening inventory.")] = 0,
    settings: Settings = None,
    out: Out = None,
    everything: AllFigures = False,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Play the best policy out, against a simpler one."""
    import pandas as pd

    from revmgmt.families.family import State
    from revmgmt.families.lookup import family_of
    from revmgmt.report import simulation as report
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table

    document, plan = load(model, config, settings)
    scene, world = load(model, actual, None) if actual else (document, None)
    family, opening = family_of(model), State(cost=cost, inventory=inventory or None)
    with scene.locating(), as_options("runs", "seed", "cost", "inventory"):
        family.check_simulation(model, plan, world or plan, runs, seed, opening)
    path = folder_for(out, config, model, "simulation")
    with open_results(path, "simulate") as folder:
        chart, table = folder.stage("simulation.png"), folder.stage(f"simulation.{table_format}")
        with document.locating(), interruptible():
            solution = family.require_converged(family.solve(plan, model, "exact"))
            with scene.locating(), as_options("runs", "seed", "cost", "inventory"):
                simulation = family.simulate(solution, world, runs, seed, opening, everything)
        folder.lap("simulate")
        summary = report.summarise(simulation)
        rows = [sample.summary() for sample in (simulation.policy, simulation.rival)]
        write_table(pd.json_normalize(rows, sep="_"), table)
        report.draw(simulation, family.money, chart)
        inputs = {
            "model": model,
            "runs": runs,
            "cost": cost,
            "inventory": inventory,
            **describe(document, plan),
        }
        files = folder.commit({**inputs, "actual": world and describe(scene, world)}, summary, seed)
    terminal.warn(simulation.warnings)
    if as_json:
        terminal.print_json({"model": model, "runs": runs, "seed": seed, **summary, "out": str(path)})
    else:
        report.show(simulation, family.money, actual is not None)
        terminal.written(path, files)
