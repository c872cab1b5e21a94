"""Nodes and edges with attributes, from the formats that declare them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....tables.messages import shown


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
    """Nodes by id. `defaults` stand in for what an edge lacks, and `node_defaults` for a node.

    Attributes:
        states_direction: If false, the links are as written.
        ids_are_names: If true, an attribute labels the nodes only where the ids just count them.
    """

    format: str
    nodes: dict[str, dict[str, object]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    defaults: dict[str, object] = field(default_factory=dict)
    node_defaults: dict[str, object] = field(default_factory=dict)
    states_direction: bool = True
    ids_are_names: bool = False

    @classmethod
    def of(cls, form: str, graph: Any, *, undirected: bool) -> "Network":
        """From a directed NetworkX multigraph, which keeps every edge as it is written."""
        nodes = {str(node): data for node, data in graph.nodes(data=True)}
        if len(nodes) < len(graph):
            raise ValueError('it has ids that differ only in type, as 1 and "1" do. Use one kind.')
        links = [Link(str(u), str(v), undirected, data) for u, v, data in graph.edges(data=True)]
        return cls(form, nodes, links)
