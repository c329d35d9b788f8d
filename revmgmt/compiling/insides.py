"""Numba's private names. Where one is missing or has changed, its public behaviour serves: slower, and as right."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from revmgmt.compiling.stamps import stamp_of


def known_options(**options: Any) -> dict[str, Any]:
    """Those of some undocumented options for `njit` that this numba still has."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def kept_on_disk(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A function that compiles on first use and keeps its code on disk, or in memory if no folder is writable."""
    compiled = numba.njit(**options)(function)
    try:
        from revmgmt.compiling.cache import KernelCache

        if hasattr(compiled._cache, "load_overload"):
            compiled._cache = KernelCache(function)
            return compiled
    except (RuntimeError, OSError):
        return compiled
    except (ImportError, AttributeError, TypeError):
        pass
    with suppress(Exception):  # without any cache, each process compiles anew
        return _in_the_public_cache(function, options)
    return compiled


def _in_the_public_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """That cache would miss an edit to a helper in another file, so each version of the sources gets a folder."""
    usual = numba.config.CACHE_DIR
    root = Path(usual) if usual else Path(function.__code__.co_filename).with_name("__pycache__")
    numba.config.CACHE_DIR = str(root / stamp_of(function)[:16])
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def is_compiled(kernel: Any) -> bool:
    """Whether code for the kernel is in memory, or is known to be on disk."""
    return bool(kernel.signatures or getattr(getattr(kernel, "_cache", None), "has_code", False))


def on_first_compile(action: Callable[[], None]) -> None:
    """Call `action` when a kernel is first compiled rather than loaded from the cache."""
    if not _waiting:
        with suppress(Exception):
            _listen()
    _waiting[:] = [action]


_waiting: list[Callable[[], None] | None] = []


def _listen() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            function = getattr(started.data.get("dispatcher"), "py_func", None)
            if (action := _waiting[0]) and getattr(function, "__module__", "").startswith("revmgmt"):
                _waiting[0] = None
                action()

        def on_end(self, ended: Any) -> None:
            """Nothing to do, but numba requires the method."""

    event.register("numba:compile", Listener())
