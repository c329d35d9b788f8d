"""`revmgmt backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from revmgmt.cli.common import Format, Jobs, Json, Model, Out, Settings, announce_compiling, folder_for, option
from revmgmt.cli.reading import Elasticity, is_large, with_sales_options

if TYPE_CHECKING:
    from revmgmt.sales.read import SalesOptions


@with_sales_options
def backtest(
    model: Model,
    sales: Annotated[list[Path] | None, option("FILE", "Pricing: the sales and stock of past seasons.")] = None,
    folds: Annotated[int, option("K", "Pricing: the groups of items that are held out in turn.")] = 5,
    config: Annotated[Path | None, option("FILE", "Make-to-order: a problem with a cost history.")] = None,
    elasticity: Elasticity = None,
    settings: Settings = None,
    out: Out = None,
    jobs: Jobs = 1,
    table_format: Format = "csv",
    as_json: Json = False,
    *,
    reading: "SalesOptions",
) -> None:
    """Show how the advice would have done on past sales or prices, against simpler policies."""
    from dataclasses import asdict

    from revmgmt.buying.backtest import backtest_buying
    from revmgmt.buying.report import of_buying
    from revmgmt.config.document import parse_settings
    from revmgmt.errors import InputError
    from revmgmt.families.lookup import family_of
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table
    from revmgmt.retail.backtest import backtest_pricing
    from revmgmt.retail.backtest_report import of_pricing
    from revmgmt.sales.read import read_sales
    from revmgmt.studies.pool import check_jobs

    wanted, overrides = family_of(model).backtests_on, parse_settings(settings or ())
    source, start = (
        (sales[0] if sales else None) if wanted == "sales" else config,
        str(reading.start) if reading.start else None,
    )
    if source is None or (sales and config):
        raise InputError(f"a backtest starts from --{wanted} FILE alone", "Change the problem with --set.", file=model)
    check_jobs(jobs)
    announce_compiling()
    path = folder_for(out, source, model, "backtest")
    with open_results(path, "backtest") as folder:
        page, table = (
            folder.stage("report.html"),
            folder.stage(f"{'backtest' if sales else 'decisions'}.{table_format}"),
        )
        if sales:
            with terminal.steps(is_large(sales)) as step:
                read = read_sales(sales, reading, step)
            with terminal.progress() as advance:
                pricing = backtest_pricing(
                    read, model, folds, overrides, jobs, lambda *at: advance("Items", *at), elasticity
                )
            report, summary, rows = of_pricing(pricing), pricing.summary, pricing.table
            write_table(pricing.by_item, folder.stage(f"backtest_items.{table_format}"))
        else:
            with terminal.progress() as advance:
                buying = backtest_buying(source, start, overrides, lambda *at: advance("Fits", *at))
            report, summary, rows = of_buying(buying), buying.summary, buying.decisions
        folder.lap("replay")
        write_table(rows, table)
        page.write_text(report.render(), encoding="utf-8")
        choices = (
            {"folds": folds, "files": sales, "elasticity": elasticity, **asdict(reading)} if sales else {"from": start}
        )
        files = folder.commit({"model": model, "file": str(source), "set": overrides, **choices}, summary)
    report.tell(summary, path, files, as_json)
