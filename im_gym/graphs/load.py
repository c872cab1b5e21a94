"""One door for every kind of graph source."""

import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import checks
from . import generators
from .convert import from_networkx, from_sparse
from .datasets import DATASETS, load_dataset
from .graph import Graph

GENERATED: dict[str, tuple[Callable[[int], Graph], str]] = {
    "kronecker": (lambda seed: generators.kronecker(seed=seed), "256 nodes; stochastic Kronecker"),
    "community": (lambda seed: generators.community(seed=seed), "2,000 nodes; heavy-tailed"),
    "karate": (lambda seed: generators.karate(), "34 nodes; Zachary's karate club"),
}


def load_graph(
    source: Any,
    *,
    directed: bool | None = None,
    weight: str | int | None = None,
    seed: int = 0,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    skip: int | None = None,
    delimiter: str | None = None,
    comments: bool | None = None,
    labels: str | None = None,
    encoding: str | None = None,
    part: str | None = None,
) -> Graph:
    """Return the `Graph` that `source` stands for.

    The options from `columns` on are for files. Where one is needed, the error names it.

    Args:
        source: A name from `im-gym list`, a path, a NetworkX graph, a SciPy sparse matrix or a
            `Graph`.
        directed: `False` adds the reverse of each arc. `True` reads a file's rows as written.
            `None` follows the file where it says, and else reads rows as written.
        weight: The column (a name, or a number from 1) or edge attribute that holds the weights.
            `False` ignores all weights.
        seed: Which instance of a generated graph.
        columns: The source and target columns, by name or by number from 1.
        header: Whether the table's first row is a header (or a line of sizes) and not an edge.
        skip: How many lines stand above the table.
        delimiter: The character between cells, `"tab"`, or `"space"` for any run of blanks.
        comments: Whether lines that start with `#` or `%` are comments and not edges.
        labels: `"text"` keeps numbers as text. In formats that declare their nodes, `"id"` or a
            node attribute gives the labels.
        encoding: The text encoding, such as `"cp1251"`.
        part: Which file of an archive or folder, or which sheet of a workbook.
    """
    if directed is not None:
        checks.flag("directed", directed)
    options = {
        "columns": columns,
        "header": header,
        "skip": skip,
        "delimiter": delimiter,
        "comments": comments,
        "labels": labels,
        "encoding": encoding,
        "part": part,
    }
    if is_file_source(source):
        from .readers import read_graph

        reading = read_graph(source, directed=directed, weight=weight, **options)
        for warning in reading.warnings:
            warnings.warn(f"{source}: {warning}", stacklevel=2)
        return reading.graph
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"the option `{name}` applies to files only; leave it out")
    if weight is False:
        source = source.without_weights() if isinstance(source, Graph) else source
        return _from_object(source, directed, None, seed).without_weights()
    return _from_object(source, directed, weight, seed)


def is_file_source(source: Any) -> bool:
    """Whether `source` is a path and not a graph's name. Raises if it is text but neither."""
    if not isinstance(source, str | os.PathLike) or source in (*GENERATED, *DATASETS):
        return False
    path = Path(source).expanduser()
    if source != "" and path.exists():
        return True
    if path.suffix or len(path.parts) > 1:
        raise FileNotFoundError(f"there is no graph file {path}; check the path")
    raise checks.unknown("graph", str(source), [*GENERATED, *DATASETS], "A path works too.")


def _from_object(source: Any, directed: bool | None, weight: Any, seed: int) -> Graph:
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source, directed, weight)
    named = isinstance(source, str)
    if weight is not None:
        raise ValueError("`weight` names a column or attribute of a file or a NetworkX graph only")
    if hasattr(source, "tocoo"):
        return from_sparse(source, directed)
    if named and source in DATASETS:
        return load_dataset(source, directed)
    graph = GENERATED[source][0](seed) if named else source
    if not isinstance(graph, Graph):
        raise ValueError(
            f"cannot make a graph from a {type(source).__name__}. Give a name, a path, "
            "a NetworkX graph, a SciPy sparse matrix or an im_gym.Graph."
        )
    if directed is False:
        return Graph(graph.labels, graph.arcs, graph.weights, directed=False)
    return graph
