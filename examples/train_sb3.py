"""Train MaskablePPO to find hidden influencers, and plot its regret beside DILinUCB's.

    python examples/train_sb3.py --out sb3-run
    tensorboard --logdir sb3-run

All learn the same instance from nothing. MaskablePPO is told only the reward; DILinUCB also
sees whom each seed reached. The task is one on which the nodes of highest degree are a bad choice.
"""

import argparse
import time
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from matplotlib.figure import Figure
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import im_gym
from im_gym.sb3 import RegretCallback, SB3Agent
from im_gym.wrappers import RecordRegret, SequentialAction

TASK = "im_gym/kronecker-influencers-v0"
# Graph features say little about these influencers, so the form without them is shown too.
RIVALS = {"DILinUCB": "dilinucb", "tabular DILinUCB": "tabular"}
TEST_ROUNDS = 200
DISCOUNT = 0.7  # Low, because a pick matters to its own round alone.


def train(rounds: int, seed: int, out: Path) -> tuple[MaskablePPO, np.ndarray]:
    """The trained model, and the regret of each round that it played to learn."""
    envs = make_vec_env(
        lambda: RecordRegret(SequentialAction(gym.make(TASK))), n_envs=64, seed=seed
    )
    k = envs.get_attr("problem")[0].k
    model = MaskablePPO(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False, gamma=DISCOUNT),
        policy_kwargs={"net_arch": [32]},
        learning_rate=3e-3,
        n_steps=4 * k,
        batch_size=128 * k,
        n_epochs=4,
        gamma=DISCOUNT,
        ent_coef=0.05,  # Without it, the policy settles before it has met the weaker influencers.
        seed=seed,
        device="cpu",
        tensorboard_log=str(out),
    )
    callback = RegretCallback()
    model.learn(rounds * k, callback=callback)
    return model, np.array(callback.regrets[:rounds])


def report(label: str, env: gym.Env, seed_sets: np.ndarray, regrets: np.ndarray) -> None:
    """Compare the final `seed_sets` with the best set, on worlds that no learner has met."""
    truth = env.unwrapped.truth
    sets, counts = np.unique(np.sort(seed_sets), axis=0, return_counts=True)
    spreads = [truth.spread(seeds, samples=5000)[0] for seeds in sets]
    share = np.average(spreads, weights=counts) / truth.spread(truth.best_seeds(), samples=5000)[0]
    print(f"{label}: {share:.1%} of the best spread, after a regret of {regrets.sum():,.0f}")


def plot(regrets: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    total, recent = figure.subplots(1, 2)
    for name, regret in regrets.items():
        rounds = np.arange(1, len(regret) + 1)
        total.plot(rounds, regret.cumsum(), label=name)
        bins = np.array_split(rounds, min(60, len(rounds)))
        recent.plot([b.mean() for b in bins], [regret[b - 1].mean() for b in bins])
    total.set(xlabel="round", ylabel="cumulative regret (nodes)")
    recent.set(xlabel="round", ylabel="regret a round (nodes)")
    total.legend()
    for axes in (total, recent):
        axes.locator_params(axis="x", nbins=4)
    figure.suptitle(f"Regret while learning {TASK}")
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=30_000, help="of training, for each learner")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("sb3-run"), help="a folder for the output")
    args = parser.parse_args()
    if args.rounds < 1 or args.seed < 0:
        parser.error("--rounds must be at least 1, and --seed at least 0")
    torch.set_num_threads(1)  # More threads only slow a network this small.
    args.out.mkdir(parents=True, exist_ok=True)

    start = time.process_time()
    model, regrets = train(args.rounds, args.seed, args.out)
    print(f"Trained for {args.rounds} rounds in {time.process_time() - start:.0f} s of CPU time")
    model.save(args.out / "model.zip")

    env = gym.make(TASK, rounds=TEST_ROUNDS)
    agent = SB3Agent(env.unwrapped.problem, model=args.out / "model.zip")
    test = im_gym.run(env, agent, seed=args.seed + 1000)
    report("MaskablePPO", env, test.seeds, regrets)

    env = gym.make(TASK, rounds=args.rounds)
    curves = {"MaskablePPO": regrets}
    for label, name in RIVALS.items():
        rival = im_gym.make_agent(name, env.unwrapped.problem, seed=args.seed)
        trace = im_gym.run(env, rival, seed=args.seed)
        report(label, env, trace.seeds[-TEST_ROUNDS:], trace.regrets)
        curves[label] = trace.regrets

    plot(curves, args.out / "regret.png")
    print(f"Wrote regret.png, model.zip and TensorBoard logs to {args.out}")


if __name__ == "__main__":
    main()
