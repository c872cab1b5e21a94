"""What an agent gains by reaching each node, as far as it has been shown."""

import numpy as np

from .._compat.pickles import Versioned
from .._support.types import Array, Info
from ..campaign import Tally
from ..campaign.rewards import find_rule
from ..problem import Problem


class Audience(Versioned):
    """Follows what each node would earn in the coming round.

    Where the environment shows the values, it takes those. Under unique reach it works them out.

    Attributes:
        values: `(n,)`, or `None` where every node earns 1. Under unique reach they are bools.
        wanted: `(n,)` bool, the nodes that earn something; or `None` as for `values`.
        steady: Whether the values are the same in every round.
    """

    def __init__(self, problem: Problem | None = None) -> None:
        unique = problem is not None and problem.reward == "unique"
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
