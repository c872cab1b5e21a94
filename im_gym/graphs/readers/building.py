"""Stage 5: from the edges that a file lists to a graph, with an account of what was understood."""

from dataclasses import dataclass

import numpy as np

from ...tables.messages import Notes
from ..graph import Graph
from .messages import option
from .parsed import Edges, Spare


@dataclass(frozen=True)
class Reading:
    """A graph, and how it was got from its file.

    Attributes:
        direction: "directed", "undirected", "mixed", or "as written" where nobody said.
        rows: The edges listed. Each is a loop, a repeat of an earlier one, or new.
        packing: The archives and compression around the content, outermost first.
        notes: What was taken as a title, a header or a comment, and which columns were used.
        warnings: Guesses and mismatches that deserve a look.
        weight: The column or attribute that the weights came from, if it has a name.
        spares: The others that could give weights.
    """

    graph: Graph
    format: str
    direction: str
    rows: int
    loops: int = 0
    repeats: int = 0
    encoding: str | None = None
    packing: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    weight: str | None = None
    spares: tuple[Spare, ...] = ()
    columns: str = ""

    def account(self) -> tuple[str, dict[str, int]]:
        """What was taken, and the counts."""
        weight = f", weight {self.weight!r}" if self.weight else ""
        taken = f"{self.columns or self.format + weight}; {self.direction}"
        return taken, {"node": self.graph.n, "arc": self.graph.m}


def build(edges: Edges, directed: bool | None, notes: Notes) -> Reading:
    """Build the graph. `directed` overrules what the file says."""
    pairs, weights, data = edges.pairs, edges.weights, edges.row_data
    both = edges.undirected if directed is None else not directed
    if isinstance(both, np.ndarray) and (both.all() or not both.any()):
        both = bool(both.any())
    proper = pairs[:, 0] != pairs[:, 1]
    if isinstance(both, np.ndarray):
        pairs = np.concatenate([pairs, pairs[both, ::-1]])
        weights = None if weights is None else np.concatenate([weights, weights[both]])
        data = {name: np.concatenate([each, each[both]]) for name, each in data.items()}
    try:
        graph = Graph(
            edges.labels,
            pairs,
            weights,
            directed=both is not True,
            node_data=edges.node_data,
            arc_data=data,
        )
    except ValueError as error:
        if weights is None or not len(pairs):
            raise
        raise ValueError(
            f"{error} To ignore the weights, pass {option('weight', False)}."
        ) from None
    if isinstance(both, np.ndarray):
        direction = "mixed"
        ends = np.where(both[:, None], np.sort(edges.pairs, axis=1), edges.pairs)
        distinct = len(np.unique(np.column_stack([ends, both])[proper], axis=0))
    else:
        direction = {None: "as written", True: "undirected", False: "directed"}[both]
        distinct = graph.m // 2 if both else graph.m
    rows, kept = len(proper), int(proper.sum())
    return Reading(
        graph,
        edges.format,
        direction,
        rows,
        loops=rows - kept,
        repeats=kept - distinct,
        notes=tuple(notes.remarks),
        warnings=tuple(notes.warnings),
        weight=edges.weight,
        spares=tuple(edges.spares),
        columns=notes.columns,
    )
