"""Finding the family of a model's name or of a problem file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from revmgmt.config.document import Document
from revmgmt.errors import InputError, one_of
from revmgmt.families.family import Family
from revmgmt.families.make_to_order import MakeToOrder
from revmgmt.families.pricing import SeasonPricing
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.solution import PricingSolution
from revmgmt.text import reader

Problem = PricingProblem | MakeToOrderProblem
Solution = PricingSolution | MakeToOrderSolution
SomeFamily = Family[Problem, Solution]

# The cast is sound as long as a family is handed only the problems and solutions that it made itself.
FAMILIES = cast(tuple[SomeFamily, ...], (SeasonPricing(), MakeToOrder()))
MODELS = {model: family for family in FAMILIES for model in family.models}


def family_of(model: object, key: str | None = None) -> SomeFamily:
    return MODELS[one_of(model, MODELS, "model", key)]


def load_problem(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Problem:
    """A validated problem from a YAML file or a mapping of the same shape. `overrides` has dotted keys.

    >>> load_problem({"horizon": 1, "stock": "2*N", "params": {"N": 5}, "prices": [3], "demand": {"rates": [4]}},
    ...              {"params.N": 8}).stock
    16
    """
    return problem_from(Document.read(source).override(overrides or {}))


def problem_from(document: Document, model: str | None = None) -> Problem:
    """The problem in a document, which must be of the family that `model` belongs to."""
    family = (_recognise(document.data) or FAMILIES[0]) if model is None else family_of(model)
    with document.locating():
        if model is not None:
            check_kind(document.data, model)
        return family.build(document.data, reader(document.folder))


def check_kind(data: Mapping[str, Any], model: str) -> None:
    family = _recognise(data)
    if family and model not in family.models:
        models = " or ".join(filter(None, (", ".join(family.models[:-1]), family.models[-1])))
        raise InputError(f"holds a {family.name} problem, not one for {model}", f"Use the model {models}.")


def _recognise(data: Mapping[str, Any]) -> SomeFamily | None:
    """The family whose required keys the data has most of; None if it is a draw."""
    counts = [sum(key in data for key in family.required_keys) for family in FAMILIES]
    return FAMILIES[counts.index(max(counts))] if counts.count(max(counts)) == 1 else None
