"""What the user says about a file, where the file does not say it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._support import checks

WHITESPACE = " "
LAYOUTS = "edges", "matrix", "edge-index", "adjacency-list"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}


@dataclass
class Options:
    """The checked keywords of `load_graph`, which documents them."""

    directed: bool | None = None
    weight: str | int | None = None
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    skip: int | None = None
    delimiter: str | None = None
    comments: bool | None = None
    labels: str | None = None
    encoding: str | None = None
    part: str | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        for name in ("directed", "header", "comments"):
            if getattr(self, name) is not None:
                checks.flag(name, getattr(self, name))
        for name in ("delimiter", "labels", "encoding", "part"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.weight is True or not isinstance(self.weight, str | int | None):
            raise ValueError(f"weight must be a name, a number or False, not {self.weight!r}")
        if self.layout is not None:
            self.layout = checks.name("layout", self.layout, LAYOUTS)
        if self.layout not in (None, "edges"):
            self.refuse(f"the layout {self.layout!r}", "columns")
        if self.skip is not None:
            self.skip = checks.integer("skip", self.skip, low=0)
        if self.columns is not None and (
            not isinstance(self.columns, list | tuple) or len(self.columns) != 2
        ):
            raise ValueError(f"columns must be two names or numbers, not {self.columns!r}")
        if self.delimiter is not None:
            mark = self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
                raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {mark!r}")

    def refuse_table_options(self, form: str) -> None:
        """For a format that says by itself what its parts are."""
        self.refuse(form, "columns", "header", "skip", "delimiter", "comments", "layout")

    def refuse(self, form: str, *names: str) -> None:
        """Raise if any of `names` was given, so that no option is ignored in silence."""
        for name in names:
            if getattr(self, name) is not None:
                raise ValueError(f"the option `{name}` does not apply to {form}; leave it out")
