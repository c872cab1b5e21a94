"""A diffusion model of your own. Try it with:

im-gym run --graph karate --model examples/plugin_model.py:TwoHops --weights 0.3 -k 2
"""

from dataclasses import dataclass

import numpy as np

import im_gym


@dataclass
class TwoHopWorld:
    """All the randomness is drawn beforehand, so the same seeds always get the same answer."""

    graph: im_gym.Graph
    live: np.ndarray

    def spread(self, seeds: np.ndarray) -> np.ndarray:
        reached = np.zeros(self.graph.n, dtype=bool)
        reached[seeds] = True
        for _ in range(2):
            reached[self.graph.targets[self.live & reached[self.graph.sources]]] = True
        return reached

    def live_arcs(self) -> np.ndarray:
        """Optional: it allows edge feedback."""
        return self.live


@dataclass
class TwoHops:
    """Independent cascade in which word of mouth dies after two hops."""

    graph: im_gym.Graph
    weights: np.ndarray

    def sample(self, rng: np.random.Generator) -> TwoHopWorld:
        return TwoHopWorld(self.graph, rng.random(self.graph.m) < self.weights)


if __name__ == "__main__":
    env = im_gym.InfluenceMaxEnv("karate", model=TwoHops, weights=0.3, k=2, rounds=300)
    for name in "dilinucb", "random":
        trace = im_gym.run(env, im_gym.make_agent(name, env.problem, seed=0), seed=0)
        print(f"{name}: {trace.rewards.mean():.1f} nodes a round")
