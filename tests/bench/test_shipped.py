"""The shipped results are those of today's agents and tasks.

A replay must give the stored rewards exactly, on any CPU. `fixed_rounds` also holds each agent's
estimates and choices in more kinds of campaign, on rounds that it does not choose.
"""

import dataclasses
import itertools
import re
import runpy
import tomllib
from pathlib import Path

import fixed_rounds
import numpy as np
import pytest

import im_gym
from im_gym._base.types import window_edges
from im_gym.bench import compare, load_experiment
from im_gym.bench import rivals as shipped
from im_gym.bench.job import agent_seed, default_params
from im_gym.bench.yardsticks import Published, Yardsticks
from im_gym.env.problem import INFO_KEYS, includes
from im_gym.env.tasks import SUITES, TASKS
from im_gym.oracles import top_k
from im_gym.toolkit import arc_agent
from im_gym.toolkit.agent import find_agent, needed_feedback, registered_agents

ROOT = Path(__file__).parents[2]
# A task of each suite, and how many of its windows are replayed.
SAMPLES = {
    "core": ("core-short-v0", 50),
    "extended": ("extended-features-v0", 15),
    "quick": ("quick-lt-v1", 12),
    "real": ("real-village-v1", 5),
    "networks": ("networks-email-lognormal-v0", 2),
}
SHIPPED, POLICY_SUITES = [*SAMPLES], ["select", "discover"]
WHOLE = "core", "extended", "quick"  # Every agent has played these, on ten instances.
REMEDY = "raise its version and ship its results, as CONTRIBUTING.md says"
from_results = runpy.run_path(str(ROOT / "benchmarks" / "ship.py"))["from_results"]


def results_of(suite):
    return shipped.shipped_for(SUITES[suite])


@pytest.fixture
def _data_if_needed(request, task):
    if task in SUITES["real-v0"] + SUITES["real"] + SUITES["networks"]:
        request.getfixturevalue("data_folder")


def replayed(name, task, seed):
    """The reward of each window, as it is played."""
    params = shipped.shipped_for([task]).agents[name]["params"]
    level = needed_feedback(find_agent(name), params)
    env = im_gym.InfluenceMaxEnv(**TASKS[task].settings | {"feedback": level}, instance_seed=seed)
    agent = im_gym.make_agent(name, env.problem, seed=agent_seed(seed), **params)
    env.reset(seed=seed)
    for length in np.diff(window_edges(env.problem.rounds)):
        total = 0
        for _ in range(length):
            _, reward, _, _, info = env.step(agent.act())
            agent.observe(reward, {key: info[key] for key in INFO_KEYS[level] if key in info})
            total += reward
        yield total


def stored(name, task, seed):
    return shipped.shipped_for([task]).runs[task, name, seed]["rewards"]


def plays_as_stored(name, suite):
    task, windows = SAMPLES[suite]
    now = [*itertools.islice(replayed(name, task, 0), windows)]
    return now == stored(name, task, 0)[:windows]


def table_rows(page, heading):
    text = (ROOT / page).read_text("utf-8").partition(f"## {heading}\n")[2]
    table = re.search(r"(^\|.*\n)+", text, re.MULTILINE)[0]
    header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_results_take_under_two_megabytes():
    files = list(shipped.FOLDER.iterdir())
    assert {file.stem for file in files} == {*SHIPPED, *POLICY_SUITES}
    assert sum(file.stat().st_size for file in files) < 2_000_000


@pytest.mark.parametrize("suite", SHIPPED)
def test_every_agent_has_every_run_that_it_may_play(suite):
    results = results_of(suite)
    assert results.tasks == {task: TASKS[task].settings for task in SUITES[suite]}
    experiment = load_experiment(file := ROOT / "benchmarks" / "experiments" / f"{suite}.toml")
    assert set(results.agents) == {agent.agent for agent in experiment.agents}
    assert suite not in WHOLE or (len(results.agents), experiment.repetitions) == (
        len(registered_agents()),
        10,
    )
    seeds = range(experiment.repetitions)
    eligible = [
        (task, name, seed)
        for task, name, seed in itertools.product(results.tasks, results.agents, seeds)
        if results.tasks[task].get("feedback", "edge") == "edge"
        or includes("node", needed_feedback(find_agent(name), results.agents[name]["params"]))
    ]
    assert set(results.runs) == set(eligible)
    assert tomllib.loads(file.read_text("utf-8"))["tuning"].items() <= results.tuning.items()


@pytest.mark.parametrize("suite", SHIPPED)
def test_versions_and_untuned_parameters_are_todays(suite):
    for name, stored in results_of(suite).agents.items():
        agent = find_agent(name)
        assert stored["version"] == agent.version, f"{name}: ship this version's results"
        fixed = {k: v for k, v in default_params(agent).items() if k not in agent.grid}
        assert fixed.items() <= stored["params"].items(), f"{name}: {REMEDY}"
        assert all(stored["params"][key] in values for key, values in agent.grid.items())


@pytest.mark.usefixtures("_data_if_needed")
@pytest.mark.parametrize("task", sorted({task for suite in SHIPPED for task in SUITES[suite]}))
def test_a_task_has_the_stored_worlds_and_reference(task, monkeypatch):
    if task not in SUITES["networks"]:  # Searching those again would take minutes.
        monkeypatch.setattr(shipped.ShippedRuns, "published", lambda *_: None)
    runs = compare("degree", task, repetitions=1, seed=2, progress=False).runs.set_index("agent")
    total = runs.loc["degree", "reward"] * runs.loc["degree", "rounds"]
    assert total == pytest.approx(sum(stored("degree", task, 2)))
    assert runs.query("status == 'done'").drop("degree")["stored"].all()


@pytest.mark.parametrize("task", ["core-short-v0", "core-unique-v0", "quick-lt-v1"])
def test_shipped_yardsticks_are_used_only_in_their_own_worlds(task, monkeypatch):
    def yardsticks(seed):
        env = im_gym.InfluenceMaxEnv(**TASKS[task].settings, instance_seed=seed)
        return Yardsticks(env, seed, f"test of {task} {seed}", published)

    results, searches = shipped.shipped_for([task]), []
    instance = results.instances[task][1]
    floors = instance["random_reward"], instance["degree_reward"]
    published = Published(results.references[task][1], sum(instance["rewards"]), floors)
    monkeypatch.setattr(Yardsticks, "_find_reference", lambda _: searches.append(1) or np.zeros(1))
    assert (tuple(yardsticks(1).floors()), searches) == (floors, [])
    assert yardsticks(2).reference.tolist() == [0]


@pytest.mark.usefixtures("_data_if_needed")
@pytest.mark.parametrize(
    ("name", "suite", "task"),
    [(name, suite, SAMPLES[suite][0]) for suite in SHIPPED for name in results_of(suite).agents],
)
def test_an_agent_plays_as_its_stored_runs_say(name, suite):
    assert plays_as_stored(name, suite), f"{name} plays otherwise: {REMEDY}"


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("task", ["select-email-full-v0", "select-wiki-lt-v0", "discover-grqc-v0"])
def test_the_policies_play_as_their_stored_runs_say(task):
    results = shipped.shipped_for([task])
    options = {"repetitions": 1, "baselines": False, "in_process": True, "progress": False}
    for run in compare([*results.agents], task, **options).runs.itertuples():
        total = sum(stored(run.agent, task, 0))
        assert run.reward * run.rounds == pytest.approx(total), f"{run.agent}: {REMEDY}"
        assert total + run.regret == pytest.approx(sum(results.instances[task][0]["rewards"]))


def test_a_change_in_what_an_agent_builds_on_is_noticed(monkeypatch):
    monkeypatch.setattr(find_agent("cts"), "observe", lambda self, reward, info: None)
    assert not plays_as_stored("cts", "quick")


@pytest.mark.parametrize("name", registered_agents())
def test_an_agent_makes_of_fixed_rounds_what_it_did_when_it_was_shipped(name):
    assert fixed_rounds.differences(name) == [], f"{name} plays otherwise: {REMEDY}"


def at_random(agent):
    return top_k(agent.rng.random(agent.problem.graph.n), agent.problem.k, agent.problem.constraint)


def by_degree(agent, worlds):
    return top_k(agent.problem.graph.out_degree, agent.problem.k, agent.problem.constraint)


def without_counts(agent):
    return vars(agent) | {"trials": 0 * agent.trials, "successes": 0 * agent.successes}


def one_seed_short(agent):
    return agent._seeds[:-1] if len(agent._seeds) > 1 else agent._seeds


@pytest.mark.parametrize(
    ("name", "method", "fault", "sign"),
    [
        ("dilinucb", "act", at_random, "choices under ic"),
        ("cucb", "plan", by_degree, "choices under ic"),
        ("sw-cucb", "plan", by_degree, "choices under drift"),
        ("cts", "plan", by_degree, "choices under budget"),
        ("cucb", "__getstate__", without_counts, "estimates under ic"),
        ("degree", "act", one_seed_short, "choices under ic"),
    ],
)
def test_a_broken_agent_is_noticed(monkeypatch, name, method, fault, sign):
    monkeypatch.setattr(find_agent(name), method, fault, raising=False)
    assert sign in fixed_rounds.differences(name)


def test_a_planner_that_ignores_unique_reach_is_noticed(monkeypatch):
    usual = arc_agent.best_response
    monkeypatch.setattr(arc_agent, "best_response", lambda *a, wanted, **k: usual(*a, **k))
    assert fixed_rounds.differences("imfb") == ["choices under unique"]


@pytest.mark.usefixtures("data_folder")
def test_the_published_tables_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "benchmarks" / "tables.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "run benchmarks/tables.py"


@pytest.mark.parametrize("suite", SHIPPED)
def test_the_published_scores_are_those_of_the_shipped_rewards(suite):
    results, rows = results_of(suite), table_rows("docs/leaderboard.md", "The bandit")
    rows = [row for row in rows if row[suite]]
    assert {row["agent"] for row in rows} == set(results.agents)

    def score(task, name, seed):
        instance = results.instances[task][seed]
        floor = instance["random_reward"] * results.tasks[task]["rounds"]
        total = sum(results.runs[task, name, seed]["rewards"])
        return (total - floor) / (sum(instance["rewards"]) - floor)

    tasks = [task for task, settings in results.tasks.items() if "feedback" not in settings]
    for row in rows:
        scores = [
            score(task, row["agent"], seed) for task in tasks for seed in range(results.repetitions)
        ]
        assert float(row[suite].split()[0]) == pytest.approx(np.mean(scores), abs=0.0051)


@pytest.fixture(scope="module")
def hubs():
    return compare({"degree": "degree"}, "quick", repetitions=2, baselines=False, progress=False)


def two_seeds_of(results):
    instances = {task: each[:2] for task, each in results.instances.items()}
    runs = {key: run for key, run in results.runs.items() if key[2] < 2}
    return dataclasses.replace(results, instances=instances, runs=runs)


def test_shipping_one_agent_keeps_the_others(hubs, tmp_path):
    earlier = two_seeds_of(results_of("quick"))
    earlier = dataclasses.replace(earlier, tuning=hubs.experiment["tuning"])
    shipped.write_shipped(tmp_path / "quick.parquet", from_results(hubs, earlier))
    merged = shipped.read_shipped(tmp_path / "quick.parquet")
    assert set(merged.agents) == set(earlier.agents)
    assert merged.runs.keys() == earlier.runs.keys()
    for key, run in merged.runs.items():
        assert run["rewards"] == earlier.runs[key]["rewards"]
        assert (run["seconds"] == earlier.runs[key]["seconds"]) == (key[1] != "degree")
        assert key[1] != "degree" or (run["nodes_tried"] >= 5 and 0 < run["last_worth"] < 1.1)


def test_results_that_are_not_comparable_are_not_shipped(hubs):
    with pytest.raises(ValueError, match="differ from those shipped"):
        from_results(hubs, results_of("quick"))
    short = compare("degree", "quick", rounds=3, repetitions=1, progress=False)
    with pytest.raises(ValueError, match="whole, unchanged suite"):
        from_results(short)
