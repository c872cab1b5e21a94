"""Sums the feedback so far into the observation, for policies that see no `info`.

`NodeStatistics` is the core of both wrappers. `OwnView` gives an agent the same observation.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Space

from .. import graphs
from .._base import checks
from .._base.kernels import kernel
from .._base.pickles import Versioned
from .._base.types import Array, Info
from ..env.campaign import observed
from ..env.problem import Problem, round_was_played
from ..env.rewards import Tally
from ..toolkit import read_info
from ._base import ONLY_COPY, Batch, BatchWrapper, Env, Step, Steps, Wrapper
from ._rows import EIGENVECTOR, FEATURE, NodeRows, as_rows, joined, layout, row_space

_NO_ROWS = np.empty((0, 0, 0), bool)


class FeedbackObservation(Wrapper):
    """Show the campaign's feedback so far, and the graph, to a policy that never sees `info`.

    The observation is a flat float32 array. `observation.reshape(-1, n)` has a column for each
    node, and the rows that `observation_space.rows` names. Those of the wrapped environment come
    last. All lie in [0, 1], but eigenvectors and the problem's node features in [-1, 1].

    Args:
        env: An im-gym environment, at any feedback level.
        eigenvectors: How many of the graph's Laplacian features to add.
    """

    def __init__(self, env: Env, eigenvectors: int = 0) -> None:
        super().__init__(env, eigenvectors=eigenvectors)
        self._statistics = _statistics_for(
            self, env.observation_space, [self._problem], eigenvectors
        )
        self._set_space()

    def _set_space(self) -> None:
        inner, present = self.env.observation_space, self.observation_space
        self.observation_space = self._statistics.space(inner, present)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, Info]:
        """Start a campaign with no feedback."""
        inner, info = super().reset(seed=seed, options=options)
        self._statistics.clear(ONLY_COPY, [self._problem])
        self._set_space()
        return joined(self._statistics.rows[0], inner), info

    def step(self, action: Any) -> Step:
        """Step, and count the round if one was played."""
        inner, reward, terminated, truncated, info = self.env.step(action)
        if self.env is self._core:  # Nothing in between can have changed `info`.
            self._statistics.count_one(info)
        elif round_was_played(info):
            self._statistics.observe(info)
        return joined(self._statistics.rows[0], inner), reward, terminated, truncated, info


class BatchFeedbackObservation(BatchWrapper):
    """Row i is what `FeedbackObservation` shows of copy i. The arguments are the same."""

    def __init__(self, env: Batch, eigenvectors: int = 0) -> None:
        super().__init__(env)
        inner, problems = env.single_observation_space, self._core.campaigns.problems
        self._statistics = _statistics_for(self, inner, problems, eigenvectors)
        self._set_space()

    def _set_space(self) -> None:
        inner, present = self.env.single_observation_space, self.single_observation_space
        self._set_observation_space(self._statistics.space(inner, present))

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns with no feedback."""
        inner, info = super().reset(seed=seed, options=options)
        self._clear_started()
        self._set_space()
        return joined(self._statistics.rows, inner), info

    def step(self, actions: Any) -> Steps:
        """Step, and count the rounds that were played."""
        inner, rewards, terminated, truncated, info = super().step(actions)
        statistics = self._statistics
        if "final_info" in info:
            ended = np.flatnonzero(info["_final_info"])
            statistics.count(ended, info["final_info"])
            for copy in ended:
                info["final_obs"][copy] = joined(statistics.rows[copy], info["final_obs"][copy])
        statistics.count((info["seeds"][:, 0] >= 0).nonzero()[0], info)
        self._clear_started()
        return joined(statistics.rows, inner), rewards, terminated, truncated, info

    def _clear_started(self) -> None:
        self._statistics.clear(self._core.started.nonzero()[0], self._core.campaigns.problems)


def _statistics_for(
    wrapper: object, inner: Space[Any], problems: Sequence[Problem], eigenvectors: int
) -> "NodeStatistics":
    name = type(wrapper).__name__
    if "novelty" in layout(inner, name)[0]:
        raise ValueError(f"the environment has a {name} already; apply it once")
    problems[0].require("node", "an observation of each node's statistics")
    return NodeStatistics(problems, problems[0].gives("pairwise"), eigenvectors)


class NodeStatistics(Versioned):
    """Running statistics of each copy's feedback, and fixed features of its graph.

    Args:
        problems: That of each copy.
        pairwise: Whether to count the pairwise rows.
        eigenvectors: How many of the graph's Laplacian features to add.

    Attributes:
        rows: `(copies, len(names) * n)` float32. It changes in place.
    """

    def __init__(self, problems: Sequence[Problem], pairwise: bool, eigenvectors: int) -> None:
        self._pairwise, self._eigenvectors = pairwise, eigenvectors
        self._rounds, self.rows = np.zeros(len(problems)), np.empty((0, 0), np.float32)
        self._view(problems[0])
        self.clear(np.arange(len(problems)), problems)

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the rows, in order."""
        feedback = ["novelty", *["reach"] * self._pairwise, "credit", "exposure", "progress"]
        fixed = [EIGENVECTOR] * self._eigenvectors + [FEATURE] * len(_features(self._viewed))
        return (*feedback, "out_degree", "in_degree", *fixed)

    def space(self, inner: Space[Any], present: Space[Any]) -> NodeRows:
        """That of these rows before the `inner` ones: the `present` space, while it fits."""
        rows = self.names + layout(inner, "FeedbackObservation")[0]
        return row_space(rows, self._viewed.graph.n, present)

    def clear(self, copies: Array, problems: Sequence[Problem]) -> None:
        """Forget the feedback of `copies`. Copy i goes on to `problems[i]`."""
        for copy in copies.tolist():
            if not _same_view(problems[copy], self._viewed):
                self._view(problems[copy])
            self.rows[copy] = self._start
        if len(copies):
            self._totals[copies], self._rounds[copies] = 0, 0

    def _view(self, problem: Problem) -> None:
        """Work out the rows at the start of a campaign, and make room for them."""
        graph, n, copies = problem.graph, problem.graph.n, len(self._rounds)
        count = checks.integer(f"eigenvectors, on a graph of {n} nodes,", self._eigenvectors, 0, n)
        degrees = np.log1p([graph.out_degree, graph.in_degree])
        vectors = graphs.laplacian_features(graph, count).T if count else degrees[:0]
        fixed = np.concatenate([degrees, vectors, _features(problem)])
        fixed /= np.abs(fixed).max(axis=1, keepdims=True).clip(1e-12)
        novelty, others = np.ones(n), np.zeros((3 + self._pairwise) * n)
        self._start = np.concatenate([novelty, others, fixed.ravel()], dtype=np.float32)
        if self.rows.shape != (copies, len(self._start)) or n != self._viewed.graph.n:
            size = 8 * copies * (len(self._start) + 5 * n)
            checks.memory("The observations", size, "Use fewer copies, or fewer eigenvectors")
            self.rows = np.tile(self._start, (copies, 1))
            self._totals = np.zeros((copies, 4, n))
        self._viewed: Problem = problem

    def observe(self, info: Info) -> None:
        """Count a round of the only copy. Anyone may have written `info`, so it is checked."""
        keys = "seeds", "influenced", *["pairwise"] * self._pairwise
        self.count_one(read_info(self._viewed, info, *keys))

    def count_one(self, info: Info) -> None:
        """The same, for an `info` that is known to be sound."""
        rows = {"seeds": info["seeds"][None], "influenced": info["influenced"][None]}
        self.count(ONLY_COPY, rows | {"pairwise": self._pairwise and info["pairwise"][None]})

    def count(self, copies: Array, info: Info) -> None:
        """Count a round of each of `copies`. The arrays of `info` have a row for every copy."""
        pairwise = info["pairwise"] if self._pairwise else _NO_ROWS
        rows = self.rows.reshape(len(self.rows), -1, self._totals.shape[2])
        state = self._totals, self._rounds, rows
        _count(copies, info["seeds"], info["influenced"], pairwise, self._viewed.rounds, *state)


def _same_view(one: Problem, other: Problem) -> bool:
    """Whether the fixed rows of the two are the same."""
    return one is other or (
        one.graph == other.graph and np.array_equal(_features(one), _features(other))
    )


def _features(problem: Problem) -> Array:
    given = problem.node_features
    return np.empty((0, problem.graph.n)) if given is None else given.T


@kernel
def _count(
    copies: Array,
    seeds: Array,
    influenced: Array,
    pairwise: Array,
    length: int,
    totals: Array,
    rounds: Array,
    rows: Array,
) -> None:
    """Add a round to the `totals` of each of `copies`, and bring its `rows` up to date.

    `totals` (copies, 4, n) holds the plays, reach, credit and hits. Of the first three, only the
    seeds' entries change, so the logarithms are taken k times and not n. There are logarithms
    because spreads are heavy-tailed: divided by n, nearly all would look like 0.
    """
    n, k, has_rows = influenced.shape[1], seeds.shape[1], int(pairwise.shape[1] > 0)
    nodes, slots, shares = np.empty(n + 1, np.uint32), np.empty(k, np.int64), np.empty(n)
    listed = np.zeros(n, np.bool_)
    for copy in copies:
        plays, reach = totals[copy, 0], totals[copy, 1]
        credit, hits = totals[copy, 2], totals[copy, 3]
        table, reached = rows[copy], influenced[copy]
        exposure, progress = table[2 + has_rows], table[3 + has_rows]
        rounds[copy] += 1
        done, size, distinct = rounds[copy], 0, 0
        for node in range(n):
            hits[node] += reached[node]
            size += reached[node]
            exposure[node], progress[node] = hits[node] / done, min(done / length, 1.0)
        for slot, seed in enumerate(seeds[copy]):
            slots[distinct] = slot
            distinct += not listed[seed]
            listed[seed] = True
        if has_rows:
            size = _shares(pairwise[copy], slots[:distinct], nodes, shares)
        for slot in slots[:distinct]:
            seed = seeds[copy, slot]
            listed[seed] = False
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
                credit[seed] += size / distinct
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


class OwnView:
    """What the environment would show, rebuilt from what an agent is told.

    Args:
        problem: What the agent may know.
        statistics: Those of a `FeedbackObservation` around the environment, if it has one.
    """

    def __init__(self, problem: Problem, statistics: NodeStatistics | None) -> None:
        self._problem, self._statistics, n = problem, statistics, problem.graph.n
        try:
            self.tally = Tally(problem)
        except KeyError:  # A user's rule may need hidden attributes.
            self.tally = Tally(replace(problem, reward="spread"))
        self.influenced = np.zeros(n, np.float32)
        before = {
            "context": np.zeros(problem.topics or 0),
            "values": np.ones(n) if problem.values is None else problem.values,
            "rival_seeds": np.full(problem.rival_k or 0, -1),
        }
        self.coming = {key: before[key] for key in problem.upcoming}

    def prepare(self, upcoming: Info) -> None:
        """Take what is shown of the coming round."""
        self.coming |= {key: np.array(upcoming[key]) for key in self.coming if key in upcoming}

    def observe(self, info: Info) -> None:
        """Count a round."""
        if self._statistics:
            self._statistics.observe(info)
        influenced = read_info(self._problem, info, "influenced")["influenced"]
        self.influenced = self.tally.advance(influenced).astype(np.float32)
        self.prepare(info)

    def observation(self) -> Any:
        """That of the bare environment."""
        return observed(self.influenced, self.coming)

    def rows(self) -> Any:
        """The rows of any statistics, and then those of the observation."""
        own = as_rows(self.observation())
        return joined(self._statistics.rows[0], own) if self._statistics else own
