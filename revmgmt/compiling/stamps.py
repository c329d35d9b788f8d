"""What a kernel's compiled code depends on.

Numba ties compiled code to the kernel's own file. Here it is tied to that file and to every module of the package
that the file imports, however indirectly.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any


def stamp_of(function: Callable[..., Any]) -> str:
    return _stamp(function.__module__, Path(function.__code__.co_filename))


@cache
def _stamp(module: str, file: Path) -> str:
    """A digest of a module's source and of all that it imports from its own package."""
    package = module.partition(".")[0]
    root = file.parents[module.count(".") + (file.name == "__init__.py")]
    files, waiting = {file}, [file]
    while waiting:
        found = _imports(waiting.pop(), package, root) - files
        files |= found
        waiting += found
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()


@cache
def _imports(file: Path, package: str, root: Path) -> set[Path]:
    """The files that `file` imports by their full names. A pattern finds them far sooner than a parser would."""
    pattern = rf"^\s*(?:from|import) ({package}[\w.]*)(?: import (\([^)]*\)|.*))?"
    names = set()
    for module, members in re.findall(pattern, file.read_text(encoding="utf-8"), re.MULTILINE):
        names |= {module, *(f"{module}.{member}" for member in re.findall(r"\b[a-z_]\w*", members))}
    stems = (root.joinpath(*name.split(".")) for name in names)
    return {path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()}
