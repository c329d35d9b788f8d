"""A user's program for the second release, which also writes format 1. Never edit it to suit a later release.

It runs in a copy of release_2/, and calls every public name that the first release lacked.
"""

import json

import numpy as np
import typer.main

import revmgmt as rm
from revmgmt.cli.app import app
from tests.released.program_1 import PLAYED, call, found, plain, read


def plans():
    limits = {"max_changes": 2, "change_cost": 1, "first_change": 1, "min_hold": 2, "min_step": 0.05, "max_step": 0.5}
    rules = call("Rules", rm.Rules, "names", **limits, sell_through=0.8)
    season = call("from_periods", rm.Season.from_periods, "total", values=[1.2, 0.8], period=4, horizon=8)
    item = call(
        "PricingProblem", rm.PricingProblem, "uncertainty dispersion rules.names notices",
        horizon=8, stock=50, prices=[36, 48, 60], rates=[10, 6.5, 3.5], season=season, salvage=2, start_price=60,
        review_every=1, steps=1000, uncertainty=0.4, dispersion=3, rules=rules, notices=("Mind.",),
    )  # fmt: skip
    solved = "value opening_price penalty values_by_price plan.columns.size policy.columns.size"
    plan = call("solve_pricing", rm.solve_pricing, solved, problem=item, model="markdown")
    found["PlanSolution"] = [
        isinstance(plan, rm.PlanSolution),
        list(plan.plan),
        plan.error_estimate < 0.01 * plan.value,
    ]
    for function in (rm.sell_through, rm.rule_costs, rm.learning_gain, rm.known_size_gain):
        call(function.__name__, function, solution=plan)
    state = {"stock": 38, "time": 2, "price": 60, "history": [60, 60]}
    call("advise", rm.advise_pricing, "price value size gain sell_through", problem=item, model="markdown", **state)
    played = {"solution": plan, "actual": None, "runs": 200, "seed": 3, "all_figures": True}
    call("simulate_pricing", rm.simulate_pricing, PLAYED, **played)


def sales():
    options = call(
        "SalesOptions", rm.SalesOptions, "group_column every",
        sheet=None, encoding=None, decimal=None, date_order=None, price_column="price", units_column="units",
        period_column="week", item_column=["item"], stock_column="stock", duplicates=None, zeros=None,
        group_column="category", control="none", every=None, absent="skip", rows="periods", revenue_column=None,
        discount_column=None, discount_unit=None, stock_counted="after", days_into=None,
    )  # fmt: skip
    last = call("read_sales", rm.read_sales, "rows period flags", path="groups.csv", options=options, progress=None)
    fitted = "rates elasticity elasticity_margin groups controls verdict regular discounts items"
    fit = call("fit_demand", rm.fit_demand, fitted, sales=last, season="off", curve="steps", horizon=6, progress=None)
    data = rm.problem_data(fit=fit)
    found["problem_data"] = plain({key: data[key] for key in ("horizon", "stock", "prices", "salvage", "time_unit")})

    prices = call(
        "advise_sales", rm.advise_sales, "table model time reused",
        sales="now.csv", model="markdown", config="flat.yaml", overrides={"salvage": 1}, cases=None, jobs=1,
        scheduler=None, progress=None, precise=True, folder=None,
    )  # fmt: skip
    found["PriceList"] = [isinstance(prices, rm.PriceList), plain({**prices.summary, "notes": None})]
    found["PriceList names"] = dict.fromkeys([*prices.details, *read(prices, "notes warnings problem.stock")], True)

    trial = rm.backtest_pricing("examples/sales.csv", "markdown", 2, {"salvage": 1}, 1, None)
    again = rm.backtest_pricing(
        sales="examples/sales.csv", model="markdown", folds=2, overrides={"salvage": 1}, jobs=1, progress=None
    )
    found["PricingBacktest"] = [isinstance(trial, rm.PricingBacktest), trial.verdict == again.verdict]
    found["backtest_pricing"] = plain(trial.table.set_index("policy").revenue[["recorded", "hindsight"]])
    for name in ("table", "by_item", "coverage", "summary"):
        found[f"PricingBacktest.{name}"] = dict.fromkeys(getattr(trial, name), True)
    found["PricingBacktest.settings"] = dict.fromkeys(trial.settings[0], True)


def buying():
    orders = rm.Orders(fixed_cost=5, lead_time=2, capacity=40, minimum=2, multiple=1)
    found["Orders"] = read(orders, "fixed_cost lead_time capacity minimum multiple")
    noise = call("counts", rm.Distribution.counts, "mean", mean=5, dispersion=2)
    shop = rm.MakeToOrderProblem(
        discount=1, noise=noise, cost=rm.CostChain([0], [[1]]), holding=1, lost_sale=14, orders=orders
    )
    call("solve_make_to_order", rm.solve_make_to_order, "value base_stock", problem=shop)
    call("advise_make_to_order", rm.advise_make_to_order, "order", problem=shop, cost=0, inventory=4, due=[8])
    found["load terms"] = read(rm.load_problem("terms.yaml"), "orders.lead_time orders.fixed_cost")
    trial = call(
        "backtest_buying", rm.backtest_buying, "realised_gain promised_gain verdict profits",
        config="examples/buying.yaml", start="2024", overrides={}, progress=None,
    )  # fmt: skip
    found["BuyingBacktest"] = [
        isinstance(trial, rm.BuyingBacktest),
        dict.fromkeys([*trial.summary, *trial.decisions], 1),
    ]
    options = rm.SeriesOptions(start="2018", outliers="drop")
    found["outliers"] = float(np.sum(rm.read_series("examples/prices.csv", options).values))


def options(group, path=""):
    """Each command's options, and whether they may be left out."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            options(command, f"{path}{name} ")
        else:
            named = (each for each in command.params if each.opts[0].startswith("--"))
            found[f"revmgmt {path}{name}"] = {flag: not each.required for each in named for flag in each.opts}


def run():
    found.clear()
    for part in (plans, sales, buying):
        part()
    options(typer.main.get_command(app))
    return dict(found)


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in {**run(), "names": rm.__all__}.items())
    print("{\n" + ",\n".join(lines) + "\n}")
