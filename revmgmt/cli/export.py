"""`revmgmt export`."""

from pathlib import Path
from typing import Annotated

import typer

from revmgmt.cli.common import Json, ListFolder, Out, beside, option
from revmgmt.cli.reading import Decimal, Encoding, Sheet


def export(
    folder: ListFolder,
    to: Annotated[str, option("SYSTEM", "shopify, woocommerce, square or csv.")],
    decisions: Annotated[Path | None, option("FILE", "Your own prices: a table with 'id' and 'price'.")] = None,
    as_typed: Annotated[bool, typer.Option("--as-typed", help="Take a decision that looks like a slip.")] = False,
    out: Out = None,
    as_json: Json = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Write a price list's changes as a shop system's import file, and a file that undoes them."""
    from revmgmt.report import terminal
    from revmgmt.report.folder import open_results
    from revmgmt.retail.export import export_prices
    from revmgmt.sales.systems import IMPORTERS
    from revmgmt.tables.options import TableOptions

    found = export_prices(
        folder, to, decisions, as_typed, TableOptions(sheet=sheet, encoding=encoding, decimal=decimal)
    )
    path, summary = out or beside(folder, to), found.summary
    with open_results(path, "export") as results:
        found.write(results.stage("import.csv"), results.stage("undo.csv"))
        files = results.commit({"list": folder, "to": to, "decisions": decisions, "as_typed": as_typed}, summary)
    terminal.warn(found.warnings)
    terminal.note(found.notes)
    if as_json:
        return terminal.print_json({**summary, "out": str(path)})
    facts = [
        ("Prices to change", f"{summary['changes']:,}"),
        *[("Prices of your own", f"{summary['overruled']:,}")] * bool(decisions),
        *[("Cost of the markdowns", terminal.money(summary["markdown_cost"]))] * (not found.of_fares),
    ]
    terminal.facts(f"Import file for {to}", facts)
    terminal.written(path, files)
    if not summary["changes"]:
        terminal.say("No price changes, so there is nothing to import.")
    elif to in IMPORTERS:
        terminal.say(IMPORTERS[to].upload)
