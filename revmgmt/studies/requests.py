"""The `measures` section of a study file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from revmgmt.config.values import number, section
from revmgmt.errors import InputError, one_of
from revmgmt.families.lookup import SomeFamily


@dataclass(frozen=True)
class Request:
    """A measure as a study asks for it. It holds no code, so that it can go to a worker."""

    name: str
    measure: str
    arguments: tuple[float, ...] = ()


def parse_requests(value: Any, family: SomeFamily) -> tuple[Request, ...]:
    """The `measures` of a study file: names, or mappings {measure, name, arguments...}."""
    if value is None:
        value = list(family.default_measures)
    known, requests = family.measures, {}
    for index, item in enumerate(value if isinstance(value, list) else [value]):
        key, spec = f"measures.{index}", item if isinstance(item, dict) else {"measure": item}
        measure = one_of(spec.get("measure"), known, "measure", key)
        section(spec, key, ("measure", *known[measure].arguments), ("name",))
        name = str(spec.get("name", measure))
        if name in requests or name in ("error", "warning", "id", "case"):
            raise InputError(f"the name '{name}' is taken", "Give the measure another 'name'.", key=key)
        arguments = tuple(number(spec[argument], f"{key}.{argument}", {}) for argument in known[measure].arguments)
        requests[name] = Request(name, measure, arguments)
    if not requests:
        raise InputError("is empty", "List at least one, such as [value].", key="measures")
    return tuple(requests.values())
