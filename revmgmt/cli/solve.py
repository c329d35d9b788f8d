"""`revmgmt solve`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from revmgmt.cli.common import (
    Config,
    Format,
    Json,
    Model,
    Out,
    Settings,
    describe,
    folder_for,
    interruptible,
    load,
)

if TYPE_CHECKING:
    from revmgmt.make_to_order.solution import MakeToOrderSolution
    from revmgmt.pricing.solution import PricingSolution
    from revmgmt.report.folder import ResultsFolder


def solve(
    model: Model,
    config: Config,
    method: Annotated[str, typer.Option(metavar="M", help="exact, dissertation or brute-force.")] = "exact",
    settings: Settings = None,
    out: Out = None,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Find the best policy for a problem and what it earns."""
    from revmgmt.make_to_order.problem import MakeToOrderProblem
    from revmgmt.make_to_order.solve import solve_make_to_order
    from revmgmt.pricing.solve import solve_pricing
    from revmgmt.report import make_to_order, pricing, terminal
    from revmgmt.report.folder import open_results

    document, problem = load(model, config, settings)
    path = folder_for(out, config, model, *([] if method == "exact" else [method]))
    plant = isinstance(problem, MakeToOrderProblem)
    report: Any = make_to_order if plant else pricing
    with open_results(path, "solve") as folder:
        tables = ("policy", "base_stock") if plant else ("policy", "values", "thresholds")
        folder.reserve("policy.png", *(f"{name}.{table_format}" for name in tables))
        with document.locating(), interruptible():
            solution: Any = (
                solve_make_to_order(problem, method)
                if isinstance(problem, MakeToOrderProblem)
                else solve_pricing(problem, model, method)
            )
            folder.lap("solve")
            summary = report.summarise(solution)
        (_write_plant if plant else _write_pricing)(solution, summary, folder, table_format)
        files = folder.commit({**describe(document, problem), "model": model, "method": method}, summary)
    terminal.warn(summary["warnings"])
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        report.show(solution, summary)
        terminal.written(path, files)
    if not summary.get("converged", True):
        raise typer.Exit(1)


def _write_pricing(solution: "PricingSolution", summary: dict[str, Any], folder: "ResultsFolder", suffix: str) -> None:
    from revmgmt.errors import InputError
    from revmgmt.report.pricing import draw
    from revmgmt.report.tables import write_table

    try:
        write_table(solution.policy, folder.stage(f"policy.{suffix}"))
    except InputError as error:
        summary["warnings"].append(f"No policy table was written: {error}")
    write_table(solution.value_table, folder.stage(f"values.{suffix}"))
    if solution.thresholds is not None:
        write_table(solution.thresholds, folder.stage(f"thresholds.{suffix}"))
    draw(solution, folder.stage("policy.png"))


def _write_plant(solution: "MakeToOrderSolution", _: dict[str, Any], folder: "ResultsFolder", suffix: str) -> None:
    from revmgmt.report.make_to_order import draw
    from revmgmt.report.tables import write_table

    write_table(solution.policy, folder.stage(f"policy.{suffix}"))
    write_table(solution.base_stock, folder.stage(f"base_stock.{suffix}"))
    draw(solution, folder.stage("regions.png"), folder.stage("policy.png"))
