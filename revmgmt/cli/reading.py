"""The options that say how to read a user's table, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from revmgmt.cli.common import option

SHOP = "A shop's files and days"
LARGE_BYTES = 2**21  # a sales file that takes long enough to show progress for


def _text(metavar: str, help: str, *names: str) -> Any:
    return option(metavar, help, *names, panel="Reading the file")


def _column(metavar: str, help: str) -> Any:
    return option(metavar, help, panel="Naming the columns")


def _shop(metavar: str, help: str, *names: str) -> Any:
    return option(metavar, help, *names, panel=SHOP)


def _events(metavar: str, help: str) -> Any:
    return option(metavar, help, panel="Flights and nights")


Sheet = Annotated[str | None, _text("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, _text("NAME", "The text encoding, such as cp1250.")]
Decimal = Annotated[str | None, _text("point|comma", "The decimal mark, where 1.234 could be either.")]
DateOrder = Annotated[str | None, _text("ORDER", "day-first, month-first or year-first.")]

Elasticity = Annotated[float | None, _shop("X", "A stated price effect, such as -2, in place of the fitted one.")]

_SALES = {
    "products": Annotated[list[Path] | None, _shop("FILE", "The stock and prices now. Repeat it for several files.")],
    "start": Annotated[
        str | None,
        _shop("DATE", "The first day of sales to learn from. For a buying backtest, where play begins.", "--from"),
    ],
    "end": Annotated[str | None, _shop("DATE", "The last day of sales to learn from.", "--to")],
    "time_zone": Annotated[str | None, _shop("ZONE", "Where the shop's day ends, such as Europe/Berlin.")],
    "event_column": Annotated[str | None, _events("NAME", "The flight or the night: its date or its name, or 'none'.")],
    "days_before_column": Annotated[str | None, _events("NAME", "The days that were left until it.")],
    "capacity": Annotated[int | None, _events("N", "The seats or rooms that each has.")],
    "price_column": Annotated[str | None, _column("NAME", "The price of a unit.")],
    "units_column": Annotated[str | None, _column("NAME", "The units sold, or 'none' if each row is one unit.")],
    "revenue_column": Annotated[str | None, _column("NAME", "The revenue, to divide by the units for a price.")],
    "discount_column": Annotated[str | None, _column("NAME", "A discount to take off the price, or 'none'.")],
    "discount_unit": Annotated[str | None, _column("UNIT", "What that discount is: share, percent, money or line.")],
    "period_column": Annotated[str | None, _column("NAME", "The period or date, or 'none'.")],
    "item_column": Annotated[list[str] | None, _column("NAME", "The item, or 'none'. Repeat it for several columns.")],
    "stock_column": Annotated[str | None, _column("NAME", "The stock left, or 'none'.")],
    "stock_counted": Annotated[str | None, _column("before|after", "Whether that is before or after a row's sales.")],
    "group_column": Annotated[str | None, _column("NAME", "Groups of items, each with its own elasticity.")],
    "style_column": Annotated[str | None, _column("NAME", "Styles, whose items share one discount, or 'none'.")],
    "control": Annotated[list[str] | None, _column("NAME", "Another cause of sales to allow for, or 'none'.")],
    "rows": Annotated[str | None, _text("lines|periods", "Whether a row is an order line or a period's sales.")],
    "every": Annotated[str | None, _text("day|week|month", "Add the sales up into periods of this length.")],
    "absent": Annotated[str | None, _text("zero|skip", "Read a period with no row as no sales, or as missing.")],
    "duplicates": Annotated[str | None, _text("sum|keep", "What to do when an item's period repeats.")],
    "zeros": Annotated[str | None, _text("drop", "Leave out rows with a price of zero.")],
    "date_order": DateOrder,
    "decimal": Decimal,
    "sheet": Sheet,
    "encoding": Encoding,
}


def with_sales_options(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for a sales file, and hand them to it as one `reading`."""

    @functools.wraps(function)
    def command(**options: Any) -> None:
        from revmgmt.sales.options import SalesOptions

        given = {name: options.pop(name) for name in _SALES}
        reading = SalesOptions(**{name: value if value == 0 else value or None for name, value in given.items()})
        function(**options, reading=reading)

    own = [parameter for name, parameter in inspect.signature(function).parameters.items() if name != "reading"]
    more = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _SALES.items()
    ]
    vars(command)["__signature__"] = inspect.Signature([*own, *more])
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own, *more]}
    return command


def is_large(files: list[Path]) -> bool:
    return sum(file.stat().st_size for file in files if file.is_file()) > LARGE_BYTES
