"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    # Threads over `nogil` kernels survive a fork, where Numba's `parallel=True` can hang.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable folder for the cache: compile in each process.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result on disk where possible."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Like `kernel`, but sums of floats may be reordered, which lets them vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})
