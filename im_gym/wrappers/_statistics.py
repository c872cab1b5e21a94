"""The rows of `FeedbackObservation`, which `SB3Agent` keeps too."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import graphs
from .._support import checks
from .._support.types import Array, Info
from ..campaign import Tally
from ..campaign.feedback import observed
from ..problem import Problem
from ..toolkit import seed_rows
from ._rows import EIGENVECTOR, FEATURE


def statistic_names(problem: Problem, pairwise: bool, eigenvectors: int) -> tuple[str, ...]:
    """The rows of `NodeStatistics`, in order."""
    reach = ["reach"] if pairwise else []
    feedback = ["novelty", *reach, "credit", "exposure", "progress"]
    fixed = [EIGENVECTOR] * eigenvectors + [FEATURE] * len(_features(problem))
    return (*feedback, "out_degree", "in_degree", *fixed)


def same_view(one: Problem, other: Problem) -> bool:
    """Whether the fixed rows of the two are the same."""
    return one.graph == other.graph and np.array_equal(_features(one), _features(other))


def _features(problem: Problem) -> Array:
    given = problem.node_features
    return np.empty((0, problem.graph.n)) if given is None else given.T


class NodeStatistics:
    """Running statistics of one campaign's feedback, and fixed features of the graph."""

    def __init__(self, problem: Problem, pairwise: bool, eigenvectors: int) -> None:
        self.problem, self._pairwise = problem, pairwise
        graph = problem.graph
        size = 10 * problem.k * graph.n * pairwise
        checks.memory("Sharing out the pairwise rows", size, 'Use a smaller k, or feedback="node"')
        degrees = np.log1p([graph.out_degree, graph.in_degree])
        vectors = graphs.laplacian_features(graph, eigenvectors).T if eigenvectors else degrees[:0]
        features = np.concatenate([degrees, vectors, _features(problem)])
        self._features = features / np.abs(features).max(axis=1, keepdims=True).clip(1e-12)
        self.clear()

    def clear(self) -> None:
        """Forget all feedback."""
        self._rounds = 0
        self._plays, self._reach, self._credit, self._hits = np.zeros((4, self.problem.graph.n))

    def observe(self, info: Info) -> None:
        """Count a round."""
        if self._pairwise:
            seeds, reached = seed_rows(info)
            self._reach[seeds] += reached.sum(axis=1)
            self._credit[seeds] += reached @ (1 / reached.sum(axis=0).clip(1))
        else:
            seeds = np.unique(info["seeds"])
            self._credit[seeds] += np.count_nonzero(info["influenced"]) / len(seeds)
        self._rounds += 1
        self._plays[seeds] += 1
        self._hits += info["influenced"]

    def rows(self) -> Array:
        """All rows end to end, as float32."""
        n = self.problem.graph.n
        totals = [self._reach, self._credit] if self._pairwise else [self._credit]
        rows = [
            1 / np.sqrt(1 + self._plays),
            # Spreads are heavy-tailed: divided by n, nearly all would look like 0.
            *np.log1p(np.array(totals) / self._plays.clip(1)) / np.log1p(n),
            self._hits / max(self._rounds, 1),
            np.full(n, min(self._rounds / self.problem.rounds, 1)),
            *self._features,
        ]
        return np.concatenate(rows, dtype=np.float32)


def observed_rule(problem: Problem) -> Tally:
    """A rule that marks the nodes as the problem's does. A user's may need hidden attributes."""
    try:
        return Tally(problem)
    except KeyError:
        return Tally(replace(problem, reward="spread"))


class OwnView:
    """What the environment itself would show, rebuilt from what an agent is told."""

    def __init__(self, problem: Problem) -> None:
        self._keys, self.coming = problem.upcoming, {"context": np.zeros(problem.topics or 0)}
        self.coming["values"] = (
            np.ones(problem.graph.n) if problem.values is None else problem.values
        )
        self.coming["rival_seeds"] = np.full(problem.rival_k or 0, -1)

    def prepare(self, upcoming: Info) -> None:
        """Take what is shown of the coming round."""
        self.coming |= {key: np.array(upcoming[key]) for key in self._keys if key in upcoming}

    def observation(self, influenced: Array) -> Any:
        """With the `(n,)` nodes that the reward rule marks."""
        return observed(influenced, {key: self.coming[key] for key in self._keys})
