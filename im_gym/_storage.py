"""The user's cache folder, and writes that either finish or leave no trace."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import platformdirs

from ._types import Array


def cache_folder() -> Path:
    """Where downloads, features and reference seed sets are kept. It may not exist yet."""
    return Path(os.environ.get("IM_GYM_CACHE") or platformdirs.user_cache_dir("im-gym"))


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has written all of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # pandas skips files that start with a dot, so one left behind by a kill does no harm.
    partial = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write `text` to `path` atomically, as UTF-8."""
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def source_digest(paths: Iterable[Path]) -> str:
    """A fingerprint of source files, so that what they computed does not outlive a change."""
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(paths))
    return hashlib.sha256(b"".join(hashlib.sha256(t).digest() for t in texts)).hexdigest()[:32]


def cached_array(name: str, compute: Callable[[], Array]) -> Array:
    """Load the array called `name` from the cache, or compute it and try to store it."""
    path = cache_folder() / f"{name}.npy"
    if (stored := _stored(path)) is not None:
        return stored
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Processes that want the same array take turns.
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if (stored := _stored(path)) is not None:
            return stored
        array = compute()
        with contextlib.suppress(OSError), atomic(path) as partial:
            np.save(partial, array)
    return array


def _stored(path: Path) -> Array | None:
    try:
        return np.asarray(np.load(path))
    except (OSError, ValueError, EOFError):
        return None
