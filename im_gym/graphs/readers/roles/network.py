"""Which attributes of declared nodes and edges are their labels and weights."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from ...._support.types import Array
from ....tables.attributes import attribute
from ....tables.messages import Notes, listed, shown
from ....tables.numbers import to_float
from ...attributes import as_column, by_name
from .. import names
from ..messages import option
from ..options import Options
from ..parsed import Edges, Network
from .labels import label_nodes
from .weights import spares


def network_edges(network: Network, options: Options, notes: Notes) -> Edges:
    declared = len(network.nodes)
    for link in network.links:
        network.nodes.setdefault(link.source, {})
        network.nodes.setdefault(link.target, {})
    if declared and len(network.nodes) > declared:
        notes.warn(f"Edges name undeclared nodes: {listed(list(network.nodes)[declared:])}.")
    index = {node: at for at, node in enumerate(network.nodes)}
    ends = [(index[link.source], index[link.target]) for link in network.links]
    pairs = np.array(ends, dtype=np.int32).reshape(-1, 2)
    spelled = _names(network, options.labels, notes)
    nodes = np.arange(len(spelled), dtype=np.int32)
    labels, places = label_nodes(spelled, nodes, as_text=options.labels == "text")
    if len(labels) < len(spelled):  # Declared nodes never merge, though they be 1 and 1.0.
        labels, places = [*spelled], nodes
    undirected = np.array([link.undirected for link in network.links], dtype=bool)
    edges = Edges(network.format, labels, places[pairs])
    declared_data = [*network.nodes.values()]
    edges.node_data = _attributes(
        [declared_data[at] for at in np.argsort(places)], network.node_defaults
    )
    edges.row_data = _attributes([link.attributes for link in network.links], network.defaults)
    edges.undirected = undirected if network.states_direction else None
    if options.weight is not False and network.links:
        edges.weight, edges.weights = _weights(network, options, notes)
        sample = [link.attributes for link in network.links[:200]]
        others = [key for key in sample[0] if key != edges.weight]
        edges.spares = spares({key: [str(each.get(key)) for each in sample] for key in others})
    return edges


def _attributes(
    records: Sequence[Mapping[str, object]], defaults: Mapping[str, object]
) -> dict[str, Array]:
    """Formats that keep numbers as text get them back as numbers."""
    columns = {}
    for name, given in (dict.fromkeys(defaults, [None] * len(records)) | by_name(records)).items():
        values = [defaults.get(name) if value is None else value for value in given]
        if all(isinstance(value, str | None) for value in values):
            columns[name] = attribute(pa.array(values, pa.string()).fill_null(""), decimal=".")
        else:
            columns[name] = as_column(values)
    return columns


def _names(network: Network, wanted: str | None, notes: Notes) -> list[str]:
    counts = [*map(str, range(len(network.nodes) + 1))]
    counted = set(network.nodes) in (set(counts[:-1]), set(counts[1:]))
    if wanted == "id" or (wanted in (None, "text") and network.ids_are_names and not counted):
        return list(network.nodes)
    keys = list({key: None for attributes in network.nodes.values() for key in attributes})
    asked = wanted not in (None, "text")
    for key in keys:
        if key == wanted if asked else key.lower() in ("label", "name"):
            spelled = [str(data.get(key, "")).strip() or id for id, data in network.nodes.items()]
            if len(set(spelled)) == len(spelled):
                notes.add(f"Nodes are labelled by their attribute {shown(key)}.")
                return spelled
            notes.add(f"The node attribute {shown(key)} repeats, so it gives no labels.")
    if asked:
        raise ValueError(
            f"labels must be 'id' or an attribute that differs from node to node, not "
            f"{wanted!r}. The nodes have: {listed(keys) or 'none'}."
        )
    return list(network.nodes)


def _weights(network: Network, options: Options, notes: Notes) -> tuple[str | None, Array | None]:
    keys = list({key: None for link in network.links for key in link.attributes})
    if options.weight is None:
        at = names.weight_column(keys)
        if at is None:
            if keys:
                notes.add(f"Unused edge attributes: {listed(keys)}.")
            return None, None
        key = keys[at]
    else:
        key, keys = str(options.weight), list(dict.fromkeys([*keys, *network.defaults]))
        if key not in keys:
            alike = [name for name in keys if name.casefold() == key.casefold()]
            if not alike:
                raise ValueError(
                    f"no edge has the attribute {key!r}. They have: {listed(keys) or 'none'}."
                )
            key = alike[0]
    values = [link.attributes.get(key, network.defaults.get(key)) for link in network.links]
    # igraph writes NaN for an attribute that an edge lacks.
    lacks = [value is None or str(value).lower() == "nan" for value in values]
    if any(lacks) and options.weight is None:
        lacking = network.links[lacks.index(True)].place()
        notes.warn(f"The weights are left out, because {lacking} has no {shown(key)}.")
        return None, None
    weights = np.array([to_float(str(value)) for value in values])
    if not np.isfinite(weights).all():
        raise ValueError(
            f"{network.links[int(np.isfinite(weights).argmin())].place()} has no finite number "
            f"as its {shown(key)}. Mend it, or pass {option('weight', False)}."
        )
    notes.add(f"The weights are the edge attribute {shown(key)}.")
    return key, weights
