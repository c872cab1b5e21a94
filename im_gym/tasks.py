"""The benchmark's named tasks and suites, and the Gymnasium ids.

A published task never changes: a change is a new task with the next version number.
"""

from dataclasses import dataclass
from typing import Any

import gymnasium as gym


@dataclass(frozen=True)
class Task:
    """A description, and the environment's arguments as plain data."""

    description: str
    settings: dict[str, Any]


def _task(description: str, graph: str, model: str, weights: str = "uniform", **more: Any) -> Task:
    defaults = {"graph": graph, "model": model, "weights": weights, "k": 10, "rounds": 5000}
    return Task(description, defaults | more)


_PAPER = {
    "facebook-listed-ic-v0": _task("The paper's setting, arcs as listed", "facebook-listed", "ic"),
    "facebook-listed-lt-v0": _task("The paper's setting, arcs as listed", "facebook-listed", "lt"),
    "facebook-ic-v0": _task("Friendships both ways; supercritical", "facebook", "ic"),
    "facebook-lt-v0": _task("Friendships both ways", "facebook", "lt"),
}
_QUICK = {
    "kronecker-ic-v0": _task(
        "A small graph on which degree is good", "kronecker", "ic", k=5, rounds=1000
    ),
    "kronecker-lt-v0": _task(
        "The same under LT", "kronecker", "lt", "weighted-cascade", k=5, rounds=1000
    ),
    "kronecker-influencers-v0": _task(
        "A small graph on which degree misleads", "kronecker", "ic", "influencers", k=5, rounds=1000
    ),
}
_OTHERS = {
    "facebook-influencers-v0": _task("Hidden influencers", "facebook-listed", "ic", "influencers"),
    "grqc-weighted-cascade-v0": _task("Weighted cascade", "ca-grqc", "ic", "weighted-cascade"),
    "community-timed-v0": _task("Influencers, and a deadline", "community", "timed", "influencers"),
    "email-threshold-v0": _task("Complex contagion", "email-eu-core", "threshold"),
    "community-capped-v0": _task(
        "Influencers, and one seed from each tenth of the nodes",
        "community",
        "ic",
        "influencers",
        constraint={"blocks": 10, "caps": 1},
    ),
}


def _core(question: str, weights: str, rounds: int, **more: Any) -> Task:
    defaults = {"graph": "community-600", "model": "ic", "weights": weights, "k": 5}
    return Task(question, defaults | {"rounds": rounds} | more)


_CORE = {
    "core-influencers-v0": _core(
        "Can it find a few persuasive nodes among 2,000?", "influencers", 200, graph="community"
    ),
    "core-strong-ties-v0": _core(
        "Can it find the few arcs that carry it all?", "strong-ties", 1000
    ),
    "core-lt-v0": _core("Does it depend on IC?", "strong-ties", 500, model="lt"),
    "core-threshold-v0": _core(
        "Does it cope with complex contagion?", "influencers", 500, model="threshold"
    ),
    "core-deadline-v0": _core("Does it cope with a deadline?", "strong-ties", 500, model="timed"),
    "core-drift-v0": _core("Does it notice change?", "influencers", 2000, phases=4),
    "core-unique-v0": _core(
        "Can it keep reaching new nodes?",
        "strong-ties",
        100,
        graph="community",
        k=2,
        reward="unique",
    ),
    "core-budget-v0": _core(
        "Does it weigh gain against cost?",
        "strong-ties",
        500,
        k=8,
        constraint={"costs": "degree", "budget": 40},
    ),
    "core-node-only-v0": _core(
        "Can it learn without knowing who reached whom?", "influencers", 1000, feedback="node"
    ),
    "core-short-v0": _core("Does it explore within its means?", "influencers", 50),
    "core-congress-v0": _core(
        "Can it learn measured probabilities?", "graph", 1000, graph="congress"
    ),
    "core-replay-v0": Task(
        "Can it learn from real cascades?",
        {"graph": "christianity", "model": "replay", "k": 10, "rounds": 300}
        | {"model_options": {"cascades": "christianity", "holdout": 0.5}},
    ),
}

TASKS = _CORE | _QUICK | _PAPER | _OTHERS
SUITES = {
    "core": [*_CORE],
    "quick": [*_QUICK],
    "paper": [*_PAPER],
    "standard": [*_PAPER, *_OTHERS],
}


def register_ids() -> None:
    """Register `im_gym/InfluenceMax-v0`, its batch, and `im_gym/<name>` for each task."""
    entry_point = "im_gym.env:InfluenceMaxEnv"
    gym.register("im_gym/InfluenceMax-v0", entry_point)
    # An id of its own: with a vector entry point, `make_vec` would refuse `wrappers=`.
    batch = "im_gym.batch:InfluenceMaxBatch"
    gym.register("im_gym/InfluenceMaxBatch-v0", entry_point, vector_entry_point=batch)
    for name, task in TASKS.items():
        gym.register(f"im_gym/{name}", entry_point, kwargs=task.settings)
