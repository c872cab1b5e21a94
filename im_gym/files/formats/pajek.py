"""Pajek networks. NetworkX's reader misses all but the first section of edges."""

import math
import re

from .. import limits
from ..edges import Edges
from ..kinds import Request
from ..numbers import is_count, to_float
from ..table import Row
from .network import Link, Network

OPENING = re.compile(rb"(?i)(?:\s++|[%#].*+)*+\*(network|vertices)\b")
_WORD = re.compile(r'"((?:[^"\\]|\\.)*+)"|"([^"]*+)"|(\S+)')
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def parse(text: bytes, request: Request) -> Edges:
    network = Network("Pajek", defaults={"weight": 1})
    labels: dict[str, str] = {}
    section, n, matrix_rows = "", -1, 0
    for line, content in enumerate(text.decode().split("\n"), 1):
        if not content.strip() or content.lstrip().startswith(("%", "#")):
            continue
        words = _WORD.findall(content)
        row = Row(line, [a.replace('\\"', '"') or b or bare for a, b, bare in words])
        if words[0][2].startswith("*"):
            _check_matrix(section, matrix_rows, n)
            word, matrix_rows = row.cells[0].lower(), 0
            if word == "*vertices" and section in _NODE_DATA:
                continue
            section = word
            if word == "*vertices":
                n = _declared(row, n)
            elif word not in (*_EDGE_SECTIONS, *_NODE_DATA, "*network"):
                raise row.error("starts an unknown section", "Remove the section.")
        elif section == "*vertices":
            if any(bare.startswith('"') for _, _, bare in words[1:2]):
                raise row.error("has a quote that does not close")
            labels[_vertex(row, 0, n)] = row.cell(1)
        elif section == "*matrix":
            matrix_rows += 1
            network.links += _matrix_row(row, matrix_rows, n)
        elif section in _EDGE_SECTIONS:
            network.links += _links(row, section, n)
        elif section not in _NODE_DATA:
            raise row.error("is in no section", "Put *Vertices or *Edges above it.")
    _check_matrix(section, matrix_rows, n)
    limits.check_claim(n - len(labels), len(network.links))
    for node in map(str, range(1, n + 1)):
        network.nodes[node] = {"label": labels[node]} if labels.get(node) else {}
    return network.edges(request)


def _declared(row: Row, earlier: int) -> int:
    if earlier >= 0:
        raise row.error("starts a second network", "Save each in a file of its own.")
    if not is_count(row.cell(1)):
        raise row.error("lacks the number of vertices")
    return int(row.cells[1])


def _vertex(row: Row, at: int, n: int) -> str:
    cell = row.cell(at)
    if not is_count(cell) or not 1 <= int(cell) <= n:
        raise row.error(f"needs vertex numbers from 1 to {max(n, 0)}")
    return str(int(cell))


def _links(row: Row, section: str, n: int) -> list[Link]:
    source, undirected = _vertex(row, 0, n), section.startswith("*edges")
    if section.endswith("list"):
        targets = [_vertex(row, at, n) for at in range(1, len(row.cells))]
        return [Link(source, target, undirected, {}, row.line) for target in targets]
    # Drawing parameters such as "c Blue" may stand where the value would.
    valued = len(row.cells) > 2 and not (row.cells[2].isalpha() and len(row.cells) > 3)
    attributes = {"weight": row.cells[2].replace(",", ".")} if valued else {}
    return [Link(source, _vertex(row, 1, n), undirected, attributes, row.line)]


def _matrix_row(row: Row, source: int, n: int) -> list[Link]:
    values = [to_float(cell) for cell in row.cells]
    if len(values) != n or source > n or not all(map(math.isfinite, values)):
        raise row.error(f"is not a row of a {n} x {n} matrix of numbers")
    return [
        Link(str(source), str(target), False, {"weight": value}, row.line)
        for target, value in enumerate(values, 1)
        if value
    ]


def _check_matrix(section: str, rows: int, n: int) -> None:
    if section == "*matrix" and rows != n:
        raise ValueError(f"the matrix is cut short after {rows} of {n} rows. Export it again.")
