"""A file's probabilities are played, or the user is told that they are not."""

import warnings

import gymnasium as gym
import pytest
from click.testing import CliRunner

import im_gym
from im_gym.bench import load_experiment, load_results, named_tasks, run_experiment
from im_gym.cli import main


@pytest.fixture
def chain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(header, value):
        rows = "".join(f"{u},{u + 1},{value}\n" for u in range(1, 9))
        (tmp_path / "edges.csv").write_text(header + rows)

    return write


@pytest.mark.parametrize(
    ("header", "value", "flags", "reach", "line"),
    [
        ("from,to,probability\n", 1, [], 9, "Using the column 'probability' of edges.csv"),
        ("from,to,weight\n", 12, [], 1, "'weight' of edges.csv is not used, as it looks like"),
        ("from,to,probability\n", 1, ["--weights=0"], 1, None),
    ],
)
def test_the_command_says_in_one_line_what_it_plays(chain, header, value, flags, reach, line):
    chain(header, value)
    arguments = "run", "--graph=edges.csv", "-k1", "--rounds=30", "--agent=DEGREE", "--model=IC"
    output = CliRunner().invoke(main, [*arguments, *flags], catch_exceptions=False).output
    run = load_results("runs").runs.iloc[0]
    assert run["reward"] + run["regret"] / 30 == pytest.approx(reach, abs=0.4)
    told = [each for each in output.splitlines() if "probabilities" in each or "Warning" in each]
    assert [line in each for each in told] == ([True] if line else [])


@pytest.mark.parametrize(
    ("header", "value", "settings", "note"),
    [
        ("from,to,weight\n", 0.5, {"weights": "graph"}, "Using the column 'weight'"),
        ("", 0.5, {"weights": "graph", "graph_options": {"weight": 3}}, "Using the column 3"),
        (
            "from,to,weight,share_prob\n",
            "7,0.5",
            {"weights": "graph", "graph_options": {"weight": "share_prob"}},
            "Using the column 'share_prob'",
        ),
        ("from,to,weight\n", 1, {}, "looks like counts"),
        ("from,to,messages\n", 7, {}, "--weight messages --weights graph"),
        ("from,to,similarity\n", 0.5, {}, "--weight similarity"),
        ("from,to,time\n", 1999, {}, None),
    ],
)
def test_toml_follows_the_same_rule(chain, tmp_path, header, value, settings, note):
    chain(header, value)
    (tmp_path / "s.toml").write_text('agents = ["degree"]\n[[tasks]]\ngraph = "edges.csv"')
    (task,) = load_experiment("s.toml").tasks
    assert task.settings == {"graph": "edges.csv"} | settings
    assert note in task.note if note else not task.note


def test_python_keeps_its_default_and_warns_once(chain):
    chain("from,to,probability\n", 0.9)
    with pytest.warns(UserWarning, match='weights="graph"') as caught:
        env = gym.make("im_gym/InfluenceMax-v0", graph="edges.csv", k=1)
    assert len(caught) == 1
    assert env.unwrapped.truth.weights.max() < 0.1
    with warnings.catch_warnings(action="error"):
        env.reset(options={"instance_seed": 1})
        im_gym.InfluenceMaxEnv("edges.csv", weights="uniform", k=1)
        im_gym.InfluenceMaxEnv("karate")


def test_names_match_in_any_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    env = im_gym.InfluenceMaxEnv("Kronecker", "LT", "Weighted-Cascade", feedback="edge")
    assert type(im_gym.make_agent("CUCB", env.problem)).__name__ == "CUCB"
    env.reset(options={"instance_seed": 3})
    assert env.problem.graph == im_gym.load_graph("kronecker", seed=3)
    assert named_tasks("Quick") == named_tasks("quick")
    toml = 'repetitions = 2\nrounds = 2\nagents = ["Random"]\n[[tasks]]\ngraph = "KRONECKER"'
    (tmp_path / "s.toml").write_text(toml)
    assert run_experiment(load_experiment("s.toml"), "out").runs["graph_checksum"].nunique() == 2
    (tmp_path / "Karate").write_text("1 2\n")
    assert im_gym.load_graph("Karate").n == 2
    with pytest.raises(ValueError, match="Did you mean 'cascade-ts'"):
        im_gym.make_agent("CascadeTS", env.problem)


def test_an_unknown_option_of_reset_is_warned_of():
    with pytest.warns(UserWarning, match="'seed'.*instance_seed"):
        im_gym.InfluenceMaxEnv("karate").reset(options={"seed": 3})
