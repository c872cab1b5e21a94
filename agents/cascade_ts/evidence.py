"""What one round says of each arc, at each level of feedback."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array, Feedback, Info, kernel, seed_rows

from .attribution import credit_by_attribution
from .credit import IMPOSSIBLE, credit_by_masks, tally

_MASK_BITS = 63


class Evidence(NamedTuple):
    """Fractional counts for the `arcs` out of the influenced nodes.

    Attributes:
        log_odds: How much likelier the round is under LT than under IC.
        unexplained: The number of influenced nodes that no live arc can account for.
    """

    arcs: Array
    successes: Array
    trials: Array
    log_odds: float
    unexplained: int


@dataclass(frozen=True)
class Cascade:
    """A round's feedback, for the influenced `nodes` alone.

    Attributes:
        own: For a seed, its bit; else 0.
        masks: The bits of the seeds that reached each node. They cover the first 63 seeds, whose
            rows are a valid cascade of their own.
        live: The arcs that were seen live.
        synergy: Whether the set reached other nodes than its members did alone.
        credited: The seed that each node is attributed to, or -1.
        context: The round's mixture of topics, if there are any.
    """

    nodes: Array
    own: Array
    masks: Array | None = None
    steps: Array | None = None
    live: Array | None = None
    synergy: bool = False
    credited: Array | None = None
    context: Array | None = None

    @staticmethod
    def keys(info: Info, level: Feedback) -> list[str]:
        """Those that `of` reads."""
        more = {"steps": ["steps"], "pairwise": ["pairwise"], "edge": ["pairwise", "edge_live"]}
        optional = ["credited"] if "credited" in (info or ()) else []
        return ["seeds", "influenced", *more.get(level, optional)]

    @classmethod
    def of(cls, info: Info, level: Feedback) -> "Cascade":
        """Read as much of `info` as `level` includes."""
        nodes = np.flatnonzero(info["influenced"])
        seeded = np.zeros(len(info["influenced"]), np.int64)
        seeded[info["seeds"]] = 1
        own = seeded[nodes]
        if level == "node":
            return cls(nodes, own, credited=info["credited"][nodes] if "credited" in info else None)
        if level == "steps":
            return cls(nodes, own, steps=info["steps"][nodes].astype(np.int64))
        synergy = bool((info["pairwise"].any(axis=0) != info["influenced"]).any())
        if level == "edge":
            return cls(nodes, own, live=np.flatnonzero(info["edge_live"]), synergy=synergy)
        rows, rank = seed_rows(info)[1][:_MASK_BITS, nodes], own.cumsum() - 1
        own = np.where(rank < _MASK_BITS, own << rank.clip(0, _MASK_BITS - 1), -own)
        return cls(nodes, own, masks=(1 << np.arange(len(rows))) @ rows, synergy=synergy)

    def evidence(
        self, graph: Graph, p: Array, shrink: Array, *, lt: bool, by_seed: bool, key: int
    ) -> Evidence:
        """Share out the credit for each node, by the estimates `p`.

        Args:
            graph: The network.
            p: `(m,)`.
            shrink: `(n,)`, what the weights into each node must be multiplied by to suit LT.
            lt: Whether to assume LT and not IC.
            by_seed: Whether a live arc passes on every seed's influence, as under IC and LT.
            key: Fixes the tree of causes, or is negative for none.
        """
        nodes, own, masks = self.nodes, self.own, self.masks
        if masks is not None and by_seed:
            nodes, own, masks = nodes[masks != 0], own[masks != 0].clip(0), masks[masks != 0]
        else:
            own, masks = (own != 0).astype(np.int64), np.ones(len(nodes), np.int64)
        arcs, tails, heads = _arcs_out_of(graph.offsets, graph.targets, nodes)
        if self.masks is not None and not by_seed and not self.synergy:
            # Even so, nothing passed between two nodes that no one seed reached.
            ends = self.masks[tails], self.masks[heads]
            heads[(ends[0] & ends[1] == 0) & (ends[0] != 0) & (ends[1] != 0)] = -1
        targets, chance = graph.targets[arcs], p[arcs].clip(1e-7, 1 - 1e-4)
        touched = tails, heads, targets, chance, chance * shrink[targets]
        if self.live is not None:
            live = np.zeros(graph.m, bool)
            live[self.live] = True
            successes, trials, odds, orphans, stalled = _seen(touched, live[arcs], own, graph.n)
            return Evidence(arcs, successes, trials, odds, orphans + stalled * by_seed)
        if self.steps is not None:
            return Evidence(arcs, *_credit_by_steps(touched, self.steps, lt, graph.n))
        if self.credited is not None:
            counts = credit_by_attribution(touched, self.credited, own, lt, key, graph.n)
            return Evidence(arcs, *counts)
        return Evidence(arcs, *credit_by_masks(touched, masks, own, lt, key, graph.n))


@kernel
def _arcs_out_of(offsets: Array, targets: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """Their numbers, and the positions of their ends in `nodes`, or -1 for a target outside."""
    position, size = np.full(len(offsets) - 1, -1, np.int32), 0
    for at, node in enumerate(nodes):
        position[node] = at
        size += offsets[node + 1] - offsets[node]
    arcs, tails, heads = (
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    size = 0
    for at, node in enumerate(nodes):
        for arc in range(offsets[node], offsets[node + 1]):
            arcs[size], tails[size], heads[size] = arc, at, position[targets[arc]]
            size += 1
    return arcs, tails, heads


@kernel
def _seen(
    touched: tuple[Array, ...], live: Array, own: Array, n: int
) -> tuple[Array, Array, float, int, int]:
    """Edge feedback. Ends with the nodes that no live arc enters, and the live arcs that failed."""
    _, heads, targets, p, weight = touched
    successes, load, hits = np.zeros(len(p)), np.zeros(n), np.zeros(n, np.int32)
    log_odds, stalled, explained = 0.0, 0, own != 0
    for at, target in enumerate(targets):
        load[target] += weight[at]
        if live[at] and heads[at] >= 0:
            successes[at], explained[heads[at]] = 1, True
            log_odds += np.log((IMPOSSIBLE if hits[target] else weight[at]) / p[at])
            hits[target] += 1
        else:
            log_odds -= np.log1p(-p[at])
            stalled += live[at]
    for target in targets:
        if hits[target] == 0:
            log_odds += np.log(max(1 - load[target], 0.01))
            hits[target] = 1
    return successes, np.ones(len(p)), log_odds, int((~explained).sum()), stalled


@kernel
def _credit_by_steps(
    touched: tuple[Array, ...], steps: Array, threshold: bool, n: int
) -> tuple[Array, Array, float, int]:
    """Parents of the step before share a node's credit, and earlier ones have failed.

    Under LT, each failure makes the node's remaining arcs likelier, so their trials count for more.
    """
    tails, heads, targets, p, weight = touched
    successes, trials = np.zeros(len(p)), np.zeros(len(p))
    spent, load, silent = np.zeros(n), np.zeros(n), np.ones(n)
    sent, explained, log_odds = steps[tails], steps == 0, 0.0
    order, first = np.argsort(sent), 0
    while first < len(order):
        step, end = sent[order[first]], first
        while end < len(order) and sent[order[end]] == step:
            end += 1
        tried = [at for at in order[first:end] if heads[at] < 0 or steps[heads[at]] > step]
        for at in tried:
            load[targets[at]] += weight[at]
            silent[targets[at]] *= 1 - p[at]
        for at in tried:
            v, left = targets[at], max(1 - spent[targets[at]], 0.05)
            prior = min(weight[at] / left, 1 - 1e-4) if threshold else p[at]
            if heads[at] >= 0 and steps[heads[at]] == step + 1:
                share = weight[at] / load[v] if threshold else p[at] / (1 - silent[v])
                successes[at], trials[at] = tally(prior, share)
                explained[heads[at]] = True
            else:
                trials[at] = 1
            trials[at] /= left if threshold else 1
        for at in tried:
            v = targets[at]
            if load[v]:
                chance = min(load[v] / max(1 - spent[v], 0.05), 0.99)
                fired = heads[at] >= 0 and steps[heads[at]] == step + 1
                log_odds += np.log(
                    chance / (1 - silent[v]) if fired else (1 - chance) / max(silent[v], 0.01)
                )
                spent[v], load[v], silent[v] = spent[v] + load[v], 0, 1
        first = end
    return successes, trials, log_odds, int((~explained).sum())
