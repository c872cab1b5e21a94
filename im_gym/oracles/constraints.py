"""Which seed sets are allowed."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._support import checks
from .._support.types import Array
from ..graphs.graph import read_only

Constraint: TypeAlias = Callable[[list[int]], bool]
"""Says whether a list of distinct nodes is allowed. Subsets of an allowed set must be, too."""


class GroupCaps:
    """At most so many seeds from each group: a partition matroid.

    Args:
        groups: The group of each node, in index order.
        caps: One cap for all groups, a mapping from group to cap, or a list that the groups
            0, 1, ... index.

    Attributes:
        groups: `(n,)`, the groups numbered from 0.
        caps: The cap of each numbered group.
    """

    def __init__(
        self, groups: Iterable[Hashable], caps: int | Sequence[int] | Mapping[Any, int] = 1
    ) -> None:
        if isinstance(groups, Mapping):
            raise ValueError(
                "groups must list each node's group in index order. For a mapping from labels, "
                "give [groups[label] for label in graph.labels]."
            )
        numbers: dict[Hashable, int] = {}
        names = groups.tolist() if isinstance(groups, np.ndarray) else groups
        self.groups = read_only(np.array([numbers.setdefault(g, len(numbers)) for g in names]))
        if not isinstance(caps, Mapping):
            caps = (
                dict(enumerate(caps))
                if isinstance(caps, Iterable)
                else dict.fromkeys(numbers, caps)
            )
        for name in numbers:
            if name not in caps:
                raise ValueError(f"the group {name!r} has no cap; give one for every group")
        self.caps = read_only(np.array([checks.integer("a cap", caps[g], 0) for g in numbers]))

    def __call__(self, seeds: list[int]) -> bool:
        return bool((self._used(seeds) <= self.caps).all())

    def __repr__(self) -> str:
        return f"GroupCaps({len(self.caps)} groups, caps up to {self.caps.max()})"

    def room(self, seeds: list[int]) -> Array:
        """`(n,)` bool: the nodes whose group `seeds` have not filled."""
        return np.asarray((self._used(seeds) < self.caps)[self.groups])

    def _used(self, seeds: list[int]) -> Array:
        return np.bincount(self.groups[seeds], minlength=len(self.caps))


def as_constraint(constraint: Any, n: int) -> Constraint | None:
    """Check a user's constraint.

    A mapping holds the arguments of `GroupCaps`. With `blocks` in place of `groups`, the groups
    are that many equal runs of consecutive nodes.
    """
    if constraint is None:
        return None
    if isinstance(constraint, Mapping) and set(constraint) == {"blocks", "caps"}:
        blocks = checks.integer("blocks", constraint["blocks"], high=n)
        constraint = GroupCaps(np.arange(n) * blocks // n, constraint["caps"])
    if isinstance(constraint, Mapping) and set(constraint) == {"groups", "caps"}:
        constraint = GroupCaps(**constraint)
    if not callable(constraint):
        raise ValueError(
            "constraint must be None, GroupCaps(groups, caps), {'groups': ..., 'caps': ...} or "
            f"a function of a list of seeds, not a {type(constraint).__name__}"
        )
    if isinstance(constraint, GroupCaps) and len(constraint.groups) != n:
        raise ValueError(
            f"groups must name the group of all {n} nodes, not {len(constraint.groups)}"
        )
    if not any(constraint([node]) for node in range(n)):
        raise ValueError("the constraint allows no seed at all; loosen it")
    checked: Constraint = constraint
    return checked


def first_feasible(order: Iterable[int] | Array, k: int, constraint: Constraint | None) -> Array:
    """Walk the distinct nodes of `order` and keep each that fits, until there are `k`."""
    chosen: list[int] = []
    for node in map(int, order):
        if constraint is None or constraint([*chosen, node]):
            chosen.append(node)
            if len(chosen) == k:
                break
    return np.array(chosen, dtype=np.int64)


def top_k(scores: Array, k: int, constraint: Constraint | None = None) -> Array:
    """The best-scoring feasible nodes, taken greedily. Ties go to the lower index."""
    losses = -np.asarray(scores, dtype=np.float64)
    if losses.ndim != 1 or np.isnan(losses).any():
        raise ValueError("scores must be one number for each node, with no NaN")
    nodes = np.arange(len(losses))
    if constraint is None and k < len(losses):
        nodes = nodes[losses <= np.partition(losses, k - 1)[k - 1]]
    return first_feasible(nodes[np.argsort(losses[nodes], kind="stable")], k, constraint)


def best_addition(gains: Array, chosen: list[int], constraint: Constraint | None) -> int | None:
    """The node of greatest gain that can join `chosen`, or `None` if none can."""
    gains = gains.astype(np.float64)
    gains[chosen] = -np.inf
    if isinstance(constraint, GroupCaps):
        gains[~constraint.room(chosen)] = -np.inf
    while gains[node := int(gains.argmax())] > -np.inf:
        if constraint is None or constraint([*chosen, node]):
            return node
        gains[node] = -np.inf
    return None
