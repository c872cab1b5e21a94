"""The leaderboard's agents in a user's experiment, and the stored runs that stand in for them.

The package has one file for a suite, with every built-in agent's runs. A run keeps its seconds, and
its reward summed in about 50 windows. The reference's reward is kept once for each instance.
"""

import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.progress import show
from ..env.tasks import SUITES
from ..toolkit.agent import built_in_agents, built_in_policies, find_agent
from .experiment import VALIDATION_SEEDS, AgentSpec, Experiment, TaskSpec, Tuning
from .job import default_params
from .plan import Run
from .store.sealed_files import read_file, write_file
from .yardsticks import Published

FOLDER = Path(__file__).parent / "leaderboards"

_FIRST_UNSEEN, _MOST_REPEATS, _BEST = 100_000, 10_000, 3
INSTANCE_FACTS = "nodes", "arcs", "graph_checksum", "reference_seeds"
FLOORS = "random_reward", "degree_reward"

_SCHEMA = pa.schema(
    [
        ("task", pa.string()),
        ("agent", pa.string()),
        ("seed", pa.int32()),
        ("seconds", pa.float32()),
        ("setup_seconds", pa.float32()),
        ("rewards", pa.list_(pa.float64())),
        ("group_shares", pa.string()),
        ("nodes_tried", pa.int32()),
        ("last_worth", pa.float32()),
    ]
)


@dataclass(frozen=True)
class Shipped:
    """A suite's results.

    Attributes:
        tasks: Each task's settings, by its name, which ends in its version.
        agents: Each agent's `version`, `params` and `form`, by its registered name.
        instances: By task, for each seed from 0: what all agents' runs share.
        runs: By task, agent and seed.
        tuning: What each agent was allowed.
        references: By task, for each seed: the changes of a bandit's reference.
    """

    suite: str
    tasks: dict[str, dict[str, Any]]
    agents: dict[str, dict[str, Any]]
    instances: dict[str, list[dict[str, Any]]]
    runs: dict[tuple[str, str, int], dict[str, Any]]
    tuning: dict[str, Any]
    references: dict[str, list[list[list[int]]]] = field(default_factory=dict)

    @property
    def repetitions(self) -> int:
        """How many seeds were played."""
        return len(next(iter(self.instances.values())))


def shipped_for(tasks: list[str]) -> Shipped | None:
    """The results of the suite that has all these tasks, if they are shipped."""
    for suite, names in SUITES.items():
        if set(tasks) <= set(names) and (FOLDER / f"{suite}.parquet").is_file():
            return read_shipped(FOLDER / f"{suite}.parquet")
    return None


@cache
def read_shipped(file: Path) -> Shipped:
    """Open one suite's file."""
    try:
        table, header = read_file(file)
    except ValueError:
        raise ValueError(f"{file} is damaged. Install im-gym again.") from None
    runs = {(row["task"], row["agent"], row["seed"]): row for row in table.to_pylist()}
    parts = {key: header[key] for key in ("suite", "tasks", "agents", "instances", "tuning")}
    return Shipped(runs=runs, references=header.get("references", {}), **parts)


def write_shipped(file: Path, shipped: Shipped) -> None:
    """Write one suite's file."""
    rows = [shipped.runs[key] for key in sorted(shipped.runs)]
    header = {key: value for key, value in vars(shipped).items() if key != "runs"}
    write_file(file, pa.Table.from_pylist(rows, _SCHEMA), header)
    read_shipped.cache_clear()


def among_rivals(
    tasks: list[TaskSpec],
    entrants: list[AgentSpec],
    *,
    replay: bool,
    unseen: bool = False,
    **settings: Any,
) -> Experiment | None:
    """An experiment of `entrants` and the leaderboard's agents, which are all tuned alike.

    There is none if no results are shipped for `tasks`; nor, unless the rivals are to `replay`,
    if those results have other settings or seeds. On `unseen` instances, only the best few play.
    """
    if not (shipped := shipped_for(names := [task.base or task.name for task in tasks])):
        return None
    if not settings.get("seed"):
        settings.setdefault("repetitions", shipped.repetitions)
    joining = _leaders(shipped, names)[:_BEST] if unseen and not replay else [*shipped.agents]
    rivals, replay = [_rival(name, shipped, entrants) for name in joining], replay or unseen
    agents = [*entrants, *filter(None, rivals)]
    tuning = Tuning(**shipped.tuning)
    experiment = Experiment(tasks, agents, tuning=tuning, use_stored=not replay, **settings)
    seeds = experiment.seed + experiment.repetitions <= shipped.repetitions
    unchanged = all(task.has_settings(shipped.tasks.get(task.name)) for task in tasks)
    return experiment if replay or (seeds and unchanged) else None


def unseen_seed() -> int:
    """The first seed of some instances that nobody has met, which it says how to play again."""
    seed = int(np.random.default_rng().integers(_FIRST_UNSEEN, VALIDATION_SEEDS - _MOST_REPEATS))
    show(
        f"The unseen instances start at the seed {seed}. To resume or repeat, add --seed {seed}.\n"
    )
    return seed


def _leaders(shipped: Shipped, tasks: list[str]) -> list[str]:
    """The agents by their mean stored score on those of `tasks` that all of them may play."""

    def score(task: str, agent: str, seed: int) -> float:
        instance, run = shipped.instances[task][seed], shipped.runs[task, agent, seed]
        chance = instance["random_reward"] * shipped.tasks[task]["rounds"]
        return float((sum(run["rewards"]) - chance) / max(sum(instance["rewards"]) - chance, 1e-9))

    shared = [t for t in tasks if all((t, agent, 0) in shipped.runs for agent in shipped.agents)]
    runs = [*itertools.product(shared or tasks, range(shipped.repetitions))]
    able = [
        agent for agent in shipped.agents if all((t, agent, s) in shipped.runs for t, s in runs)
    ]
    return sorted(able, key=lambda agent: -sum(score(t, agent, s) for t, s in runs))


def _rival(name: str, shipped: Shipped, entrants: list[AgentSpec]) -> AgentSpec | None:
    """The agent as the leaderboard has it, unless an entrant is just that."""
    stored = shipped.agents[name]
    defaults = default_params(find_agent(name))
    params = {key: value for key, value in stored["params"].items() if defaults.get(key) != value}
    for entrant in entrants:
        same = str(entrant.agent).lower() == entrant.label.lower() == name and not entrant.grid
        if same and repr(defaults | entrant.params) == repr(defaults | stored["params"]):
            return None
    taken = name in {entrant.label.lower() for entrant in entrants}
    label = f"{name} (leaderboard)" if taken else name
    return AgentSpec(name, params, label=label, rival=True, form=stored["form"], sweeps=False)


class ShippedRuns:
    """The shipped runs that an experiment may use.

    Attributes:
        mismatched: The tasks and seeds on which a run played here met other worlds or another
            reference than the shipped ones did. No stored run is given for them.
    """

    def __init__(self, experiment: Experiment) -> None:
        names = [task.name for task in experiment.tasks]
        self._shipped = shipped_for(names) if experiment.use_stored else None
        published = self._shipped.tasks if self._shipped else {}
        self._tasks = {t.name for t in experiment.tasks if t.has_settings(published.get(t.name))}
        known = built_in_agents() | built_in_policies() if self._shipped else {}
        self._versions = {
            spec.agent: getattr(find_agent(spec.agent), "version", None)
            for spec in experiment.agents
            if spec.rival and isinstance(spec.agent, str) and spec.agent in known
        }
        self.mismatched: set[tuple[str, int]] = set()

    def find(self, planned: Run) -> dict[str, Any] | None:
        """The outcome of the run, if this very run is shipped."""
        agent, record = planned.agent, planned.record
        name, task, seed = str(agent.spec.agent), record["task"], record["seed"]
        instance = self._instance(task, seed)
        if not (self._shipped and instance and agent.spec.rival and agent.is_built_in):
            return None
        if not (run := self._shipped.runs.get((task, name, seed))):
            return None
        stored = self._shipped.agents[name]
        here = self._versions.get(name), json.loads(record["params"])
        if here != (stored["version"], stored["params"]):
            return None
        regrets = [
            best - own for best, own in zip(instance["rewards"], run["rewards"], strict=True)
        ]
        facts = {key: instance[key] for key in (*INSTANCE_FACTS, *FLOORS)}
        if shares := run.get("group_shares"):
            facts |= {"group_shares": shares, "reference_shares": instance["reference_shares"]}
        return facts | {
            "reward": sum(run["rewards"]) / record["rounds"],
            "regret": float(sum(regrets)),
            "seconds": run["seconds"],
            "setup_seconds": run["setup_seconds"],
            "last_seeds": None,
            "nodes_tried": run["nodes_tried"],
            "last_worth": run["last_worth"],
            "reward_windows": run["rewards"],
            "regret_windows": regrets,
        }

    def published(self, task: str, seed: int) -> Published | None:
        """The yardsticks of that instance, if they are shipped."""
        instance = self._instance(task, seed)
        if not (self._shipped and instance and (changes := self._shipped.references.get(task))):
            return None
        floors = instance["random_reward"], instance["degree_reward"]
        return Published(changes[seed], sum(instance["rewards"]), floors)

    def compare(self, records: Iterable[dict[str, Any]]) -> None:
        """Note each instance on which one of these finished runs contradicts the shipped ones.

        Another version of NumPy may draw other instances, and less memory another reference.
        """
        for record in records:
            if instance := self._instance(record["task"], record["seed"]):
                best = record["reward"] * record["rounds"] + record["regret"]
                pairs = [(record[key], instance[key]) for key in FLOORS]
                close = all(
                    math.isclose(*two) for two in [*pairs, (best, sum(instance["rewards"]))]
                )
                if not close or record["graph_checksum"] != instance["graph_checksum"]:
                    self.mismatched.add((record["task"], record["seed"]))

    def _instance(self, task: str, seed: int) -> dict[str, Any] | None:
        if not self._shipped or task not in self._tasks or (task, seed) in self.mismatched:
            return None
        return self._shipped.instances[task][seed] if seed < self._shipped.repetitions else None
