"""The `revmgmt` command."""

import gc
import sys
from typing import Annotated

import typer

import revmgmt
from revmgmt.cli import advise, backtest, export, fit, init, reproduce, run, simulate, solve, track
from revmgmt.cli.common import Panelled, command

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
fits = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Fit a cost chain or demand to your own file.")

for function in (
    init.init,
    solve.solve,
    advise.advise,
    export.export,
    track.track,
    backtest.backtest,
    simulate.simulate,
    run.run,
    reproduce.reproduce,
):
    app.command(cls=Panelled)(command(function))
fits.command(cls=Panelled)(command(fit.cost))
fits.command(cls=Panelled)(command(fit.demand))
app.add_typer(fits, name="fit")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"revmgmt {revmgmt.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Optimal prices for a season's stock, and buying and pricing under a moving cost.

    \b
    To start:  revmgmt init examples
               revmgmt fit demand examples/last_season.csv

    Exit status: 0 done, 1 a computation failed, 2 bad input.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal without Greek letters is no reason to fail
    # Imports make most of a short run's objects, and searching them for cycles takes a fifth of its time.
    gc.set_threshold(200_000)
    try:
        app(prog_name="revmgmt")
    finally:
        gc.freeze()
