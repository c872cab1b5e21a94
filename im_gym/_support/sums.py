"""A sum that vectorises, and yet comes out the same on every CPU."""

from typing import Any

from numba import types

from .jit import machine_code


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
