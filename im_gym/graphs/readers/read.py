"""Recognise a file by its content and hand it to the reader of its format."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import limits, matrix_market, pajek, xml_graphs
from .archives import unpack
from .options import Options, shown
from .reading import Edges, Notes, Reading, assemble
from .table import read_text_table
from .text import decode

_GML = re.compile(rb'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*+\[')
_TABLE_OPTIONS = ("columns", "header", "skip", "delimiter", "comments")
_OTHER_TEXT = {
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON. Load it with NetworkX and pass that graph",
    rb"\s*(strict\s+)?(di)?graph\b[^\n,;]{0,80}\s*\{\s": "DOT. Save it as GML or GraphML",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}


def read_graph(path: str | os.PathLike[str], **options: Any) -> Reading:
    """Read a graph file. `options` are the keywords of `load_graph` that concern files."""
    settings, notes = Options(**options), Notes()
    try:
        edges, encoding, packing = _read_edges(Path(path).expanduser(), settings, notes)
        reading = assemble(edges, settings.directed)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error.__cause__
    return replace(
        reading,
        encoding=encoding,
        packing=tuple(packing),
        notes=tuple(notes.remarks),
        warnings=tuple(notes.warnings),
    )


def _read_edges(path: Path, options: Options, notes: Notes) -> tuple[Edges, str | None, list[str]]:
    """A function of its own, so that the text is freed before the graph is built."""
    content = unpack(path, options.part)
    if content.name != path.name:
        notes.add(f"The edges are in {shown(content.name)}.")
    if content.is_workbook:
        from .workbook import read_workbook

        return read_workbook(content.data, content.part, options, notes), None, content.packing
    if content.part is not None:
        options.refuse("a single file", "part")
    content.data, encoding = decode(content.data, options.encoding, notes)
    return _read_text(content.data, content.sidecar, options, notes), encoding, content.packing


def _read_text(text: bytes, sidecar: bytes, options: Options, notes: Notes) -> Edges:
    # XML and GML may be written on one line.
    if xml_graphs.OPENING.match(text):
        options.refuse("XML", *_TABLE_OPTIONS)
        return xml_graphs.read_xml(text, options, notes)
    if opening := _GML.match(text, 0, limits.MOST_LINE_BYTES):
        from .gml import read_gml

        options.refuse("GML", *_TABLE_OPTIONS)
        return read_gml(text, opening.end(), options, notes)
    for pattern, kind in _OTHER_TEXT.items():
        if re.match(pattern, text[:1000]):
            raise ValueError(f"it is {kind}.")
    limits.check_lines(text)
    if pajek.OPENING.match(text):
        options.refuse("Pajek", *_TABLE_OPTIONS)
        return pajek.read_pajek(text, options, notes)
    if matrix_market.BANNER.search(text, 0, 10_000):
        options.refuse("Matrix Market", "labels", *_TABLE_OPTIONS)
        return matrix_market.read_matrix_market(text, options, notes)
    return read_text_table(text, sidecar, options, notes)
