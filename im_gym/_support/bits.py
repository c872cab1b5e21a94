"""Single machine instructions that Numba does not expose. They work inside kernels only."""

from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

if TYPE_CHECKING:

    def lowest_bit(word: Any) -> int: ...
    def count_bits(word: Any) -> int: ...

else:

    @intrinsic
    def lowest_bit(typing_context: Any, word: Any) -> Any:
        """The position of the lowest set bit of a 64-bit word that is not zero."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.cttz(arguments[0], ir.IntType(1)(1))

        return types.int64(types.int64), emit

    @intrinsic
    def count_bits(typing_context: Any, word: Any) -> Any:
        """The number of set bits in a 64-bit word."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.ctpop(arguments[0])

        return types.int64(types.int64), emit
