"""The bandit experiments of the paper's section 8.2."""

from dataclasses import dataclass, replace

from ..bench import AgentSpec, Experiment, TaskSpec, Tuning, named_tasks

DIMENSIONS = 10, 50, 100
BUDGETS = 5, 10, 20, 50
MODELS = "IC", "LT"

# Planning every round gives CUCB the same regret, and takes ten times as long.
_PLANNING = {"interval": "auto", "worlds": 48}
_CUCB = AgentSpec("cucb", _PLANNING | {"bonus": 1.0}, label="CUCB")


@dataclass(frozen=True)
class Scale:
    """How large a version of the experiments to run."""

    graph: str
    rounds: int
    repetitions: int
    tuning: Tuning
    kronecker_instances: int
    reachability_samples: int


FULL = Scale("facebook-listed", 5000, 5, Tuning(3, 1, 1500), 10, 50_000)
QUICK = Scale("kronecker", 300, 2, Tuning(3, 1, 150), 2, 5000)


def _linear(name: str, letter: str, d: int) -> AgentSpec:
    return AgentSpec(name, {"d": d}, {"c": [0.03, 0.1, 0.3]}, f"{letter}(d={d})")


def experiments(scale: Scale) -> dict[str, Experiment]:
    """By name. They overlap, and share the runs that they have in common."""
    tasks = [
        TaskSpec(model, task.settings | {"graph": scale.graph, "rounds": scale.rounds})
        for model in MODELS
        for task in named_tasks(f"facebook-listed-{model.lower()}-v0")
    ]
    budgets = [
        replace(t, name=f"{t.name}, K={k}", settings=t.settings | {"k": k})
        for t in tasks
        for k in BUDGETS
    ]
    linear = _linear("dilinucb", "I", 50)
    heuristics = [AgentSpec("degree"), AgentSpec("random")]
    tuned = AgentSpec("cucb", _PLANNING, {"bonus": [0.01, 0.1, 1.0]}, "CUCB, tuned")
    tabular = AgentSpec("tabular", grid={"c": [0.003, 0.01, 0.03]}, label="TAB")
    variants = [
        _linear(*kind, d) for kind in (("dilinucb", "I"), ("laplacian", "L")) for d in DIMENSIONS
    ]
    parts = {
        "regret": (
            tasks,
            [_CUCB, tabular, linear, _linear("laplacian", "L", 50), tuned, *heuristics],
        ),
        "dimension": (tasks, variants),
        "budget": (budgets, [_CUCB, linear, tuned, *heuristics]),
    }
    return {
        name: Experiment(*part, repetitions=scale.repetitions, tuning=scale.tuning, name=name)
        for name, part in parts.items()
    }
