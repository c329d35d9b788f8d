"""`revmgmt fit cost` and `revmgmt fit demand`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from revmgmt.cli.common import Format, Json, Out, folder_for


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, Excel or parquet file.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, _option("NAME", "The text encoding, such as cp1250.")]
Decimal = Annotated[str | None, _option("point|comma", "The decimal mark, where 1.234 could be either.")]
DateOrder = Annotated[str | None, _option("ORDER", "day-first, month-first or year-first.")]


def cost(
    file: File,
    column: Annotated[str | None, _option("NAME", "The prices, in a file with many series.")] = None,
    start: Annotated[str | None, _option("DATE", "The first year, month or day to use.", "--from")] = None,
    end: Annotated[str | None, _option("DATE", "The last year, month or day to use.", "--to")] = None,
    every: Annotated[str | None, _option("week|month", "Keep the last price of each.")] = None,
    order: Annotated[int | None, _option("K", "The number of lags. Default: the best by AIC.")] = None,
    states: Annotated[int, _option("N", "Cost levels of the Markov chain.")] = 25,
    date_column: Annotated[str | None, _option("NAME", "The dates.")] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    duplicates: Annotated[str | None, _option("first|last|mean", "Which price a repeated date gets.")] = None,
    zeros: Annotated[str | None, _option("drop|keep", "What to do with prices of zero or less.")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    out: Out = None,
    table_format: Format = "csv",
    as_json: Json = False,
) -> None:
    """Fit AR(k) and a Markov chain to a price series."""
    from dataclasses import asdict

    from revmgmt.errors import InputError
    from revmgmt.fitting.cost import fit_cost
    from revmgmt.fitting.series import SeriesOptions, read_series
    from revmgmt.make_to_order.chain import check_level_count
    from revmgmt.report import fits, terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table

    check_level_count(states, "--states", least=2)
    options = SeriesOptions(
        sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order, column=column,
        date_column=date_column, start=start, end=end, every=every, duplicates=duplicates, zeros=zeros,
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


def demand(
    file: File,
    season: Annotated[str, _option("auto|on|off", "Fit a season; auto does if the sales show one.")] = "auto",
    price_column: Annotated[str | None, _option("NAME", "The price charged.")] = None,
    units_column: Annotated[str | None, _option("NAME", "The units sold.")] = None,
    period_column: Annotated[str | None, _option("NAME", "The period or date; 'none' for no such column.")] = None,
    item_column: Annotated[str | None, _option("NAME", "The item, or 'none'.")] = None,
    stock_column: Annotated[str | None, _option("NAME", "The stock left, or 'none'.")] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    duplicates: Annotated[str | None, _option("sum|keep", "What to do when an item's period repeats.")] = None,
    zeros: Annotated[str | None, _option("drop", "Leave out rows with a price of zero.")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Fit demand to sales, and write a problem file to solve."""
    from dataclasses import asdict

    from revmgmt.fitting import plan
    from revmgmt.fitting.demand import fit_demand
    from revmgmt.fitting.sales import SalesOptions, read_sales
    from revmgmt.report import fits, terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table

    options = SalesOptions(
        sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order, price_column=price_column,
        units_column=units_column, period_column=period_column, item_column=item_column,
        stock_column=stock_column, duplicates=duplicates, zeros=zeros,
    )  # fmt: skip
    path = folder_for(out, file, "demand")
    with open_results(path, "fit demand") as folder:
        fit = fit_demand(read_sales(file, options), season)
        folder.lap("fit")
        summary = fits.summarise_demand(fit)
        folder.stage("problem.yaml").write_text(plan.problem_text(fit), encoding="utf-8")
        folder.stage("study.yaml").write_text(plan.STUDY, encoding="utf-8")
        write_table(plan.items_table(fit), folder.stage("items.csv"))
        write_table(fits.rates_table(fit), folder.stage("rates.csv"))
        fits.draw_demand(fit, folder.stage("demand.png"))
        files = folder.commit({"file": str(file), **asdict(options), "season": season}, summary)
    terminal.note(fit.notes)
    terminal.warn(fit.warnings)
    if as_json:
        terminal.print_json({**summary, "out": str(path)})
    else:
        fits.show_demand(fit)
        terminal.written(path, files)
        terminal.say(f"Next: revmgmt solve markdown --config {path / 'problem.yaml'}")
