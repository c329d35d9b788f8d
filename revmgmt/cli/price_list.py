"""`revmgmt advise --sales`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from revmgmt.cli.common import announce_compiling, folder_for
from revmgmt.cli.reading import is_large

if TYPE_CHECKING:
    from revmgmt.sales.read import SalesOptions


@dataclass(frozen=True)
class Request:
    model: str
    sales: list[Path]
    config: Path | None
    cases: Path | None
    overrides: dict[str, Any]
    precise: bool
    reading: "SalesOptions"
    until: str | None
    elasticity: float | None
    budget: float | None
    most_changes: int | None
    hold_out: float | None
    seed: int


def price_list(
    request: Request, out: Path | None, jobs: int, scheduler: str | None, suffix: str, as_json: bool
) -> None:
    from dataclasses import asdict

    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.retail import list_report
    from revmgmt.retail.list_folder import file_names, write_list
    from revmgmt.retail.price_list import advise_sales
    from revmgmt.retail.setting import Terms, check_model
    from revmgmt.sales.read import read_sales
    from revmgmt.studies.pool import check_jobs

    check_model(request.model)
    check_jobs(jobs)
    announce_compiling()
    path = folder_for(out, request.sales[0], request.model, "prices")
    with open_results(path, "advise") as folder:
        folder.reserve(*file_names(suffix))
        with terminal.steps(is_large(request.sales)) as step:
            sales = read_sales(request.sales, Terms(request.config, until=request.until).reading(request.reading), step)
        with terminal.progress() as advance:
            given = {name: value for name, value in vars(request).items() if name not in ("sales", "reading")}
            prices = advise_sales(
                sales, **given, jobs=jobs, scheduler=scheduler, progress=lambda *at: advance("Items", *at), folder=path
            )
        folder.lap("compute")
        write_list(prices, folder, suffix)
        seed = request.seed if request.hold_out else None
        files = folder.commit({**asdict(request), "resolved": prices.problem.describe()}, prices.summary, seed)
    list_report.tell(prices, suffix)
    if as_json:
        terminal.print_json({**prices.summary, "out": str(path)})
    else:
        list_report.show(prices)
        terminal.written(path, files)
    if prices.summary["failed"]:
        raise typer.Exit(1)
