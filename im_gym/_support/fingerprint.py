"""The one rule by which stored numbers are named: by all that they were computed from.

Data and files count by content, and code by its import path and source. `fingerprint` refuses
anything else, so what it cannot describe is never served from a store.
"""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from . import checks

PACKAGE = Path(__file__).resolve().parents[1]

# These only arrange runs and show results. Any other part of im-gym counts, a new one included.
_PRESENTATION = {"advice", "bench", "cli", "play", "rendering", "reproduction"}
_LIBRARIES = "gymnasium", "networkx", "numba", "numpy", "scipy"


def fingerprint(*inputs: Any) -> str:
    """32 hexadecimal digits that depend on `inputs` and their types, but not on a dict's order."""
    digest = hashlib.sha256()
    for piece in _pieces(inputs):
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"array {value.dtype.str} {value.shape}:".encode()
        yield np.ascontiguousarray(value).data
    elif isinstance(value, bytes):
        yield from (b"bytes %d:" % len(value), value)
    elif isinstance(value, list | tuple | dict):
        yield f"{type(value).__name__} {len(value)}:".encode()
        for item in sorted(value.items()) if isinstance(value, dict) else value:
            yield from _pieces(item)
    elif value is None or isinstance(value, int | float | str | np.generic):
        yield f"{value!a};".encode()
    else:
        raise TypeError(f"a {type(value).__name__} has no fingerprint")


def content_digest(content: bytes, path: str | os.PathLike[str]) -> str:
    """A file's fingerprint. The line ends of Python source do not count, as git may change them."""
    source = os.fspath(path).endswith(".py")
    return hashlib.sha256(content.replace(b"\r\n", b"\n") if source else content).hexdigest()[:32]


def file_digest(path: str | os.PathLike[str]) -> str | None:
    """The `content_digest` of a file of any size, or `None` if it cannot be read."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            if os.fspath(path).endswith(".py"):
                return content_digest(file.read(), path)
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return None


def path_digest(path: str) -> str | None:
    """The fingerprint of a file, or of the names in a folder. `None` if there is neither."""
    try:
        return fingerprint(sorted(set(os.listdir(path)) - {"__pycache__"}))
    except OSError:
        return file_digest(path)


def tree_digest(root: Path, paths: Iterable[Path]) -> str:
    """The fingerprint of the contents of `paths`, and of their places below `root`."""
    return fingerprint({path.relative_to(root).as_posix(): file_digest(path) for path in paths})


def own_source() -> str:
    """The fingerprint of the parts of im-gym that compute, as they are on disk now."""
    paths = PACKAGE.rglob("*.py")
    return tree_digest(
        PACKAGE, (path for path in paths if path.relative_to(PACKAGE).parts[0] not in _PRESENTATION)
    )


# Taken on import: after an edit or an upgrade, this process still runs what it loaded.
_LOADED_SOURCE = own_source()


def conditions() -> dict[str, str]:
    """What every number depends on, beside its own inputs."""
    return {
        "im-gym source": _LOADED_SOURCE,
        "python": "{}.{}".format(*sys.version_info),
        **_library_versions(),
        "IM_GYM_MEMORY_GB": f"{checks.reference_memory():g}",
    }


@cache
def _library_versions() -> dict[str, str]:
    from importlib import metadata

    return {name: metadata.version(name) for name in _LIBRARIES}
