"""Edge lists and tables in text: CSV, TSV, SNAP, KONECT, NetHEPT and IMM."""

import re
from dataclasses import replace

from ...messages import Notes
from ...opening import Content
from ...options import WHITESPACE, Options
from ...parsed import Edges, Table
from .conventions import SIDECAR, follow_conventions
from .dialect import Dialect
from .splitting import split

_FORMATS = {WHITESPACE: "edge list", "\t": "TSV"}


def parse(content: Content, options: Options, notes: Notes) -> Table:
    text = content.data
    if SIDECAR.fullmatch(text):
        raise ValueError("it holds only the sizes of an IMM graph. Give the .inf file beside it.")
    dialect = Dialect(text, options)

    def count_comments(edges: Edges) -> None:
        if dialect.comments:
            notes.add(f"Comment lines skipped: {dialect.comments:,}.")

    table = Table(
        _FORMATS.get(dialect.delimiter, "CSV"),
        split(text, dialect.delimiter, dialect.is_comment, dialect.skip),
        text=text,
        delimiter=dialect.delimiter,
        finish=[count_comments],
    )
    rule = table.head[1:2] if dialect.delimiter == "|" else []
    if rule and all(re.fullmatch(r"(:?-{2,}:?)?", cell) for cell in rule[0].cells):
        notes.add(f"Line {rule[0].line} is the rule of a Markdown table.")
        blocks = (block.select(block.lines != rule[0].line) for block in table.blocks)
        table = replace(table, blocks=blocks)
    table.commented_names = dialect.commented_names(table.head[-1].width)
    follow_conventions(table, dialect.preamble, content.sidecar, notes)
    return table
