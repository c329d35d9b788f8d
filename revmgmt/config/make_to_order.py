"""Make-to-order problem files."""

from __future__ import annotations

from typing import Any

from revmgmt.config.values import Params, formula_of, number, numbers, optional_number, resolve_params, section, whole
from revmgmt.errors import InputError, shorten
from revmgmt.make_to_order.chain import CostChain, check_level_count
from revmgmt.make_to_order.distribution import MAX_OUTCOMES, Distribution
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.problem import MakeToOrderProblem, Price
from revmgmt.text import Reader

REQUIRED = ("discount", "demand", "cost", "inventory")
OPTIONAL = ("params", "periods", "price", "orders")

_INVENTORY = ("holding", "backlog", "lost_sale", "limit", "penalty", "max_order_up_to")
_ORDERS = ("fixed_cost", "capacity", "minimum", "multiple", "lead_time")
_HISTORY = (
    "column", "from", "to", "every", "date_column", "date_order", "decimal", "duplicates", "zeros", "sheet", "encoding",
    "outliers",
)  # fmt: skip
_COST = (
    "low",
    "high",
    "persistence",
    "middle_share",
    "seed",
    "levels",
    "transition",
    "history",
    "states",
    *_HISTORY,
)
KEYS = (
    *REQUIRED,
    *OPTIONAL,
    *(f"demand.{name}" for name in ("max_lever", "noise", "multiplier")),
    *(f"demand.{law}.{name}" for law in ("noise", "multiplier") for name in ("low", "high", "values", "probabilities")),
    *(f"cost.{name}" for name in _COST),
    *(f"inventory.{name}" for name in _INVENTORY),
    *(f"orders.{name}" for name in _ORDERS),
    "demand.noise.mean",
    "demand.noise.dispersion",
)


def build_make_to_order(data: dict[str, Any], read: Reader) -> MakeToOrderProblem:
    section(data, "", REQUIRED, OPTIONAL)
    demand = section(data["demand"], "demand", ("noise",), ("max_lever", "multiplier"))
    inventory = _inventory(data["inventory"])
    params = resolve_params(data.get("params"))
    noises, multiplier, periods = _noises(demand["noise"], params), demand.get("multiplier"), data.get("periods")
    by_period = isinstance(demand["noise"].get("mean"), list)
    formula = formula_of(data.get("price") or 0, "price", params, {"cost": None, "w": None, "theta": noises[0].mean})

    def price(theta: float) -> Price:
        return lambda cost, lever: formula({**params, "cost": cost, "w": lever, "theta": theta})

    amounts: dict[str, Any] = {
        name: (whole if name in ("limit", "max_order_up_to") else number)(value, f"inventory.{name}", params)
        for name, value in inventory.items()
    }
    misread = "pi" in formula.names and "cost" not in formula.names
    return MakeToOrderProblem(
        discount=number(data["discount"], "discount", params),
        periods=len(noises) if by_period and periods is None else _periods(periods, params),
        price=price(noises[0].mean),
        max_lever=whole(demand.get("max_lever") or 0, "demand.max_lever", params),
        noise=noises[0],
        multiplier=_distribution({"values": [1]} if multiplier is None else multiplier, "demand.multiplier", params),
        cost=_chain(data["cost"], params, read),
        orders=_orders(data.get("orders"), params),
        schedule=tuple((noise, price(noise.mean)) for noise in noises) if by_period else (),
        notices=("In 'price', pi is the constant 3.14159. For the raw-material cost write 'cost'.",) * misread,
        **amounts,
    )


def _inventory(value: Any) -> dict[str, Any]:
    given = {
        name: item for name, item in section(value, "inventory", ("holding",), _INVENTORY).items() if item is not None
    }
    if "backlog" in given and "lost_sale" in given:
        fix = "Keep one: unmet demand either waits or is lost. --set inventory.backlog=null removes it."
        raise InputError("cannot be given together with 'backlog'", fix, key="inventory.lost_sale")
    if "backlog" not in given and "lost_sale" not in given:
        raise InputError("is missing", "Add 'backlog: ...' or 'lost_sale: ...'.", key="inventory.backlog")
    if "limit" in given or "penalty" in given:
        section(given, "inventory", ("limit", "penalty"), _INVENTORY)
    return given


def _orders(value: Any, params: Params) -> Orders:
    terms: dict[str, Any] = {
        name: (number if name == "fixed_cost" else whole)(item, f"orders.{name}", params)
        for name, item in section({} if value is None else value, "orders", (), _ORDERS).items()
        if item is not None
    }
    return Orders(**terms)


def _noises(value: Any, params: Params) -> list[Distribution]:
    """One for all periods, or one for each if a list of means is given."""
    key = "demand.noise"
    section(value, key, (), ("low", "high", "values", "probabilities", "mean", "dispersion"))
    if "mean" not in value and "dispersion" not in value:
        return [_distribution(value, key, params)]
    means = section(value, key, ("mean",), ("dispersion",))["mean"]
    means = numbers(means, f"{key}.mean", params) if isinstance(means, list) else [number(means, f"{key}.mean", params)]
    dispersion = optional_number(value.get("dispersion"), f"{key}.dispersion", params)
    laws = {mean: Distribution.counts(mean, 1.0 if dispersion is None else dispersion) for mean in set(means)}
    return [laws[mean] for mean in means]


def _periods(value: Any, params: Params) -> int | None:
    if value is None or str(value).lower() in ("infinite", "infinity", "inf"):
        return None
    try:
        return whole(value, "periods", params)
    except InputError as error:
        error.fix = "Write a whole number, or 'infinite'."
        raise


def _distribution(value: Any, key: str, params: Params) -> Distribution:
    section(value, key, (), ("low", "high", "values", "probabilities"))
    if "values" in value or "probabilities" in value:
        chances = section(value, key, ("values",), ("probabilities",)).get("probabilities")
        given = None if chances is None else numbers(chances, f"{key}.probabilities", params)
        return Distribution(numbers(value["values"], f"{key}.values", params), given, key)
    section(value, key, ("low", "high"))
    low, high = (whole(value[end], f"{key}.{end}", params) for end in ("low", "high"))
    if not 0 <= low <= high < low + MAX_OUTCOMES:
        fix = f"Use 0 ≤ low ≤ high, with at most {MAX_OUTCOMES:,} outcomes."
        raise InputError(f"runs from {low:g} to {high:g}", fix, key=key)
    return Distribution(range(low, high + 1), key=key)


def _chain(value: Any, params: Params, read: Reader) -> CostChain:
    if isinstance(value, int | float | str):
        return CostChain([number(value, "cost", params)], [[1.0]])
    section(value, "cost", (), _COST)
    if "history" in value:
        return _fitted_chain(section(value, "cost", ("history",), ("states", *_HISTORY)), params, read)
    if "levels" in value or "transition" in value:
        rows = section(value, "cost", ("levels", "transition"))["transition"]
        levels = numbers(value["levels"], "cost.levels", params)
        check_level_count(len(levels), "cost.levels")
        if not isinstance(rows, list):
            raise InputError(f"expected rows, found {shorten(rows)}", "Write [[...], ...].", key="cost.transition")
        matrix = [numbers(row, f"cost.transition.{index}", params) for index, row in enumerate(rows)]
        for index, row in enumerate(matrix):
            if len(row) != len(levels):
                reason = f"row {index + 1} has {len(row)} entries for {len(levels)} levels"
                raise InputError(reason, "Give one probability for each level.", key=f"cost.transition.{index}")
        return CostChain(levels, matrix)
    drawn = "middle_share" in value
    section(value, "cost", ("low", "high", *(("middle_share", "seed") if drawn else ("persistence",))))
    low, high = (whole(value[end], f"cost.{end}", params) for end in ("low", "high"))
    if drawn:
        share = number(value["middle_share"], "cost.middle_share", params)
        return CostChain.random(low, high, share, whole(value["seed"], "cost.seed", params))
    return CostChain.mean_reverting(low, high, number(value["persistence"], "cost.persistence", params))


def history_options(cost: dict[str, Any]) -> tuple[tuple[str, str], ...]:
    return tuple((name, str(cost[name])) for name in _HISTORY if cost.get(name) is not None)


def _fitted_chain(value: dict[str, Any], params: Params, read: Reader) -> CostChain:
    from revmgmt.costs.fit import DEFAULT_STATES, chain_from_history

    states = DEFAULT_STATES if value.get("states") is None else whole(value["states"], "cost.states", params)
    check_level_count(states, "cost.states", least=2)
    try:
        return chain_from_history(*read(str(value["history"])), states, history_options(value))
    except InputError as error:
        fix = f"{error.fix} (In a problem file, an option such as --date-order is the key cost.date_order.)"
        reason = str(InputError(error.reason, file=error.file, line=error.line, key=error.key)).rstrip(".")
        raise InputError(reason, fix if "--" in error.fix else error.fix, key="cost.history") from None
