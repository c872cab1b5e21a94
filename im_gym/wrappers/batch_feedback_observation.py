"""`FeedbackObservation` for a batch."""

from typing import Any

import numpy as np
from gymnasium.vector.utils import batch_space

from .._support import checks
from .._support.jit import kernel
from .._support.types import Array, Info
from ..problem import Problem
from ._batch_base import Batch, BatchWrapper, Steps
from ._rows import NodeRows, as_rows, layout
from ._statistics import NodeStatistics, same_view, statistic_names


class BatchFeedbackObservation(BatchWrapper):
    """Row i is what `FeedbackObservation` shows of copy i. The arguments are the same."""

    def __init__(self, env: Batch, eigenvectors: int = 0) -> None:
        super().__init__(env)
        rows, n = layout(env.single_observation_space, "BatchFeedbackObservation")
        if "novelty" in rows:
            raise ValueError("the batch has a BatchFeedbackObservation already; apply it once")
        eigenvectors = checks.integer("eigenvectors", eigenvectors, 0, n)
        self._kind = self._core.problem.gives("pairwise"), eigenvectors
        self._viewed: Problem | None = None
        self._set_spaces()
        self._clear(np.ones(self.num_envs, bool))

    def _set_spaces(self) -> None:
        """Make room for the rows, unless they are of the same kinds and length as before."""
        problem, copies, n = self._core.problem, self.num_envs, self._core.problem.graph.n
        checks.integer(f"eigenvectors, on a graph of {n} nodes,", self._kind[1], 0, n)
        own = layout(self.env.single_observation_space, "BatchFeedbackObservation")[0]
        names = statistic_names(problem, *self._kind)
        if layout(self.single_observation_space, "BatchFeedbackObservation") == (names + own, n):
            return
        size = 8 * copies * (len(names + own) + 4) * n
        checks.memory("The observations", size, "Use fewer copies")
        self._rows = np.zeros((copies, len(names), n), np.float32)
        self._totals, self._rounds = np.zeros((copies, 4, n)), np.zeros(copies)
        self.single_observation_space = NodeRows(names + own, n)
        self.observation_space = batch_space(self.single_observation_space, copies)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns with no feedback."""
        inner, info = super().reset(seed=seed, options=options)
        self._set_spaces()
        self._clear(self._core.started)
        return _joined(self._rows, inner), info

    def step(self, actions: Any) -> Steps:
        """Step, and count the rounds that were played."""
        inner, rewards, terminated, truncated, info = super().step(actions)
        if "final_info" in info:
            self._count(info["final_info"], info["_final_info"])
            for copy in np.flatnonzero(info["_final_obs"]):
                last = as_rows(info["final_obs"][copy])
                info["final_obs"][copy] = np.append(self._rows[copy], last).astype(np.float32)
        self._count(info, info["seeds"][:, 0] >= 0)
        if self._core.started.any():
            self._clear(self._core.started)
        return _joined(self._rows, inner), rewards, terminated, truncated, info

    def _clear(self, copies: Array) -> None:
        self._totals[copies], self._rounds[copies] = 0, 0
        for copy in np.flatnonzero(copies).tolist():
            problem, last = self._core.campaigns.problems[copy], self._viewed
            if last is None or not (problem is last or same_view(problem, last)):
                rows = NodeStatistics(problem, *self._kind).rows()
                self._viewed, self._start = problem, rows.reshape(-1, problem.graph.n)
            self._rows[copy] = self._start

    def _count(self, info: Info, played: Array) -> None:
        rows = info["pairwise"] if self._kind[0] else np.empty((self.num_envs, 0, 0), bool)
        feedback, state = (info["seeds"], info["influenced"], rows), (self._totals, self._rounds)
        _count(*feedback, played, self._core.campaigns.problem.rounds, *state, self._rows)


@kernel
def _count(
    seeds: Array,
    influenced: Array,
    pairwise: Array,
    played: Array,
    length: int,
    totals: Array,
    rounds: Array,
    rows: Array,
) -> None:
    """`NodeStatistics.observe` and `rows` for each copy that `played`.

    `totals` (copies, 4, n) holds the plays, reach, credit and hits. Of the first three, only the
    seeds' entries change, so the logarithms are taken k times and not n.
    """
    n, k, has_rows = influenced.shape[1], seeds.shape[1], int(pairwise.shape[1] > 0)
    nodes, slots, shares = np.empty(n + 1, np.uint32), np.empty(k, np.int64), np.empty(n)
    for copy in np.flatnonzero(played):
        plays, reach = totals[copy, 0], totals[copy, 1]
        credit, hits = totals[copy, 2], totals[copy, 3]
        table, reached = rows[copy], influenced[copy]
        rounds[copy] += 1
        done, size, distinct = rounds[copy], 0, 0
        exposure = table[2 + has_rows]
        for node in range(n):
            hits[node] += reached[node]
            exposure[node] = hits[node] / done
        table[3 + has_rows] = min(done / length, 1.0)
        for slot in range(k):
            repeated = False
            for earlier in range(slot):
                repeated |= seeds[copy, earlier] == seeds[copy, slot]
            slots[distinct] = slot
            distinct += not repeated
        if has_rows:
            size = _shares(pairwise[copy], slots[:distinct], nodes, shares)
        for slot in slots[:distinct]:
            seed = seeds[copy, slot]
            plays[seed] += 1
            if has_rows:
                row, count, share = pairwise[copy, slot], 0, 0.0
                for at in range(size):
                    count += row[nodes[at]]
                    share += row[nodes[at]] * shares[at]
                reach[seed] += count
                credit[seed] += share
                table[1, seed] = np.log1p(reach[seed] / plays[seed]) / np.log1p(n)
            else:
                credit[seed] += np.count_nonzero(reached) / distinct
            table[0, seed] = 1 / np.sqrt(1 + plays[seed])
            table[1 + has_rows, seed] = np.log1p(credit[seed] / plays[seed]) / np.log1p(n)


@kernel
def _shares(rows: Array, slots: Array, nodes: Array, shares: Array) -> int:
    """List the `nodes` in any of these rows, each with one over its number of rows."""
    counts, size = np.zeros(rows.shape[1], np.int32), 0
    for slot in slots:
        row = rows[slot]
        for node in range(len(counts)):
            counts[node] += row[node]
    for node in range(len(counts)):
        nodes[np.uint64(size)] = node
        size += counts[node] > 0
    for at in range(size):
        shares[at] = 1 / counts[nodes[at]]
    return size


def _joined(rows: Array, inner: Array) -> Array:
    return np.concatenate([rows.reshape(len(rows), -1), as_rows(inner)], axis=1, dtype=np.float32)
