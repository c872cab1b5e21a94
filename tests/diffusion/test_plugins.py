import types

import numpy as np
import pytest
from twins import make

from im_gym.diffusion import IndependentCascade


class Noisy:
    """A plug-in in which any two seeds together also reach a random crowd."""

    def __init__(self, graph, weights):
        self.n = graph.n

    def sample(self, rng):
        crowd = rng.random(self.n) < 0.5
        return types.SimpleNamespace(
            spread=lambda seeds: np.isin(np.arange(self.n), seeds) | (crowd & (len(seeds) > 1))
        )


def test_a_plugin_may_reach_more_than_the_union_of_its_rows():
    env = make(model=Noisy, k=2)
    _, reward, _, _, info = env.step([0, 1])
    assert info["pairwise"].sum() == 2 < reward
    assert env.step([0, 0])[1] == 1
    assert env.truth.spread(env.truth.best_seeds(), 200)[0] == pytest.approx(18, abs=1)


def test_a_subclass_of_a_built_in_model_is_honoured():
    class Mute(IndependentCascade):
        def sample(self, rng):
            return IndependentCascade(self.graph, 0.0).sample(rng)

    env = make(model=Mute, weights=1.0, k=2, feedback="edge")
    assert env.step([0, 1])[1] == env.truth.spread([0, 1], 5)[0] == 2


def returning(**methods):
    world = types.SimpleNamespace(**methods)
    return lambda graph, weights: types.SimpleNamespace(sample=lambda rng: world)


@pytest.mark.parametrize(
    ("model", "feedback", "cause"),
    [
        (lambda graph, weights: None, "node", "no method sample"),
        (returning(), "node", "no method spread"),
        (returning(spread=lambda seeds: {0}), "node", "not a set"),
        (returning(spread=lambda seeds: np.ones(34)), "node", "not float64"),
        (returning(spread=lambda seeds: np.ones(3, bool)), "node", r"shape \(34,\)"),
        (returning(spread=lambda seeds: np.zeros(34, bool)), "node", "mark the seeds"),
        (returning(spread=lambda s: np.ones(34, bool), pairwise=list), "pairwise", "pairwise"),
        (Noisy, "edge", "live_arcs"),
    ],
)
def test_a_wrong_plugin_is_explained(model, feedback, cause):
    with pytest.raises(ValueError, match=cause):
        make(model=model, feedback=feedback).step([0])
