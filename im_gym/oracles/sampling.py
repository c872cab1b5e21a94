"""Samples of a model's reverse-reachable sets, checked and kept within memory."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.types import Array

_PILOT_SETS = 256


class Sets(NamedTuple):
    """Set i holds the nodes `members[starts[i]:starts[i + 1]]`."""

    starts: Array
    members: Array

    @property
    def size(self) -> int:
        """The number of sets."""
        return len(self.starts) - 1


NO_SETS = Sets(np.zeros(1, np.int64), np.empty(0, np.uint32))


def log_seed_sets(n: int, k: int) -> float:
    """The logarithm of the number of ways to choose `k` of `n` nodes."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def mean_set_size(reverse_sets: Callable[..., Any], rng: np.random.Generator) -> float:
    """From a small sample, to size a large one."""
    return len(reverse_sets(_PILOT_SETS, rng)[1]) / _PILOT_SETS


class Sampler(NamedTuple):
    """Draws from anything with `reverse_sets(count, rng)`, on `n` nodes."""

    model: Any
    n: int
    rng: np.random.Generator
    gigabytes: float | None = None

    def draw(self, count: int) -> Sets:
        """`count` new sets."""
        model, n, rng, gigabytes = self
        if count > 16 * _PILOT_SETS:
            mean_size = mean_set_size(model.reverse_sets, rng)
            checks.memory(
                "Reverse sampling",
                count * (8 * mean_size + 24),
                "Use imm with a larger epsilon, and give its seeds to run as reference=",
                gigabytes,
            )
        starts, members = map(np.asarray, model.reverse_sets(count, rng))
        framed = starts.shape == (count + 1,) and starts[0] == 0 and members.shape == (starts[-1],)
        if (
            not framed
            or (np.diff(starts) < 0).any()
            or not 0 <= members.min(initial=0) <= members.max(initial=0) < n
        ):
            raise ValueError(
                "reverse_sets(count, rng) must return (starts, members): count + 1 positions that "
                f"rise from 0 to len(members), and node indices from 0 to {n - 1}"
            )
        return Sets(np.asarray(starts, np.int64), np.asarray(members, np.uint32))

    def grown(self, sets: Sets, count: int) -> Sets:
        """`sets`, and as many new ones as make `count` in all."""
        more = self.draw(count - sets.size)
        starts = np.concatenate([sets.starts, more.starts[1:] + len(sets.members)])
        return Sets(starts, np.concatenate([sets.members, more.members]))
