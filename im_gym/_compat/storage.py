"""`im_gym._storage`, as copies of the first release's agents use it."""

from collections.abc import Callable

from .._support import storage
from .._support.storage import atomic, cache_folder, write_text
from .._support.types import Array

__all__ = ["atomic", "cache_folder", "cached_array", "write_text"]


def cached_array(name: str, compute: Callable[[], Array]) -> Array:
    """The array that `name` alone identifies."""
    return storage.cached_array("named", name, compute)
