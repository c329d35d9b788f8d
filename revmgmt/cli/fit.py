"""`revmgmt fit cost` and `revmgmt fit demand`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from revmgmt.cli.common import Format, Json, Out, folder_for, option
from revmgmt.cli.reading import DateOrder, Decimal, Elasticity, Encoding, Sheet, is_large, with_sales_options

if TYPE_CHECKING:
    from revmgmt.sales.read import SalesOptions


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, Excel or parquet file.")]


def cost(
    file: File,
    column: Annotated[
        str | None, option("NAME", "The series: a name in any header row, a symbol or a material.")
    ] = None,
    start: Annotated[str | None, option("DATE", "The first year, month or day to use.", "--from")] = None,
    end: Annotated[str | None, option("DATE", "The last year, month or day to use.", "--to")] = None,
    every: Annotated[
        str | None, option("week|month", "Keep the last price of each, or the mean of its orders.")
    ] = None,
    order: Annotated[int | None, option("K", "The number of lags. Default: the best by AIC.")] = None,
    states: Annotated[int, option("N", "Cost levels of the Markov chain.")] = 25,
    date_column: Annotated[str | None, option("NAME", "The dates.")] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    duplicates: Annotated[str | None, option("first|last|mean", "Which price a repeated date gets.")] = None,
    zeros: Annotated[str | None, option("drop|keep", "What to do with prices of zero or less.")] = None,
    outliers: Annotated[str | None, option("drop|keep", "What to do with a price that is 10 or 100 times off.")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    out: Out = None,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Fit AR(k) and a Markov chain to a price series."""
    from dataclasses import asdict

    from revmgmt.costs.fit import fit_cost
    from revmgmt.costs.series import SeriesOptions, read_series
    from revmgmt.errors import InputError
    from revmgmt.make_to_order.chain import check_level_count
    from revmgmt.report import fits, terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table

    check_level_count(states, "--states", least=2)
    options = SeriesOptions(
        sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order, column=column,
        date_column=date_column, start=start, end=end, every=every, duplicates=duplicates, zeros=zeros,
        outliers=outliers,
    )  # fmt: skip
    path = folder_for(out, file, "cost")
    with open_results(path, "fit cost") as folder:
        fit = fit_cost(read_series(file, options), order)
        summary = fits.summarise_cost(fit)
        try:
            chain = fit.chain(states)
        except InputError as error:
            chain = None
            summary["warnings"].append(f"No chain was written: {error.reason}.")
        folder.lap("fit")
        for name, table in fits.cost_tables(fit, chain).items():
            write_table(table, folder.stage(f"{name}.{table_format}"))
        fits.draw_cost(fit, folder.stage("series.png"))
        files = folder.commit({"file": str(file), **asdict(options), "order": order, "states": states}, summary)
    terminal.note(summary["notes"])
    terminal.warn(summary["warnings"])
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        fits.show_cost(fit, chain, summary)
        terminal.written(path, files)


@with_sales_options
def demand(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV, Excel or parquet files, or a zip or gz.")
    ],
    season: Annotated[str, option("auto|on|off", "Fit a season; auto does if the sales show one.")] = "auto",
    curve: Annotated[str | None, option("steps|power|exponential", "How demand answers to price.")] = None,
    horizon: Annotated[int | None, option("N", "The periods that the plan covers.")] = None,
    elasticity: Elasticity = None,
    out: Out = None,
    as_json: Json = False,
    *,
    reading: "SalesOptions",
) -> None:
    """Fit demand to sales, and write a problem file and a study of every item."""
    from dataclasses import asdict

    from revmgmt.demand.files import items_table, problem_text, study_text
    from revmgmt.demand.fit import fit_demand
    from revmgmt.report import demand, terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table
    from revmgmt.sales.read import read_sales

    path = folder_for(out, files[0], "demand")
    with open_results(path, "fit demand") as folder, terminal.steps(is_large(files)) as step:
        fit = fit_demand(read_sales(files, reading, step), season, curve, horizon, step, elasticity)
        folder.lap("fit")
        step("Writing the results")
        summary = demand.summarise(fit)
        folder.stage("problem.yaml").write_text(problem_text(fit), encoding="utf-8")
        if study := study_text(fit):
            folder.stage("study.yaml").write_text(study, encoding="utf-8")
        write_table(items_table(fit), folder.stage("items.csv"))
        write_table(demand.rates_table(fit), folder.stage("rates.csv"))
        demand.draw(fit, folder.stage("demand.png"))
        choices = {"season": season, "curve": curve, "horizon": horizon, "elasticity": elasticity, "files": files}
        written = folder.commit({"file": str(files[0]), **asdict(reading), **choices}, summary)
    demand.tell(fit)
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        demand.show(fit)
        terminal.written(path, written)
        if fit.kinds and not fit.verdict:
            terminal.say(f"Next: revmgmt advise reversible --config {path / 'problem.yaml'} --sales FILE")
        elif not fit.verdict:
            terminal.say(f"Next: revmgmt solve markdown --config {path / 'problem.yaml'}")
            terminal.say(f"  or: revmgmt run {path / 'study.yaml'}")
