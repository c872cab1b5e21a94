"""Kernels for the exact posterior of two-level log-odds on a grid.

An arc's log-odds are its offset, plus a term that it shares with all arcs out of its source, plus
a term of its own. Each term is one of `SIZE` multiples of `STEP`. Their sum is then a *cell* of
one grid, so an arc's likelihood is computed once for each cell, and the rest is convolution.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from im_gym.toolkit import Array, kernel

SIZE, STEP = 16, 0.75
TERMS = STEP * (np.arange(SIZE) - 5)
CELLS = 2 * SIZE
_OFFSET_STEP = STEP / 16
_OFFSETS = np.arange(-12, 5, _OFFSET_STEP)
_LOG_ODDS = _OFFSETS[:, None] + 2 * TERMS[0] + STEP * np.arange(CELLS)
TABLES = np.array([expit(_LOG_ODDS), log_expit(_LOG_ODDS), log_expit(-_LOG_ODDS)], np.float32)
"""For each offset and cell: p, log p and log(1 - p)."""

_MOST_INFORMATION = 8.0  # More would make a likelihood narrower than a cell.


class Likelihoods(NamedTuple):
    """What the counts say, up to a factor in each row. Row 0 serves every untried arc.

    Attributes:
        slots: `(m,)`, each arc's row.
        cells: `(rows, CELLS)`.
        by_source: `(rows, SIZE)`, for each term of the arc's source.
        shares: `(rows,)`, how much of the counts was used.
        sources: `(n, SIZE)`, the product of `by_source` over each node's arcs.
    """

    slots: Array
    cells: Array
    by_source: Array
    shares: Array
    sources: Array


def table_rows(offsets: Array) -> Array:
    """The row of `TABLES` for each of these log-odds."""
    rows = np.rint((offsets - _OFFSETS[0]) / _OFFSET_STEP)
    return np.asarray(rows.clip(0, len(_OFFSETS) - 1), np.uint32)


@kernel
def likelihoods(
    offsets: Array, rows: Array, tables: Array, successes: Array, trials: Array, arc_prior: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The fields of `Likelihoods`. `arc_prior` is the prior of an arc's own term."""
    size, one = 1, np.float32(1)
    for count in trials:
        size += count != 0
    slots, shares = np.zeros(len(rows), np.uint32), np.ones(size)
    cells, by_source = np.empty((size, CELLS), np.float32), np.empty((size, SIZE), np.float32)
    cells[0] = by_source[0] = 1
    sources, slot = np.ones((len(offsets) - 1, SIZE)), np.uint32(0)
    for node in range(len(sources)):
        for arc in range(offsets[node], offsets[node + 1]):
            if trials[arc] == 0:
                continue
            slots[arc] = slot = np.uint32(slot + 1)
            hits, misses, row = successes[arc], max(trials[arc] - successes[arc], 0.0), rows[arc]
            share = min(1.0, _MOST_INFORMATION * (hits + misses) / max(hits * misses, 1e-30))
            up, down, top = np.float32(share * hits), np.float32(share * misses), np.float32(-3e38)
            for cell in range(CELLS):
                top = max(top, up * tables[1, row, cell] + down * tables[2, row, cell])
            for cell in range(CELLS):  # exp, in a form that vectorises.
                x = up * tables[1, row, cell] + down * tables[2, row, cell] - top
                x = max(x, np.float32(-16)) * np.float32(1 / 64)  # The floor forgives wrong counts.
                x = one + x * (one + x * (np.float32(1 / 2) + x * np.float32(1 / 6)))
                for _ in range(6):
                    x *= x
                cells[slot, cell] = x
            shares[slot], largest = share, 0.0
            for term in range(SIZE):
                total = np.float32(0)
                for own in range(SIZE):
                    total += arc_prior[own] * cells[slot, term + own]
                by_source[slot, term] = total
            for term in range(SIZE):
                sources[node, term] *= by_source[slot, term]
                largest = max(largest, sources[node, term])
            for term in range(SIZE):
                sources[node, term] = max(sources[node, term] * (1 / largest), 1e-200)
    return slots, cells, by_source, shares, sources


@kernel
def moments(
    offsets: Array, rows: Array, tables: Array, seen: Likelihoods, arc_prior: Array, sources: Array
) -> tuple[Array, Array]:
    """The mean and the variance of each arc's p, for the posterior `sources` of their terms."""
    slots, cells, by_source = seen[:3]
    mean, variance = np.empty(len(rows)), np.empty(len(rows))
    prior, others = np.empty(CELLS, np.float32), np.empty(SIZE, np.float32)
    padded = np.zeros(SIZE + CELLS, np.float32)
    for term in range(SIZE):
        padded[SIZE - 1 + term] = arc_prior[term]
    for node in range(len(sources)):
        ready = False
        for arc in range(offsets[node], offsets[node + 1]):
            slot, row = slots[arc], rows[arc]
            if slot or not ready:  # What the source's other arcs say of this one.
                ready = slot == 0
                for term in range(SIZE):
                    others[SIZE - 1 - term] = sources[node, term] / by_source[slot, term]
                for cell in range(CELLS):
                    total = np.float32(0)
                    for back in range(SIZE):
                        total += others[back] * padded[cell + back]
                    prior[cell] = total
            total = first = second = np.float32(0)
            for cell in range(CELLS):
                weight, p = prior[cell] * cells[slot, cell], tables[0, row, cell]
                total, first, second = total + weight, first + weight * p, second + weight * p * p
            mean[arc] = min(np.float64(first) / total, 1 - 1e-7)
            variance[arc] = max(second / total - mean[arc] ** 2, 0.0)
    return mean, variance


@kernel
def own_likelihoods(arcs: Array, tails: Array, seen: Likelihoods, sources: Array) -> Array:
    """`(arcs, SIZE)`: the likelihood of each term of these arcs, whose sources are `tails`."""
    slots, cells, by_source = seen[:3]
    result, others = np.empty((len(arcs), SIZE), np.float32), np.empty(SIZE, np.float32)
    for at, arc in enumerate(arcs):
        for term in range(SIZE):
            others[term] = sources[tails[at], term] / by_source[slots[arc], term]
        for own in range(SIZE):
            total = np.float32(0)
            for term in range(SIZE):
                total += others[term] * cells[slots[arc], term + own]
            result[at, own] = total
    return result


def draw_cells(
    offsets: Array,
    rows: Array,
    tables: Array,
    seen: Likelihoods,
    arc_prior: Array,
    terms: Array,
    luck: Array,
    starts: Array,
) -> Array:
    """`(m, count)` draws of p, given `(n, count)` draws of the sources' `terms`.

    An arc reads uniform numbers from `luck`, at its place in `starts`. Sorted terms are fastest.
    """
    untried = np.searchsorted(np.cumsum(arc_prior)[:-1], luck).astype(np.uint32)
    jitter = (STEP * (luck[::-1].astype(np.float64) - 0.5)).astype(np.float32)
    given = offsets, rows, tables, seen.slots, seen.cells, arc_prior
    return _draw_cells(given, terms, (luck, untried, jitter), starts)


@kernel
def _draw_cells(
    given: tuple[Array, ...], terms: Array, numbers: tuple[Array, ...], starts: Array
) -> Array:
    offsets, rows, tables, slots, cells, arc_prior = given
    luck, untried, jitter = numbers
    count, below = terms.shape[1], np.empty(SIZE, np.float32)
    draws, drawn = np.empty((len(rows), count), np.float32), np.empty(count, np.uint32)
    for node in range(len(terms)):
        shared = terms[node]
        for arc in range(offsets[node], offsets[node + 1]):
            slot, start, term, total = slots[arc], starts[arc], np.uint32(SIZE), np.float32(0)
            chances, noise, row = tables[0, rows[arc]], jitter[start:], draws[arc]
            for draw in range(count if slot else 0):
                if shared[draw] != term:
                    term, total = shared[draw], np.float32(0)
                    for own in range(SIZE):
                        total += arc_prior[own] * cells[slot, np.uint64(term + own)]
                        below[own] = total
                bar, chosen = luck[np.uint64(start + draw)] * total, np.uint32(0)
                for own in range(SIZE):
                    chosen = np.uint32(chosen + (below[own] < bar))
                drawn[draw] = chosen
            own_terms = drawn if slot else untried[start:]
            for draw in range(count):
                row[draw] = chances[np.uint64(shared[draw] + own_terms[draw])]
            for draw in range(count):
                row[draw] += row[draw] * (np.float32(1) - row[draw]) * noise[draw]
    return draws
