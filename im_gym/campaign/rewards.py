"""What a round earns, and what the observation shows of it."""

from abc import ABC, abstractmethod

import numpy as np

from .._support.types import Array


class RewardRule(ABC):
    """Each campaign has a new one, so it may remember earlier rounds.

    A cascade comes as `influenced`, `(n,)` bool, and its `size`, the number of those nodes.
    """

    @abstractmethod
    def settle(self, size: int, influenced: Array) -> tuple[Array, float]:
        """The observation, in a fresh int8 array, and the reward of the round that was played."""

    @abstractmethod
    def replay(self, size: int, influenced: Array) -> float:
        """What another cascade would have earned in that round. It changes nothing."""


class Spread(RewardRule):
    """Every influenced node counts, in every round."""

    def settle(self, size: int, influenced: Array) -> tuple[Array, float]:
        return influenced.astype(np.int8), float(size)

    def replay(self, size: int, influenced: Array) -> float:
        return float(size)
