"""Typed values out of a YAML tree. Every error names the dotted key."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from keyword import iskeyword
from numbers import Real
from typing import Any

from revmgmt.config.formula import Formula, parse_formula
from revmgmt.errors import InputError, shorten, suggest

Params = dict[str, float]


def section(value: Any, key: str, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """A mapping with all the `required` keys and none that is unknown."""
    prefix = f"{key}." if key else ""
    if not isinstance(value, dict):
        fix = f"Write it as 'key: value' lines, with the keys {', '.join(required or optional)}."
        raise InputError(f"expected keys and values, found {shorten(value)}", fix, key=key or None)
    for name in value:
        if name not in required and name not in optional:
            raise InputError("unknown key", suggest(name, [*required, *optional]), key=f"{prefix}{name}")
    for name in required:
        if value.get(name) is None:
            raise InputError("is missing", f"Add '{name}: ...'.", key=prefix + name)
    return value


def mapping(value: Any, key: str) -> dict[str, Any]:
    """A mapping whose keys are the user's to choose; empty if the value is left out."""
    if value and not isinstance(value, dict):
        fix = "Write it as 'key: value' lines."
        raise InputError(f"expected keys and values, found {shorten(value)}", fix, key=key)
    return value or {}


def number(value: Any, key: str, params: Mapping[str, float]) -> float:
    """A finite number, written as one or as a formula of `params`."""
    if type(value) is float or type(value) is int:
        result = float(value)
    elif isinstance(value, str):
        formula = parse_formula(value, key)
        try:
            result = float(formula(params))
        except KeyError:
            formula.check_names(params, key)
            raise
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
    else:
        raise InputError(f"expected a number, found {shorten(value)}", "Write a number or formula.", key=key)
    if not math.isfinite(result):
        fix = "Use a finite number; in a formula, look for a division by zero or an overflow."
        raise InputError(f"{shorten(value)} is not a finite number", fix, key=key)
    return result


def optional_number(value: Any, key: str, params: Mapping[str, float]) -> float | None:
    return None if value is None else number(value, key, params)


def amount(value: Any, key: str, params: Mapping[str, float], whole: float) -> float:
    """Money, or a share of `whole` written as in '10%'. It is 0 if left out."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return number(value.rstrip()[:-1], key, params) * whole / 100
    return optional_number(value, key, params) or 0.0


def whole(value: Any, key: str, params: Mapping[str, float]) -> int:
    """A whole number, allowing for the rounding of a formula."""
    result = number(value, key, params)
    nearest = round(result)
    if abs(result - nearest) > 1e-9 * max(1.0, abs(result)):
        raise InputError(f"{result:g} is not a whole number", "Round it, or use floor(...).", key=key)
    return nearest


def numbers(value: Any, key: str, params: Mapping[str, float]) -> list[float]:
    """A list of at least one number."""
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"expected a list, found {shorten(value)}", "Write it as [1, 2, 3].", key=key)
    return [number(item, f"{key}.{index}", params) for index, item in enumerate(value)]


def formula_of(value: Any, key: str, params: Params, variables: Mapping[str, float | None]) -> Formula:
    """A formula of `params` and `variables`. A variable with a fixed value may be a parameter too."""
    formula = parse_formula(value if isinstance(value, str) else repr(number(value, key, params)), key)
    formula.check_names({*params, *variables}, key)
    for name, fixed in variables.items():
        clash = name in params and name in formula.names
        if clash and (fixed is None or not math.isclose(fixed, params[name])):
            reason = f"'{name}' has its own meaning in {key}"
            raise InputError(reason, "Rename the parameter.", key=f"params.{name}")
    return formula


def resolve_params(value: Any) -> Params:
    """The `params` section as numbers. Parameters may use one another, in any order."""
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise InputError("expected names and values", "Write it as {N: 20, W: 5}.", key="params")
    params: Params = {}
    uses = {}
    for name, item in value.items():
        if not isinstance(name, str) or not name.isidentifier() or iskeyword(name):
            fix = "Use letters, digits and underscores, and no reserved word such as 'lambda' or 'in'."
            raise InputError("cannot be the name of a parameter", fix, key=f"params.{name}")
        if isinstance(item, str):
            uses[name] = parse_formula(item, f"params.{name}").names
        else:
            params[name] = number(item, f"params.{name}", params)
    try:
        for name in TopologicalSorter(uses).static_order() if uses else ():
            if name in uses:
                params[name] = number(value[name], f"params.{name}", params)
    except CycleError as error:
        circle = error.args[1]
        reason = f"is defined in a circle ({' → '.join(circle)})"
        raise InputError(reason, "Give one of them a number.", key=f"params.{circle[0]}") from None
    return params
