"""Graphviz's DOT, parsed by pydot. NetworkX's reader drops the edges of subgraphs."""

import itertools
import re
import warnings
from typing import Any

from .. import limits
from ..edges import Edges
from ..kinds import Request
from .network import Link, Network

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
# pydot takes a negative number for no id, and these attributes for arguments of its own.
_TO_QUOTE = r"(?<![-\w.])-\d[\d.]*+|\b(?:name|src|dst|obj_dict)(?=\s*=)"
_TOKEN = re.compile(rf"(?s){_QUOTED}|//[^\n]*|/\*.*?\*/|[{{}}]|{_TO_QUOTE}")
_CONVERT = "Convert it with Graphviz's gv2gml."


def parse(text: bytes, request: Request) -> Edges:
    if len(text) > limits.MOST_DOT_BYTES:
        raise ValueError(f"it is DOT past the limit of {limits.MOST_DOT_BYTES:,} bytes. {_CONVERT}")
    with warnings.catch_warnings(action="ignore"):  # pydot uses names that pyparsing deprecates.
        from pydot.dot_parser import GraphParser
        from pyparsing import ParseBaseException
    try:
        graph, *others = GraphParser.parser.parse_string(_prepared(text.decode()), True)
    except (ParseBaseException, RecursionError, AssertionError, TypeError) as error:
        where = f", from line {error.lineno} on" if hasattr(error, "lineno") else ""
        raise ValueError(f"the DOT is malformed or cut short{where}. Mend it.") from None
    if others:
        raise ValueError("the DOT file has a second graph. Save each in a file of its own.")
    network = Network("DOT", ids_are_names=True)
    _gather(graph.obj_dict, network, graph.get_type().lower() == "graph", {})
    return network.edges(request)


def _prepared(text: str) -> str:
    """Check the nesting, and quote what pydot would trip over."""
    steps = ({"{": 1, "}": -1}.get(token, 0) for token in _TOKEN.findall(text))
    if max(itertools.accumulate(steps), default=0) > limits.MOST_DOT_DEPTH:
        raise ValueError(f"it nests past the limit of {limits.MOST_DOT_DEPTH} levels. {_CONVERT}")
    return _TOKEN.sub(lambda token: token[0] if token[0][0] in '"/{}' else f'"{token[0]}"', text)


def _gather(graph: Any, network: Network, undirected: bool, defaults: dict[str, Any]) -> list[str]:
    """Add a graph's statements to `network` in their order, and return the nodes that they name."""
    named = []

    def nodes_at(end: Any) -> list[str]:
        if not isinstance(end, str):
            return _gather(end, network, undirected, defaults)
        node = _unquoted(re.split(rf"({_QUOTED}|<.*>|[^:]+)", end, maxsplit=1)[1])  # No port.
        network.nodes.setdefault(node, {})
        return [node]

    kinds = "nodes", "edges", "subgraphs"
    statements = [each for kind in kinds for group in graph[kind].values() for each in group]
    for statement in sorted(statements, key=lambda each: each["sequence"]):
        attributes = {
            _unquoted(key): _unquoted(str(v)) for key, v in statement["attributes"].items()
        }
        if "points" in statement:
            tails, heads = map(nodes_at, statement["points"])
            if len(network.links) + len(tails) * len(heads) > limits.MOST_DOT_BYTES:
                raise ValueError(f"its subgraphs stand for too many edges. {_CONVERT}")
            ends, attributes = itertools.product(tails, heads), defaults | attributes
            arrows = attributes.get("dir", "none" if undirected else "forward")
            pairs = (pair[:: -1 if arrows == "back" else 1] for pair in ends)
            both = arrows not in ("forward", "back")
            network.links += [Link(tail, head, both, attributes) for tail, head in pairs]
            named += tails + heads
        elif "edges" in statement:
            named += nodes_at(statement)
        elif statement["name"].lower() == "edge":
            defaults = defaults | attributes
        elif statement["name"].lower() not in ("node", "graph"):
            named += nodes_at(statement["name"] + (statement.get("port") or ""))
            network.nodes[named[-1]].update(attributes)
    return list(dict.fromkeys(named))


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text
