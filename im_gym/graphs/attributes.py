"""What a graph knows of each node or arc: arrays by name, in node or arc order."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.types import Array


class Attributes(Mapping[str, Array]):
    """An immutable mapping from names to read-only arrays, each with a row for each node or arc.

    An attribute holds numbers, with NaN where one is missing, or else objects, with `None`.
    """

    def __init__(self, columns: Mapping[str, Any] | None, rows: int, each: str) -> None:
        self._columns = {str(name): as_column(values) for name, values in (columns or {}).items()}
        for name, column in self._columns.items():
            if column.shape[:1] != (rows,):
                raise ValueError(
                    f"the attribute {name!r} must have a value for each of the {rows:,} {each}s, "
                    f"but its shape is {column.shape}"
                )

    def __getitem__(self, name: str) -> Array:
        column = self._columns[name].view()
        column.flags.writeable = False
        return column

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"Attributes({', '.join(map(repr, self))})"

    def take(self, rows: Array) -> dict[str, Array]:
        """Each attribute at these `rows`."""
        return {name: column[rows] for name, column in self._columns.items()}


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


def taken(column: Array, rows: Array) -> Array:
    """`column` at `rows`, with a missing value for each row of -1."""
    if (rows >= 0).all():
        return np.asarray(column[rows])
    numeric = column.dtype.kind in "biuf"
    values: Array = column[rows].astype(np.float64 if numeric else object)
    values[rows < 0] = np.nan if numeric else None
    return values


def by_name(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """From the attributes of each node or edge to a list for each attribute."""
    names = dict.fromkeys(name for record in records if record for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}
