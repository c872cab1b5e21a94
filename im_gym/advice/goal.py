"""What the seeds are chosen for: what each node is worth, by the columns that say so."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.options import Reading
from .._base.types import Array
from ..env.traits import draw_traits
from ..graphs import Graph
from ..oracles import Budget, top_k
from ..oracles.constraints import Constraint
from ..oracles.greedy import greedy
from ..oracles.reference import whole_values
from .wording import Note, note, people

if TYPE_CHECKING:
    from ..files import Kind

_YES, _NO = {"yes", "y", "true", "t", "1", "x"}, {"no", "n", "false", "f", "0", ""}
_NAMES = (
    ["(full|display|customer|contact|client|member|person|employee)name"],
    ["(first|given|fore)name", "(last|family|sur)name"],
    ["name"],
    ["(user|screen)name|label"],
)


def named(graph: Graph, source: Any) -> str | None:
    """The attribute of the nodes that `source` names, if it names one."""
    return checks.spelling(source, graph.node_data)


def from_table(source: Any, kind: "Kind", graph: Graph, reading: Reading) -> Any:
    """A value for each node. A word that is no file was probably meant for a column."""
    from ..files import read

    if isinstance(source, str) and not os.path.exists(source) and not Path(source).suffix:
        hint = f"{kind.name} is a file, or a column of the table of nodes (--nodes)."
        raise checks.unknown("column", source, graph.node_data, hint)
    return read(source, kind, graph, reading.use(kind.name))


def amounts(graph: Graph, name: str) -> tuple[Array, Array]:
    """The column as numbers, with 0 where it is blank, and marks for those blanks."""
    from ..files.numbers import to_float

    column = graph.node_data[name]
    if column.dtype.kind in "biuf" and column.ndim == 1:
        values = column.astype(np.float64)
        blank = np.isnan(values)
    else:
        cells = texts(graph, name)
        values, blank = np.array([*map(to_float, cells)]), cells == ""
    for node in np.flatnonzero(~blank & ~(np.isfinite(values) & (values >= 0))):
        raise ValueError(
            f"the column {name!r} must hold numbers of at least 0, but {graph.labels[node]!r} has "
            f"{texts(graph, name)[node]!r}. Mend it, or leave it blank."
        )
    return np.where(blank, 0, values), blank


def texts(graph: Graph, name: str) -> Array:
    """The column as text, which is empty where it is blank."""
    return np.array([*map(_text, graph.node_data[name].tolist())], object)


def allowed(graph: Graph, rule: str) -> Array:
    """The nodes with a yes in the column `rule`, or, for `COLUMN=TEXT`, with that text."""
    name, equals, wanted = (rule, "", "") if named(graph, rule) else rule.partition("=")
    hint = "eligible is a column of the table of nodes (--nodes), or COLUMN=TEXT."
    name = checks.name("column", name.strip(), graph.node_data, hint)
    cells = [cell.casefold() for cell in texts(graph, name)]
    yes = {wanted.strip().casefold()} if equals else _YES
    if equals and yes.isdisjoint(cells):
        raise checks.unknown(f"{name}:", wanted, sorted({*cells} - {""})[:20])
    for node in (at for at, cell in enumerate(cells) if not equals and cell not in _YES | _NO):
        raise ValueError(
            f"the column {name!r} must hold yes or no, but {graph.labels[node]!r} has "
            f"{cells[node]!r}. To allow those with one text, give eligible as '{name}=TEXT'."
        )
    return np.array([cell in yes for cell in cells], bool)


def some_have(graph: Graph, marked: Array, what: str) -> Note:
    """A sentence such as "3 people, such as 'Ann', have no 'fee'."."""
    count, first = int(marked.sum()), graph.labels[int(marked.argmax())]
    who = f"{first!r} has" if count == 1 else f"{count:,} people, such as {first!r}, have"
    return note(f"{who} {what}.", f"{people(count)} {'has' if count == 1 else 'have'} {what}.")


def names_of(graph: Graph, nodes: Iterable[int]) -> dict[int, str]:
    """What a column of names, or those of first and last names, call these nodes."""
    plain = {re.sub(r"[\W_]", "", name.casefold()): name for name in graph.node_data}
    found = (
        [next((plain[p] for p in plain if re.fullmatch(each, p)), "") for each in way]
        for way in _NAMES
    )
    columns = [graph.node_data[name] for name in next(filter(all, found), ())]
    names = {v: " ".join(_text(column[v]) for column in columns).strip() for v in nodes}
    return {v: name for v, name in names.items() if name not in ("", str(graph.labels[v]))}


def _text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


@dataclass(frozen=True)
class Goal:
    """At most `k` seeds that `constraint` allows, to reach the most `worth`, which is `(n,)`."""

    graph: Graph
    k: int
    constraint: Constraint | None
    worth: Array
    has_budget: bool = False

    @cached_property
    def wanted(self) -> Array:
        """`worth` as the kernels count it."""
        return whole_values(self.worth)

    @property
    def unit(self) -> float:
        """The worth of one count."""
        return float(self.worth.max() / self.wanted.max())

    @property
    def uneven(self) -> Array | None:
        """`wanted`, or `None` if all nodes count alike."""
        return None if self.wanted.dtype == bool and self.wanted.all() else self.wanted

    def degrees(self, arcs: Array | bool = True) -> Array:
        """Along the marked `arcs`. Only nodes that are worth something count, oneself included."""
        graph, counted = self.graph, self.worth > 0
        return np.asarray(
            np.bincount(graph.sources, counted[graph.targets] & arcs, graph.n) + counted
        )

    def top(self, scores: Array) -> Array:
        """The best-scoring nodes within the limits."""
        return top_k(scores, self.k, self.constraint)

    def top_for_the_money(self, scores: Array) -> Array:
        """The same by score over price, which counts both the cost and one of the k places."""
        budget = self.constraint
        return self.top(
            scores / budget.prices(self.k)[-1] if isinstance(budget, Budget) else scores
        )

    def may_seed(self, node: int) -> bool:
        """Whether the limits allow that node, even alone."""
        return self.constraint is None or bool(self.constraint([node]))

    def hubs(self, arcs: Array | bool = True) -> Array:
        """The nodes of top degree along the marked `arcs`, within the limits."""
        return self.top(self.degrees(arcs))


class Rule(NamedTuple):
    """A simple way to choose, which needs no model. It is given the arcs that are known."""

    choose: Callable[[Goal, Array | bool], Array]
    about: str
    applies: Callable[[Goal], bool]


RULES = {
    "degree": Rule(Goal.hubs, "who have the most ties", lambda goal: True),
    "degree-for-cost": Rule(
        lambda goal, arcs: goal.top_for_the_money(goal.degrees(arcs)),
        "who have the most ties for the money",
        lambda goal: goal.has_budget,
    ),
    "most-valuable": Rule(
        lambda goal, arcs: np.array(greedy(lambda _: goal.worth, goal.k, goal.constraint)),
        "who are worth the most themselves",
        lambda goal: np.ptp(goal.worth[goal.worth > 0]) > 0,
    ),
}


def values_of(graph: Graph, source: Any, reading: Reading) -> tuple[Array | None, list[str]]:
    """What each node is worth, if the user says so, and what to tell them."""
    notes: list[str] = []
    if source is None:
        return None, []
    if column := named(graph, source):
        source, blank = amounts(graph, column)
        if blank.any():
            notes = [some_have(graph, blank, f"no {column!r}, and so no value")]
    elif isinstance(source, str | os.PathLike) or hasattr(source, "columns"):
        from ..graphs.node_tables import VALUES

        source = from_table(source, VALUES, graph, reading)
    return draw_traits(graph, {"values": source}, 0)["values"], notes
