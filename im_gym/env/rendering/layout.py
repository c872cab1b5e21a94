"""Where each node is drawn, and in which colour and name. Frames and the game's page share this."""

from collections.abc import Hashable
from string import ascii_uppercase
from typing import Any

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ..._base.text import printable as one_line
from ..._base.types import Array
from ...graphs import Graph

SMALL = 150
"""Up to this many nodes, each gets room of its own."""

_PIVOTS = 32
_STEPS = 150
_PAIRS_A_STEP = 500_000

# Okabe and Ito's colour-blind-safe hues, then three more. Letters repeat what colours say.
SEED_COLOURS = (
    "#e69f00",
    "#56b4e9",
    "#cc79a7",
    "#009e73",
    "#f0e442",
    "#d55e00",
    "#3d7be0",
    "#99ddcc",
    "#aa88ff",
    "#ffccbb",
)
LISTED_SEEDS = 12
"""A frame's legend stops after this many."""


def layout(graph: Graph) -> Array:
    """`(n, 2)` positions that fill the unit square. They depend on the arcs alone."""
    if graph.n == 1:
        return np.full((1, 2), 0.5)
    arcs = graph.adjacency()
    ties = ((arcs + arcs.T) > 0).astype(np.float32)
    rng = np.random.default_rng(0)
    if graph.n <= SMALL:
        return _pushed_apart(_by_distance(ties, rng), 0.82 / np.sqrt(graph.n))
    return _filling(_by_forces(ties, rng))


def closest_pair(positions: Array) -> float:
    """The least distance between two nodes."""
    return float(KDTree(positions).query(positions, 2)[0][:, 1].min())


def _hops(ties: Any, sources: Array) -> Array:
    hops: Array = csgraph.dijkstra(ties, indices=sources, unweighted=True)
    # Separate components are put side by side, so that a lone node stays at the others' rim.
    joined = np.where(np.isfinite(hops), hops, 0)
    apart = (joined.max(axis=1, keepdims=True) + joined.max(axis=0)) / 2 + 1
    return np.where(np.isfinite(hops), hops, apart)


def _first_guess(hops: Array, rng: np.random.Generator) -> Array:
    """Classical scaling of the `(pivots, n)` distances, with noise to part equivalent nodes."""
    squares = hops**2 - (hops**2).mean(1, keepdims=True)
    axes = np.linalg.svd(squares - squares.mean(0), full_matrices=False)[2][:2].T
    axes = axes * np.sign(axes[0] + 1e-9)  # The sign of a singular vector is arbitrary.
    return np.asarray(_filling(axes) + rng.normal(0, 0.01, axes.shape))


def _by_distance(ties: Any, rng: np.random.Generator) -> Array:
    import networkx as nx

    hops = _hops(ties, np.arange(ties.shape[0]))
    placed = nx.kamada_kawai_layout(
        nx.empty_graph(len(hops)),
        dist={node: dict(enumerate(row)) for node, row in enumerate(hops)},
        pos=dict(enumerate(_first_guess(hops, rng) * hops.max())),
    )
    return np.array(list(placed.values()))


def _pushed_apart(positions: Array, gap: float) -> Array:
    positions = _filling(positions)
    for _ in range(_STEPS):
        offsets = positions[:, None] - positions
        distances = np.linalg.norm(offsets, axis=2, keepdims=True)
        pushes = offsets / (distances + 1e-9) * np.maximum(gap - distances, 0)
        positions = np.clip(positions + 0.3 * pushes.sum(1), 0, 1)
    return positions


def _by_forces(ties: Any, rng: np.random.Generator) -> Array:
    """Neighbours attract, and all nodes repel.

    NetworkX's force layouts take all pairs at each step. Here a fresh sample of nodes does the
    repelling, so a step's cost is linear in the size of the graph.
    """
    n = ties.shape[0]
    pivots = rng.choice(n, _PIVOTS, replace=False)
    points = ((_first_guess(_hops(ties, pivots), rng) - 0.5) @ [1, 1j]).astype(np.complex64)
    degree = ties.sum(1)
    crowd = min(n, max(_PAIRS_A_STEP // n, 16))
    for rate in np.linspace(0.9, 0.02, _STEPS).tolist():
        offsets = points[:, None] - points[rng.choice(n, crowd, replace=False)]
        push = (offsets / (offsets.real**2 + offsets.imag**2 + 1e-3)).mean(1)
        pull = (ties @ points - degree * points) / (degree + 1)
        points += rate * (pull + 0.12 * (push - points))
    # A few isolated nodes drift far out, and would leave little room for the rest.
    reach = np.abs(points)
    points *= np.minimum(1.15 * np.quantile(reach, 0.97) / reach, 1)
    return np.column_stack([points.real, points.imag]).astype(np.float64)


def _filling(positions: Array) -> Array:
    low, high = positions.min(0), positions.max(0)
    return np.asarray((positions - (low + high) / 2) / np.maximum(high - low, 1e-9) + 0.5)


def seed_colour(slot: int) -> str:
    """The colour of the seed in `slot`."""
    return SEED_COLOURS[slot % len(SEED_COLOURS)]


def seed_letter(slot: int) -> str:
    """The letter of the seed in `slot`."""
    return ascii_uppercase[slot % len(ascii_uppercase)]


def printable(label: Hashable, width: int) -> str:
    """`label` in at most `width` characters, with control characters spelled out."""
    text = one_line(label)
    return text if len(text) <= width else text[: width - 1] + "…"
