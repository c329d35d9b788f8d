"""Make-to-order problem files."""

from __future__ import annotations

from typing import Any

from revmgmt.config.values import (
    Params,
    amount,
    formula_of,
    number,
    numbers,
    optional_number,
    resolve_params,
    section,
    whole,
)
from revmgmt.errors import InputError, shorten
from revmgmt.make_to_order.chain import CostChain, check_level_count
from revmgmt.make_to_order.distribution import Distribution
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.problem import RATES, MakeToOrderProblem, Price
from revmgmt.text import Reader

REQUIRED = ("discount", "demand", "cost", "inventory")
OPTIONAL = ("params", "periods", "price", "orders", "step")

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
    "scale",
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
    "demand.noise.sd",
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

    chain = _chain(data["cost"], params, read)
    misread = "pi" in formula.names and "cost" not in formula.names
    return MakeToOrderProblem(
        discount=number(data["discount"], "discount", params),
        periods=len(noises) if by_period and periods is None else _periods(periods, params),
        price=price(noises[0].mean),
        max_lever=whole(demand.get("max_lever") or 0, "demand.max_lever", params),
        noise=noises[0],
        multiplier=_distribution({"values": [1]} if multiplier is None else multiplier, "demand.multiplier", params),
        cost=chain,
        step=None if data.get("step") is None else whole(data["step"], "step", params),
        orders=_orders(data.get("orders"), params),
        schedule=tuple((noise, price(noise.mean)) for noise in noises) if by_period else (),
        notices=("In 'price', pi is the constant 3.14159. For the raw-material cost write 'cost'.",) * misread,
        **_amounts(inventory, params, chain),
    )


def _amounts(inventory: dict[str, Any], params: Params, chain: CostChain) -> dict[str, Any]:
    """A share of a cost that never changes is plain money."""
    shares = tuple(name for name in RATES if str(inventory.get(name)).rstrip().endswith("%"))
    if shares and not chain.levels.any():
        raise InputError("is a share of a cost of 0", "Give it in money.", key=f"inventory.{shares[0]}")
    moves = chain.levels.size > 1
    amounts: dict[str, Any] = {"shares": shares if moves else ()}
    for name, value in inventory.items():
        key, base = f"inventory.{name}", 1.0 if moves else float(chain.levels[0])
        amounts[name] = amount(value, key, params, base) if name in RATES else whole(value, key, params)
    return amounts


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
    section(value, key, (), ("low", "high", "values", "probabilities", "mean", "dispersion", "sd"))
    if not {"mean", "dispersion", "sd"} & set(value):
        return [_distribution(value, key, params)]
    section(value, key, ("mean",), ("dispersion", "sd"))
    means, sds = (_one_or_more(value.get(name), f"{key}.{name}", params) for name in ("mean", "sd"))
    if value.get("sd") is None:
        dispersion = optional_number(value.get("dispersion"), f"{key}.dispersion", params)
        laws = {mean: Distribution.counts(mean, 1.0 if dispersion is None else dispersion) for mean in set(means)}
        return [laws[mean] for mean in means]
    if value.get("dispersion") is not None:
        fix = "Keep one. --set demand.noise.dispersion=null removes it."
        raise InputError("cannot be given together with 'dispersion'", fix, key=f"{key}.sd")
    if len(sds) not in (1, len(means)):
        raise InputError(
            f"has {len(sds)} entries for {len(means)} means", "Give one, or one for each.", key=f"{key}.sd"
        )
    pairs = list(zip(means, sds * (len(means) // len(sds)), strict=True))
    by_pair = {pair: _with_sd(*pair) for pair in set(pairs)}
    return [by_pair[pair] for pair in pairs]


def _one_or_more(value: Any, key: str, params: Params) -> list[float]:
    if value is None and key.endswith("sd"):
        return []
    return numbers(value, key, params) if isinstance(value, list) else [number(value, key, params)]


def _with_sd(mean: float, sd: float) -> Distribution:
    try:
        return Distribution.counts(mean, sd * abs(sd) / mean if mean > 0 else 1.0)
    except InputError as error:
        error.key = str(error.key).replace("dispersion", "sd")
        raise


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
    if not 0 <= low <= high:
        raise InputError(f"runs from {low:g} to {high:g}", "Use 0 ≤ low ≤ high.", key=key)
    return Distribution.uniform(low, high, key)


def _chain(value: Any, params: Params, read: Reader) -> CostChain:
    if isinstance(value, int | float | str):
        return CostChain([number(value, "cost", params)], [[1.0]])
    section(value, "cost", (), _COST)
    if "scale" in value:
        chain = _chain({key: item for key, item in value.items() if key != "scale"}, params, read)
        scale = cost_scale(value, params)
        return CostChain(scale * chain.levels, chain.transition, chain.notices, scale * chain.mean_error)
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


def cost_scale(cost: dict[str, Any], params: Params) -> float:
    scale = optional_number(cost.get("scale"), "cost.scale", params)
    if scale is not None and not 1e-30 < scale < 1e30:
        fix = "Write 0.001 to go from a price a tonne to a price a kilogram."
        raise InputError(f"{scale:g} is out of range", fix, key="cost.scale")
    return scale or 1.0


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
