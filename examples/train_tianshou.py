"""Masked DQN in Tianshou, through its own Gymnasium adapter. It needs the extra `tianshou`."""

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

from im_gym.wrappers import MaskedObservation, RecordRegret, Sealed, SequentialAction


def make() -> gym.Env:
    task = gym.make(
        "im_gym/InfluenceMax-v0", graph="karate", weights="weighted-cascade", k=2, rounds=20
    )
    return Sealed(MaskedObservation(RecordRegret(SequentialAction(task))))


def train(steps: int = 4000) -> list[float]:
    """The mean regret a round in each tenth of the training."""
    envs, buffer = DummyVectorEnv([make] * 4), VectorReplayBuffer(steps + 400, 4)
    network = Net(state_shape=3 * 34, action_shape=34, hidden_sizes=[32])
    policy = DiscreteQLearningPolicy(model=network, action_space=envs.action_space[0])
    dqn = DQN(policy=policy, optim=AdamOptimizerFactory(lr=0.003), gamma=0.5)
    collector = Collector(dqn, envs, buffer, exploration_noise=True)
    collector.reset(gym_reset_kwargs={"seed": 0})
    schedule = OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=steps,
        collection_step_num_env_steps=40,
        update_step_num_gradient_steps_per_sample=0.1,
        batch_size=256,
        training_fn=lambda epoch, step: policy.set_eps_training(max(1 - 1.5 * step / steps, 0.02)),
        show_progress=False,
        verbose=False,
    )
    dqn.create_trainer(schedule).run(reset_collectors=False)
    played = buffer.sample(0)[0]
    assert played.obs.mask[np.arange(len(played)), played.act].all()
    regrets = played.info.regret.reshape(4, 10, -1).mean(axis=(0, 2))
    return (2 * regrets).tolist()  # A round is two picks.


if __name__ == "__main__":
    torch.manual_seed(0)
    np.random.seed(0)  # noqa: NPY002  Tianshou explores with the global generator.
    print("regret a round:", *(f"{regret:.2f}" for regret in train()))
