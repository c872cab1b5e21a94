"""Masked PPO in TorchRL, through its own Gymnasium adapter. It needs the extra `torchrl`."""

import gymnasium as gym
import torch
from tensordict.nn import InteractionType, TensorDictModule
from torchrl.envs import GymWrapper, check_env_specs
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

from im_gym.wrappers import MaskedObservation, RecordRegret, SequentialAction


def train(batches: int = 30) -> list[float]:
    """The mean regret a round in each batch of experience."""
    task = gym.make(
        "im_gym/InfluenceMax-v0", graph="karate", weights="weighted-cascade", k=2, rounds=20
    )
    wrapped = MaskedObservation(RecordRegret(SequentialAction(task)))
    env = GymWrapper(wrapped, categorical_action_encoding=True).auto_register_info_dict()
    check_env_specs(env)
    env.set_seed(0)

    scores = TensorDictModule(MLP(3 * 34, 34, num_cells=[32]), ["obs"], ["logits"])
    actor = ProbabilisticActor(
        scores,
        ["logits", "mask"],
        distribution_class=MaskedCategorical,
        default_interaction_type=InteractionType.RANDOM,
        return_log_prob=True,
    )
    critic = ValueOperator(MLP(3 * 34, 1, num_cells=[32]), ["obs"])
    advantage = GAE(gamma=0.5, lmbda=0.9, value_network=critic, average_gae=True)
    loss = ClipPPOLoss(actor, critic)
    optimizer, regrets = torch.optim.Adam(loss.parameters(), 0.01), []
    for _ in range(batches):
        with torch.no_grad():
            batch = advantage(env.rollout(200, actor, break_when_any_done=False))
        for _ in range(4):
            terms = loss(batch)
            optimizer.zero_grad()
            (terms["loss_objective"] + terms["loss_critic"] + terms["loss_entropy"]).backward()
            optimizer.step()
        assert batch["mask"].gather(1, batch["action"][:, None]).all()
        regrets.append(2 * batch["next", "regret"].mean().item())  # A round is two picks.
    return regrets


if __name__ == "__main__":
    torch.manual_seed(0)
    print("regret a round:", *(f"{regret:.2f}" for regret in train()))
