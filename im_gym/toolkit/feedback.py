"""Helps an agent read what it is shown: a round's `info`, what nodes are worth, and features."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.pickles import Versioned
from .._base.types import Array, Info
from ..env.problem import FEEDBACK, INFO_KEYS, Entry, Problem
from ..env.rewards import Tally, find_rule
from ..graphs import Graph, laplacian_features
from ..graphs.graph import node_indices

_EACH = {"n": "node", "m": "arc", "kn": "node in a row for each seed"}


class MissingFeedbackError(KeyError, ValueError):
    """`info` lacks a key that the agent needs."""

    __str__ = ValueError.__str__


def read_info(problem: Problem, info: Info, *needed: str) -> Info:
    """`info` with arrays of the usual types in place of lists, or an error that names the cause.

    It must have the keys that are `needed`, and `influenced` if what nodes are worth depends on it.
    """
    needed += ("influenced",) * (problem.reward == "unique" and problem.gives("node"))
    needed += ("seeds",) if "pairwise" in needed else ()  # They say whose the rows are.
    if not needed:
        return info
    if not isinstance(info, Mapping):
        raise ValueError(f"info must be a dict, as step returns it, not a {type(info).__name__}")
    if lacking := [key for key in dict.fromkeys(needed) if key not in info]:
        levels = [name for name, keys in INFO_KEYS.items() if set(lacking) <= set(keys)]
        remedy = "No feedback level gives all that, so add it to info yourself"
        remedy = f'Give it the info of a step under feedback="{levels[0]}"' if levels else remedy
        raise MissingFeedbackError(
            f"info lacks {' and '.join(map(repr, lacking))}, which this agent learns from. "
            f"{remedy}, or use an agent that needs less."
        )
    read, graph = dict(info), problem.graph
    if "seeds" in needed:
        if isinstance(info["seeds"], np.ndarray) and info["seeds"][:1].tolist() == [-1]:
            raise ValueError("this info is of a reset or a single pick, and of no round; skip it")
        read["seeds"] = node_indices(info["seeds"], graph.n)
        if not len(read["seeds"]):
            raise ValueError("info['seeds'] is empty; list the node indices that were played")
    sizes = {"k": len(read["seeds"]) if "seeds" in needed else 0, "n": graph.n, "m": graph.m}
    for key in needed:
        if key != "seeds":
            entry = FEEDBACK.get(key, FEEDBACK["influenced"])
            read[key] = _array(key, info[key], entry, tuple([sizes[axis] for axis in entry.axes]))
    return read


def _array(key: str, value: Any, entry: Entry, shape: tuple[int, ...]) -> Array:
    kind = entry.dtype
    if isinstance(value, np.ndarray) and value.dtype == kind and value.shape == shape:
        return value
    try:
        given = np.asarray(value)
    except ValueError:
        given = np.asarray(None)  # Its rows differ in length.
    if given.shape == shape and given.dtype.kind in "biuf" and np.isfinite(given).all():
        array: Array = given.astype(kind)
        if (array == given).all():
            return array
        found = "other values"
    else:
        found = f"{given.dtype} of shape {given.shape}" if given.ndim else "that"
    each = (
        f"{'true or false' if kind is np.bool_ else 'a whole number'} for each {_EACH[entry.axes]}"
    )
    raise ValueError(f"info[{key!r}] must have shape {shape}, {each}, not {found}")


def seed_rows(info: Info) -> tuple[Array, Array]:
    """The distinct seeds in ascending order, and the pairwise row of each.

    A short action is padded with repeats, whose rows must not be counted twice.
    """
    seeds, slots = np.unique(info["seeds"], return_index=True)
    return seeds, np.asarray(info["pairwise"])[slots]


class Audience(Versioned):
    """Follows what each node would earn in the coming round.

    Where the environment shows the values, it takes those. Under unique reach it works them out.

    Attributes:
        values: `(n,)`, or `None` where every node earns 1. Under unique reach they are bools.
        wanted: `(n,)` bool, the nodes that earn something; or `None` as for `values`.
        steady: Whether the values are the same in every round.
    """

    def __init__(self, problem: Problem | None = None) -> None:
        unique = problem is not None and problem.reward == "unique" and problem.gives("node")
        self._tally = Tally(problem) if problem and unique else None
        self.values = self._tally.values if self._tally else getattr(problem, "values", None)
        self.wanted = None if self.values is None else self.values > 0
        self.steady = problem is None or find_rule(problem.reward).constant

    def prepare(self, upcoming: Info) -> bool:
        """Take the coming round's values. Returns whether they are new, which outdates any plan."""
        return "values" in upcoming and self._adopt(np.array(upcoming["values"], np.float64))

    def observe(self, info: Info) -> bool:
        """Count a round. Returns as `prepare` does."""
        if self._tally and "values" not in (info or ()):
            self._tally.advance(info["influenced"])
            return self._adopt(np.asarray(self._tally.values))
        return self.prepare(info or {})

    def _adopt(self, values: Array) -> bool:
        if self.values is not None and np.array_equal(values, self.values):
            return False
        self.values, self.wanted = values, values > 0
        return True

    def preferring(self, scores: Array) -> Array:
        """`scores`, lowered for the nodes that are used up so that they rank below all others."""
        if self.wanted is None or self.steady:
            return scores
        return np.where(self.wanted, scores, scores - np.ptp(scores) - 1)


def node_features(graph: Graph, d: Any, features: Any) -> Array:
    """`(n, d)`: the user's `features`, which may also come as `(d, n)`, or else the Laplacian's."""
    if features is None:
        return laplacian_features(graph, d)
    try:
        matrix = np.array(features, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError("features must be a matrix of numbers, one row for each node") from None
    if matrix.ndim != 2 or graph.n not in matrix.shape or not matrix.size:
        raise ValueError(f"features must have shape ({graph.n}, d), not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("features must be finite; replace the NaN and infinite entries")
    return matrix if len(matrix) == graph.n else matrix.T
