"""Loading either kind of problem."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from revmgmt.config import make_to_order, pricing
from revmgmt.config.document import Document
from revmgmt.config.make_to_order import Reader
from revmgmt.errors import InputError, one_of
from revmgmt.make_to_order.problem import MODEL, MakeToOrderProblem
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.text import MAX_TABLE_BYTES, read_bytes

MODELS = (*DIRECTIONS, MODEL)

Problem = PricingProblem | MakeToOrderProblem


def load_problem(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Problem:
    """A validated problem from a YAML file or a mapping of the same shape. `overrides` has dotted keys.

    >>> load_problem({"horizon": 1, "stock": "2*N", "params": {"N": 5}, "prices": [3], "demand": {"rates": [4]}},
    ...              {"params.N": 8}).stock
    16
    """
    return problem_from(Document.read(source).override(overrides or {}))


def problem_from(document: Document, model: str | None = None) -> Problem:
    """The problem in a document, which must be of the kind that `model` solves."""
    if model is not None:
        one_of(model, MODELS, "model")
    with document.locating():
        check_kind(document.data, model)
        return build_problem(document.data, model or model_family(document.data), reader(document.folder))


def build_problem(data: dict[str, Any], model: str | None, read: Reader) -> Problem:
    return make_to_order.build_make_to_order(data, read) if model == MODEL else pricing.build_pricing(data)


def model_family(data: Mapping[str, Any]) -> str | None:
    """'make-to-order' or 'pricing', by which kind's own keys the data has more of; None if it is a draw."""
    lead = sum(key in data for key in make_to_order.REQUIRED) - sum(key in data for key in pricing.REQUIRED)
    return None if lead == 0 else MODEL if lead > 0 else "pricing"


def check_kind(data: Mapping[str, Any], model: str | None) -> None:
    family = model_family(data)
    if model and family and (family == MODEL) != (model == MODEL):
        models = MODEL if family == MODEL else "markup, markdown or reversible"
        raise InputError(f"holds a {family} problem, not one for {model}", f"Use the model {models}.")


def reader(folder: Path) -> Reader:
    return lambda name: (str(folder / name), read_bytes(folder / name, MAX_TABLE_BYTES))
