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

TASKS = _QUICK | _PAPER | _OTHERS
SUITES = {"quick": [*_QUICK], "paper": [*_PAPER], "standard": [*_PAPER, *_OTHERS]}


def register_ids() -> None:
    """Register `im_gym/InfluenceMax-v0`, and `im_gym/<name>` for each task."""
    entry_point = "im_gym.env:InfluenceMaxEnv"
    gym.register("im_gym/InfluenceMax-v0", entry_point)
    for name, task in TASKS.items():
        gym.register(f"im_gym/{name}", entry_point, kwargs=task.settings)
