"""The columns of a table's data rows, checked row by row and converted block by block."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._types import Array
from .cells import Block, Row
from .distinct import distinct
from .options import option, shown

_DIRECTIONS = ["directed", "undirected", "mutual", ""]


@dataclass
class Columns:
    """Where things are in a row, and how many cells it may have."""

    ends: tuple[int, int]
    fewest: int
    most: int | None
    weight: int | None = None
    key: str | None = None  # The weight's name, where its cell is a NetworkX dictionary.
    direction: int | None = None
    delimiter: str | None = None
    remedy: str = "Mend the row."


@dataclass
class Body:
    """The rows of a table. `names` are distinct, and an array if all are plain integers."""

    names: list[str] | Array
    pairs: Array
    lines: Array
    weights: Array | None
    undirected: Array | None

    def line_of(self, node: int) -> int:
        """The first line that has `names[node]`."""
        return int(self.lines[np.argmax((self.pairs == node).any(axis=1))])


def read_body(blocks: Iterable[Block], columns: Columns) -> Body:
    ends, lines, weights, directions = [], [], [], []
    for block in filter(len, blocks):
        _check_widths(block, columns)
        ends.append(_ends(block, columns))
        lines.append(block.lines)
        if columns.weight is not None:
            weights.append(_weights(block, columns.weight, columns))
        if columns.direction is not None:
            directions.append(_undirected(block, columns.direction))
    if not ends:
        nothing = np.empty(0, dtype=np.int64)
        return Body(nothing, nothing.reshape(0, 2), nothing, None, None)
    names, codes = distinct(ends)
    return Body(
        names,
        codes.reshape(-1, 2),
        np.concatenate(lines),
        np.concatenate(weights) if weights else None,
        np.concatenate(directions) if directions else None,
    )


def malformed(row: Row, problem: str, remedy: str = "Mend the row.") -> ValueError:
    return ValueError(f"line {row.line} {problem}: {shown(row.cells)}. {remedy}")


def _check_widths(block: Block, columns: Columns) -> None:
    used = [*columns.ends, columns.weight or 0, columns.direction or 0]
    fewest = max(columns.fewest, max(used) + 1)
    wrong = block.widths < fewest
    if columns.most is not None and block.widths.max() > columns.most:
        wrong |= block.filled(columns.most) > 0
    if wrong.any():
        row = block.row(int(wrong.argmax()))
        count = len(row.cells)
        expected = fewest if count < fewest else columns.most
        problem = f"has {count} cell{'s' * (count > 1)} where {expected} are expected"
        raise malformed(row, problem, columns.remedy if count > 1 else "Mend or remove the row.")


def _ends(block: Block, columns: Columns) -> Any:
    """Source, target, source, ...: as integers where that loses nothing of their spelling."""
    cells = block.take(*columns.ends)
    lengths = pc.binary_length(cells).to_numpy()
    if not lengths.all():
        at, end = divmod(int(lengths.argmin()), 2)
        raise malformed(block.row(at), f"has no {('source', 'target')[end]}", "Mend or remove it.")
    if lengths.max() <= 18 and pc.all(pc.ascii_is_decimal(cells)).as_py():
        padded = _flags(pc.starts_with(cells, "0")) & (lengths > 1)
        if not padded.any():
            return cells.cast(pa.int64())
    if columns.delimiter and b"\n" in cells.buffers()[2].to_pybytes():
        swallowed = _flags(pc.match_substring(cells, "\n"))
        swallowed &= _flags(pc.match_substring(cells, columns.delimiter))
        if swallowed.any():
            problem = "has a quoted name that takes in the next rows"
            raise malformed(block.row(int(swallowed.argmax()) // 2), problem, "Mend its quotes.")
    return cells


def _weights(block: Block, column: int, columns: Columns) -> Array:
    cells = block.take(column)
    if columns.key is not None:
        pattern = rf"""['"]\Q{columns.key}\E['"]: (?:np\.\w+\()?(?P<value>[^,)}}]+)"""
        cells = pc.struct_field(pc.extract_regex(cells, pattern), "value").fill_null("")
    if pc.any(pc.match_substring(cells, ",")).as_py():
        grouped = _flags(pc.match_substring_regex(cells, r"^-?[1-9]\d{0,2},\d{3}$"))
        decimal = _flags(pc.match_substring(cells, ",")) & ~grouped
        pointed = pc.any(pc.match_substring(cells, ".")).as_py()
        if grouped.any() and (pointed or (columns.delimiter != ";" and not decimal.any())):
            problem = "has a weight whose comma may mark decimals or thousands"
            raise malformed(block.row(int(grouped.argmax())), problem, "Write it with a point.")
        cells = pc.replace_substring(cells, ",", ".")
    try:
        values = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        values = np.array([to_float(cell) for cell in cells.to_pylist()])
    if not np.isfinite(values).all():
        row = block.row(int(np.isfinite(values).argmin()))
        problem = f"has the weight {shown(row.cells[column])}, which is not a finite number"
        raise malformed(row, problem, f"Mend it, or pass {option('weight', False)}.")
    return np.asarray(values)


def to_float(cell: str) -> float:
    """The number in `cell`, which may be a percentage, or NaN."""
    try:
        return float(cell[:-1]) / 100 if cell.endswith("%") else float(cell)
    except ValueError:
        return math.nan


def _undirected(block: Block, column: int) -> Array:
    kinds = pc.index_in(pc.ascii_lower(block.take(column)), pa.array(_DIRECTIONS))
    if kinds.null_count:
        row = block.row(int(_flags(kinds.is_null()).argmax()))
        remedy = f"Mend it, or pass {option('directed', True)} to ignore the column."
        raise malformed(row, "has a type that is neither Directed nor Undirected", remedy)
    return np.isin(kinds.to_numpy(), (1, 2))


def _flags(mask: Any) -> Array:
    return np.asarray(mask.to_numpy(zero_copy_only=False))
