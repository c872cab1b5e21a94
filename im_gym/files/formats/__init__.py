"""A graph from any source, whose format is told from its content and never from its name."""

import importlib
import re
from typing import Any

from .. import limits, marks, stored
from ..edges import SIDECAR, Edges
from ..kinds import Request
from ..layouts import graph_of_table
from ..opening import Content
from ..reading import as_table
from . import arrays, lists, matrix_market, node_link, pajek

# These may be written on one line. The marks are here so that their libraries load only if needed.
_FREE_FORM = {
    "xml_graphs": re.compile(rb"(?i)\s*<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf|html)\b)"),
    "gml": re.compile(
        rb'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*+\['
    ),
    "node_link": node_link.OPENING,
    "dot": re.compile(
        rb"(?i)(?:\s++|(?:#|//).*+|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\b"
        rb'\s*+("[^"]*+"|[\w.\x80-\xff]++)?\s*+\{(?![\'}])'
    ),
}
_SECTIONS = re.compile(rb"(?im)^[#% \t]*(?:nodes|vertices)\W*\n(?:[^#%\n].*\n|\n)++#\s*edges\W*\n")


def gather_graph(source: Any, request: Request) -> Edges:
    """The edges in a file's `Content`, a DataFrame or an array."""
    if not isinstance(source, Content):
        is_frame = hasattr(source, "columns")
        return (arrays.from_frame if is_frame else arrays.from_array)(source, request)
    edges = _of_file(source, request)
    edges.encoding, edges.packing = source.encoding, source.packing
    return edges


def _of_file(content: Content, request: Request) -> Edges:
    if content.binary == "parquet":
        return arrays.from_frame(stored.parquet_frame(content, request), request, "Parquet")
    if content.binary in ("npy", "npz", "mat"):
        return arrays.from_file(content, request)
    if content.binary is None and (edges := _of_text(content.data, request)):
        return edges
    return graph_of_table(as_table(content, request), request, content.sidecar)


def _of_text(text: bytes, request: Request) -> Edges | None:
    """`None` for a table."""
    for name, opening in _FREE_FORM.items():
        if opening.match(text, 0, limits.MOST_LINE_BYTES):
            edges: Edges = importlib.import_module(f"{__name__}.{name}").parse(text, request)
            return edges
    limits.check_lines(text)
    if pajek.OPENING.match(text):
        return pajek.parse(text, request)
    if matrix_market.BANNER.search(text, 0, 10_000):
        return matrix_market.parse(text, request)
    if SIDECAR.fullmatch(text):
        raise ValueError("it holds only the sizes of an IMM graph. Give the .inf file beside it.")
    # The rest have weak marks, so a user who describes a table is believed.
    if request.skip is not None or request.columns is not None or request.layout == "edges":
        return None
    if sections := _SECTIONS.search(text, 0, 2**20):
        line = text.count(b"\n", 0, sections.end())
        raise ValueError(
            f"it has two sections: a list of nodes, and below line {line} the edges. To read the "
            f"edges alone, pass {request.advise(skip=line)}."
        )
    marks.refuse_text(text)
    readers = lists.from_adjlist, lists.from_tgf, lists.from_metis
    found = (read(text, request) for read in readers if request.header is None)
    return next(filter(None, found), None)
