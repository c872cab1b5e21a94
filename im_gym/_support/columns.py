"""Values of any kind, with one for each node or arc, as arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .types import Array


def as_column(values: Any) -> Array:
    """A copy of `values`: as numbers or rows of numbers if they all are, and else as objects."""
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        return values.astype(object) if values.dtype.kind in "US" else values.copy()
    items = list(values)
    given = [item for item in items if item is not None]
    try:  # As an array, texts would all take the room of the longest.
        numbers = np.array(None if any(isinstance(item, str) for item in given) else given)
    except (ValueError, TypeError, RuntimeError):  # Rows of several lengths, or other objects.
        numbers = np.array(None)
    if numbers.dtype.kind not in "biuf" or not given:
        return np.fromiter(items, object, len(items))
    if len(given) == len(items):
        return numbers
    column = np.full((len(items), *numbers.shape[1:]), np.nan)
    column[[item is not None for item in items]] = numbers
    return column


def by_name(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """From the attributes of each node or edge to a list for each attribute."""
    names = dict.fromkeys(name for record in records if record for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}
