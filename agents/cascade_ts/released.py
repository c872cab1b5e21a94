"""Opening the agents that earlier releases pickled.

`im_gym._migrations` lists `migrate` with all other steps. It lies here as it builds the
agent's own parts.
"""

from collections import deque
from typing import Any

import numpy as np

from im_gym.toolkit import Audience

from .belief import Belief as Counts
from .planning import Planner
from .posterior import Posterior
from .record import Record
from .trust import Trust
from .verdict import Verdict


class _Stored:
    """Holds the attributes of a class that is gone."""


class Belief(_Stored):
    """That of the first release."""


ArcModel = Cascade = NodeFactor = EmpiricalRows = Referee = _Stored


def migrate(state: dict[str, Any]) -> None:
    """Turn an agent's attributes into today's."""
    if isinstance(state["_belief"], Belief):
        _pool_the_families(state)
    if "_trust" not in state:
        _keep_a_record(state)
    if not hasattr(state["_trust"], "_contradictions"):
        _learn_how_rows_overlap(state)


def _learn_how_rows_overlap(state: dict[str, Any]) -> None:
    """The sums of the record and the odds of the model carry over."""
    state["_trust"], problem = Trust(state["_trust"].log_odds), state["problem"]
    if old := state["_record"]:
        state["_record"] = record = Record(problem.graph, problem.k, has_rows=old._has_rows)
        hits = {seed: old._hits[slot] for seed, slot in old._slots.items()}
        record.resume(hits, old.plays, old._reach, old._squares)


def _keep_a_record(state: dict[str, Any]) -> None:
    """Its rows counted the seed itself. A model that nothing has contradicted stays trusted."""
    problem, verdict, rows = state["problem"], state["_verdict"], state.pop("_rows", None)
    for name in "_referee", "_agenda", "_plans", "_followed":
        state.pop(name, None)
    record = Record(problem.graph, problem.k, has_rows=rows is not None)
    if rows is not None:
        reach = rows._total - rows._plays
        record.resume(rows._hits, rows._plays, reach, rows._squares - 2 * reach - rows._plays)
    doubted = verdict.misfit or getattr(verdict, "viral", False)
    trust = Trust(0.0 if doubted else 10.0)
    state.update(_record=record if verdict._fallback else None, _trust=trust, _context=None)
    state.update(_planner=Planner(problem, state["_belief"], state["_worlds"]), _unheard=deque())


def _pool_the_families(state: dict[str, Any]) -> None:
    """Commit 7e545df kept a model of rates for each family."""
    old: Any = state["_belief"]
    problem = state["problem"]
    models = {model.family: model for model in [old._shelved, *old.models] if model}
    best = max(old.models, key=lambda model: model.log_likelihood)
    undecided = len(models) > 1 or best.family == "union"
    verdict = Verdict("auto" if undecided else best.family, fallback=old._fallback)
    verdict.misfit = best.family == "union"
    if old._shelved:
        verdict.add_odds(np.inf if best.family == "lt" else -np.inf)
    elif len(models) > 1:
        verdict.add_odds(models["lt"].log_likelihood - models["ic"].log_likelihood)

    trials, successes = best._counts[:2]
    if best.family != "lt":  # A live arc stood for a Poisson count of at least 1.
        successes = successes * -np.expm1(-best._rate) / best._rate
    order = np.argsort(problem.graph.in_arcs)
    posterior = Posterior(problem.graph, individual=best._individual, arcs=True)
    belief = Counts(
        problem.graph, "pairwise", verdict, posterior, ancestry=best._ancestry, forget=True
    )
    belief.resume(np.minimum(successes, trials)[order], trials[order], state["_t"] - 1)
    state.update(_belief=belief, _verdict=verdict, _horizon=problem.rounds, _changes=0)
    state.update(_audience=Audience(problem))
