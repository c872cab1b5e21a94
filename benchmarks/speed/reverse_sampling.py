"""Our IMM beside PyNetIM's, at the same epsilon.

pip install ".[peers]"
python benchmarks/speed/reverse_sampling.py
"""

import _measure
import _peers
from pynetim import IMMAlgorithm

from im_gym.diffusion import IndependentCascade, LinearThreshold
from im_gym.oracles import imm


def measure(task: str, k: int) -> dict[str, object]:
    # Supercritical IC makes every set huge, and the peer would take minutes at 0.1.
    epsilon, seeds = (0.5, range(1)) if task == "facebook-ic" else (0.1, range(3))
    env, lt = _measure.make(task), task.endswith("lt")
    graph, peer_graph = env.problem.graph, _peers.pynetim_graph(env)
    model = (LinearThreshold if lt else IndependentCascade)(graph, env.truth.weights)
    imm(model, graph.n, 2, epsilon=1)  # Compile.
    runners = {
        "im-gym": lambda: [imm(model, graph.n, k, epsilon=epsilon, seed=seed) for seed in seeds],
        "PyNetIM": lambda: [
            IMMAlgorithm(peer_graph, "LT" if lt else "IC", epsilon, 1, seed).run(k)
            for seed in seeds
        ],
    }
    timed = _measure.race(runners, 1)
    spreads = {
        name: sum(env.truth.spread(chosen, 5000)[0] for chosen in sets) / len(seeds)
        for name, (_, sets) in timed.items()
    }
    _measure.agree(f"spread on {task}", spreads["im-gym"] > 0.99 * spreads["PyNetIM"])
    row: dict[str, object] = {"task": task, "k": k, "epsilon": epsilon}
    row |= {f"{name}, s": f"{seconds / len(seeds):.2f}" for name, (seconds, _) in timed.items()}
    row["speed-up"] = f"{timed['PyNetIM'][0] / timed['im-gym'][0]:.1f}"
    return row | {f"{name}'s spread": f"{spread:,.1f}" for name, spread in spreads.items()}


if __name__ == "__main__":
    rows = [measure(task, k) for task in _measure.PAPER_TASKS for k in (10, 50)]
    _measure.show(rows)
    _measure.target(rows, "speed-up", least=2)
