"""A new hidden instance each episode."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.types import Info
from ._base import Env, Wrapper

# Far above the instance seeds that people choose, so training never meets a test instance.
_INSTANCE_SEEDS = 2**32, 2**63


class ResampleInstance(Wrapper):
    """Draw new weights at each reset, and a new graph if it is a generated one.

    A policy then gains nothing by remembering nodes, and has to learn from feedback.
    `reset(seed=)` fixes the sequence of instances, and `options={"instance_seed": ...}` names one.

    Attributes:
        instance_seed: That of the current episode, or `None` before the first reset.
    """

    def __init__(self, env: Env) -> None:
        super().__init__(env)
        self.instance_seed: int | None = None
        self._rng = np.random.default_rng()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign on a new instance."""
        if seed is not None:
            # A stream of its own: the worlds are drawn from the plain seed.
            self._rng = np.random.default_rng([checks.integer("seed", seed, 0), 2])
        options = {"instance_seed": int(self._rng.integers(*_INSTANCE_SEEDS)), **(options or {})}
        observation, info = self.env.reset(seed=seed, options=options)
        self.instance_seed = options["instance_seed"]
        return observation, info
