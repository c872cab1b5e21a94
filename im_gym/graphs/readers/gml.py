"""GML, parsed by NetworkX."""

import re

import networkx as nx

from .network import Link, Network
from .options import Options
from .reading import Edges, Notes

_TOKEN = re.compile(
    r'"[^"]*"|#.*|\b(?P<flag>directed|multigraph)\s+(?P<value>\d+)|\b(?P<key>key)(?=\s)'
    r"|(?<=\s)(?P<mantissa>[-+]?\d+)(?P<exponent>[eE][-+]?\d+)\b"
)


def read_gml(text: bytes, start: int, options: Options, notes: Notes) -> Edges:
    """`start` is the position after the bracket that opens the graph."""
    stated = []

    def mend(match: re.Match[str]) -> str:
        if match["flag"] == "directed":
            stated.append(match["value"] != "0")
        if match["mantissa"]:  # NetworkX takes 1e-05 for the integer 1 and an attribute e.
            return f"{match['mantissa']}.0{match['exponent']}"
        return "" if match["flag"] else "key_" if match["key"] else match[0]

    # As a directed multigraph, NetworkX keeps every edge as it is written.
    rest = _TOKEN.sub(mend, text[start:].decode())
    source = f"{text[:start].decode()} directed 1 multigraph 1 {rest}"
    try:
        parsed = nx.parse_gml(source.split("\n"), label=None)
    # Its parser trips in many ways over values of the wrong kind.
    except (nx.NetworkXError, TypeError, AttributeError, LookupError, RecursionError) as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", ascii(str(error)[-200:])[1:-1])
        raise ValueError(f"the GML is malformed or cut short: {cause}. Mend it there.") from None
    network = Network("GML", {str(node): data for node, data in parsed.nodes(data=True)})
    undirected = not (stated and stated[0])
    for tail, head, data in parsed.edges(data=True):
        network.links.append(Link(str(tail), str(head), undirected, data))
    return network.edges(options, notes)
