"""What the seeds are chosen for: within which limits, and what each node is worth."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support.reading import Reading
from .._support.types import Array
from ..campaign.traits import draw_traits
from ..graphs import Graph
from ..oracles import top_k
from ..oracles.constraints import Constraint
from ..oracles.reference import whole_values
from . import columns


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

    def hubs(self) -> Array:
        """The nodes of top degree within the limits."""
        return self.top(self.degrees())


def values_of(graph: Graph, source: Any, reading: Reading) -> tuple[Array | None, list[str]]:
    """What each node is worth, if the user says so, and what to tell them."""
    notes: list[str] = []
    if source is None:
        return None, []
    if column := columns.named(graph, source):
        source, blank = columns.amounts(graph, column)
        if blank.any():
            notes = [columns.some_have(graph, blank, f"no {column!r}, and so no value")]
    elif isinstance(source, str | os.PathLike) or hasattr(source, "columns"):
        from ..graphs.node_tables import VALUES

        source = columns.from_table(source, VALUES, graph, reading)
    return draw_traits(graph, {"values": source}, 0)["values"], notes
