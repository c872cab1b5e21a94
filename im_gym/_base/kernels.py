"""Kernels, which are loops that Numba compiles: how one is made, its parts, and its threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .processes import usable_cores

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


def _trailing_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@machine_code(_trailing_zeros)
def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit of a 64-bit word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


def _population(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@machine_code(_population)
def count_bits(word: Any) -> int:
    """The number of set bits in a 64-bit word."""
    return (int(word) % (1 << 64)).bit_count()


def _addition_in_any_order(typing_context: Any, total: Any, term: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "nsz"))

    return types.float64(types.float64, types.float64), emit


@machine_code(_addition_in_any_order)
def accumulate(total: float, term: Any) -> float:
    """`total + term` in a kernel's loop, for a float32 `term`. Round the final total to float32.

    The CPU may add the terms in any order. It does so in float64, so the order changes only
    digits that the rounding drops.
    """
    return float(total) + float(term)


T = TypeVar("T")
R = TypeVar("R")


def in_threads(function: Callable[[T], R], parts: Iterable[T]) -> list[R]:
    """`function` of each part, in order.

    The caller cuts the work into the same parts on every machine, so the answer is the same too.
    """
    threads = usable_cores()
    if threads <= 1:
        return [*map(function, parts)]
    with ThreadPoolExecutor(threads) as pool:
        return [*pool.map(function, parts)]
