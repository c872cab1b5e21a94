"""Compiled kernels on disk, in the user's cache and never in the package's own folders.

Numba's own cache writes beside the source, watches only one file though callees and constants are
compiled in too, and raises on a damaged entry. Here each kernel is a sealed file that is named by
all that went into it. Whatever goes wrong, a change in Numba's internals included, the kernel is
just compiled again.
"""

import contextlib
import pickle
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from . import progress
from .fingerprint import fingerprint
from .processes import collecting_later
from .storage import KERNEL_FOLDER, KERNEL_SUFFIX, read_sealed, write_sealed

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}
_NUMBA_SETTINGS = "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "OPT"
_LONGEST_WAIT = 30  # Seconds. A process that is stopped while it compiles must not stop others.


def keep_in_cache(dispatcher: Any) -> None:
    """Have a Numba function load what it compiles from the user's cache, and store it there."""
    dispatcher._cache = KernelCache(dispatcher)
    dispatcher.compile = dispatcher._cache.compile_in_turn


class KernelCache(NullCache):
    """What Numba asks before it compiles `dispatcher` for a signature, and tells afterwards."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile

    def compile_in_turn(self, sig: Any) -> Any:
        """Processes that want the same kernel take turns, so that only the first compiles it."""
        with global_compiler_lock, collecting_later(), contextlib.ExitStack() as stack:
            with contextlib.suppress(Exception):
                file = self._file(sig, self._dispatcher.targetctx.codegen())
                if not file.exists():
                    from filelock import FileLock

                    lock = KERNEL_FOLDER.with_name("kernel-locks") / f"{file.stem}.lock"
                    stack.enter_context(FileLock(lock, _LONGEST_WAIT))
            return self._compile(sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            target_context.refresh()
            if content := read_sealed(self._file(sig, target_context.codegen())):
                stored_signature, parts = pickle.loads(content)
                if stored_signature == sig:
                    return CompileResult._rebuild(target_context, *parts)
        progress.compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(Exception):
            # Both would refer to objects of this process.
            if not cres.lifted and not cres.library.has_dynamic_globals:
                write_sealed(self._file(sig, cres.codegen), serialize.dumps((sig, cres._reduce())))

    def _file(self, signature: Any, codegen: Any) -> Path:
        function = self._dispatcher.py_func
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [repr(getattr(numba.config, name)) for name in _NUMBA_SETTINGS]
        target = codegen.magic_tuple(), versions, settings, function.__module__, repr(signature)
        digest = fingerprint(target, *_ingredients(self._dispatcher, set()))
        return KERNEL_FOLDER / f"{function.__name__.strip('<>')}-{digest}{KERNEL_SUFFIX}"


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
