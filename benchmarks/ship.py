"""Put a suite's results into the package, beside those of the agents that it did not play.

im-gym bench benchmarks/experiments/core.toml --out results
python benchmarks/ship.py results
"""

import json
import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from im_gym import InfluenceMaxEnv
from im_gym._base.types import window_edges
from im_gym.bench import Results, load_results
from im_gym.bench.rivals import FLOORS, FOLDER, INSTANCE_FACTS, Shipped, read_shipped, write_shipped
from im_gym.bench.yardsticks import Yardsticks, changes_of
from im_gym.env.tasks import SUITES, TASKS, env_kind
from im_gym.toolkit.agent import find_agent


def from_results(results: Results, earlier: Shipped | None = None) -> Shipped:
    """What is shipped of a whole suite's `results`, beside the other agents of `earlier`."""
    experiment = results.experiment
    tasks = {task["name"]: task["settings"] for task in experiment["tasks"]}
    suite = next((name for name, names in SUITES.items() if names == [*tasks]), None)
    if not suite or experiment["seed"] or any(TASKS[t].settings != tasks[t] for t in tasks):
        raise ValueError("only a whole, unchanged suite, played from seed 0, can be shipped")
    if not results.runs["status"].isin(["done", "ineligible"]).all():
        raise ValueError("some runs have not finished; run the experiment again")
    names = {agent["label"]: agent["agent"] for agent in experiment["agents"]}
    if len(set(names.values())) < len(names) or any(":" in name for name in names.values()):
        raise ValueError("only built-in agents can be shipped, each with one setting")
    instances: dict[str, list[Any]] = {task: [None] * experiment["repetitions"] for task in tasks}
    shipped = Shipped(suite, tasks, {}, instances, {}, experiment["tuning"])
    records = results.runs.query("phase == 'test' and status == 'done'")
    rounds = results.rounds.groupby(["task", "agent", "repetition"], observed=True)
    for record in records.to_dict("records"):
        played = rounds.get_group((record["task"], record["agent"], record["repetition"]))
        _enter(shipped, names[record["agent"]], record, played)
    return _merged(shipped, earlier) if earlier else shipped


def _enter(shipped: Shipped, name: str, record: dict[str, Any], rounds: Any) -> None:
    def windows(values: Any) -> list[float]:
        sums = np.add.reduceat(values.to_numpy(), window_edges(len(values))[:-1])
        return [round(total, 7) if total % 1 else int(total) for total in sums.tolist()]

    def plain(value: Any) -> Any:
        return int(value) if isinstance(value, float) else value  # As pandas widened it.

    task, seed, params = record["task"], record["seed"], json.loads(record["params"])
    if name not in shipped.agents:
        version = find_agent(name).version
        shipped.agents[name] = {"version": version, "params": params, "form": record["form"]}
    if shipped.agents[name]["params"] != params:
        raise ValueError(f'{name} has several settings; tune with per = "suite"')
    instance = {key: plain(record[key]) for key in INSTANCE_FACTS}
    instance |= {key: record[key] for key in FLOORS}
    instance["rewards"] = windows(rounds["reward"] + rounds["regret"])
    if grouped := isinstance(record.get("group_shares"), str):
        instance["reference_shares"] = record["reference_shares"]
    if shipped.instances[task][seed] not in (None, instance):
        raise ValueError(f"{name} met another instance of {task} than the others did")
    shipped.instances[task][seed] = instance
    run = {"task": task, "agent": name, "seed": seed, "rewards": windows(rounds["reward"])}
    run |= {"group_shares": record["group_shares"]} if grouped else {}
    run |= {key: record[key] for key in ("seconds", "setup_seconds")}
    if pd.notna(record.get("last_worth")):  # A policy has none, nor a reference that earns 0.
        run["last_worth"] = record["last_worth"]
    shipped.runs[task, name, seed] = run | {"nodes_tried": int(record["nodes_tried"])}


def _merged(new: Shipped, earlier: Shipped) -> Shipped:
    if set(earlier.agents) <= set(new.agents):
        return new
    met = [(new.instances[task], earlier.instances.get(task)) for task in new.tasks]
    if new.tuning != earlier.tuning or any(any(ours) and ours != theirs for ours, theirs in met):
        raise ValueError("the instances or the tuning differ from those shipped; play every agent")
    runs = {key: run for key, run in earlier.runs.items() if key[1] not in new.agents} | new.runs
    agents = dict(sorted((earlier.agents | new.agents).items()))
    kept = {"instances": earlier.instances, "references": earlier.references}
    return replace(new, agents=agents, runs=runs, **kept)


def references(shipped: Shipped) -> dict[str, Any]:
    """Results do not hold every round's reference, so it is found again, mostly in the cache."""

    def of(task: str, seed: int) -> list[list[int]]:
        settings = {k: v for k, v in TASKS[task].settings.items() if k != "wrappers"}
        env = InfluenceMaxEnv(**settings, instance_seed=seed)
        return changes_of(Yardsticks(env, seed, f"{task}, {seed}").reference)

    bandits = [task for task, settings in shipped.tasks.items() if env_kind(settings) == "bandit"]
    return {task: [of(task, seed) for seed in range(shipped.repetitions)] for task in bandits}


def main(folder: str) -> None:
    results = load_results(folder)
    file = FOLDER / f"{from_results(results).suite}.parquet"
    merged = from_results(results, read_shipped(file) if file.exists() else None)
    write_shipped(file, replace(merged, references=merged.references or references(merged)))
    print(f"{file}: {len(merged.agents)} agents, {file.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        main(sys.argv[1])
    except (ValueError, OSError) as error:
        sys.exit(str(error))
