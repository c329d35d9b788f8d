"""Running a kernel as plain Python, for a small job that is over long before the kernel would have compiled."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any, cast

from numba.extending import is_jitted

from revmgmt.compiling.insides import is_compiled
from revmgmt.compiling.jit import COMPILES, Function, as_if_compiled

_spent: dict[Any, float] | None = None  # each kernel's seconds in Python so far; None where Python is not allowed


@contextmanager
def sparing_the_compiler() -> Iterator[None]:
    """Meanwhile `soonest` may choose Python. It rounds differently, so this is not for cases that are compared."""
    global _spent
    _spent = {}
    try:
        yield
    finally:
        _spent = None


def soonest(kernel: Function, seconds: float, patience: float = 0.2) -> Function:
    """The kernel, or its plain Python if that is allowed and there is no compiled code to load.

    `seconds` is roughly what this call would take in Python. Once a kernel's calls add up to more than `patience`,
    which should be a fraction of its time to compile, it is compiled.
    """
    if _spent is None or not COMPILES:
        return kernel
    _spent[kernel] = _spent.get(kernel, 0.0) + seconds
    if _spent[kernel] > patience or is_compiled(kernel):
        return kernel
    return cast(Function, as_if_compiled(_plain(kernel)))


@cache
def _plain(kernel: Any) -> Callable[..., Any]:
    """A copy of the kernel's function, which calls such copies in place of other kernels."""
    function = kernel.py_func
    names = {**function.__globals__, "int64": int, "uint64": int}
    names |= {name: _plain(names[name]) for name in function.__code__.co_names if is_jitted(names.get(name))}
    return FunctionType(function.__code__, names)
