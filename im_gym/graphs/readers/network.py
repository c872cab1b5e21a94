"""Nodes and edges with attributes, as GML, GraphML, GEXF and Pajek declare them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._types import Array
from . import names
from .body import to_float
from .labels import label_nodes
from .options import Options, listed, option, shown
from .reading import Edges, Notes


class Link(NamedTuple):
    source: str
    target: str
    undirected: bool
    attributes: Mapping[str, object]
    line: int | None = None

    def place(self) -> str:
        edge = f"the edge from {shown(self.source)} to {shown(self.target)}"
        return edge if self.line is None else f"{edge} on line {self.line}"


@dataclass
class Network:
    """Nodes by id. `defaults` stand in for attributes that an edge lacks."""

    format: str
    nodes: dict[str, dict[str, object]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    defaults: dict[str, object] = field(default_factory=dict)

    def edges(self, options: Options, notes: Notes) -> Edges:
        declared = len(self.nodes)
        for link in self.links:
            self.nodes.setdefault(link.source, {})
            self.nodes.setdefault(link.target, {})
        if declared and len(self.nodes) > declared:
            notes.warn(f"Edges name undeclared nodes: {listed(list(self.nodes)[declared:])}.")
        index = {node: at for at, node in enumerate(self.nodes)}
        ends = [(index[link.source], index[link.target]) for link in self.links]
        pairs = np.array(ends, dtype=np.int32).reshape(-1, 2)
        spelled = self._names(options.labels, notes)
        labels, renumbered = label_nodes(spelled, pairs, as_text=options.labels == "text")
        if len(labels) < len(spelled):  # Declared nodes never merge, though they be 1 and 1.0.
            labels, renumbered = [*spelled], pairs
        undirected = np.array([link.undirected for link in self.links], dtype=bool)
        return Edges(self.format, labels, renumbered, self._weights(options, notes), undirected)

    def _names(self, wanted: str | None, notes: Notes) -> list[str]:
        if wanted == "id":
            return list(self.nodes)
        keys = list({key: None for attributes in self.nodes.values() for key in attributes})
        asked = wanted not in (None, "text")
        for key in keys:
            if key == wanted if asked else key.lower() in ("label", "name"):
                spelled = [str(data.get(key, "")).strip() or id for id, data in self.nodes.items()]
                if len(set(spelled)) == len(spelled):
                    notes.add(f"Nodes are labelled by their attribute {shown(key)}.")
                    return spelled
                notes.add(f"The node attribute {shown(key)} repeats, so it gives no labels.")
        if asked:
            raise ValueError(
                f"labels must be 'id' or an attribute that differs from node to node, not "
                f"{wanted!r}. The nodes have: {listed(keys) or 'none'}."
            )
        return list(self.nodes)

    def _weights(self, options: Options, notes: Notes) -> Array | None:
        if options.weight is False or not self.links:
            return None
        keys = list({key: None for link in self.links for key in link.attributes})
        if options.weight is None:
            at = names.weight_column(keys)
            if at is None:
                if keys:
                    notes.add(f"Unused edge attributes: {listed(keys)}.")
                return None
            key = keys[at]
        else:
            key, keys = str(options.weight), list(dict.fromkeys([*keys, *self.defaults]))
            if key not in keys:
                alike = [name for name in keys if name.casefold() == key.casefold()]
                if not alike:
                    raise ValueError(
                        f"no edge has the attribute {key!r}. They have: {listed(keys) or 'none'}."
                    )
                key = alike[0]
        values = [link.attributes.get(key, self.defaults.get(key)) for link in self.links]
        if None in values and options.weight is None:
            lacking = self.links[values.index(None)].place()
            notes.warn(f"The weights are left out, because {lacking} has no {shown(key)}.")
            return None
        weights = np.array([to_float(str(value)) for value in values])
        if not np.isfinite(weights).all():
            raise ValueError(
                f"{self.links[int(np.isfinite(weights).argmin())].place()} has no finite number "
                f"as its {shown(key)}. Mend it, or pass {option('weight', False)}."
            )
        notes.add(f"The weights are the edge attribute {shown(key)}.")
        return weights
