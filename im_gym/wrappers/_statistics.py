"""The rows of `FeedbackObservation`, which `SB3Agent` keeps too."""

import numpy as np

from .. import graphs
from .._support import checks
from .._support.types import Array, Info
from ..problem import Problem
from ..toolkit import seed_rows
from ._rows import EIGENVECTOR


def statistic_names(pairwise: bool, eigenvectors: int) -> tuple[str, ...]:
    """The rows of `NodeStatistics`, in order."""
    reach = ["reach"] if pairwise else []
    feedback = ["novelty", *reach, "credit", "exposure", "progress"]
    return (*feedback, "out_degree", "in_degree", *[EIGENVECTOR] * eigenvectors)


class NodeStatistics:
    """Running statistics of one campaign's feedback, and fixed features of the graph."""

    def __init__(self, problem: Problem, pairwise: bool, eigenvectors: int) -> None:
        self.problem, self._pairwise = problem, pairwise
        graph = problem.graph
        size = 10 * problem.k * graph.n * pairwise
        checks.memory("Sharing out the pairwise rows", size, 'Use a smaller k, or feedback="node"')
        degrees = np.log1p([graph.out_degree, graph.in_degree])
        vectors = graphs.laplacian_features(graph, eigenvectors).T if eigenvectors else degrees[:0]
        features = np.concatenate([degrees, vectors])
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
