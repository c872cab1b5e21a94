"""Three formats that list nodes line by line. Each reader gives `None` for a file of another."""

import ast
import contextlib
import re
from collections.abc import Iterator

import numpy as np

from ..edges import LISTS, Edges
from ..kinds import Request
from ..table import Row
from .network import Link, Network

_STAMP = re.compile(rb"#.*\n# GMT \w{3} \w{3} .*\n#.*\n")
_DIVIDER = re.compile(rb"\n#[ \t]*\n")
_SIZES = re.compile(
    rb"(?:%.*\n)*+[ \t]*(\d{1,9})[ \t]+(\d{1,12})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d))?)?[ \t]*\n"
)


def from_adjlist(text: bytes, request: Request) -> Edges | None:
    """NetworkX's two adjacency lists. Its own readers cannot tell them, or find the delimiter."""
    if not _STAMP.match(text):
        return None
    lines = [*filter(str.strip, text.decode().split("\n")[3:])]
    for delimiter in request.delimiter or " \t,;|":
        for entries in _multiline, _plain:
            listed = []
            with contextlib.suppress(ValueError, SyntaxError, TypeError, RuntimeError, MemoryError):
                listed = list(entries(lines, delimiter))
            nodes: dict[str, dict[str, object]] = {node: {} for node, _ in listed}
            links = [link for _, outgoing in listed for link in outgoing]
            if links and len(nodes) == len(listed) and all(each.target in nodes for each in links):
                return Network(LISTS, nodes, links, states_direction=False).edges(request)
    raise ValueError(
        "it is NetworkX's adjacency list, but not one with edges and an entry for each node. It "
        "may be cut short, or its names may hold the delimiter. Save it with write_graphml."
    )


def _plain(lines: list[str], delimiter: str) -> Iterator[tuple[str, list[Link]]]:
    for line in lines:
        node, *neighbours = line.strip().split(delimiter)
        yield node, [Link(node, neighbour, False, {}) for neighbour in neighbours]


def _multiline(lines: list[str], delimiter: str) -> Iterator[tuple[str, list[Link]]]:
    """A node and its degree, and then a line for each neighbour, with the edge's attributes."""
    rest = iter(lines)
    for line in rest:
        (node, degree), links = line.rsplit(delimiter, 1), []
        for _ in range(int(degree)):
            neighbour, data = next(rest).split(delimiter + "{", 1)
            plain = re.sub(r"np\.\w+(?=\()", "", "{" + data)
            links.append(Link(node, neighbour, False, dict(ast.literal_eval(plain))))
        yield node, links


def from_tgf(text: bytes, request: Request) -> Edges | None:
    """Trivial Graph Format: a line for each node, a line with only #, and one for each edge."""
    divider = _DIVIDER.search(text, 0, 2**22)
    if divider is None or re.search(rb"(?m)^\s*[#%]", above := text[: divider.start()]):
        return None
    nodes, below = _rows(above, 1, 1), text[divider.end() :]
    labels, first = {row.cell(0): row.cell(1) for row in nodes}, _rows(below[:2000], 1, 2)[:3]
    named = first and all(row.cell(0) in labels and row.cell(1) in labels for row in first)
    # A lone # may also be an empty comment among edges, whose targets then are ids too.
    worded = [*labels] == [*labels.values()] or not {*labels.values()} <= {*labels}
    if not (named and worded and len(labels) == len(nodes)):
        return None
    network = Network("TGF", {id: {"label": labels[id]} for id in labels}, states_direction=False)
    for row in _rows(below, above.count(b"\n") + 3, 2):
        if row.width < 2:
            raise row.error("is not an edge of the TGF file")
        attributes = {"label": row.cell(2)} if row.width > 2 else {}
        network.links.append(Link(row.cell(0), row.cell(1), False, attributes, row.line))
    return network.edges(request)


def _rows(text: bytes, first: int, ids: int) -> list[Row]:
    lines = enumerate(text.decode(errors="ignore").split("\n"), first)
    return [Row(at, line.strip().split(None, ids)) for at, line in lines if line.strip()]


def from_metis(text: bytes, request: Request) -> Edges | None:
    """Sizes, and then line i lists the neighbours of node i. Only the counts mark the format."""
    if (sizes := _SIZES.match(text)) is None:
        return None
    n, m = int(sizes[1]), int(sizes[2])
    # Blank lines at the end may be isolated nodes, or may be missing or added.
    if n < 4 or abs(text.count(b"\n", sizes.end()) - n) > 3 + text.count(b"%"):
        return None
    lines = [line for line in text[sizes.end() :].split(b"\n") if not line.startswith(b"%")]
    numeric = re.fullmatch(rb"(\s*+\d{1,9}\b)*+\s*", b" ".join(lines))
    if not numeric or any(map(bytes.strip, lines[n:])):
        return None
    sized, node_weights, weighted = map(int, (sizes[3] or b"").decode().zfill(3))
    skip, step, arcs = sized + node_weights * int(sizes[4] or 1), 1 + weighted, {}
    for node, line in enumerate(lines):
        cells = [int(cell) for cell in line.split()[skip:]]
        for at in range(0, len(cells), step):
            arcs[node, cells[at] - 1] = cells[at + 1 : at + step]
    listed_twice = all(u != v and arcs.get((v, u)) == w for (u, v), w in arcs.items())
    if len(arcs) != 2 * m or not listed_twice or {*map(len, arcs.values())} != {weighted}:
        return None
    request.refuse("METIS", "delimiter", "labels")
    once = [(u, v) for u, v in arcs if u < v]
    if not weighted and {*np.bincount(np.ravel(once))} == {2} and request.layout is None:
        metis = "a METIS file, where line i lists the neighbours of node i"
        raise request.two_layouts(metis, "adjacency-list", header=False)
    kept = weighted and request.weight is not False
    weights = np.array([arcs[arc][0] for arc in once], float) if kept else None
    request.account.append("METIS")
    return Edges("METIS", range(1, n + 1), np.array(once), weights, undirected=True)
