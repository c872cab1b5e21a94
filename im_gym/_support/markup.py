"""HTML for a notebook, in which users' text stays text."""

from collections.abc import Iterable
from html import escape
from typing import Any


def notebook_html(table: Any, notes: Iterable[Any], lead: Iterable[str] = ()) -> str:
    """A DataFrame of text, between paragraphs. A note may be another such table."""
    body = "".join(
        f"<p>{escape(part)}</p>"
        if isinstance(part, str)
        else part.to_html(index=False, escape=True, border=0)
        for part in (*lead, table, *notes)
    )
    # The classes keep MathJax from reading a label's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
