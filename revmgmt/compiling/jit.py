"""The decorators for kernels. With NUMBA_DISABLE_JIT=1 they leave plain Python, which a debugger can step through."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from revmgmt.compiling.insides import kept_on_disk, known_options

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILES = not numba.config.DISABLE_JIT

# An unsigned index spares compiled code the check for a negative one.
int64: Any = numba.int64 if COMPILES else int
uint64: Any = numba.uint64 if COMPILES else int

# Fused multiply-adds only: sums keep their order, and infinities their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_OPTIONS |= known_options(no_cfunc_wrapper=True)
_INNER = _OPTIONS | known_options(_nrt=False, no_cpython_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile on first use and keep the code on disk, or in memory if no folder is writable."""
    return cast(Function, kept_on_disk(function, _OPTIONS) if COMPILES else as_if_compiled(function))


def inner(function: Function) -> Function:
    """A piece of a kernel that allocates nothing and that Python never calls.

    Without reference counts a call costs nanoseconds, and without Python wrappers it compiles sooner.
    """
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, but always compiled into its callers: for the body of a vector loop, or to spare a large call."""
    return cast(Function, numba.njit(**_INNER, **known_options(forceinline=True))(function))


def as_if_compiled(function: Function) -> Function:
    """Compiled code divides by 0 without a word."""
    return np.errstate(all="ignore")(function)
