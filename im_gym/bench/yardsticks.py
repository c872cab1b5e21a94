"""What a run is measured against: the reference, random seeds, top degree, and expectations."""

import json
import math
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._base import streams
from .._base.storage import cached_array
from .._base.types import Array
from ..diffusion.hashing import draw_keys
from ..env.campaign import Campaign
from ..env.instance import Instance
from ..env.single import InfluenceMaxEnv
from ..oracles import top_k
from ..toolkit import Audience

_CELLS = 2**24  # The most entries of the arrays that are held at once.
_WORLDS_FOR_LAST_SEEDS = 200


class Published(NamedTuple):
    """A campaign's yardsticks as they are shipped, which saves searching for them.

    Attributes:
        changes: For each change of the reference, the round and then its seeds.
        total: The reference's reward in all rounds.
    """

    changes: list[list[int]]
    total: float
    floors: tuple[float, float]


def changes_of(reference: Array) -> list[list[int]]:
    """Those of one set, or of a row for each round."""
    rows = np.atleast_2d(reference).tolist()
    return [[t, *row] for t, row in enumerate(rows) if not t or row != rows[t - 1]]


class Yardsticks:
    """Those of the campaign that `env` plays with `seed`. The cache keeps them under `name`.

    Any that are `published` are used if the reference earns here just what it did there.
    """

    def __init__(
        self, env: InfluenceMaxEnv, seed: int, name: str, published: Published | None = None
    ) -> None:
        self._env, self._seed, self._name = env, seed, name
        self._floors: Array | None = None
        if published and len(
            rows := cached_array(
                "references", (name, published), partial(self._borne_out, published)
            )
        ):
            self.reference, self._floors = rows, np.array(published.floors)

    @cached_property
    def reference(self) -> Array:
        """Its seeds: one set, or a row for each round if they change."""
        return cached_array("references", self._name, self._find_reference)

    @property
    def is_one_search(self) -> bool:
        """Whether the reference is just the environment's `best_seeds`, and is not shipped."""
        campaign = self._env.truth.campaign
        return self._floors is None and campaign.tally.rule.constant and campaign.timeline.steady

    def _borne_out(self, published: Published) -> Array:
        """Its reference, or none if these are other worlds."""
        changes, campaign = np.array(published.changes, np.int64), self._campaign()
        rounds, seeds = campaign.problem.rounds, changes[:, 1:].copy()
        rows = np.repeat(seeds, np.diff(changes[:, 0], append=rounds), axis=0)
        if seeds.max() >= campaign.problem.graph.n:
            return rows[:0]
        total = sum(campaign.play(row)[1] for row in rows)
        if not math.isclose(total, published.total, rel_tol=1e-7):
            return rows[:0]
        return np.asarray(seeds[0] if len(seeds) == 1 else rows)

    def _find_reference(self) -> Array:
        if self.is_one_search:
            return self._env.truth.best_seeds()
        self._env.reset(seed=self._seed)
        return self._env.truth.reference().schedule()

    def _campaign(self) -> Campaign:
        """A new one, in the worlds that the agent met."""
        self._env.reset(seed=self._seed)
        played = self._env.truth.campaign
        campaign = Campaign(replace(played.problem, feedback="node"), played.timeline)
        campaign.start(played.key)
        return campaign

    def floors(self) -> Array:
        """The mean rewards of random feasible sets and of top degree, in the campaign's worlds."""
        if self._floors is not None:
            return self._floors
        return cached_array("floors", self._name, self._play_floors)

    def _play_floors(self) -> Array:
        by_chance, by_degree = self._campaign(), self._campaign()
        problem, rng = by_chance.problem, np.random.default_rng([self._seed, streams.RANDOM_FLOOR])
        limits, audience, totals = (problem.k, problem.constraint), Audience(problem), np.zeros(2)
        hubs = top_k(problem.graph.out_degree, *limits)
        for _ in range(problem.rounds):
            _, reward, info = by_degree.play(hubs)
            totals += by_chance.play(top_k(rng.random(problem.graph.n), *limits))[1], reward
            if audience.observe(info | by_degree.upcoming()):
                hubs = top_k(audience.preferring(problem.graph.out_degree), *limits)
        return totals / problem.rounds

    def expected_rewards(self, seeds: Array, count: int) -> tuple[Array, Array]:
        """Of `seeds` and of the reference: in each round on `count` worlds, or else in the last."""
        rounds = range(0 if count else len(seeds) - 1, len(seeds))
        compiled = self._env.truth.campaign.instance.simulator.compiled
        # A plug-in is slow, so unless it is asked it runs in no more worlds than the campaign had.
        usual = _WORLDS_FOR_LAST_SEEDS if compiled else min(_WORLDS_FOR_LAST_SEEDS, len(seeds))
        worlds = sampled_worlds(self._seed, count or usual)

        def means(rows: Array) -> Array:
            return expected_rewards(self._campaign(), np.atleast_2d(rows), worlds, rounds)

        shared = self._name, self.reference, len(worlds), rounds.start, rounds.stop
        return means(seeds), cached_array("floors", shared, lambda: means(self.reference))

    def group_shares(self, seeds: Array) -> str:
        """As JSON: the mean share of each group that a row of `seeds` a round reaches."""
        campaign = self._campaign()
        rounds = range(campaign.problem.rounds)
        hits = sum(campaign.play(seeds[t % len(seeds)])[2]["influenced"] for t in rounds)
        names, group, sizes = np.unique(np.asarray(campaign.problem.groups), False, True, True)
        shares = np.bincount(group, hits) / sizes / len(rounds)
        return json.dumps(dict(zip(map(str, names), shares.round(5).tolist(), strict=True)))


def sampled_worlds(seed: int, count: int) -> Array:
    """Their keys. All sets of a repetition meet the same ones, so equal sets have equal means."""
    return draw_keys(np.random.default_rng([seed, streams.EXPECTATIONS]), count)


def expected_rewards(campaign: Campaign, seeds: Array, worlds: Array, rounds: range) -> Array:
    """For each of `rounds`, the mean reward of its row of `seeds`. The last row goes on.

    `campaign` has just started. Where nodes' values change it plays along, so each mean is for
    the values that the earlier rounds really left.
    """
    n = campaign.problem.graph.n

    @cache
    def spread(instance: Instance, nodes: tuple[int, ...]) -> float:
        return float(instance.simulator.counts(worlds, np.array(nodes)).mean())

    @lru_cache(maxsize=1 + _CELLS // 8 // n)
    def chances(instance: Instance, nodes: tuple[int, ...]) -> Array:
        hits = np.zeros(n)
        for keys in np.array_split(worlds, min(1 + len(worlds) * n // _CELLS, len(worlds))):
            reached, no_rows = np.zeros((len(keys), n), bool), np.zeros((len(keys), 0, n), bool)
            instance.simulator.cascades(keys, np.tile(nodes, (len(keys), 1)), reached, no_rows)
            hits += reached.sum(axis=0)
        return hits / len(worlds)

    means = []
    for number in range(rounds.stop):
        row, values = seeds[min(number, len(seeds) - 1)], campaign.tally.values
        if number in rounds:
            played = campaign.timeline.at(number, campaign.key), tuple(sorted({*row.tolist()}))
            means.append(spread(*played) if values is None else chances(*played) @ values)
        if not campaign.tally.rule.constant:
            campaign.play(row)
    return np.array(means)
