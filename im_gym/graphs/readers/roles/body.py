"""The columns of a table's data rows, checked row by row and converted block by block."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.types import Array
from ....tables.attributes import attribute
from ....tables.messages import shown
from ....tables.numbers import doubtful_comma, to_floats
from .. import names
from ..messages import OR_NEIGHBOURS, option
from ..parsed import Block
from .distinct import distinct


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
    decimal: str | None = None
    optional: int | None = None  # The end that is empty where a node has no edge.
    remedy: str = "Mend the row."
    others: dict[str, int] = field(default_factory=dict)  # Kept as attributes, by name.


@dataclass
class Body:
    """The rows of a table. `names` are distinct, and an array if all are plain integers."""

    names: list[str] | Array
    pairs: Array
    lines: Array
    weights: Array | None
    undirected: Array | None
    data: dict[str, Array] = field(default_factory=dict)

    def line_of(self, node: int) -> int:
        """The first line that has `names[node]`."""
        return int(self.lines[np.argmax((self.pairs == node).any(axis=1))])


def read_body(blocks: Iterable[Block], columns: Columns) -> Body:
    ends, lines, weights, directions = [], [], [], []
    others: dict[str, list[Any]] = {name: [] for name in columns.others}
    for block in filter(len, blocks):
        _check_widths(block, columns)
        ends.append(_ends(block, columns))
        lines.append(block.lines)
        for name, at in columns.others.items():
            others[name].append(block.column(at))
        if columns.weight is not None:
            weights.append(_weights(block, columns.weight, columns))
        if columns.direction is not None:
            directions.append(_undirected(block, columns.direction))
    if not ends:
        nothing = np.empty(0, dtype=np.int64)
        return Body(nothing, nothing.reshape(0, 2), nothing, None, None)
    (spelled, codes), marks = distinct(ends), (columns.delimiter, columns.decimal)
    return Body(
        spelled,
        codes.reshape(-1, 2),
        np.concatenate(lines),
        np.concatenate(weights) if weights else None,
        np.concatenate(directions) if directions else None,
        {name: attribute(pa.concat_arrays(parts), *marks) for name, parts in others.items()},
    )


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
        raise row.error(problem, columns.remedy)


def _ends(block: Block, columns: Columns) -> Any:
    """Source, target, source, ...: as integers where that loses nothing of their spelling."""
    cells = block.take(*columns.ends)
    lengths = pc.binary_length(cells).to_numpy()
    if columns.optional is not None:  # A loop keeps the node, and is then dropped.
        places = np.arange(len(cells))
        places ^= (lengths == 0) & (places % 2 == columns.optional)
        cells, lengths = cells.take(places), lengths[places]
    if not lengths.all():
        at, end = divmod(int(lengths.argmin()), 2)
        remedy = "Fill in the missing value, or remove the row."
        if end:
            raise block.row(at).error("has no target", f"{remedy} {OR_NEIGHBOURS}")
        raise block.row(at).error("has no source", remedy)
    if lengths.max() <= 18 and pc.all(pc.ascii_is_decimal(cells)).as_py():
        padded = _flags(pc.starts_with(cells, "0")) & (lengths > 1)
        if not padded.any():
            return cells.cast(pa.int64())
    if columns.delimiter and b"\n" in cells.buffers()[2].to_pybytes():
        swallowed = _flags(pc.match_substring(cells, "\n"))
        swallowed &= _flags(pc.match_substring(cells, columns.delimiter))
        if swallowed.any():
            problem = "has a quoted name that takes in the next rows"
            raise block.row(int(swallowed.argmax()) // 2).error(problem, "Mend its quotes.")
    return cells


def _weights(block: Block, column: int, columns: Columns) -> Array:
    cells = block.take(column)
    if columns.key is not None:
        pattern = rf"""['"]\Q{columns.key}\E['"]: (?:np\.\w+\()?(?P<value>[^,)}}]+)"""
        cells = pc.struct_field(pc.extract_regex(cells, pattern), "value").fill_null("")
    if not columns.decimal and (at := doubtful_comma(cells, columns.delimiter)) is not None:
        problem = "has a weight whose comma may mark decimals or thousands"
        raise block.row(at).error(
            problem, f"Name the decimal mark, as in {option('decimal', '.')}."
        )
    values = to_floats(cells, columns.decimal)
    if not np.isfinite(values).all():
        row = block.row(int(np.isfinite(values).argmin()))
        problem = f"has the weight {shown(row.cells[column])}, which is not a finite number"
        raise row.error(problem, f"Mend it, or pass {option('weight', False)}.")
    return values


def _undirected(block: Block, column: int) -> Array:
    kinds = block.take(column).dictionary_encode()
    meanings = [
        names.IS_UNDIRECTED.get(kind.lower(), names.undirected(kind)) if kind else False
        for kind in kinds.dictionary.to_pylist()
    ]
    codes = kinds.indices.to_numpy()
    if None in meanings:
        row = block.row(int((codes == meanings.index(None)).argmax()))
        remedy = f"Mend it, or pass {option('directed', True)} to ignore the column."
        raise row.error("has a type that is neither Directed nor Undirected", remedy)
    return np.asarray(np.array(meanings)[codes])


def _flags(mask: Any) -> Array:
    return np.asarray(mask.to_numpy(zero_copy_only=False))
