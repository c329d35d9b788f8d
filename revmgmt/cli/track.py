"""`revmgmt track`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from revmgmt.cli.common import Format, Json, ListFolder, Out, beside, option
from revmgmt.cli.reading import with_sales_options

if TYPE_CHECKING:
    from revmgmt.sales.read import SalesOptions


@with_sales_options
def track(
    folder: ListFolder,
    sales: Annotated[list[Path], option("FILE", "The sales since the list. Repeat it for several files.")],
    out: Out = None,
    table_format: Format = "csv",
    as_json: Json = False,
    *,
    reading: "SalesOptions",
) -> None:
    """Set last week's price list against what then sold. After --hold-out, measure what the changes did."""
    from dataclasses import asdict

    from revmgmt.errors import InputError
    from revmgmt.report.folder import open_results
    from revmgmt.report.tables import write_table
    from revmgmt.retail.list_folder import for_reading
    from revmgmt.retail.tracking import track_prices
    from revmgmt.retail.tracking_report import of_tracking

    path = out or beside(folder, "tracking")
    if path.resolve() == folder.resolve():
        raise InputError("is the list's own folder, whose page would be lost", "Choose another.", key="--out")
    found = track_prices(folder, sales, reading)
    with open_results(path, "track") as results:
        report = of_tracking(found)
        write_table(for_reading(found.table, table_format), results.stage(f"tracking.{table_format}"))
        results.stage("report.html").write_text(report.render(), encoding="utf-8")
        files = results.commit({"list": folder, "sales": sales, "reading": asdict(reading)}, found.summary)
    report.tell(found.summary, path, files, as_json)
