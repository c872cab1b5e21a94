"""Graphs from other libraries' objects, which are known by their methods and never imported."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np

from .._support.types import Array
from .attributes import by_name
from .graph import Graph


def from_networkx(source: Any, directed: bool | None, weight: str | None) -> Graph:
    """Integer labels go in ascending order; others keep NetworkX's order."""
    both_ways = not source.is_directed() or directed is False
    return _labelled(dict(source.nodes(data=True)), source.edges(data=True), not both_ways, weight)


def from_igraph(source: Any, directed: bool | None, weight: str | None) -> Graph:
    """Vertices are labelled by their attribute `name`, if that tells them apart."""
    labels = list(range(source.vcount()))
    if "name" in source.vs.attributes():
        names = source.vs["name"]
        labels = names if None not in names and len(set(names)) == len(names) else labels
    nodes = dict(zip(labels, _records(source.vs), strict=True))
    listed = zip(source.get_edgelist(), _records(source.es), strict=True)
    edges = [(labels[u], labels[v], data) for (u, v), data in listed]
    return _labelled(nodes, edges, source.is_directed() and directed is not False, weight)


def _records(sequence: Any) -> list[dict[str, Any]]:
    """The attributes of each of igraph's vertices or edges."""
    return (
        [each.attributes() for each in sequence] if sequence.attributes() else [{}] * len(sequence)
    )


def _labelled(nodes: dict[Any, Any], listed: Any, directed: bool, key: str | None) -> Graph:
    """`nodes` maps labels to attributes, and `listed` has each edge's ends and attributes."""
    labels = list(nodes)
    if all(isinstance(label, Integral) for label in labels):
        labels = sorted(map(int, labels))
    index = {label: position for position, label in enumerate(labels)}
    edges = [edge for edge in listed if edge[0] != edge[1]]
    values = [data.get(key or "weight") for _, _, data in edges]
    missing = next((edge[:2] for edge, v in zip(edges, values, strict=True) if v is None), None)
    if key is not None and missing:
        raise ValueError(
            f"the edge {missing!r} has no attribute {key!r}. "
            "Give it to every edge, or leave `weight` out."
        )
    weights = None
    if edges and not missing:
        try:
            weights = np.array(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            name = key or "weight"
            raise ValueError(f"the edge attribute {name!r} must hold numbers: {error}") from None
    return Graph(
        labels,
        [(index[u], index[v]) for u, v, _ in edges],
        weights,
        directed=directed,
        node_data=by_name([nodes[label] for label in labels]),
        arc_data=by_name([data for _, _, data in edges]),
    )


def from_geometric(data: Any, directed: bool | None, weight: str | None) -> Graph:
    """PyTorch Geometric's `Data`: `edge_index`, `num_nodes` and any `edge_weight`."""
    ends = _array(data.edge_index)
    if ends.ndim != 2 or len(ends) != 2:
        raise ValueError(f"edge_index must have the shape (2, m), not {ends.shape}")
    values = getattr(data, str(weight or "edge_weight"), None)
    if values is None and weight is not None:
        raise ValueError(
            f"the graph has no attribute {weight!r}. Try 'edge_attr' or 'edge_weight'."
        )
    shape = tuple(getattr(getattr(data, "edge_attr", None), "shape", ()))
    if values is None and shape in ((ends.shape[1],), (ends.shape[1], 1)):
        warnings.warn(
            'edge_attr is not used. If it holds weights, load the graph with weight="edge_attr".',
            stacklevel=5,
        )
    weights = None if values is None else _array(values)
    if weights is not None and weights.shape == (ends.shape[1], 1):
        weights = weights[:, 0]
    n = getattr(data, "num_nodes", None) or ends.max(initial=-1) + 1

    def kept(size: int, *names: str) -> dict[str, Array]:
        found = {name: getattr(data, name, None) for name in names}
        fitting = (
            name for name, each in found.items() if getattr(each, "shape", ())[:1] == (size,)
        )
        return {
            name: _array(found[name])
            for name in fitting
            if not getattr(found[name], "is_sparse", 0)
        }

    attributes = {"node_data": kept(n, "x", "y"), "arc_data": kept(ends.shape[1], "edge_attr")}
    return Graph(int(n), ends.T, weights, directed=directed is not False, **attributes)


def as_table(source: Any) -> Any:
    """`source` as a DataFrame or a NumPy array, or `None` if it is neither that nor a tensor."""
    if hasattr(source, "columns") and (hasattr(source, "iloc") or hasattr(source, "to_pandas")):
        return source
    return _array(source) if isinstance(source, np.ndarray) or hasattr(source, "detach") else None


def _array(values: Any) -> Array:
    if hasattr(values, "detach"):
        if "sparse" in str(getattr(values, "layout", "")):
            raise ValueError("give a sparse tensor's indices() or to_dense(), not the tensor")
        if "bfloat" in str(getattr(values, "dtype", "")):  # NumPy has no such type.
            values = values.float()
        values = values.detach().cpu().numpy()
    return np.asarray(np.ma.filled(values, 0) if np.ma.isMaskedArray(values) else values)


def from_sparse(matrix: Any, directed: bool | None) -> Graph:
    """A non-zero entry (u, v) is an arc from u to v, and its value is the weight."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    entries = matrix.tocoo()
    present = entries.data != 0
    arcs = np.column_stack([entries.row, entries.col])[present]
    weights = None if entries.dtype == bool else entries.data[present]
    return Graph(matrix.shape[0], arcs, weights, directed=directed is not False)
