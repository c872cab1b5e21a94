"""The base of the compiled models. They draw no world: any is simulated from its key, an integer.

A model says what it can do by the attributes and methods here, and by the optional ones that
`registry` and `protocol` describe. No other code asks for its type.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.types import Array, Seeds
from ..graphs import Graph
from ..graphs.indices import node_indices
from . import traversal
from .hashing import draw_keys
from .rows import reach_each, reach_in_each, reach_in_line


class KeyedModel(ABC):
    """A model that simulates any world from its key. Its methods trust their int64 `seeds`.

    Attributes:
        table: The arrays that its kernels read: an `ArcTable`, unless it overrides `live_arcs`.
    """

    follows_live_arcs = False
    """Whether the seeds influence exactly the nodes that live arcs lead to."""
    table_decides = False
    """Whether `table` alone says so, which lets the oracles plan on it directly."""
    lines_up = False
    """Whether it has `cascades_in_line(listed, places, keys, seeds, reached, rows)`. That is
    `cascades`, where row i runs on `listed[places[i]]`, the `inputs` of a model of its class."""
    sets_hold_their_root = True
    """Whether each of its reverse sets, if it has any, lists its root first."""
    runs_from_keys = True
    """False in a subclass that replaces a finished model's `sample` or `cascade`. The kernels that
    it inherits would describe another model, so it is run as a plug-in."""

    def __init_subclass__(cls) -> None:
        owners = [base for base in cls.__mro__ if {"sample", "cascade"} & vars(base).keys()]
        cls.runs_from_keys = len(owners) <= 2 and cls.sample is KeyedModel.sample

    def __init__(self, graph: Graph, table: Any) -> None:
        self.graph = graph
        self.table = table

    @property
    def inputs(self) -> Any:
        """What its kernels are given first. By default, the table."""
        return self.table

    def sample(self, rng: np.random.Generator) -> "KeyedWorld":
        """Draw a world."""
        return KeyedWorld(self, int(draw_keys(rng, 1)[0]))

    @abstractmethod
    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        """Mark and count what the set reaches in `reached` (n,), which comes in all false.

        Unless `rows` is empty, also mark what each seed reaches alone in its row.
        """

    def cascades(self, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
        """`cascade` in each world. All arrays have a first axis more."""
        each = zip(keys.tolist(), seeds, reached, rows, strict=True)
        return np.array([self.cascade(*arguments) for arguments in each], np.int64)

    def counts(self, keys: Array, seeds: Array, wanted: Array | None = None) -> Array:
        """How many nodes `seeds` reach in each world. Node v counts `wanted[v]` times."""
        counted = self._counted(wanted)
        return np.array([counted[KeyedWorld(self, key).spread(seeds)].sum() for key in keys])

    def for_reference(self) -> "KeyedModel":
        """The model on which the reference is chosen. A log may keep other data for that."""
        return self

    def describe(self) -> tuple[Any, ...]:
        """All that the reference depends on, to name it in the cache."""
        options = {name: value for name, value in vars(self).items() if np.isscalar(value)}
        return type(self).__name__, options, self.for_reference().table

    def _counted(self, wanted: Array | None) -> Array:
        return np.ones(self.graph.n, bool) if wanted is None else wanted

    def taken(self, key: int, seeds: Array, influenced: Array) -> Array:
        """`(n,)` bool: the nodes that any campaign took, where `seeds` took the `influenced`."""
        return influenced

    def steps(self, key: int, seeds: Array) -> Array:
        """`(n,)` int64: the step in which each node is first reached, or -1."""
        return traversal.depths(self.table, key, seeds)

    def live_arcs(self, key: int) -> Array:
        """`(m,)` bool: the arcs that pass influence on."""
        return traversal.all_live_arcs(self.table, key)


@dataclass(frozen=True)
class KeyedWorld:
    """A world of a built-in model, as the plug-in protocol describes it."""

    model: KeyedModel
    key: int

    def spread(self, seeds: Seeds) -> Array:
        """`(n,)` bool: what `seeds` reach together."""
        n = self.model.graph.n
        reached = np.zeros(n, dtype=bool)
        self.model.cascade(self.key, node_indices(seeds, n), reached, np.zeros((0, n), dtype=bool))
        return reached

    def pairwise(self, seeds: Seeds) -> Array:
        """`(len(seeds), n)` bool: what each seed reaches alone."""
        n = self.model.graph.n
        nodes = node_indices(seeds, n)
        rows = np.zeros((len(nodes), n), dtype=bool)
        self.model.cascade(self.key, nodes, np.zeros(n, dtype=bool), rows)
        return rows

    def live_arcs(self) -> Array:
        """`(m,)` bool: the arcs that pass influence on."""
        return self.model.live_arcs(self.key)

    def activation_steps(self, seeds: Seeds) -> Array:
        """`(n,)` int64: 0 for a seed, s for a node first reached in step s, and else -1."""
        return self.model.steps(self.key, node_indices(seeds, self.model.graph.n))


class LiveArcModel(KeyedModel):
    """A model whose table alone says which arcs are live, and so whom the seeds influence."""

    follows_live_arcs = table_decides = lines_up = True
    cascades_in_line = staticmethod(reach_in_line)

    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        return reach_each(self.table, key, seeds, reached, rows)

    def cascades(self, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
        return reach_in_each(self.table, keys, seeds, reached, rows)

    def counts(self, keys: Array, seeds: Array, wanted: Array | None = None) -> Array:
        return traversal.count_reached(self.table, keys, seeds, self._counted(wanted))


def draw_roots(rng: np.random.Generator, count: int, n: int, wanted: Array | None) -> Array:
    """The roots of reverse-reachable sets. Sorted, they keep neighbouring sets in the cache."""
    if wanted is None:
        return np.sort(rng.integers(n, size=count))
    chances = None if wanted.dtype == bool else wanted[wanted > 0] / wanted.sum()
    return np.sort(rng.choice(np.flatnonzero(wanted), count, p=chances))
