"""`revmgmt advise`."""

from typing import Annotated, Any

import typer

from revmgmt.cli.common import Config, Json, Model, Settings, as_options, interruptible, load


def advise(
    model: Model,
    config: Config,
    stock: Annotated[int | None, typer.Option(metavar="N", help="Pricing: units left.")] = None,
    time: Annotated[float | None, typer.Option(metavar="T", help="Pricing: time since the season began.")] = None,
    price: Annotated[float | None, typer.Option(metavar="P", help="Pricing: the price in force.")] = None,
    cost: Annotated[float | None, typer.Option(metavar="C", help="Make-to-order: today's cost.")] = None,
    inventory: Annotated[int | None, typer.Option(metavar="X", help="Make-to-order: stock; below 0, backlog.")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Say what to charge, and what to buy, right now."""
    from dataclasses import asdict

    from revmgmt.errors import InputError
    from revmgmt.make_to_order.advise import advise_make_to_order
    from revmgmt.make_to_order.problem import MakeToOrderProblem
    from revmgmt.pricing.advise import advise_pricing
    from revmgmt.report import terminal

    document, problem = load(model, config, settings)
    advice: Any
    with document.locating(), as_options("stock", "time", "price", "cost", "inventory"), interruptible():
        if isinstance(problem, MakeToOrderProblem):
            if cost is None or inventory is None or (stock, time, price) != (None, None, None):
                raise InputError("the state is --cost C --inventory X", "Give both, and no other.", file=model)
            advice = advise_make_to_order(problem, cost, inventory)
        else:
            if stock is None or time is None or (cost, inventory) != (None, None):
                raise InputError("the state is --stock N --time T [--price P]", "Give those, and no other.", file=model)
            advice = advise_pricing(problem, model, stock, time, price)
    terminal.warn(advice.warnings)
    if as_json:
        terminal.print_json({"model": model, **asdict(advice)})
    else:
        terminal.say(advice.sentence)
