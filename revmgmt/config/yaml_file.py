"""YAML read strictly, with the line of every key.

The tree is built from the parser's events, which is what lets us refuse repeated keys, bound the growth of
aliases, and read scalars as YAML 1.2 does (`1e6` is a number; `no` and `1:30` are text).
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from revmgmt.errors import InputError

MAX_VALUES = 2_000_000
MAX_DEPTH = 20

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WITH_COMMAS = re.compile(r"-?(\d+(\.\d{3})*,\d{1,2}|\d{1,3}(,\d{3})+(\.\d+)?)")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_NOT_FINITE = {".inf", "+.inf", "-.inf", ".nan"}
_FENCED = re.compile(r"(\s*)```\w* *(\n.*)```\s*", re.DOTALL)  # as copied from a Markdown page
_SYNTAX_FIX = "Check indentation (spaces, not tabs), brackets, quotes and the space after each colon."


def parse_yaml(text: str, file: str) -> tuple[Any, dict[str, int]]:
    """The value of a YAML text, and the line on which each dotted key stands."""
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(events, file)
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if mark and re.match(r" *\t", "".join(text.split("\n")[mark.line : mark.line + 1])):
            raise InputError("is indented with a tab", "Indent with spaces.", file=file, line=mark.line + 1) from None
        opened = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        reason = f"is not valid YAML: {error.problem}{opened}"
        raise InputError(reason, _SYNTAX_FIX, file=file, line=mark.line + 1 if mark else None) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("holds a control character", "Save it as plain UTF-8 text.", file=file) from None


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _cut_number(events: list[Any]) -> str | None:
    """In [29,90, 39,95] some commas have a space after them, and the others then belong to numbers."""
    if not all(isinstance(event, yaml.ScalarEvent) for event in events):
        return None
    runs, spaced = [event.value for event in events[:1]], False
    for before, event in pairwise(events):
        same_line = before.end_mark.line == event.start_mark.line
        if same_line and event.start_mark.column == before.end_mark.column + 1:
            runs[-1] += f",{event.value}"
        else:
            runs.append(event.value)
            spaced = spaced or same_line
    cut = [run for run in runs if "," in run]
    return cut[0] if spaced and cut and all(map(_WITH_COMMAS.fullmatch, cut)) else None


class _Builder:
    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events = events
        self.file = file
        self.lines: dict[str, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Any:
        value = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                found = self.value(next(self.events), "", 0)
                if value is not None and found is not None:
                    raise self.error(event, "holds a second document", "Remove this '---' line.")
                value = found if value is None else value
        return value

    def error(self, event: Any, reason: str, fix: str, key: str = "") -> InputError:
        return InputError(reason, fix, key=key or None, file=self.file, line=_line(event))

    def value(self, event: Any, key: str, depth: int) -> Any:
        before = self.size
        self.size += 1
        if depth > MAX_DEPTH:
            raise self.error(event, f"is nested more than {MAX_DEPTH} deep", "Flatten it.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                fix = "Define the anchor earlier, and not around its own alias."
                raise self.error(event, f"the alias *{event.anchor} names nothing", fix, key)
            value, size = self.anchors[event.anchor]
            self.size += size
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self.error(event, f"the tag {event.tag} is not supported", "Remove it.", key)
        elif isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key, depth)
        else:
            value = self.mapping(key, depth)
        if self.size > MAX_VALUES:
            raise self.error(event, f"expands to over {MAX_VALUES:,} values", "Use fewer aliases.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (value, self.size - before)
        return value

    def scalar(self, event: Any, key: str) -> Any:
        text = event.value
        if event.style or event.tag:
            return text
        if re.fullmatch(r"0[0-9]{2}(\.[0-9]*)?", text):
            fix = "Write numbers without thousands marks or leading zeros (1000, not 1,000)."
            raise self.error(event, f"'{text}' looks like part of a number cut at a comma", fix, key)
        if _INTEGER.fullmatch(text):
            return int(text)
        if _FLOAT.fullmatch(text):
            return float(text)
        if text.lower() in _WORDS_NOT_FINITE:
            return float(text.replace(".", ""))
        return _WORDS.get(text.lower(), text)

    def sequence(self, key: str, depth: int) -> list[Any]:
        items: list[Any] = []
        events = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            child = f"{key}.{len(items)}"
            self.lines[child] = _line(event)
            items.append(self.value(event, child, depth + 1))
            events.append(event)
        if all(type(item) in (int, float) for item in items) and (cut := _cut_number(events)):
            fix = "Write numbers with a decimal point and no thousands mark, and a space after every comma of a list."
            raise self.error(events[0], f"'{cut}' looks like one number, which the comma cuts in two", fix, key)
        return items

    def mapping(self, key: str, depth: int) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain name", _SYNTAX_FIX, key)
            name = event.value.strip()
            child = f"{key}.{name}" if key else name
            if name in items:
                raise self.error(event, f"is repeated from line {self.lines[child]}", "Keep one.", child)
            self.lines[child] = _line(event)
            items[name] = self.value(next(self.events), child, depth + 1)
        merged = items.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise self.error(event, "'<<' merges mappings only", "Point it at a mapping.", key)
            items = {**other, **items}
        return items
