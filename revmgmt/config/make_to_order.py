"""Make-to-order problem files."""

from __future__ import annotations

from typing import Any

from revmgmt.config.values import Params, formula_of, number, numbers, resolve_params, section, whole
from revmgmt.errors import InputError, shorten
from revmgmt.jit import Floats
from revmgmt.make_to_order.chain import CostChain, check_level_count
from revmgmt.make_to_order.distribution import MAX_OUTCOMES, Distribution
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.text import Reader

REQUIRED = ("discount", "price", "demand", "cost", "inventory")
OPTIONAL = ("params", "periods")

_INVENTORY = ("holding", "backlog", "limit", "penalty")
_HISTORY = (
    "column", "from", "to", "every", "date_column", "date_order", "decimal", "duplicates", "zeros", "sheet", "encoding",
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
    *(f"inventory.{name}" for name in (*_INVENTORY, "max_order_up_to")),
)


def build_make_to_order(data: dict[str, Any], read: Reader) -> MakeToOrderProblem:
    section(data, "", REQUIRED, OPTIONAL)
    demand = section(data["demand"], "demand", ("max_lever", "noise"), ("multiplier",))
    inventory = section(data["inventory"], "inventory", _INVENTORY, ("max_order_up_to",))
    params = resolve_params(data.get("params"))
    noise = _distribution(demand["noise"], "demand.noise", params)
    multiplier = demand.get("multiplier")
    formula = formula_of(data["price"], "price", params, {"cost": None, "w": None, "theta": noise.mean})
    cap = inventory.get("max_order_up_to")

    def price(cost: Floats, lever: Floats) -> Floats:
        return formula({**params, "cost": cost, "w": lever, "theta": noise.mean})

    misread = "pi" in formula.names and "cost" not in formula.names
    return MakeToOrderProblem(
        discount=number(data["discount"], "discount", params),
        periods=_periods(data.get("periods"), params),
        price=price,
        max_lever=whole(demand["max_lever"], "demand.max_lever", params),
        noise=noise,
        multiplier=_distribution({"values": [1]} if multiplier is None else multiplier, "demand.multiplier", params),
        cost=_chain(data["cost"], params, read),
        holding=number(inventory["holding"], "inventory.holding", params),
        backlog=number(inventory["backlog"], "inventory.backlog", params),
        limit=whole(inventory["limit"], "inventory.limit", params),
        penalty=number(inventory["penalty"], "inventory.penalty", params),
        max_order_up_to=None if cap is None else whole(cap, "inventory.max_order_up_to", params),
        notices=("In 'price', pi is the constant 3.14159. For the raw-material cost write 'cost'.",) * misread,
    )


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
    from revmgmt.fitting.cost import DEFAULT_STATES, chain_from_history

    states = DEFAULT_STATES if value.get("states") is None else whole(value["states"], "cost.states", params)
    check_level_count(states, "cost.states", least=2)
    try:
        return chain_from_history(*read(str(value["history"])), states, history_options(value))
    except InputError as error:
        fix = f"{error.fix} (In a problem file, an option such as --date-order is the key cost.date_order.)"
        reason = str(InputError(error.reason, file=error.file, line=error.line, key=error.key)).rstrip(".")
        raise InputError(reason, fix if "--" in error.fix else error.fix, key="cost.history") from None
