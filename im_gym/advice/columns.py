"""Costs, groups, values and eligibility, from a column of the nodes' table or from a file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.reading import Reading
from .._support.types import Array
from ..graphs import Graph

if TYPE_CHECKING:
    from ..files import Kind

_YES, _NO = {"yes", "y", "true", "t", "1", "x"}, {"no", "n", "false", "f", "0", ""}


def named(graph: Graph, source: Any) -> str | None:
    """The attribute of the nodes that `source` names, if it names one."""
    return checks.spelling(source, graph.node_data)


def from_table(source: Any, kind: "Kind", graph: Graph, reading: Reading) -> Any:
    """A value for each node. A word that is no file was probably meant for a column."""
    from ..files import read

    if isinstance(source, str) and not os.path.exists(source) and not Path(source).suffix:
        hint = f"{kind.name} is a file, or a column of the table of nodes (--nodes)."
        raise checks.unknown("column", source, graph.node_data, hint)
    return read(source, kind, graph, reading.use(kind.name))


def amounts(graph: Graph, name: str) -> tuple[Array, Array]:
    """The column as numbers, with 0 where it is blank, and marks for those blanks."""
    from ..files.numbers import to_float

    column = graph.node_data[name]
    if column.dtype.kind in "biuf" and column.ndim == 1:
        values = column.astype(np.float64)
        blank = np.isnan(values)
    else:
        cells = texts(graph, name)
        values, blank = np.array([*map(to_float, cells)]), cells == ""
    for node in np.flatnonzero(~blank & ~(np.isfinite(values) & (values >= 0))):
        raise ValueError(
            f"the column {name!r} must hold numbers of at least 0, but {graph.labels[node]!r} has "
            f"{texts(graph, name)[node]!r}. Mend it, or leave it blank."
        )
    return np.where(blank, 0, values), blank


def texts(graph: Graph, name: str) -> Array:
    """The column as text, which is empty where it is blank."""
    return np.array([*map(_text, graph.node_data[name].tolist())], object)


def allowed(graph: Graph, rule: str) -> Array:
    """The nodes with a yes in the column `rule`, or, for `COLUMN=TEXT`, with that text."""
    name, equals, wanted = (rule, "", "") if named(graph, rule) else rule.partition("=")
    hint = "eligible is a column of the table of nodes (--nodes), or COLUMN=TEXT."
    name = checks.name("column", name.strip(), graph.node_data, hint)
    cells = [cell.casefold() for cell in texts(graph, name)]
    yes = {wanted.strip().casefold()} if equals else _YES
    if equals and yes.isdisjoint(cells):
        raise checks.unknown(f"{name}:", wanted, sorted({*cells} - {""})[:20])
    for node in (at for at, cell in enumerate(cells) if not equals and cell not in _YES | _NO):
        raise ValueError(
            f"the column {name!r} must hold yes or no, but {graph.labels[node]!r} has "
            f"{cells[node]!r}. To allow those with one text, give eligible as '{name}=TEXT'."
        )
    return np.array([cell in yes for cell in cells], bool)


class AboutPeople(str):
    """A note that gives a person as an example. `nameless` is its form for a page."""

    nameless: str


def some_have(graph: Graph, marked: Array, what: str) -> AboutPeople:
    """A sentence such as "3 nodes, such as 'Ann', have no 'fee'."."""
    count, first = np.count_nonzero(marked), graph.labels[int(marked.argmax())]
    who = f"{first!r} has" if count == 1 else f"{count:,} nodes, such as {first!r}, have"
    note = AboutPeople(f"{who} {what}.")
    note.nameless = f"{'One node has' if count == 1 else f'{count:,} nodes have'} {what}."
    return note


def _text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
