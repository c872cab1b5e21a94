"""The decorators that make a function a kernel: a loop that Numba compiles to machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

try:
    from .kernel_cache import keep_in_cache
except ImportError:  # Numba has moved its private names, so each process compiles for itself.

    def keep_in_cache(dispatcher: Any) -> None:
        pass


F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result in the user's cache where possible."""
    return _compile(function)


def inlined(function: F) -> F:
    """A part of one or two kernels. Compiled by itself, it would be optimised twice."""
    return _compile(function, inline="always")


def summing_kernel(function: F) -> F:
    """Like `kernel`, but sums of floats may be reordered, which lets them vectorise.

    Their rounding then depends on the CPU. `kernel` with `accumulate` avoids that.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: F, **options: Any) -> F:
    # Threads over `nogil` kernels survive a fork, where Numba's `parallel=True` can hang.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    if hasattr(compiled, "compile"):  # It is a plain function under NUMBA_DISABLE_JIT.
        keep_in_cache(compiled)
    return cast(F, compiled)


def machine_code(definition: Callable[..., Any]) -> Callable[[F], F]:
    """In kernels, replace the decorated function by the Numba intrinsic `definition`.

    The function itself says in Python what the intrinsic does, and runs under NUMBA_DISABLE_JIT.
    """

    def choose(function: F) -> F:
        disabled = getattr(numba.config, "DISABLE_JIT", False)
        return function if disabled else cast(F, intrinsic(definition))

    return choose
