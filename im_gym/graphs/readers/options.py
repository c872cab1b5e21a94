"""The options of any table, and those that only a graph has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ... import tables
from ..._support import checks
from . import names
from .messages import option

LAYOUTS = "edges", "matrix", "edge-index", "adjacency-list"


@dataclass
class Options(tables.Options):
    """The checked keywords of `load_graph`, which documents them."""

    ROW: ClassVar[str] = "an edge"

    weight: str | int | None = None
    is_header: Callable[[Sequence[str]], object] = names.named_ends

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weight is True or not isinstance(self.weight, str | int | None):
            raise ValueError(f"weight must be a name, a number or False, not {self.weight!r}")
        if self.layout is not None:
            self.layout = checks.name("layout", self.layout, LAYOUTS)
        if self.layout not in (None, "edges"):
            self.refuse(f"the layout {self.layout!r}", "columns")
        if self.columns is not None and (
            not isinstance(self.columns, list | tuple) or len(self.columns) != 2
        ):
            raise ValueError(f"columns must be two names or numbers, not {self.columns!r}")

    def spell(self, name: str, value: object) -> str:
        return option(name, value)

    def refuse_table_options(self, form: str) -> None:
        """For a format that says by itself what its parts are."""
        self.refuse(form, "columns", "header", "skip", "delimiter", "comments", "layout", "decimal")
