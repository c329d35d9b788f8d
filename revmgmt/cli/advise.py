"""`revmgmt advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from revmgmt.cli.common import (
    Format,
    Jobs,
    Json,
    Model,
    Out,
    Scheduler,
    Settings,
    as_options,
    interruptible,
    load,
    number_list,
    option,
)
from revmgmt.cli.price_list import Request, price_list
from revmgmt.cli.reading import SHOP, Elasticity, with_sales_options

if TYPE_CHECKING:
    from revmgmt.sales.read import SalesOptions

ONE = "One item, with --config"
LIMITS = "Limits on a list, and a test"


@with_sales_options
def advise(
    model: Model,
    config: Annotated[Path | None, option("FILE", "The problem, as YAML.")] = None,
    sales: Annotated[
        list[Path] | None,
        option("FILE", "This season's sales: price every item. Repeat it for several files.", panel=SHOP),
    ] = None,
    until: Annotated[str | None, option("DATE", "The last day of selling.", panel=SHOP)] = None,
    today: Annotated[
        str | None, option("DATE", "The day to advise for. Default: the one after the last row.", panel=SHOP)
    ] = None,
    elasticity: Elasticity = None,
    cases: Annotated[
        Path | None, option("FILE", "With --sales: a table of keys for the items in its 'id'.", panel=SHOP)
    ] = None,
    budget: Annotated[
        float | None, option("MONEY", "The most that the cuts times the stock may add up to.", panel=LIMITS)
    ] = None,
    most_changes: Annotated[int | None, option("N", "The most styles to change.", panel=LIMITS)] = None,
    hold_out: Annotated[
        float | None, option("SHARE", "Let this share of the changes wait, for 'track' to measure.", panel=LIMITS)
    ] = None,
    seed: Annotated[int, option("N", "Draws the changes that wait.", panel=LIMITS)] = 0,
    stock: Annotated[int | None, typer.Option(metavar="N", help="Pricing: units left.", rich_help_panel=ONE)] = None,
    time: Annotated[
        float | None, typer.Option(metavar="T", help="Pricing: time since the season began.", rich_help_panel=ONE)
    ] = None,
    price: Annotated[
        float | None, typer.Option(metavar="P", help="Pricing: the price in force.", rich_help_panel=ONE)
    ] = None,
    history: Annotated[
        str | None,
        typer.Option(
            metavar="P1,P2,...",
            help="Pricing: the price of each review period so far, oldest first.",
            rich_help_panel=ONE,
        ),
    ] = None,
    cost: Annotated[
        float | None, typer.Option(metavar="C", help="Make-to-order: today's cost.", rich_help_panel=ONE)
    ] = None,
    inventory: Annotated[
        int | None, typer.Option(metavar="X", help="Make-to-order: stock; below 0, backlog.", rich_help_panel=ONE)
    ] = None,
    due: Annotated[str | None, option("Q1,Q2,...", "Make-to-order: the open orders, soonest first.", panel=ONE)] = None,
    settings: Settings = None,
    out: Out = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    precise: Annotated[bool, typer.Option("--precise", help="Value a list of over 1,000 items to 0.01%.")] = False,
    table_format: Format = "csv",
    as_json: Json = False,
    *,
    reading: "SalesOptions",
) -> None:
    """Say what to charge, and what to buy, right now: for one item, or for every item of a sales file."""
    from dataclasses import asdict, replace

    from revmgmt.compiling.interpret import sparing_the_compiler
    from revmgmt.config.document import parse_settings
    from revmgmt.errors import InputError
    from revmgmt.families.family import State
    from revmgmt.families.lookup import family_of
    from revmgmt.report import terminal

    state = State(stock, time, price, cost, inventory, number_list(history, "--history"), number_list(due, "--due"))
    if sales:
        if not state.has_only():
            raise InputError("gives each item's stock, time and price", "Leave those options out.", file="--sales")
        request = Request(
            model,
            sales,
            config,
            cases,
            parse_settings(settings or ()),
            precise,
            replace(reading, today=today),
            until,
            elasticity,
            *(budget, most_changes, hold_out, seed),
        )
        price_list(request, out, jobs, scheduler, table_format, as_json)
        return
    if config is None:
        raise InputError(
            "there is nothing to advise on", "Give --config FILE for one item, or --sales FILE for a list."
        )
    of_lists = cases, out, scheduler, until, today, elasticity, budget, most_changes, hold_out, *vars(reading).values()
    if any(given is not None for given in of_lists):
        reason = "--cases, --out, --scheduler and the options for a shop's files and for limits are for --sales"
        raise InputError(reason, "Leave them out.")
    document, problem = load(model, config, settings)
    with document.locating(), as_options(*vars(state)), interruptible(), sparing_the_compiler():
        advice = family_of(model).advise(problem, model, state)
    terminal.warn(advice.warnings)
    if as_json:
        terminal.print_json({"model": model, **asdict(advice)})
    else:
        terminal.say(advice.sentence)
