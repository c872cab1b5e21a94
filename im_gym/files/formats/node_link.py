"""JSON: the node-link and adjacency forms, which NetworkX reads, or records of edges."""

import re
from typing import Any

from ..edges import Edges
from ..end_names import named_ends
from ..kinds import Request
from ..layouts import graph_of_table
from ..names import shown
from ..stored import frame_table, json_frame, json_pieces
from .network import Network

OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')


def parse(text: bytes, request: Request) -> Edges:
    import networkx as nx

    data = json_pieces(text)
    keys = [key for key in ("edges", "links", "adjacency") if _is_list(data, key)]
    if len(keys) != 1 or not _is_list(data, "nodes"):
        return _from_records(data, request)
    directed = data.get("directed")
    if graphology := keys == ["edges"] and _is_graphology(data):
        directed = _from_graphology(data)
    if directed not in (None, True, False):
        raise ValueError(f'"directed" must be true or false, not {shown(str(directed))}. Mend it.')
    as_written = data | {"directed": True, "multigraph": True, "graph": {}}
    try:
        if keys == ["adjacency"]:
            graph = nx.adjacency_graph(as_written | {"multigraph": bool(data.get("multigraph"))})
        else:
            as_written["edges"] = _by_id(data[keys[0]], data["nodes"], request)
            graph = nx.node_link_graph(as_written, edges="edges")
    except (nx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(
            f"the node-link JSON is malformed ({type(error).__name__}: {shown(str(error))}). Each "
            'node is an object with an "id", and each edge one with a "source" and a "target".'
        ) from None
    network = Network.of("node-link JSON", graph, undirected=directed is not None and not directed)
    network.states_direction, network.ids_are_names = directed is not None, True
    if graphology and directed:
        network.links = [
            link._replace(undirected=link.attributes.get("undirected") is True)
            for link in network.links
        ]
    return network.edges(request)


def _is_graphology(data: Any) -> bool:
    return (
        "directed" not in data
        and all(isinstance(node, dict) and "key" in node for node in data["nodes"])
        and all(isinstance(edge, dict) for edge in data["edges"])
    )


def _from_graphology(data: Any) -> bool:
    """Lift the attributes out of their own object, and say whether any edge may be directed."""
    for item in data["nodes"] + data["edges"]:
        if isinstance(item.get("attributes"), dict):
            item.update(item.pop("attributes") | {"id": item.get("key")} | item)
    options = data.get("options")
    return not (isinstance(options, dict) and options.get("type") == "undirected")


def _is_list(data: Any, key: str) -> bool:
    return isinstance(data, dict) and isinstance(data.get(key), list)


def _by_id(edges: list[Any], nodes: list[Any], request: Request) -> list[Any]:
    """D3 and NetworkX 1 give an edge's ends as positions in the list of nodes."""
    ends = [edge[end] for edge in edges for end in ("source", "target")]
    if any(isinstance(end, int) for end in ends):
        ids = [node.get("id", at) for at, node in enumerate(nodes)]
        in_range = all(isinstance(end, int) and 0 <= end < len(ids) for end in ends)
        if in_range and not set(map(str, ends)) <= set(map(str, ids)):
            request.notes.append("The edges' ends are no ids, but positions in the nodes' list.")
            return [e | {"source": ids[e["source"]], "target": ids[e["target"]]} for e in edges]
    else:
        for node in nodes:
            if "id" not in node:
                node["id"] = node["key" if "key" in node else "name"]
    return edges


def _from_records(data: Any, request: Request) -> Edges:
    """Only named ends show that it is a table, and not a list of neighbours for each node."""
    if isinstance(data, dict) and "elements" in data:
        raise ValueError("it is Cytoscape JSON. Pass networkx.cytoscape_graph(data) instead.")
    first = data[0] if isinstance(data, list) and data else data
    ends = named_ends(tuple(first)[:200]) if isinstance(first, dict) else None
    if not (request.columns or (ends and ends.one_way) or (ends and isinstance(data, list))):
        raise ValueError(
            'it is JSON, but has neither lists of "nodes" and "edges", nor records with a "source" '
            'and a "target". Load it with pandas.read_json or NetworkX, and pass the result.'
        )
    return graph_of_table(frame_table(json_frame(data), "JSON", request), request)
