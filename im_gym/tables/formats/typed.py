"""A `Table` from columns that have types, as those of a DataFrame, an array or JSON."""

import contextlib
import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ..rows import Block, Row, Table

_CELLS_A_BLOCK = 2**18


def frame_table(frame: Any, form: str) -> Table:
    """A DataFrame's columns, after its index if that does more than count."""
    frame = frame if hasattr(frame, "iloc") else frame.to_pandas()  # As Arrow's and Polars' can.
    series, names = [frame.iloc[:, at] for at in range(frame.shape[1])], [*map(str, frame.columns)]
    if len(frame) and (frame.index.dtype.kind not in "iu" or frame.index.name is not None):
        series[:0] = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        names[:0] = ["" if name is None else str(name) for name in frame.index.names]
    return table_of(form, series, names)


def json_table(text: bytes) -> Table:
    """From a list of objects, an object a line, or one object of lists."""
    import pandas as pd

    try:
        pieces = json_pieces(text)
        first = next(iter(pieces[0].values()))
        if len(pieces) == 1 and isinstance(first, list) and not text.lstrip().startswith(b"["):
            lists = {name: each for name, each in pieces[0].items() if isinstance(each, list)}
            pieces = {name: each for name, each in lists.items() if len(each) == len(first)}
        frame = pd.DataFrame(pieces, dtype=object)
    except (ValueError, TypeError, AttributeError, RecursionError, StopIteration):
        raise ValueError("it is not JSON with one object a record. Save it as CSV.") from None
    return frame_table(frame, "JSON")


def json_pieces(text: bytes) -> Any:
    """The items of a JSON list, or the value on each line."""
    try:
        whole = json.loads(text)
    except json.JSONDecodeError:
        return json.loads(b"[%b]" % b",".join(x for x in text.splitlines() if x.strip()))
    return whole if isinstance(whole, list) else [whole]


def table_of(form: str, columns: list[Any], header: list[str] | None) -> Table:
    """The table of typed `columns`. A missing value becomes an empty cell."""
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
    if pa.types.is_duration(array.type):  # As text, it would lose its unit.
        array = pa.array(
            array.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"), from_pandas=True
        )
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
    step = max(_CELLS_A_BLOCK // max(width, 1), 1)
    for start in range(0, len(arrays[0]) if arrays else 0, step):
        try:
            parts = [array.slice(start, step).cast(pa.string()).fill_null("") for array in arrays]
        except pa.ArrowException:
            raise ValueError("a column holds bytes that are not text. Drop it.") from None
        rows = np.arange(len(parts[0]))
        cells = pa.concat_arrays(parts).take((rows[:, None] + np.arange(width) * len(rows)).ravel())
        lines = (rows + start + first_line).astype(np.int32)
        block = Block(cells, rows * width, np.full(len(rows), width), lines)
        yield block.select(block.filled() > 0)
