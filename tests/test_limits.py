"""What cannot fit is refused before the memory is taken."""

import gzip
import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from click.testing import CliRunner

import im_gym
from im_gym.cli import main


def test_too_many_rounds_are_refused_where_they_would_be_recorded(tmp_path):
    arguments = "run", "--graph=karate", "--agent=random", f"--rounds={10**12}", f"--out={tmp_path}"
    ended = CliRunner().invoke(main, arguments)
    assert (ended.exit_code, "Play fewer rounds" in ended.output) == (1, True)
    env = im_gym.InfluenceMaxEnv("karate", k=2, rounds=10**12)
    with pytest.raises(ValueError, match="Play fewer rounds"):
        im_gym.run(env, im_gym.make_agent("random", env.problem))
    env.reset(seed=0)
    assert env.step([0])[1] >= 1  # Stepping records nothing.


def test_too_many_rows_are_refused_when_the_environment_is_built():
    n = 100_000
    ring = im_gym.Graph(n, np.column_stack([np.arange(n), (np.arange(n) + 1) % n]))
    with pytest.raises(ValueError, match='feedback="node"'):
        im_gym.InfluenceMaxEnv(ring, k=n)
    env = im_gym.InfluenceMaxEnv(ring, k=n, feedback="node")
    env.reset(seed=0)
    assert env.step(np.arange(n))[1] == n


def test_a_bomb_is_refused_as_it_is_unpacked(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"1 2\n" * 2_500_000) * 500)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="200 times its size"):
            im_gym.load_graph(tmp_path / "bomb.gz")
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "ask",
    [
        lambda env, huge: gym.make_vec("im_gym/InfluenceMaxBatch-v0", huge),
        lambda env, huge: env.truth.spread([0], huge),
        lambda env, huge: im_gym.Graph(huge, []),
        lambda env, huge: im_gym.graphs.kronecker(huge),
        lambda env, huge: im_gym.graphs.community(huge),
        lambda env, huge: im_gym.wrappers.GraphObservation(env, pad_arcs=huge),
        lambda env, huge: im_gym.make_agent("imfb", env.problem, d=huge),
        lambda env, huge: im_gym.make_agent("lt-linucb", env.problem, draws=huge),
    ],
)
def test_any_huge_size_is_refused_by_the_limit(ask):
    with pytest.raises(ValueError, match="raise the limit with IM_GYM_MEMORY_GB"):
        ask(im_gym.InfluenceMaxEnv("karate", feedback="edge"), 10**13)
