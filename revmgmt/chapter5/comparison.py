"""Published figures against ours. A row's status follows from its tolerance and from nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from revmgmt.config.values import optional_number, section
from revmgmt.errors import InputError, one_of

MATCHES, DIFFERS, MISMATCH = "matches", "differs", "mismatch"
NEEDS_DATA, NOT_PUBLISHED, GUESSED = "needs data", "not published", "guessed"

COLUMNS = ("study", "quantity", "published", "reproduced", "optimal", "status", "note", "tolerance")


@dataclass(frozen=True)
class Claim:
    """What a publication says of a quantity: a `value` within `tolerance`, or an upper bound.

    `at` picks the cases that it is about. Where `must_match` is off, a difference is known and is no failure.
    If our settings are a guess at what was run, agreement would prove nothing, and is not counted.
    """

    value: float | None = None
    tolerance: float = 0.0
    is_bound: bool = False
    is_share: bool = False
    must_match: bool = True
    at: dict[str, Any] = field(default_factory=dict)
    note: str = ""
    measure: str | None = None
    is_guess: bool = False

    @classmethod
    def parse(cls, spec: Any, key: str) -> Claim:
        section(spec, key, (), ("value", "below", "tolerance", "unit", "expect", "at", "note", "measure"))
        value, below, tolerance = (
            optional_number(spec.get(n), f"{key}.{n}", {}) for n in ("value", "below", "tolerance")
        )
        if (
            (value is None) != (tolerance is None)
            or None not in (value, below)
            or not isinstance(spec.get("at", {}), dict)
        ):
            raise InputError("is not a claim", "Give 'value' with 'tolerance', or 'below'; 'at' takes keys.", key=key)
        return cls(
            value=value if below is None else below,
            tolerance=tolerance or 0.0,
            is_bound=below is not None,
            is_share=one_of(spec.get("unit", "number"), ("number", "share"), "unit", f"{key}.unit") == "share",
            must_match=one_of(spec.get("expect", "match"), ("match", "anything", "guess"), "choice", f"{key}.expect")
            == "match",
            at=spec.get("at", {}),
            note=str(spec.get("note", "")),
            measure=spec.get("measure"),
            is_guess=spec.get("expect") == "guess",
        )


@dataclass(frozen=True)
class Found:
    """A quantity by the dissertation's algorithms and settings, and by the true optimum."""

    reproduced: float = math.nan
    optimal: float = math.nan
    note: str = ""
    needs_data: bool = False


@dataclass(frozen=True)
class Row:
    study: str
    quantity: str
    claim: Claim
    found: Found

    @property
    def ours(self) -> float:
        return self.found.optimal if math.isnan(self.found.reproduced) else self.found.reproduced

    @property
    def status(self) -> str:
        claim = self.claim
        if self.found.needs_data or claim.value is None:
            return NEEDS_DATA if self.found.needs_data else NOT_PUBLISHED
        if claim.is_guess:
            return GUESSED
        agrees = self.ours < claim.value if claim.is_bound else abs(self.ours - claim.value) <= claim.tolerance + 1e-12
        return MATCHES if agrees else MISMATCH if claim.must_match else DIFFERS

    @property
    def note(self) -> str:
        published, reproduced, optimal = self.shown()
        parts = ["The published figure is an upper bound."] * self.claim.is_bound
        if self.status == MISMATCH and math.isnan(self.ours):
            parts.append("No case of this run gives it.")
        elif self.status == MISMATCH:
            parts.append(f"Published {published}, found {reproduced or optimal}; tolerance {self.claim.tolerance:g}.")
        return " ".join(part for part in (*parts, self.found.note, self.claim.note) if part)

    def shown(self) -> tuple[str, str, str]:
        """Published, reproduced and optimal, for a reader."""

        def text(value: float | None, share_format: str) -> str:
            if value is None or math.isnan(value):
                return ""
            return f"{100 * value:{share_format}}%" if self.claim.is_share else f"{value:.6g}"

        published = "< " * self.claim.is_bound + text(self.claim.value, "g")
        return published, text(self.found.reproduced, ".3f"), text(self.found.optimal, ".3f")


def comparison_table(rows: Iterable[Row]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (
                r.study,
                r.quantity,
                r.claim.value,
                r.found.reproduced,
                r.found.optimal,
                r.status,
                r.note,
                r.claim.tolerance,
            )
            for r in rows
        ],
        columns=COLUMNS,
    )
