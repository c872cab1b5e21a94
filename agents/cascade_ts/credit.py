"""Which arcs carried a cascade, as far as pairwise feedback can tell.

A node's mask is the set of seeds that reached it. An arc out of an influenced node is:

- *dead*, for certain, unless its source's mask lies within its target's;
- *full* if the two masks are equal, so that it alone can explain the target;
- *partial* otherwise. Under IC, several partial arcs together can explain the target.

A full arc is no evidence if its source was reached only through its target. To tell, a tree of
causes is drawn, and arcs from a node's descendants in it are left out.

Arrays over arcs are in order of target. `rate` is the weight under LT, and -log(1 - p) under IC.
"""

import numpy as np

from im_gym.toolkit import Array, kernel, lowest_bit

from .causes import add_side_routes, nearest_causes, number_subtrees, redraw_causes

_IMPOSSIBLE = 1e-6  # The likelihood of a node that the family cannot explain.
_SHARED_ENTRY = 0.01  # The weight of partial arcs that explain a node only along with a cycle.


@kernel
def assign_credit(
    graph: tuple[Array, Array, Array, Array],
    rate: Array,
    threshold: bool,
    mask: Array,
    seeded: Array,
    key: int,
    trials: Array,
    successes: Array,
    squares: Array,
) -> tuple[float, int, int]:
    """Add a round's expected counts to `trials` and `successes`. Arcs into seeds are left out.

    Args:
        graph: `(in_offsets, in_sources, offsets, targets)`.
        rate: `(m,)`, the current estimates.
        threshold: LT if true, else IC.
        mask: `(n,)` int64.
        seeded: `(n,)` bool.
        key: Fixes the tree; negative for none, which keeps the arcs from descendants.
        trials: `(m,)`, updated.
        successes: `(m,)`, updated.
        squares: `(m,)`, updated: the squared credits of full arcs.

    Returns:
        The round's log pseudo-likelihood, the number of nodes that no live-arc model explains,
        and the number that only several partial arcs together explain.
    """
    offsets, sources = graph[0], graph[1]
    n = len(mask)
    starts, full = np.zeros(n + 1, np.int64), np.empty(len(sources) + 1, np.uint32)
    cumulative, entry = np.empty(len(sources) + 1), np.zeros(n)
    candidates, has_partial = np.empty_like(full), np.zeros(n, np.bool_)
    log_likelihood, unexplained, merged, count = 0.0, 0, 0, 0
    for v in range(n):
        first, end = np.uint64(offsets[v]), np.uint64(offsets[v + 1])
        if mask[v] == 0:
            load = 0.0
            for arc in range(first, end):
                exposed = mask[sources[arc]] != 0
                trials[arc] += exposed
                load += rate[arc] * exposed
            if load:
                log_likelihood += np.log(max(1 - load, _IMPOSSIBLE)) if threshold else -load
        elif not seeded[v]:
            total, dead, partial_union = 0.0, 0.0, 0
            for arc in range(first, end):
                parent = mask[sources[arc]]
                is_full, is_dead = parent == mask[v], (parent & ~mask[v]) != 0
                total += rate[arc] * is_full
                full[np.uint64(count)], cumulative[np.uint64(count)] = arc, total
                candidates[np.uint64(count)] = sources[arc]
                count += is_full
                trials[arc] += (parent != 0) & (not is_full)
                dead += rate[arc] * is_dead
                partial_union |= parent * (not (is_full | is_dead))
            unexplained += count == starts[v] and partial_union != mask[v]
            merged += count == starts[v] and partial_union == mask[v]
            if not threshold:
                log_likelihood -= dead
                has_partial[v] = partial_union != 0
                if has_partial[v]:
                    entry[v] = _merge(graph, rate, mask, v, 0.0, 0.0, successes)
        starts[v + 1] = count
    causes = routes = np.zeros(n, np.int64), np.zeros(n, np.int64)
    if key >= 0:
        parents = nearest_causes(graph, mask, seeded | has_partial)
        redraw_causes(parents, seeded, entry, (starts, candidates, cumulative), key)
        causes = routes = number_subtrees(parents)
        if not threshold:
            add_side_routes(parents, (starts, candidates, cumulative), key)
            routes = number_subtrees(parents)
    for v in range(n):
        if mask[v] == 0 or seeded[v]:
            continue
        load, scored_load, kept = 0.0, 0.0, starts[v]
        for at in range(starts[v], starts[v + 1]):
            arc, eligible = full[at], _outside(routes[0], routes[1], candidates[at], v)
            full[np.uint64(kept)] = arc
            kept += eligible
            load += rate[arc] * eligible
            scored_load += rate[arc] * _outside(causes[0], causes[1], candidates[at], v)
        # Both families are scored on a plain tree: side routes would flatter IC.
        scored = scored_load if threshold else -np.expm1(-scored_load)
        log_likelihood += np.log(max(min(scored + (1 - scored) * entry[v], 1.0), _IMPOSSIBLE))
        alone = load if threshold else -np.expm1(-load)
        likelihood = alone + (1 - alone) * entry[v]
        for arc in full[starts[v] : kept]:
            trials[arc] += 1
            successes[arc] += rate[arc] / likelihood
            squares[arc] += (rate[arc] / likelihood) ** 2
        if has_partial[v]:
            _merge(graph, rate, mask, v, alone, likelihood, successes)
    return log_likelihood, unexplained, merged


@kernel
def _outside(enter: Array, leave: Array, node: int, root: int) -> bool:
    """Whether `node` is no descendant of `root`."""
    return bool((enter[node] < enter[root]) | (enter[node] >= leave[root]))


@kernel
def _merge(
    graph: tuple[Array, Array, Array, Array],
    rate: Array,
    mask: Array,
    v: int,
    alone: float,
    likelihood: float,
    successes: Array,
) -> float:
    """The chance that partial arcs bring every seed's bit to v. Credits them if `likelihood` > 0.

    Bits that the same arcs carry count once, and the others are taken as independent.
    """
    offsets, sources = graph[0], graph[1]
    load, union, total = np.zeros(64), 0, 0.0
    for arc in range(offsets[v], offsets[v + 1]):
        parent = mask[sources[arc]]
        if parent != 0 and parent != mask[v] and (parent & ~mask[v]) == 0:
            union, total = union | parent, total + rate[arc]
            while parent:
                load[lowest_bit(parent)] += rate[arc]
                parent &= parent - 1
    complete = union == mask[v]
    chance = _all_arrive(load, union) if complete else -_SHARED_ENTRY * np.expm1(-total)
    if likelihood > 0:
        for arc in range(offsets[v], offsets[v + 1]):
            parent = mask[sources[arc]]
            if parent != 0 and parent != mask[v] and (parent & ~mask[v]) == 0:
                given_live = _all_arrive(load, union & ~parent) if complete else _SHARED_ENTRY
                successes[arc] += rate[arc] * (alone + (1 - alone) * given_live) / likelihood
    return float(chance)


@kernel
def _all_arrive(load: Array, bits: int) -> float:
    chance = 1.0
    while bits:
        own = load[lowest_bit(bits)]
        chance *= -np.expm1(-own)
        rest = bits
        while rest:
            if load[lowest_bit(rest)] == own:
                bits &= ~(rest & -rest)
            rest &= rest - 1
    return chance
