"""`revmgmt simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from revmgmt.cli.common import (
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
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Play the best policy out, against a simpler one."""
    import pandas as pd

    from revmgmt.errors import InputError
    from revmgmt.make_to_order.problem import MakeToOrderProblem
    from revmgmt.make_to_order.simulate import simulate_make_to_order
    from revmgmt.make_to_order.solve import solve_make_to_order
    from revmgmt.pricing.simulate import simulate_pricing
    from revmgmt.pricing.solve import solve_pricing
    from revmgmt.report import simulation as report
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table

    document, plan = load(model, config, settings)
    world: Any
    scene, world = load(model, actual, None) if actual else (document, None)
    money = "profit" if isinstance(plan, MakeToOrderProblem) else "revenue"
    if money == "revenue" and (cost is not None or inventory):
        raise InputError("--cost and --inventory are for make-to-order", "Use --set stock=N.", file=model)
    path = folder_for(out, config, model, "simulation")
    with open_results(path, "simulate") as folder:
        chart, table = folder.stage("simulation.png"), folder.stage(f"simulation.{table_format}")
        with document.locating(), interruptible():
            solution: Any = (
                solve_make_to_order(plan).require_converged()
                if isinstance(plan, MakeToOrderProblem)
                else solve_pricing(plan, model)
            )
            with scene.locating(), as_options("runs", "seed", "cost", "inventory"):
                if money == "profit":
                    simulation = simulate_make_to_order(solution, world, runs, seed, cost, inventory)
                else:
                    simulation = simulate_pricing(solution, world, runs, seed)
        folder.lap("simulate")
        summary = report.summarise(simulation)
        rows = [sample.summary() for sample in (simulation.policy, simulation.rival)]
        write_table(pd.json_normalize(rows, sep="_"), table)
        report.draw(simulation, money, chart)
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
        report.show(simulation, money, actual is not None)
        terminal.written(path, files)
