"""A `Table` from columns that have types, as those of a DataFrame or an array."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from .table import Block, Row, Table

_CELLS_A_BLOCK = 2**18


def table_of(form: str, columns: list[Any], header: list[str] | None) -> Table:
    """The table of typed `columns`. A missing value becomes an empty cell."""
    if not columns or not len(columns[0]):
        raise ValueError("it has no rows, and so no edges.")
    arrays = [_arrow(column) for column in columns]
    top = [Block.of([Row(1, header)])] if header else []
    return Table(
        form,
        itertools.chain(top, _blocks(arrays, 1 + len(top))),
        header=bool(header),
        text_columns=frozenset(at for at, column in enumerate(columns) if _is_text(column)),
        rounded_columns=frozenset(at for at, array in enumerate(arrays) if _is_rounded(array)),
    )


def _arrow(column: Any) -> Any:
    """An array that Arrow can cast to text, in which whole numbers have no exponent."""
    try:
        array = pa.array(column, from_pandas=True)
        array.slice(0, 1).cast(pa.string())
    except (pa.ArrowException, OverflowError):
        return pa.array([_spelled(cell) for cell in column], pa.string())
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_floating(array.type):
        with contextlib.suppress(pa.ArrowException):
            return array if _is_rounded(array) else array.cast(pa.int64())
    return array


def _spelled(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    return str(cell.tolist() if isinstance(cell, np.ndarray) else cell)


def _is_text(column: Any) -> bool:
    return all(isinstance(cell, str) for cell in itertools.islice(column, 100))


def _is_rounded(array: Any) -> bool:
    if not pa.types.is_floating(array.type):
        return False
    values = array.to_numpy(zero_copy_only=False)
    return bool((abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1)).any())


def _blocks(arrays: list[Any], first_line: int) -> Iterator[Block]:
    width = len(arrays)
    step = max(_CELLS_A_BLOCK // width, 1)
    for start in range(0, len(arrays[0]), step):
        try:
            parts = [array.slice(start, step).cast(pa.string()).fill_null("") for array in arrays]
        except pa.ArrowException:
            raise ValueError("a column holds bytes that are not text. Drop it.") from None
        rows = np.arange(len(parts[0]))
        cells = pa.concat_arrays(parts).take((rows[:, None] + np.arange(width) * len(rows)).ravel())
        lines = (rows + start + first_line).astype(np.int32)
        block = Block(cells, rows * width, np.full(len(rows), width), lines)
        yield block.select(block.filled() > 0)
