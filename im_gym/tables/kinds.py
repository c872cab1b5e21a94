"""What a caller wants of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .column import Column, Labels
from .messages import Notes
from .names import is_called
from .options import Options
from .rows import Row


class Role(NamedTuple):
    """A column that is wanted.

    Attributes:
        patterns: What it may be called, as plain names. The first is trusted most.
        several: Whether a row may have several, as a list or in numbered columns.
    """

    name: str
    type: Literal["id", "node", "time", "amount", "text"]
    patterns: tuple[str, ...]
    several: bool = False

    def tiers(self, cells: Sequence[str]) -> list[list[int]]:
        """For each pattern that fits some of a header's `cells`, their positions."""
        found = ([at for at, c in enumerate(cells) if is_called(c, p)] for p in self.patterns)
        return [*filter(None, found)]


@dataclass(frozen=True)
class Kind:
    """A kind of input.

    Attributes:
        name: As `reading=`, `--reading` and `inspect --as` know it.
        title: Such as "a history".
        roles: A time, if there is one, comes last.
        finish: Makes the result from the `Records` and the graph, and raises for a bad row.
        needs_graph: Whether `finish` does.
        events: Whether a row says that something happened, so that a status could deny it.
        loader: The public function that reads it, if it has one of its own.
        rivals: Names of columns beside which the roles are unclear.
        headless: Gives the roles' columns in a table that has no header, or none if it cannot.
        from_text: Sees a text file first, and gives the columns unless it is a table.
        layouts: Those that `from_text` tells apart.
        has_direction: Whether it takes the option `directed`.
        keeps_others: Whether the columns that have no role are wanted too.
        loose: Whether a name finds a label that is spelled nearly alike.
    """

    name: str
    title: str
    roles: tuple[Role, ...]
    finish: Callable[[Any, Any], Any]
    needs_graph: bool = True
    events: bool = False
    loader: str | None = None
    rivals: str | None = None
    headless: Callable[[list[Row], Labels | None, Options, Notes], list[int]] | None = None
    from_text: Callable[[bytes, Labels | None, Options, Notes], list[Column] | None] | None = None
    layouts: tuple[str, ...] = ()
    has_direction: bool = False
    keeps_others: bool = False
    loose: bool = False

    def named_by(self, cells: Sequence[str]) -> int:
        """How many of the roles `cells` name."""
        return sum(bool(role.tiers(cells[:200])) for role in self.roles)


def say_which(roles: Sequence[Role], options: Options) -> str:
    """The remedy where columns are in doubt."""
    remedy = options.spell("columns", tuple(role.name.upper() for role in roles))
    return f"Name the columns, or number them from 1: {remedy}."
