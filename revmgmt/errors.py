"""The two ways a request can fail: bad input, or a computation that did not finish."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, with where it is and how to fix it. The command line exits with status 2."""

    def __init__(
        self,
        reason: str,
        fix: str = "",
        *,
        key: str | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.fix = fix
        self.key = key
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.line and f"line {self.line}", self.key) if part)
        return f"{place + ': ' if place else ''}{self.reason}. {self.fix}".rstrip()


class TooLargeError(InputError):
    """Input that is too much work for one method, which another may still take."""


class ComputationError(RuntimeError):
    """A solve, a fit or a write that did not finish. The command line exits with status 1."""


def suggest(word: object, known: Iterable[str]) -> str:
    """The fix for a name that is not among `known`: the nearest one, or else a list."""
    by_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), by_case, n=1)
    if near:
        return f"Did you mean '{by_case[near[0]]}'?"
    return f"Choose from {listed(by_case.values(), word)}." if by_case else ""


def listed(names: Iterable[str], near: object = None, most: int = 8) -> str:
    """A few of the names in quotes, led by those most like `near`."""
    ranked = list(names)
    if near and len(ranked) > most:
        ranked.sort(key=lambda name: -difflib.SequenceMatcher(None, str(near).lower(), name.lower()).ratio())
    shown = ", ".join(f"'{name if len(name) <= 40 else name[:39] + '…'}'" for name in ranked[:most])
    return shown + (f" and {len(ranked) - most:,} more" if len(ranked) > most else "")


def one_of(word: object, known: Iterable[str], what: str, key: str | None = None) -> str:
    """`word` if it is one of `known`, else an error that suggests the nearest."""
    if not isinstance(word, str) or word not in known:
        raise InputError(f"unknown {what} {shorten(word)}", suggest(word, known), key=key)
    return word


def shorten(value: object) -> str:
    """A user's value, quoted and cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
