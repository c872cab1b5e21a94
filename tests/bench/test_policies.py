"""Policies in the benchmark."""

import numpy as np
import pytest
from click.testing import CliRunner

from im_gym import Policy
from im_gym.bench import check_agent, compare, write_report
from im_gym.bench.pretraining import Pretraining, data_of
from im_gym.bench.report.statistics import finished_runs
from im_gym.cli import main
from im_gym.toolkit.agent import built_in_policies

TASK = {"env": "select", "graph": "kronecker", "weights": "weighted-cascade", "k": 4, "rounds": 3}
HERE = {"repetitions": 2, "in_process": True, "progress": False}


class First:
    def __init__(self, problem, *, seed=None):
        self.steps = 0

    def act(self, observation):
        self.steps += 1
        assert self.steps <= 10, "each episode has a new policy"
        return observation["action_mask"].argmax()


class Stubborn(Policy):
    def act(self, observation):
        return 0


class Unseeded(Policy):
    def act(self, observation):
        return np.random.default_rng().choice(np.flatnonzero(observation["action_mask"]))


@pytest.mark.parametrize("feedback", ["none", "full", "myopic"])
def test_the_reference_is_the_better_of_imm_and_greedy_over_a_whole_run(feedback):
    runs = finished_runs(
        compare(["imm", "greedy", "random", "degree", First], TASK | {"feedback": feedback}, **HERE)
    )
    scores = runs.pivot(index="repetition", columns="agent", values="score")
    assert scores[["imm", "greedy"]].max(axis=1).tolist() == pytest.approx([1, 1])
    assert scores["random"].tolist() == pytest.approx([0, 0])
    degree = runs[runs["agent"] == "degree"]
    assert degree["reward"].tolist() == pytest.approx(degree["degree_reward"].tolist())
    assert {*runs["feedback"]} == {feedback}


def test_the_report_has_time_beside_score_and_building_a_policy_counts(tmp_path):
    results = compare(["imm", "degree"], TASK, out=tmp_path, repetitions=2, progress=False)
    times = results.table("leaderboard").set_index("agent")["ms_a_round"]
    assert times["imm"] > times["degree"]
    board = write_report(tmp_path).read_text(encoding="utf-8").partition("<table")[2]
    assert board.index(">score<") < board.index(">ms a round<") < board.index(">IQM<")
    stored = results.rounds.query("agent == 'imm' and repetition == 0")["reward"]
    assert results.replay("imm").trace.rewards.tolist() == stored.tolist()


def test_a_survey_is_measured_between_random_seeds_and_full_knowledge():
    task = {"env": "discover", "graph": "community-600", "weights": "influencers", "rounds": 4}
    runs = finished_runs(compare(["change", "frontier-degree", "random", First], task, **HERE))
    assert runs["score"].between(-0.1, 1).all()
    assert (runs["reward"] + runs["regret"] / 4).round(6).nunique() == 2


@pytest.mark.parametrize(
    ("agent", "tasks", "remedy"),
    [
        ("change", TASK, "change plays im_gym/Discover-v0, but"),
        (First, "quick", "First plays im_gym/Select-v0 and im_gym/Discover-v0"),
        ("degree", {"env": "discover"}, "but this is a task of im_gym/Discover-v0"),
        ("random", [TASK, "quick"], "must share one env"),
    ],
)
def test_an_entrant_for_another_environment_is_refused_at_the_start(agent, tasks, remedy):
    with pytest.raises(ValueError, match=remedy):
        compare(agent, tasks, baselines=False, **HERE)


@pytest.mark.parametrize("policy", [*built_in_policies(), First])
def test_check_agent_passes_a_sound_policy(policy):
    assert check_agent(policy) == []


class Padded(First):
    def act(self, observation):
        return observation["action_mask"].argmax() + 0 * observation["edge_mask"].sum()


def test_check_agent_says_where_a_policy_cannot_play(capsys):
    assert check_agent(Padded) == []
    assert "It plays im_gym/Discover-v0 only" in capsys.readouterr().err
    declared = type("Declared", (Padded,), {"plays": ("select",)})
    assert check_agent(declared)[0].startswith("On im_gym/Select-v0: With no feedback, it raised")


@pytest.mark.parametrize("env", ["select", "discover"])
def test_the_command_has_agents_for_each_environment(env, tmp_path):
    flags = f"run --env {env} --graph karate -k 2 --rounds 2 --out".split()
    assert "ms a round" in CliRunner().invoke(main, [*flags, str(tmp_path)]).output


@pytest.mark.parametrize(
    ("trained", "graph"), [("community", "community-600"), ("data/CA-GrQc.txt", "ca-grqc")]
)
def test_a_graph_is_known_by_its_generator_and_by_its_file(trained, graph):
    assert Pretraining([trained], False, data_of({"graph": graph})).facts()["seen"]
    assert not Pretraining([trained], False, data_of({"graph": "wiki-vote"})).facts()["seen"]


def test_check_agent_finds_wasted_picks_and_unseeded_draws():
    assert "wasted a step on 0" in check_agent(Stubborn)[0]
    assert "unseeded" in check_agent(Unseeded)[0]
