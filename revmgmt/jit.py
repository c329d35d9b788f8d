"""The decorators for kernels, and the array types they exchange."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from revmgmt.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # a structured array, whose rows have named fields

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: sums keep their order, and infinities their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the code on disk, or in memory if no folder is writable."""
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A piece of a kernel that allocates nothing and that Python never calls.

    Without reference counts a call costs nanoseconds, and without Python wrappers it compiles sooner.
    """
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, but always compiled into its callers: for the body of a vector loop, or to spare a large call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def on_first_compile(action: Callable[[], None]) -> None:
    """Call `action` when a kernel is first compiled rather than loaded from the cache."""
    _listener.action = action


class _Listener(event.Listener):
    action: Callable[[], None] | None = None

    def on_start(self, started: Any) -> None:
        if self.action and started.data["dispatcher"].py_func.__module__.startswith("revmgmt"):
            action, self.action = self.action, None
            action()

    def on_end(self, ended: Any) -> None:
        """Nothing to do, but numba requires the method."""


_listener = _Listener()
event.register("numba:compile", _listener)
