"""Which seeds are legal, and the Gymnasium spaces, whose samples obey the constraint."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Dict, MultiBinary, MultiDiscrete, Space
from gymnasium.vector.utils import batch_differing_spaces, batch_space

from .._base.types import Array
from ..graphs.graph import node_indices
from ..oracles.constraints import Constraint, first_feasible, own_copy
from .problem import Problem


def legal_seeds(action: Any, problem: Problem) -> Array:
    """`action` as k seeds in a fresh array, or an error unless `problem` allows it."""
    k, constraint = problem.k, problem.constraint
    seeds = node_indices(action, problem.graph.n)
    if not 1 <= len(seeds) <= k:
        raise ValueError(f"an action has 1 to k = {k} seeds, not {len(seeds)}")
    if constraint and not constraint(list(dict.fromkeys(seeds.tolist()))):
        raise ValueError(
            f"the seeds {seeds.tolist()} break the constraint. Test a set with "
            "problem.constraint(seeds), or choose it with im_gym.oracles.top_k."
        )
    return seeds if len(seeds) == k else padded(seeds, k)


def padded(seeds: Array, k: int) -> Array:
    """`seeds`, filled up to `k` with its first."""
    if len(seeds) == k:
        return seeds
    full = seeds[:1].repeat(k)
    full[: len(seeds)] = seeds
    return full


_MOST_VALUE = 1e300  # Gymnasium's checker warns of an infinite bound.


def observation_space(problem: Problem) -> Space[Any]:
    """The nodes influenced, in a `Dict` with what is shown of the coming round if anything is."""
    n = problem.graph.n
    if not problem.upcoming:
        return MultiBinary(n)
    boxes: dict[str, Space[Any]] = {
        "context": Box(0, 1, (problem.topics or 0,), np.float64),
        "values": Box(0, _MOST_VALUE, (n,), np.float64),
        "rival_seeds": Box(-1, n - 1, (problem.rival_k or 0,), np.int64),  # -1 is not yet known.
    }
    return Dict({"influenced": MultiBinary(n), **{key: boxes[key] for key in problem.upcoming}})


def seed_space(problem: Problem, rng: np.random.Generator | None = None) -> MultiDiscrete:
    """The action space: k node indices. Its samples are drawn from `rng`, if that is given."""
    n, k, constraint = problem.graph.n, problem.k, own_copy(problem.constraint)
    if constraint:
        return ConstrainedSeeds(n, k, constraint, rng)
    return MultiDiscrete([n] * k, seed=rng)


def mask_space(size: int) -> Space[Any]:
    """Bools. `MultiBinary` holds int8, which libraries do not take as a mask."""
    flags: Any = np.bool_
    return Box(0, 1, (size,), flags)


def scaled(columns: Array) -> Array:
    """Each column as a share of its greatest size."""
    return np.asarray(columns / np.abs(columns).max(axis=0, initial=0).clip(1e-300))


class NodeTable(Box):
    """`(n, f)` float32 from -1 to 1. SB3 saves the space with a model, and so its `columns`."""

    def __init__(self, columns: Sequence[str], n: int) -> None:
        super().__init__(-1, 1, (n, len(columns)), np.float32)
        self.columns = tuple(columns)


def node_table(space: Space[Any]) -> NodeTable | None:
    """That of an observation space of `select` or `discover`."""
    nodes = space.get("nodes") if isinstance(space, Dict) else None
    return nodes if isinstance(nodes, NodeTable) else None


batch_differing_spaces.register(NodeTable, batch_differing_spaces.dispatch(Box))


class ConstrainedSeeds(MultiDiscrete):
    """`MultiDiscrete([n] * k)` whose samples satisfy a constraint."""

    def __init__(self, n: int, k: int, constraint: Constraint, rng: Any = None) -> None:
        super().__init__([n] * k, seed=rng)
        self.constraint = constraint

    def sample(self, mask: Any = None, probability: Any = None) -> Array:
        """A random maximal feasible set, padded with its first seed."""
        _refuse(mask, probability)
        return self._draw(self.np_random)

    def _draw(self, rng: np.random.Generator) -> Array:
        k = len(self.nvec)
        return padded(first_feasible(rng.permutation(self.nvec[0]), k, self.constraint), k)


class _ConstrainedBatch(Box):
    """The integer `Box` that Gymnasium makes of several `MultiDiscrete`, with feasible samples."""

    def __init__(self, spaces: Sequence[ConstrainedSeeds]) -> None:
        high = np.array([space.nvec - 1 for space in spaces])
        super().__init__(0, high, dtype=np.int64, seed=deepcopy(spaces[0].np_random))
        self._spaces = tuple(spaces)

    def sample(self, mask: None = None, probability: None = None) -> Array:
        _refuse(mask, probability)
        return np.array([space._draw(self.np_random) for space in self._spaces])


batch_space.register(ConstrainedSeeds, lambda space, n=1: _ConstrainedBatch([space] * n))
batch_differing_spaces.register(ConstrainedSeeds, _ConstrainedBatch)


def _refuse(mask: Any, probability: Any) -> None:
    if mask is not None or probability is not None:
        raise ValueError("under a constraint, sample() takes no mask or probability")
