"""Compiled kernels on disk: numba's cache, made safe for kernels that call across files.

Numba ties compiled code to the kernel's own file. Here it is tied to that file and to every module of the package
that the file imports, however indirectly. Whatever goes wrong with the cache, the kernel is compiled again.
"""

from __future__ import annotations

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):
    """Raises RuntimeError if there is no folder to keep it in."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__module__, Path(function.__code__.co_filename))
        self._cache_file = _SealedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load its whole compiler, which takes a fifth of a short command's time.

        Compiled code needs only the memory runtime, as long as no kernel uses a dict or a set.
        """
        with suppress(Exception):  # unpickling a damaged file can raise anything
            rtsys.initialize(context)
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def is_compiled(kernel: Any) -> bool:
    """Whether code for the kernel is in memory, or on disk and made from today's sources."""
    disk = kernel._cache
    return bool(kernel.overloads or (isinstance(disk, KernelCache) and disk._cache_file._load_index()))


class _SealedFiles(IndexDataCacheFile):
    """Each piece of code carries a digest of itself and of what it was compiled from.

    A damaged piece could crash the process. And numba writes its index first, so that after a failed write the
    index would point at the code of older sources.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        super().save(key, (self._seal(key, content), content))

    def load(self, key: Any) -> Any:
        seal, content = super().load(key) or (None, b"")
        return pickle.loads(content) if seal == self._seal(key, content) else None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}

    def _seal(self, key: Any, content: bytes) -> bytes:
        return hashlib.sha256(repr((self._source_stamp, key)).encode() + content).digest()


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
