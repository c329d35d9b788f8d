"""Compiled kernels on disk: numba's cache, made safe for kernels that call across files.

Whatever goes wrong with the cache, the kernel is compiled again. This module rests on private names, so only
`insides.py` imports it.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from revmgmt.compiling.stamps import stamp_of


class KernelCache(FunctionCache):
    """Raises RuntimeError if there is no folder to keep it in."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if not isinstance(vars(self).get("_cache_file"), IndexDataCacheFile):
            raise TypeError("numba keeps its files in another way")
        self._cache_file = _SealedFiles(self._cache_path, self._impl.filename_base, stamp_of(function))

    @property
    def has_code(self) -> bool:
        """Whether the disk has code that was made from today's sources."""
        return bool(self._cache_file._load_index())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load its whole compiler, which takes a fifth of a short command's time.

        Compiled code needs only the memory runtime, as long as no kernel uses a dict or a set.
        """
        with suppress(Exception):  # unpickling a damaged file can raise anything
            rtsys.initialize(context)
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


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
