"""HTML for a notebook, in which users' text stays text."""

from collections.abc import Iterable
from html import escape
from typing import Any


def notebook_html(table: Any, notes: Iterable[str]) -> str:
    """A DataFrame of text, and a paragraph for each note."""
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
    cells = table.to_html(index=False, escape=True, border=0)
    # The classes keep MathJax from reading a label's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{cells}{paragraphs}</div>'
