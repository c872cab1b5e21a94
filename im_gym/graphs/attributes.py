"""What a graph knows of each node or arc: arrays by name, in node or arc order."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._support.columns import as_column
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


def taken(column: Array, rows: Array) -> Array:
    """`column` at `rows`, with a missing value for each row of -1."""
    if (rows >= 0).all():
        return np.asarray(column[rows])
    numeric = column.dtype.kind in "biuf"
    values: Array = column[rows].astype(np.float64 if numeric else object)
    values[rows < 0] = np.nan if numeric else None
    return values
