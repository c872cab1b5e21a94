import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from im_gym.bench import compare

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("library", ["torchrl", "tianshou"])
def test_masked_training_lowers_the_regret(library):
    command = [sys.executable, EXAMPLES / f"train_{library}.py"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    regrets = np.array(printed.split("regret a round:")[1].split(), float)
    assert regrets[-3:].mean() < regrets[0] / 2


def test_a_short_training_is_repeatable_and_gives_weights_that_play(tmp_path, monkeypatch, planted):
    script, files = EXAMPLES / "train_explorer.py", [tmp_path / "a.npz", tmp_path / "b.npz"]
    for file in files:
        monkeypatch.setattr(sys, "argv", [script.name, "--episodes", "2", "--out", str(file)])
        module = runpy.run_path(str(script), run_name="__main__")
    np.testing.assert_equal(*(dict(np.load(file)) for file in files))
    agent = module["Explorer"](planted(k=3).unwrapped.problem, weights=str(files[0]))
    assert len(set(agent.act())) == 3


def test_the_trained_explorer_beats_degree_and_tabular_on_a_larger_graph():
    agents = {"explorer": f"{EXAMPLES / 'train_explorer.py'}:Explorer", "degree": "degree"}
    task = {"graph": "community-600", "weights": "influencers", "k": 5, "rounds": 50}
    results = compare(agents | {"tabular": "tabular"}, task, repetitions=8, in_process=True)
    assert results.leaderboard()["agent"][0] == "explorer"
