"""GML, parsed by NetworkX."""

import itertools
import re

import networkx as nx

from ..edges import Edges
from ..kinds import Request
from .network import Network

_TOKEN = re.compile(
    r'"[^"]*"|#.*|\b(?P<flag>directed|multigraph)\s+(?P<value>\d+)|\b(?P<key>key)(?=\s)'
    r"|(?<=\s)(?P<mantissa>[-+]?\d+)(?P<exponent>[eE][-+]?\d+)\b"
    r"|(?<=\s)(?P<sign>[-+]?)(?P<special>NaN|nan|Inf|inf)\b|\b(?P<opening>graph\s*\[)"
)


def parse(text: bytes, request: Request) -> Edges:
    stated, openings = [], itertools.count()

    def mend(match: re.Match[str]) -> str:
        if match["flag"] == "directed":
            stated.append(match["value"] != "0")
        if match["mantissa"]:  # NetworkX takes 1e-05 for the integer 1 and an attribute e.
            return f"{match['mantissa']}.0{match['exponent']}"
        if match["special"]:  # As igraph spells them.
            return "NAN" if match["special"].lower() == "nan" else f"{match['sign']}INF"
        if match["opening"] and next(openings) == 0:
            return f"{match[0]} directed 1 multigraph 1 "
        return "" if match["flag"] else "key_" if match["key"] else match[0]

    source = _TOKEN.sub(mend, text.decode())
    try:
        parsed = nx.parse_gml(source.split("\n"), label=None)
    # Its parser trips in many ways over values of the wrong kind.
    except (nx.NetworkXError, TypeError, AttributeError, LookupError, RecursionError) as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", ascii(str(error)[-200:])[1:-1])
        raise ValueError(f"the GML is malformed or cut short: {cause}. Mend it there.") from None
    return Network.of("GML", parsed, undirected=not (stated and stated[0])).edges(request)
