"""Our IMM beside PyNetIM's, at the same epsilon.

pip install ".[peers]"
python benchmarks/reverse_sampling.py [--epsilon 0.1]
"""

import argparse

import _measure
import _peers
from pynetim import IMMAlgorithm

from im_gym.diffusion import IndependentCascade, LinearThreshold
from im_gym.oracles import imm


def measure(task: str, k: int, epsilon: float) -> dict[str, object]:
    env, lt = _measure.make(task), task.endswith("lt")
    graph, peer_graph = env.problem.graph, _peers.pynetim_graph(env)
    model = (LinearThreshold if lt else IndependentCascade)(graph, env.truth.weights)
    imm(model, graph.n, 2, epsilon=1)  # Compile.
    runners = {
        "im-gym": lambda: imm(model, graph.n, k, epsilon=epsilon, seed=0),
        "PyNetIM": lambda: IMMAlgorithm(peer_graph, "LT" if lt else "IC", epsilon, 1, 0).run(k),
    }
    timed = _measure.race(runners, 1 if task == "facebook-ic" else 3)
    spreads = {name: env.truth.spread(seeds, 10_000)[0] for name, (_, seeds) in timed.items()}
    _measure.agree(f"spread on {task}", spreads["im-gym"] > 0.98 * spreads["PyNetIM"])
    row: dict[str, object] = {"task": task, "k": k}
    row |= {f"{name}, s": f"{seconds:.2f}" for name, (seconds, _) in timed.items()}
    row["speed-up (target 2)"] = f"{timed['PyNetIM'][0] / timed['im-gym'][0]:.1f}"
    return row | {f"{name}'s spread": f"{spread:,.1f}" for name, spread in spreads.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epsilon", type=float, default=0.1)
    epsilon = parser.parse_args().epsilon
    _measure.show([measure(task, k, epsilon) for task in _measure.PAPER_TASKS for k in (10, 50)])
