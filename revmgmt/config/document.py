"""A YAML file's content with its origin, and dotted overrides of it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from revmgmt.config.yaml_file import parse_yaml
from revmgmt.errors import InputError, shorten, suggest
from revmgmt.text import decode, read_bytes

MAX_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Document:
    """`data`, and enough about where it came from to place an error and resolve a relative path."""

    data: dict[str, Any]
    file: str | None = None
    lines: Mapping[str, int] = field(default_factory=dict)
    overridden: tuple[str, ...] = ()
    prefix: str = ""

    @classmethod
    def read(cls, source: str | Path | Mapping[str, Any]) -> Document:
        if isinstance(source, Mapping):
            return cls(dict(source))
        file = str(source)
        text, _ = decode(read_bytes(source, MAX_BYTES), file)
        data, lines = parse_yaml(text.replace("\xa0", " "), file)
        if not isinstance(data, dict):
            reason = "is empty" if data is None else "does not hold 'key: value' lines"
            raise InputError(reason, "'revmgmt init MODEL' writes a file to start from.", file=file)
        return cls(data, file, lines)

    @property
    def folder(self) -> Path:
        return Path(self.file).parent if self.file else Path()

    def part(self, key: str) -> Document:
        """The mapping under `key`, whose errors still point into this file."""
        return replace(self, data=self.data[key], prefix=f"{self.prefix}{key}.")

    def override(self, changes: Mapping[str, Any]) -> Document:
        data = self.data
        with self.locating():
            for key, value in changes.items():
                data = assign(data, key.split("."), value)
            for key in changes:
                check_param_is_known(key, self.data, data)
        return replace(self, data=data, overridden=(*self.overridden, *(self.prefix + k for k in changes)))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give this file and the key's line to any InputError raised without them."""
        try:
            yield
        except InputError as error:
            if error.file is None:
                error.file = self.file
                if error.key:
                    error.key = key = self.prefix + error.key
                    if any(f"{key}.".startswith(f"{changed}.") for changed in self.overridden):
                        error.key += " (as overridden)"
                    else:
                        while key and key not in self.lines:
                            key = key.rpartition(".")[0]
                        error.line = self.lines.get(key)
            raise


def assign(tree: Any, path: list[str], value: Any, depth: int = 0) -> Any:
    """A copy of `tree` with `value` at `path`, sharing all that did not change. A number indexes a list."""
    if depth == len(path):
        return value
    name = path[depth]
    if tree is None or isinstance(tree, dict):
        tree = tree or {}
        return {**tree, name: assign(tree.get(name), path, value, depth + 1)}
    parent = ".".join(path[:depth])
    if not isinstance(tree, list):
        raise InputError(f"'{parent}' has no keys of its own", "Set it whole.", key=".".join(path))
    if not name.isdecimal() or int(name) >= len(tree):
        fix = f"Use a position from 0 to {len(tree) - 1}, or set the whole list."
        raise InputError(f"'{parent}' is a list of {len(tree)}", fix, key=".".join(path))
    copy = list(tree)
    copy[int(name)] = assign(copy[int(name)], path, value, depth + 1)
    return copy


def check_param_is_known(key: str, before: Mapping[str, Any], *after: object) -> None:
    """Refuse to set a parameter that is neither declared nor used: a typo would change nothing, silently."""
    section, _, name = key.partition(".")
    declared = before.get("params") or {}
    if section != "params" or not name or not isinstance(declared, dict) or name in declared:
        return
    if not any(re.search(rf"\b{re.escape(name)}\b", text) for text in _texts(list(after))):
        raise InputError("no formula uses this parameter", suggest(name, declared), key=key)


def _texts(tree: object) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, dict | list):
        for item in tree.values() if isinstance(tree, dict) else tree:
            yield from _texts(item)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`--set KEY=VALUE` arguments as a mapping from dotted keys to YAML values."""
    changes = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not re.fullmatch(r"\w+(\.\w+){0,9}", key.strip()):
            raise InputError(f"{shorten(setting)} is not KEY=VALUE", "Write --set params.W=3.", file="--set")
        changes[key.strip()] = parse_yaml(text, f"--set {key}")[0]
    return changes
