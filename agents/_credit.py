"""Which arcs carried a cascade, as far as pairwise feedback can tell.

A node's mask is the set of seeds that reached it. An arc out of an influenced node is:

- *dead*, for certain, unless its source's mask lies within its target's;
- *full* if the two masks are equal, so that it alone can explain the target;
- *partial* otherwise. Under IC, several partial arcs together can explain the target.

A full arc is no evidence if its source was itself reached through its target. To tell, a tree of
first causes is drawn from the posterior, and arcs from a node's descendants are left out.

Arrays over arcs are in order of target. `rate` is the weight under LT, and -log(1 - p) under IC.
"""

import numpy as np

from im_gym._bits import lowest_bit
from im_gym._jit import kernel
from im_gym._types import Array
from im_gym.diffusion.hashing import HASH_RANGE, hash31

_IMPOSSIBLE = 1e-6  # The likelihood of a node that the family cannot explain.
_SHARED_ENTRY = 0.01  # The weight of partial arcs that explain a node only along with a cycle.
_STEPS_A_NODE = 32
_ROOT, _UNSET = -1, -2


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
) -> tuple[float, int]:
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

    Returns:
        The round's log pseudo-likelihood, and the number of nodes that no live-arc model explains.
    """
    offsets, sources = graph[0], graph[1]
    n = len(mask)
    starts, full = np.zeros(n + 1, np.int64), np.empty(len(sources) + 1, np.uint32)
    cumulative, entry = np.empty(len(sources) + 1), np.zeros(n)
    has_partial = np.zeros(n, np.bool_)
    log_likelihood, unexplained, count = 0.0, 0, 0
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
                count += is_full
                trials[arc] += (parent != 0) & (not is_full)
                dead += rate[arc] * is_dead
                partial_union |= parent * (not (is_full | is_dead))
            unexplained += count == starts[v] and partial_union != mask[v]
            if not threshold:
                log_likelihood -= dead
                has_partial[v] = partial_union != 0
                if has_partial[v]:
                    entry[v] = _merge(graph, rate, mask, v, 0.0, 0.0, successes)
        starts[v + 1] = count
    enter, leave = np.zeros(n, np.int64), np.zeros(n, np.int64)
    if key >= 0:
        parents = _nearest_causes(graph, mask, seeded | has_partial)
        _redraw_causes(parents, seeded, entry, starts, sources[full[:count]], cumulative, key)
        _number_subtrees(parents, enter, leave)
    for v in np.flatnonzero((mask != 0) & ~seeded):
        load, kept = 0.0, starts[v]
        for at in range(starts[v], starts[v + 1]):
            arc = full[at]
            eligible = (enter[sources[arc]] < enter[v]) | (enter[sources[arc]] >= leave[v])
            full[np.uint64(kept)] = arc
            kept += eligible
            load += rate[arc] * eligible
        alone = load if threshold else -np.expm1(-load)
        likelihood = alone + (1 - alone) * entry[v]
        log_likelihood += np.log(max(min(likelihood, 1.0), _IMPOSSIBLE))
        for arc in full[starts[v] : kept]:
            trials[arc] += 1
            successes[arc] += rate[arc] / likelihood
        if has_partial[v]:
            _merge(graph, rate, mask, v, alone, likelihood, successes)
    return log_likelihood, unexplained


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


@kernel
def _nearest_causes(graph: tuple[Array, Array, Array, Array], mask: Array, roots: Array) -> Array:
    """Each node's parent in a breadth-first forest over full arcs, or `_UNSET` if it has none."""
    offsets, targets = graph[2], graph[3]
    parents, queue = np.full(len(mask), _UNSET), np.empty(len(mask), np.int64)
    open_mask = np.where(roots, 0, mask)
    size = done = 0
    for root in np.flatnonzero(roots):
        parents[root], queue[size] = _ROOT, root
        size += 1
    while done < size:
        node = queue[done]
        done += 1
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            child = targets[arc]
            if open_mask[child] == mask[node]:
                parents[child], queue[size], open_mask[child] = node, child, 0
                size += 1
    return parents


@kernel
def _redraw_causes(
    parents: Array,
    seeded: Array,
    entry: Array,
    starts: Array,
    candidates: Array,
    cumulative: Array,
    key: int,
) -> None:
    """Wilson's algorithm: loop-erased walks give a forest with chance in proportion to its rates.

    Under LT that is the exact posterior. Nodes that the budget of steps does not reach keep
    their breadth-first parents.
    """
    nodes = np.flatnonzero(parents != _UNSET)
    settled, following = seeded | (parents == _UNSET), np.empty(len(parents), np.int64)
    budget = _STEPS_A_NODE * len(nodes) + 4096
    for start in nodes:
        node = start
        while node != _ROOT and not settled[node]:
            if budget == 0:
                return
            budget -= 1
            first, span = starts[node], starts[node + 1] - starts[node]
            total = cumulative[first + span - 1] if span else 0.0
            chance = hash31(key, budget) / HASH_RANGE * (total + entry[node])
            while span > 1:  # A binary search without branches.
                half = span >> 1
                first += half * (chance >= cumulative[np.uint64(first + half - 1)])
                span -= half
            following[node] = np.int64(candidates[first]) if chance < total else _ROOT
            node = following[node]
        node = start
        while node != _ROOT and not settled[node]:
            parents[node], settled[node] = following[node], True
            node = following[node]


@kernel
def _number_subtrees(parents: Array, enter: Array, leave: Array) -> None:
    """Number the forest from 1, so that u descends from v if enter[v] <= enter[u] < leave[v]."""
    child, sibling = np.full(len(parents), -1), np.full(len(parents), -1)
    for node, parent in enumerate(parents):
        if parent >= 0:
            sibling[node], child[parent] = child[parent], node
    clock = 1
    for node in np.flatnonzero((parents == _ROOT) | ((parents == _UNSET) & (child >= 0))):
        while node >= 0:
            if enter[node] == 0:
                enter[node] = clock
                clock += 1
            below = child[node]
            if below >= 0:
                child[node], node = sibling[below], below
            else:
                leave[node], node = clock, parents[node]
