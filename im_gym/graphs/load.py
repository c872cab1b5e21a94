"""One door for every kind of graph source."""

import os
from collections.abc import Callable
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
    source: Any, *, directed: bool | None = None, weight: str | None = None, seed: int = 0
) -> Graph:
    """Return the `Graph` that `source` stands for.

    Args:
        source: A name from `im-gym list`, a path, a NetworkX graph, a SciPy sparse matrix or a
            `Graph`.
        directed: `False` adds the reverse of each arc. `None` follows the file where it says,
            and else reads rows as written.
        weight: The column or edge attribute that holds the weights.
        seed: Which instance of a generated graph.
    """
    if directed is not None:
        checks.flag("directed", directed)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source, directed, weight)
    named = isinstance(source, str) and (source in GENERATED or source in DATASETS)
    if isinstance(source, str | os.PathLike) and not named:
        return _from_path(source, directed, weight)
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


def _from_path(source: str | os.PathLike[str], directed: bool | None, weight: str | None) -> Graph:
    path = Path(source).expanduser()
    if not path.exists():
        if path.suffix or len(path.parts) > 1:
            raise FileNotFoundError(f"there is no graph file {path}; check the path")
        raise checks.unknown("graph", str(source), [*GENERATED, *DATASETS], "A path works too.")
    from .readers import read_graph

    return read_graph(path, directed=directed, weight=weight).graph
