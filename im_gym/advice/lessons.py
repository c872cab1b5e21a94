"""What a history shows: each round's result, each seed's record, and why the seeds have changed."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.simulator import Simulator
from .goal import Goal

if TYPE_CHECKING:
    from .history import Round

_WORLDS, _MOST_LISTED, _MOSTLY_SHARED = 400, 10, 0.5


class Played(NamedTuple):
    """A round's number of seeds, of people reached with them, and of those never reached before."""

    number: int
    seeds: int
    reached: int
    new: int


class Lessons(NamedTuple):
    """Nodes are indices, and those who may no longer be seeds are only counted, as `barred`.

    Attributes:
        best: Earlier seeds, with their plays and the mean number of others credited to them.
        dropped: Seeds of the last round that are none now, each with the reason.
        fresh: Those that the last round did not have. The `tries` are there to be learned about.
    """

    rounds: list[Played]
    best: list[tuple[int, int, float]]
    kept: list[int]
    dropped: list[tuple[int, str]]
    barred: int
    fresh: list[int]
    tries: list[int]
    has_credit: bool


def lessons_of(
    past: "list[Round]",
    seeds: Array,
    tries: Array,
    simulator: Simulator,
    goal: Goal,
    rng: np.random.Generator,
) -> Lessons:
    """For the coming `seeds`, in the model that has been learned."""
    n, last = goal.graph.n, past[-1].seeds
    seen, plays, credit, rounds = np.zeros(n, bool), np.zeros(n, int), np.zeros(n), []
    for each in past:
        new = np.count_nonzero(~seen[each.nodes])
        rounds.append(Played(each.number, len(each.seeds), len(each.nodes), int(new)))
        seen[each.nodes] = True
        plays[each.seeds] += 1
        np.add.at(credit, each.credited[(each.credited >= 0) & (each.credited != each.nodes)], 1)
    means = credit / plays.clip(1)
    leaders = np.flatnonzero(means)[np.argsort(-means[means > 0], kind="stable")].tolist()
    best = [(v, int(plays[v]), means[v]) for v in leaders if goal.may_seed(v)][:_MOST_LISTED]
    count = simulator.counter(draw_keys(rng, _WORLDS), goal.wanted)
    together = count(seeds).mean()
    tried_adds = [together - count(seeds[seeds != v]).mean() for v in tries if len(seeds) > 1]

    def why(node: int) -> str:
        adds, alone = (
            count(np.append(seeds, node)).mean() - together,
            count(np.array([node])).mean(),
        )
        if adds < _MOSTLY_SHARED * alone:
            return "reaches mostly the same people as the new seeds"
        if not alone:
            return "reaches nobody who still counts"
        if tried_adds and adds > min(tried_adds):
            return "makes room for someone who is worth a try"
        return "adds too little for the cost" if goal.has_budget else "is expected to add less"

    gone = np.setdiff1d(last, seeds).tolist()
    dropped = [(node, why(node)) for node in gone if goal.may_seed(node)]
    again = np.isin(seeds, last)
    kept, fresh = seeds[again].tolist(), seeds[~again].tolist()
    barred = len(gone) - len(dropped)
    return Lessons(rounds, best, kept, dropped, barred, fresh, tries.tolist(), bool(leaders))
