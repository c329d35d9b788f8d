"""`revmgmt advise`."""

from typing import Annotated

import typer

from revmgmt.cli.common import Config, Json, Model, Settings, as_options, interruptible, load, number_list


def advise(
    model: Model,
    config: Config,
    stock: Annotated[int | None, typer.Option(metavar="N", help="Pricing: units left.")] = None,
    time: Annotated[float | None, typer.Option(metavar="T", help="Pricing: time since the season began.")] = None,
    price: Annotated[float | None, typer.Option(metavar="P", help="Pricing: the price in force.")] = None,
    history: Annotated[
        str | None,
        typer.Option(metavar="P1,P2,...", help="Pricing: the price of each review period so far, oldest first."),
    ] = None,
    cost: Annotated[float | None, typer.Option(metavar="C", help="Make-to-order: today's cost.")] = None,
    inventory: Annotated[int | None, typer.Option(metavar="X", help="Make-to-order: stock; below 0, backlog.")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Say what to charge, and what to buy, right now."""
    from dataclasses import asdict

    from revmgmt.families.family import State
    from revmgmt.families.lookup import family_of
    from revmgmt.report import terminal

    document, problem = load(model, config, settings)
    state = State(stock, time, price, cost, inventory, number_list(history, "--history"))
    with document.locating(), as_options(*vars(state)), interruptible():
        advice = family_of(model).advise(problem, model, state)
    terminal.warn(advice.warnings)
    if as_json:
        terminal.print_json({"model": model, **asdict(advice)})
    else:
        terminal.say(advice.sentence)
