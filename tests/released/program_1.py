"""A user's program for the release with format 1. Never edit it to suit a later release.

It runs in a copy of format_1/, calls every public name by position and by keyword, and returns what it got.
"""

import json

import numpy as np
import pandas as pd

import revmgmt as rm

found = {}


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {name: plain(column) for name, column in value.items()}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | pd.Series):  # a long array is kept as its size and two sums
        items = np.ravel(value.tolist() if isinstance(value, np.ndarray) else value.dropna().tolist())
        if items.size > 8 and items.dtype.kind in "fiub":
            numbers = np.nan_to_num(items.astype(float), posinf=-1)
            return [items.size, float(numbers.sum()), float(numbers @ np.linspace(1, 2, items.size))]
        return plain(items.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value


def read(thing, names):
    """The attributes of `thing` that `names` lists, such as 'value policy.mean'; with no names, the thing."""
    values = {}
    for name in names.split():
        values[name] = thing
        for part in name.split("."):
            values[name] = getattr(values[name], part)
    return plain(values or thing)


def call(label, function, names="", /, **arguments):
    """Call by position, in the order written, and by keyword. Keep the attributes `names` of both results."""
    results = function(*arguments.values()), function(**arguments)
    found[label], again = (read(result, names) for result in results)
    assert found[label] == again, label
    return results[0]


def rebuild(thing, fields, names):
    """Make a result anew from its fields."""
    call(type(thing).__name__, type(thing), names, **{field: getattr(thing, field) for field in fields.split()})


def seasons():
    shape = "total horizon columns"
    season = call("from_levels", rm.Season.from_levels, shape, values=[2, 1, 0.5], horizon=3)
    call("from_points", rm.Season.from_points, shape, times=[0, 1, 3], values=[1, 2, 0], horizon=3)
    call("from_function", rm.Season.from_function, shape, function=lambda t: np.exp(-t), horizon=3, columns=2)
    call("flat", rm.Season.flat, shape, horizon=3)
    rebuild(season, "edges coefficients", shape)
    call("season", season, times=[0.5, 2.5], rates=np.array([2.0, 3.0]))
    call("remaining", season.remaining, times=[0.5, 2.5])
    call("time_at", season.time_at, clocks=np.array([0.25, 3.0]))
    return season


def pricing():
    shown = "horizon stock prices rates salvage start_price review_every steps is_product_form net_prices review_times"
    terms = {"horizon": 3, "stock": 12, "prices": [5, 8, 10], "rates": [9, 4, 2], "season": seasons(), "salvage": 1}
    weekly = call("PricingProblem", rm.PricingProblem, shown, **terms, start_price=8, review_every=1, steps=4000)
    problem = rm.PricingProblem(**terms, steps=4000)
    world = rm.PricingProblem(3, 12, [5, 8, 10], [7, 4, 3], steps=4000)
    call("load_problem", rm.load_problem, shown, source="markdown.yaml", overrides={"params.size": 2})
    call("buyers_after", problem.buyers_after, times=[0, 1])
    call("with_salvage", problem.with_salvage, values=np.zeros(13))
    call("price_index", problem.price_index, price=8, key="price")
    call("start_index", problem.start_index, model="markdown")
    found["describe"] = plain(problem.describe())

    solved = "model method value values values_by_price tau is_threshold opening_price policy thresholds value_table"
    for model in ("markup", "reversible", "markdown"):
        for method in ("dissertation", "brute-force", "exact"):
            best = call(f"{model} {method}", rm.solve_pricing, solved, problem=problem, model=model, method=method)
            call(f"value {model} {method}", rm.evaluate_policy, "values", problem=world, policy=best, method=method)
        reviewed = call(f"{model} weekly", rm.solve_pricing, solved, problem=weekly, model=model)
    rebuild(best, "problem model method values rule caveats", "value")

    policy = call(
        "from_thresholds", rm.PricingPolicy.from_thresholds, "is_threshold thresholds",
        model="markdown", prices=problem.prices, horizon=3, thresholds=best.tau,
    )  # fmt: skip
    call(
        "from_changes", rm.PricingPolicy.from_changes, "thresholds",
        model="markdown", prices=problem.prices, stock=12, horizon=3, changes=policy.changes(), reviews=None,
    )  # fmt: skip
    rebuild(best.pricing_policy, "model prices stock horizon offsets starts actions review_times", "thresholds")
    call("resolved", policy.resolved, states=[30])
    call("intervals", policy.intervals, stock=5, current_price=10)
    for method in (policy.columns, policy.table, policy.leapfrog_targets):
        call(method.__name__, method)

    call("best_fixed_price", rm.best_fixed_price, "price value", problem=problem, model="markup")
    call("mu", rm.complementarity_violation, problem=problem, model="markdown", method="dissertation")
    for function in (rm.fluid_bound, rm.marginal_cutoffs, rm.undominated_prices):
        call(function.__name__, function, problem=problem)
    for function in (rm.threshold_disorder, rm.season_blind_loss, rm.irreversibility_loss):
        call(function.__name__, function, solution=best)
    call("optimality_gap", rm.optimality_gap, solution=rm.solve_pricing(problem, "markdown", "dissertation"))
    call("review_loss", rm.review_loss, solution=reviewed)

    advised = "price value current_price next_time next_price next_stock next_stock_price next_review keep_between"
    for name, asked in (("any time", problem), ("weekly", weekly)):
        state = {"stock": 6, "time": 1, "price": 10}
        advice = call(f"advise {name}", rm.advise_pricing, advised, problem=asked, model="markdown", **state)
    rebuild(advice, advised.replace("current_price", "current_price sentence") + " warnings", advised)
    played = call("simulate_pricing", rm.simulate_pricing, PLAYED, solution=best, actual=world, runs=200, seed=3)
    rebuild(played, "policy rival planned warnings", "policy.paths")


PLAYED = (
    "planned policy.label policy.mean policy.standard_error policy.expected policy.quantiles policy.averages "
    "policy.outcomes rival.label rival.mean rival.expected"
)


def make_to_order():
    moments = "levels transition expected_next steady_state mean step_variance"
    call("mean_reverting", rm.CostChain.mean_reverting, moments, low=2, high=6, persistence=0.5)
    call("random", rm.CostChain.random, moments, low=2, high=6, middle_share=0.4, seed=1)
    call("matching", rm.CostChain.matching, moments, mean=10, deviation=2, persistence=0.6, states=5, floor=1)
    rows = [[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.1, 0.3, 0.6]]
    chain = call("CostChain", rm.CostChain, moments, levels=[4, 6, 9], transition=rows, notices=())
    call("nearest", chain.nearest, cost=7)
    noise = call("Distribution", rm.Distribution, "mean", values=[1, 2, 3], probabilities=[0.2, 0.5, 0.3], key="noise")
    plant = rm.MakeToOrderProblem(
        discount=0.9, price=lambda cost, w: 8 + cost / 2 + 20 / (w + 2), max_lever=3, noise=noise, cost=chain,
        holding=1, backlog=3, limit=8, penalty=50, periods=None, multiplier=rm.Distribution([1.0]),
        max_order_up_to=20, notices=(),
    )  # fmt: skip
    found["plant"] = read(plant, "prices mean_demand revenue forward_cost is_additive largest_demand concave_revenue")
    found["describe plant"] = plain(plant.describe())
    call("price_at", plant.price_at, costs=[4, 5], levers=[0, 1])
    call("inventory_cost", plant.inventory_cost, inventory=np.array([-10, 2]))
    call("load plant", rm.load_problem, "discount periods", source="make-to-order.yaml", overrides={"periods": 3})

    solved = (
        "method value values converged inventory order_up_to lever price base_levels clearance_levels assumptions "
        "ratios policy base_stock"
    )
    call("printed plant", rm.solve_make_to_order, f"{solved} sweeps", problem=plant, method="dissertation")
    best = call("solve_make_to_order", rm.solve_make_to_order, solved, problem=plant, method="exact")
    found["cover"] = rm.solve_make_to_order(plant, cover=40).require_converged().value
    found["bound"] = best.error_bound < 1e-8 * best.value
    rebuild(best, "problem method outcome", "value")

    blind = call("cost_blind_policy", rm.cost_blind_policy, "order_up_to.ndim", problem=plant)
    rebuild(blind, "lowest order_up_to lever", "lever.ndim")
    call("check_fits", blind.check_fits, problem=plant)
    call("evaluate_make_to_order", rm.evaluate_make_to_order, "values", problem=plant, policy=blind)
    rule = {"rule": lambda cost, x: (np.maximum(x, 5), 1)}
    call("from a function", rm.MakeToOrderPolicy.from_function, "inventory lever", problem=plant, **rule)
    call("from_table", rm.MakeToOrderPolicy.from_table, "lowest order_up_to", problem=plant, table=best.policy)
    for function in (rm.cost_blind_loss, rm.pass_through):
        call(function.__name__, function, solution=best)

    advised = "order price value order_up_to lever cost_level"
    advice = call("advise_make_to_order", rm.advise_make_to_order, advised, problem=plant, cost=5.5, inventory=-1)
    rebuild(advice, f"{advised} sentence warnings", advised)
    start = {"runs": 50, "seed": 2, "cost": 6, "inventory": 1}
    call("simulate_make_to_order", rm.simulate_make_to_order, PLAYED, solution=best, actual=plant, **start)


def fits_and_studies():
    reading = {"sheet": None, "encoding": "utf-8", "decimal": "point", "date_order": "year-first"}
    options = call(
        "SeriesOptions", rm.SeriesOptions, "column start", **reading,
        column="price", date_column="date", start="2016", end="2023", every="month", duplicates="last", zeros="drop",
    )  # fmt: skip
    series = call(
        "read_series", rm.read_series, "values name period", path="examples/prices.csv", options=options, content=None
    )
    fitted = "selected_order one_lag_is_enough persistence deviation model.coefficients model.mean"
    cost = call("fit_cost", rm.fit_cost, fitted, series=series, order=2)
    rebuild(cost, "series selected_order model one_lag one_lag_is_enough verdict", "persistence")
    call("chain", cost.chain, "levels transition", states=4)

    options = call(
        "SalesOptions", rm.SalesOptions, "item_column zeros", **reading,
        price_column="price", units_column="units sold", period_column="week", item_column="item",
        stock_column="stock left", duplicates="sum", zeros="drop",
    )  # fmt: skip
    sales = call("read_sales", rm.read_sales, "rows period", path="examples/sales.csv", options=options)
    demand = call(
        "fit_demand", rm.fit_demand, "prices rates low high curve dispersion items", sales=sales, season="off"
    )
    rebuild(demand, "sales prices rates low high curve season dispersion items rows notes warnings", "rates")

    study = call("load_study", rm.load_study, "seed units cases.count", source="study.yaml", overrides={"salvage": 2})
    rebuild(study, "job cases seed definition notes", "units")
    result = call("run_study", rm.run_study, "table counts", study=study, jobs=1, scheduler=None, progress=None)
    rebuild(result, "table computed reused failed workers", "counts")


def errors():
    call("InputError", rm.InputError, "reason fix", reason="is wrong", fix="Mend it.")
    found["placed"] = str(rm.InputError("is wrong", key="stock", file="a.yaml", line=3))
    found["kinds"] = [issubclass(rm.InputError, ValueError), issubclass(rm.ComputationError, RuntimeError)]
    try:
        rm.load_problem("markdown.yaml", {"stock": -1})
    except rm.InputError as error:
        found["refused"] = read(error, "file key line")


def run():
    for part in (pricing, make_to_order, fits_and_studies, errors):
        part()
    return found


if __name__ == "__main__":
    homes = {name: getattr(rm, name).__module__ for name in rm.__all__}
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in {**run(), "homes": homes}.items())
    print("{\n" + ",\n".join(lines) + "\n}")
