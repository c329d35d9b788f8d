"""Arithmetic formulas. They are parsed into a tree of float operations and never run as Python."""

from __future__ import annotations

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from revmgmt.errors import InputError, shorten, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 200

Node = Callable[[Mapping[str, Any]], Any]

CONSTANTS = {"pi": math.pi, "e": math.e}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "tanh", "abs", "floor", "ceil")
}
_FOLDS: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.float_power,
    ast.Mod: np.mod,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
}
_TYPOGRAPHY = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*"})


@dataclass(frozen=True)
class Formula:
    """A parsed formula and the names it uses. Overflow and division by zero give inf or nan."""

    text: str
    names: frozenset[str]
    _root: Node
    _plain: bool

    def __call__(self, values: Mapping[str, Any]) -> Any:
        if self._plain:
            return self._root(values)
        with np.errstate(all="ignore"):
            return self._root(values)

    def check_names(self, known: Mapping[str, Any] | set[str], key: str) -> None:
        for name in self.names:
            if name not in known and name not in CONSTANTS:
                fix = f"{suggest(name, [*known, *CONSTANTS])} To use a new name, define it under 'params'."
                raise InputError(f"unknown name '{name}' in {shorten(self.text)}", fix, key=key)


@lru_cache(maxsize=4096)
def parse_formula(text: str, key: str) -> Formula:
    """Parse the formula found at `key`.

    >>> float(parse_formula("2 ^ x + 1", "stock")({"x": 3.0}))
    9.0
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is over {MAX_LENGTH} characters", "Name parts in 'params'.", key=key)
    names: set[str] = set()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.translate(_TYPOGRAPHY).split()), mode="eval")
        root = _build(tree.body, names, 0)
    except InputError as error:
        error.key = key
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        fix = "Write arithmetic such as 2*N + 1, with a decimal point and no units or thousands marks."
        raise InputError(f"{shorten(text)} is not a number or a formula", fix, key=key) from None
    # Sums and products need no guard against floating-point warnings, which costs more than they do.
    plain = not any(isinstance(node, ast.Div | ast.Pow | ast.Mod | ast.Call) for node in ast.walk(tree))
    return Formula(text, frozenset(names), root, plain)


def _build(node: ast.expr, names: set[str], depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is over {MAX_DEPTH} operations deep", "Name parts in 'params'.")

    def child(part: ast.expr) -> Node:
        return _build(part, names, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            number = float(value)
            return lambda _: number
        case ast.Name(id=name):
            names.add(name)
            return lambda values: values[name] if name in values else CONSTANTS[name]
        case ast.UnaryOp(op=ast.UAdd()):
            return child(node.operand)
        case ast.UnaryOp(op=ast.USub()):
            operand = child(node.operand)
            return lambda values: -operand(values)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            apply, left, right = _OPERATORS[type(node.op)], child(node.left), child(node.right)
            return lambda values: apply(left(values), right(values))
        case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
            tests = [_COMPARISONS[type(op)] for op in node.ops]
            terms = [child(term) for term in (node.left, *node.comparators)]
            return lambda values: _chain(tests, [term(values) for term in terms])
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return _call(name, [child(argument) for argument in node.args])
    raise SyntaxError


def _chain(tests: list[Callable[..., Any]], terms: list[Any]) -> Any:
    """1 where every comparison of `a < b < c` holds, else 0."""
    return math.prod((test(a, b) for test, a, b in zip(tests, terms, terms[1:], strict=False)), start=1.0)


def _call(name: str, arguments: list[Node]) -> Node:
    if name in _FOLDS:
        if len(arguments) < 2:
            raise InputError(f"{name} needs two or more arguments", f"Write {name}(a, b).")
        return lambda values: reduce(_FOLDS[name], [argument(values) for argument in arguments])
    if name not in _FUNCTIONS:
        fix = "Write log for the natural logarithm." if name == "ln" else suggest(name, [*_FUNCTIONS, *_FOLDS])
        raise InputError(f"unknown function '{name}'", fix)
    if len(arguments) != 1:
        raise InputError(f"{name} takes one argument", f"Write {name}(x).")
    return lambda values: _FUNCTIONS[name](arguments[0](values))
