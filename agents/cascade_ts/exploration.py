"""Which nodes are worth a try, given the rounds that are left.

A node's *index* is the sure reward at which trying it, and keeping it if it proves better, just
breaks even: an optimistic form of Gittins's index for a finite horizon.
"""

import numpy as np

from im_gym import Graph, Problem
from im_gym.oracles import Budget, top_k
from im_gym.toolkit import Array, accumulate, greedy, kernel

_LONGEST_SEARCH = 256
_SLOTS = 63


class Agenda:
    """What the model would play until its next plan: its best set, less those that a try displaces.

    Attributes:
        best: The set to play once there is nothing to try.
        index: `(n,)`, of the nodes in `best` and those worth a try.
        worth: `(n,)`, what each node is expected to add, with no hope of a discovery.
    """

    def __init__(
        self,
        best: Array,
        index: Array | None = None,
        worth: Array | None = None,
        plays: Array | None = None,
    ) -> None:
        self.best, self.index, self.worth, self._plays = best, index, worth, plays
        self._seeds: Array | None = None

    def seeds(self, problem: Problem) -> Array:
        """Those of the coming round."""
        if (index := self.index) is None:
            return self.best
        if self._seeds is None:
            k, constraint = problem.k, problem.constraint
            costly = isinstance(constraint, Budget)
            seeds = np.array(
                greedy(lambda _: index, k, constraint) if costly else top_k(index, k, constraint)
            )
            better = index[seeds].sum() > index[self.best].sum() * (1 + 1e-9)
            self._seeds = seeds if better else self.best
        return self._seeds

    def count(self, seeds: Array) -> None:
        """Note that `seeds` were played. A try ends after the rounds that it was given."""
        if self.index is not None and self.worth is not None and self._plays is not None:
            self._plays[seeds] -= 1
            if len(
                done := seeds[(self._plays[seeds] <= 0) & (self.index[seeds] > self.worth[seeds])]
            ):
                self.index[done], self._seeds = self.worth[done], None


def agenda(
    graph: Graph,
    best: Array,
    worlds: list[Array],
    mean: Array,
    draws: Array,
    values: Array,
    horizon: float,
) -> Agenda:
    """Weigh every node against the seeds `best`.

    Args:
        graph: The network.
        best: The best seeds for the posterior mean, the strongest first.
        worlds: The numbers of the live arcs in some worlds of that mean.
        mean: `(m,)`.
        draws: `(m, any)` from the posterior.
        values: `(n,)`, what each node earns.
        horizon: For how many rounds a discovery would pay.
    """
    slots, shares = best[:_SLOTS], values / len(worlds)
    free, sole, first = np.zeros(graph.n), np.zeros((graph.n, len(slots))), np.zeros(len(slots))
    for live in worlds:
        _add_world(graph.sources[live], graph.targets[live], slots, shares, free, sole, first)
    index, worth, plays = _indices(
        graph.offsets, graph.targets, mean, draws, values, slots, free, sole, first, horizon
    )
    index[best[_SLOTS:]], plays[best] = index[slots].min(), np.inf
    return Agenda(best, index, worth, np.ceil(plays))


@kernel
def _add_world(
    tails: Array, heads: Array, seeds: Array, shares: Array, free: Array, sole: Array, first: Array
) -> None:
    """Add the `shares` of what each node reaches along the live arcs, in order of `tails`.

    `free` (n,) counts the nodes that no seed reaches, and `sole` (n, seeds) those that only that
    seed does. `first` (seeds,) counts what each seed adds to those before it.
    """
    n = len(free)
    starts = np.zeros(n + 1, np.int64)
    for tail in tails:
        starts[tail + 1] += 1
    starts, queue = np.cumsum(starts), np.empty(n, np.int64)
    owner, visitor = np.full(n, -1), np.full(n, -1)  # An owner of -2 stands for several.
    for slot, seed in enumerate(seeds):
        queue[0], visitor[seed], done, size = seed, n + slot, 0, 1
        while done < size:
            node, done = queue[done], done + 1
            if owner[node] == -2:
                continue
            first[slot] += shares[node] * (owner[node] == -1)
            owner[node] = slot if owner[node] == -1 else -2
            for head in heads[starts[node] : starts[node + 1]]:
                if visitor[head] != n + slot:
                    visitor[head], queue[size], size = n + slot, head, size + 1
    for start in range(n):
        own_seed = owner[start] >= 0 and seeds[owner[start]] == start
        queue[0], visitor[start], done, size = start, start, 0, int(owner[start] != -2)
        while done < size and (done < _LONGEST_SEARCH or own_seed):
            node, done = queue[done], done + 1
            if owner[node] == -1:
                free[start] += shares[node]
            else:
                sole[start, owner[node]] += shares[node]
            for head in heads[starts[node] : starts[node + 1]]:
                if visitor[head] != start and owner[head] != -2:
                    visitor[head], queue[size], size = start, head, size + 1


@kernel
def _indices(
    offsets: Array,
    targets: Array,
    mean: Array,
    draws: Array,
    values: Array,
    seeds: Array,
    free: Array,
    sole: Array,
    first: Array,
    horizon: float,
) -> tuple[Array, Array, Array]:
    """Each node's index, its plain worth, and about how many plays it takes to learn its worth.

    Under a draw, a node is worth what its own arcs lead to. It may replace the weakest seed, or
    the one whose audience it is nearest to, and so is given the better of the two.
    """
    n, count = len(free), draws.shape[1]
    index, plays, slot_of = np.zeros(n), np.ones(n), np.full(n, -1)
    worth = np.zeros(n)
    alone, weakest, spreads = np.empty(len(seeds)), 1e300, np.empty(count)
    for slot, seed in enumerate(seeds):
        slot_of[seed], alone[slot] = slot, sole[seed, slot]
        weakest = min(weakest, alone[slot])
    beyond, within, near = (
        np.empty(count, np.float32),
        np.empty(count, np.float32),
        np.empty(len(seeds)),
    )
    for node in range(n):
        arcs, near[:] = range(offsets[node], offsets[node + 1]), 0
        for arc in arcs:
            for slot in range(len(seeds)):
                near[slot] += sole[targets[arc], slot]
        nearest = int(np.argmax(near / np.maximum(alone, 1e-9)))
        slot = slot_of[node] if slot_of[node] >= 0 else nearest
        beyond[:] = within[:] = 0
        usual_beyond = usual_within = noise = 0.0
        for arc in arcs:
            out, inside = np.float32(free[targets[arc]]), np.float32(sole[targets[arc], slot])
            usual_beyond, usual_within = (
                usual_beyond + mean[arc] * out,
                usual_within + mean[arc] * inside,
            )
            coin = 0.0
            for draw in range(count):
                p = draws[arc, draw]
                beyond[draw] += p * out
                within[draw] += p * inside
                coin = accumulate(coin, p * (np.float32(1) - p))
            noise += np.float32(coin) / count * (out + inside) ** 2
        # What the neighbours reach overlaps, so their sum is scaled to the node's own mean.
        now = free[node] + sole[node, slot]
        overlap = min(1.5 * now / max(values[node] + usual_beyond + usual_within, 1e-30), 1.0)
        base = first[slot] if slot_of[node] >= 0 else min(free[node], weakest)
        spread, worth[node] = 0.0, base
        for draw in range(count):
            gained = overlap * (beyond[draw] - usual_beyond)
            taken = overlap * (within[draw] - usual_within)
            spread += (gained + taken) ** 2 / count
            if slot_of[node] >= 0:
                spreads[draw] = base + gained + taken
            else:
                lost = max(alone[slot] - sole[node, slot] - taken, 0.0)
                spreads[draw] = gained + max(base, weakest + min(free[node] - lost, 0.0))
        doubt = min(noise * overlap**2 / max(spread, 1e-12), 1e9)
        plays[node] = max(doubt, 1.0)
        clarity = np.sqrt(plays[node] / (plays[node] + doubt))
        centre = spreads.mean()
        for draw in range(count):
            spreads[draw] = centre + clarity * (spreads[draw] - centre)
        index[node] = max(_break_even(base, spreads, horizon / plays[node] - 1), 1e-9)
    return index, worth, plays


@kernel
def _break_even(now: float, spreads: Array, payback: float) -> float:
    """The x for which x - now = payback * mean(max(spreads - x, 0)), by Newton's method."""
    x = now
    for _ in range(12 * (payback > 0)):
        above, total = 0.0, 0.0
        for value in spreads:
            above += value > x
            total += value * (value > x)
        x, before = (now + payback * total / len(spreads)) / (1 + payback * above / len(spreads)), x
        if x <= before:
            break
    return x
