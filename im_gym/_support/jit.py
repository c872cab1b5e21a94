"""How every kernel is compiled."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

from .fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result on disk where possible."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Like `kernel`, but sums of floats may be reordered, which lets them vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: F, **options: Any) -> F:
    # Threads over `nogil` kernels survive a fork, where Numba's `parallel=True` can hang.
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with contextlib.suppress(RuntimeError):  # No writable folder: compile in each process.
        compiled._cache = _Cache(function, compiled)
    return cast(F, compiled)


class _Cache(FunctionCache):
    """Numba's own cache watches one file, though callees and constants are compiled in too."""

    def __init__(self, function: Callable[..., Any], compiled: Any) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._compiled = compiled

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        usual = super()._index_key(sig, codegen)  # type: ignore[no-untyped-call]
        return *usual, fingerprint(*_ingredients(self._compiled, set()))


def _ingredients(value: Any, seen: set[Any]) -> Iterator[Any]:
    """All that Numba compiles in for `value`, from the live objects and not from their files."""
    # A kernel wraps its function as `py_func`, and an intrinsic as `_defn`.
    function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(function, FunctionType):
        yield function.__qualname__
        if function not in seen and str(function.__module__).partition(".")[0] not in _LIBRARIES:
            seen.add(function)
            options = list(getattr(value, "targetoptions", {}).items())
            yield from _ingredients([options, function.__code__, *_referents(function)], seen)
    elif isinstance(value, CodeType):
        yield from _ingredients([value.co_code, value.co_names, value.co_consts], seen)
    elif isinstance(value, list | tuple):
        yield len(value)
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    else:
        yield re.sub(r" at 0x\w+", "", repr(value))


def _referents(function: FunctionType) -> Iterator[Any]:
    """The defaults, closure and globals that `function` uses, also by way of a module."""
    yield function.__defaults__
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    names = dict.fromkeys(_names(function.__code__))
    scopes, modules = [function.__globals__], set()
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                yield value
            elif value not in modules and value.__name__.partition(".")[0] not in _LIBRARIES:
                modules.add(value)
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
