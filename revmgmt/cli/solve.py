"""`revmgmt solve`."""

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
    describe,
    folder_for,
    interruptible,
    load,
)


def solve(
    model: Model,
    config: Config,
    method: Annotated[str, typer.Option(metavar="M", help="exact, dissertation or brute-force.")] = "exact",
    settings: Settings = None,
    out: Out = None,
    everything: AllFigures = False,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Find the best policy for a problem and what it earns."""
    from revmgmt.compiling.interpret import sparing_the_compiler
    from revmgmt.families.lookup import family_of
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results

    document, problem = load(model, config, settings)
    path = folder_for(out, config, model, *([] if method == "exact" else [method]))
    family = family_of(model)
    with open_results(path, "solve") as folder, sparing_the_compiler():
        folder.reserve("policy.png", *(f"{name}.{table_format}" for name in family.tables))
        with document.locating(), interruptible():
            solution = family.solve(problem, model, method)
            folder.lap("solve")
            summary = family.summarise(solution, everything)
        with terminal.ticking():
            family.write(solution, summary, folder, table_format, everything)
        files = folder.commit({**describe(document, problem), "model": model, "method": method}, summary)
    terminal.warn(summary["warnings"])
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        with sparing_the_compiler():
            family.show(solution, summary)
        terminal.written(path, files)
    if not summary.get("converged", True):
        raise typer.Exit(1)
