"""A learner that assumes no model: the paper's rows, with a prior from the graph."""

import math
from typing import ClassVar

import numpy as np
from scipy import sparse

from im_gym import Agent, Problem
from im_gym.toolkit import (
    Array,
    Audience,
    Info,
    Listing,
    Seeds,
    checks,
    greedy,
    read_info,
    seed_rows,
)

_DOUBTS, _USUAL = np.geomspace(0.003, 1, 16), 9  # As shares of the squared mean spread.


class RowsAgent(Agent):
    """Shrinks each seed's mean row towards a guess, and plays greedily with optimism.

    `tabular` must try every node before it can prefer any. This agent guesses what an untried
    node reaches from what the tried ones did. With r_u the number of others that u reaches:

        guess_u  = a + b out_degree(u), by least squares on the tried nodes
        trust_u  = N_u / (N_u + noise / doubt)
        row_u    = trust_u mean_row_u + (1 - trust_u) guess_u shares_u
        gain_u   = row_u . uncovered + bonus sqrt(doubt (1 - trust_u) share of rounds left)

    N_u counts the plays of u. `noise` is the variance of r_u from play to play, and `doubt` that
    of a node's true mean about its guess, which grows as its degree does. `shares_u` divides 1
    among the out-neighbours of u, by how often each has been reached. Greedy treats the rows as
    independent.

    Args:
        problem: What the agent may know.
        seed: Fixes how ties are broken.
        bonus: How many posterior standard deviations are added to each gain.
    """

    listing = Listing(
        "rows", "`tabular`, with a first guess from the degrees", "ours", "k times the pairs seen"
    )
    grid: ClassVar = {"bonus": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0)}

    def __init__(self, problem: Problem, *, seed: int | None = None, bonus: float = 1.5) -> None:
        super().__init__(problem, seed=seed)
        n = problem.graph.n
        self.bonus, self.played = checks.number("bonus", bonus), 0
        self.plays, self._reach, self._squares, self._heard = np.zeros((4, n))
        self._hits, self._audience = sparse.csr_array((n, n)), Audience(problem)

    def prepare(self, upcoming: Info) -> None:
        self._audience.prepare(upcoming)

    def observe(self, reward: float, info: Info) -> None:
        info = read_info(self.problem, info, "seeds", "pairwise")
        seeds, rows = seed_rows(info)
        rows[np.arange(len(seeds)), seeds] = False
        slots, nodes = np.nonzero(rows)
        self._hits += sparse.csr_array(
            (np.ones(len(nodes)), (seeds[slots], nodes)), self._hits.shape
        )
        self.played += 1
        self.plays[seeds] += 1
        sizes = rows.sum(axis=1)
        self._reach[seeds] += sizes
        self._squares[seeds] += sizes**2
        self._heard += rows.any(axis=0)
        self._audience.observe(info)

    def _belief(self) -> tuple[Array, Array, Array]:
        return shrink(self.problem.graph.out_degree, self.plays, self._reach, self._squares)

    def node_estimates(self) -> tuple[Array, Array]:
        """The spread expected of each node alone, and its standard deviation."""
        if not self.played:
            return np.ones(len(self.plays)), np.ones(len(self.plays))
        guess, trust, deviation = self._belief()
        return 1 + trust * self._reach / np.maximum(self.plays, 1) + (1 - trust) * guess, deviation

    def act(self) -> Seeds:
        problem, graph = self.problem, self.problem.graph
        luck = 1e-9 * self.rng.random(graph.n)
        if not self.played:
            return greedy(lambda _: graph.out_degree + luck, problem.k, problem.constraint)
        guess, trust, deviation = self._belief()
        shares = graph.adjacency(self._heard[graph.targets] + 1)
        guessed = (1 - trust) * guess / np.maximum(shares.sum(axis=1), 1)
        seen = trust / np.maximum(self.plays, 1)
        left = max(1 - self.played / problem.rounds, 0)
        optimism = self.bonus * deviation * math.sqrt(left) + luck
        values = np.ones(graph.n) if self._audience.values is None else self._audience.values

        def gains(chosen: list[int]) -> Array:
            uncovered = values.astype(float)
            for node in chosen:
                for matrix, scale in (self._hits, seen), (shares, guessed):
                    row = slice(*matrix.indptr[node : node + 2])
                    uncovered[matrix.indices[row]] *= 1 - np.minimum(
                        scale[node] * matrix.data[row], 1
                    )
                uncovered[node] = 0
            expected = uncovered + seen * (self._hits @ uncovered) + guessed * (shares @ uncovered)
            return np.asarray(expected + optimism * values.mean())

        return greedy(gains, problem.k, problem.constraint)


def shrink(
    degree: Array, all_plays: Array, reach: Array, squares: Array
) -> tuple[Array, Array, Array]:
    """For each node: the guess, the trust in its own mean, and the posterior deviation.

    `reach` and `squares` sum each node's r_u and r_u^2.
    """
    x, tried = np.column_stack([np.ones(len(degree)), degree]), all_plays > 0
    plays, means = all_plays[tried], reach[tried] / all_plays[tried]
    scatter = np.sum(squares[tried] - plays * means**2)
    noise = (scatter + 1 + means.var()) / (np.sum(plays - 1) + 1)
    doubts = (1 + means.mean()) ** 2 * _DOUBTS
    variances = doubts[:, None] + noise / plays
    scale = variances[_USUAL] ** -0.5
    points = np.column_stack([x[tried], means]) * scale[:, None]
    guess = np.maximum(x @ np.linalg.lstsq(points[:, :2], points[:, 2])[0], 0)
    # A few tried nodes can look alike by chance, so `doubt` is a posterior mean, not a fit.
    fits = -0.5 * np.sum(np.log(variances) + (means - guess[tried]) ** 2 / variances, axis=1)
    doubt = np.average(doubts, weights=doubts * np.exp(fits - fits.max()))
    doubt *= x.sum(axis=1) / np.average(x.sum(axis=1), weights=all_plays)
    trust = all_plays / (all_plays + noise / doubt)
    return guess, trust, np.sqrt(doubt * (1 - trust))
