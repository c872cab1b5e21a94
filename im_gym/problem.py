"""What an agent is told."""

from dataclasses import dataclass

from ._support import checks
from ._support.types import Feedback
from .graphs import Graph
from .oracles.constraints import Constraint

FEEDBACK_LEVELS: tuple[Feedback, ...] = ("node", "pairwise", "edge")
"""From least to most. Each level includes those before it."""


@dataclass(frozen=True)
class Problem:
    """All that an agent may know before it plays.

    Attributes:
        graph: The nodes and arcs, without weights.
        k: The most seeds a round.
        rounds: The length of a campaign.
        constraint: `None`, or a function that says whether a list of distinct seeds is allowed.
        feedback: `"node"`, `"pairwise"` or `"edge"`.
    """

    graph: Graph
    k: int
    rounds: int
    constraint: Constraint | None = None
    feedback: Feedback = "pairwise"

    def require(self, level: str, agent: str) -> None:
        """Raise unless the environment gives the feedback `level` that `agent` needs."""
        if level not in FEEDBACK_LEVELS:
            raise ValueError(f"{agent}.feedback must be one of {FEEDBACK_LEVELS}, not {level!r}")
        if FEEDBACK_LEVELS.index(level) > FEEDBACK_LEVELS.index(self.feedback):
            raise ValueError(
                f"{agent} needs {level} feedback, but the environment gives {self.feedback} "
                f'feedback. Make the environment with feedback="{level}".'
            )

    def check_memory(self) -> None:
        """Raise unless a round's feedback fits in memory."""
        if self.feedback != "node":
            checks.memory(
                f"{self.feedback.capitalize()} feedback, with k = {self.k:,} rows of "
                f"{self.graph.n:,} nodes,",
                self.k * self.graph.n,
                'Use a smaller k, or feedback="node" and an agent that needs no more',
            )
