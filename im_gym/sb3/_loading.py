"""A private copy of a trained model's policy, from the model or from its file."""

import os
import pickle
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeAlias

import torch
from gymnasium.spaces import Box, Discrete, MultiDiscrete
from sb3_contrib.ars.policies import ARSPolicy
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import VecNormalize

from ..problem import Problem
from ..wrappers._rows import NodeRows, layout
from .policies import NodeWise

File: TypeAlias = str | os.PathLike[str]


def load_policy(model: BaseAlgorithm | File, problem: Problem, normalizer: File | None) -> Any:
    """The policy of `model` on the CPU, with spaces that fit `problem`.

    Unlike `PPO.load`, this need not know the algorithm, allocates no replay buffer, and leaves
    the global random generators alone.
    """
    settings, weights = _contents(model)
    if normalizer is None and _was_normalized(settings) and not settings.get("_vec_normalize_env"):
        raise ValueError(
            "the model was trained on observations that VecNormalize had scaled. Give the file "
            "that VecNormalize.save wrote as normalizer=."
        )
    policy_class = settings["policy_class"]
    observations, actions = settings["observation_space"], settings["action_space"]
    rows, trained_n = layout(observations, "SB3Agent")
    n = problem.graph.n
    if n != trained_n:
        if not issubclass(policy_class, NodeWise):
            raise ValueError(
                f"the model was trained on {trained_n} nodes, and this graph has {n}. Train it on "
                "this graph, or with a node-wise policy of im_gym.sb3, which fits any."
            )
        observations = NodeRows(rows, n)
        actions = Box(-1, 1, (n,)) if isinstance(actions, Box) else Discrete(n)
        vars(actions)["ties"] = getattr(settings["action_space"], "ties", None)
    if isinstance(actions, MultiDiscrete):
        actions = MultiDiscrete(actions.nvec)  # Without the constraint, which may not pickle.
    arguments = dict(settings["policy_kwargs"])
    if settings.get("use_sde"):
        arguments["use_sde"] = True
    if not issubclass(policy_class, ARSPolicy):  # The one policy without an optimiser.
        arguments["lr_schedule"] = _no_learning
    with torch.random.fork_rng(devices=[]):
        policy = policy_class(observations, actions, **arguments)
    policy.load_state_dict(weights)
    return policy


def load_normalizer(model: BaseAlgorithm | File, path: File | None) -> VecNormalize | None:
    """The `VecNormalize` saved at `path`, or else a copy of the one that `model` has."""
    if path is None:
        return deepcopy(model.get_vec_normalize_env()) if isinstance(model, BaseAlgorithm) else None
    try:
        normalizer = pickle.loads(Path(path).read_bytes())
    except (OSError, pickle.UnpicklingError, EOFError) as error:
        raise ValueError(f"cannot read {path}: {error}. Write it with VecNormalize.save.") from None
    if not isinstance(normalizer, VecNormalize):
        raise ValueError(f"{path} holds no VecNormalize. Write it with VecNormalize.save.")
    return normalizer


def _was_normalized(settings: dict[str, Any]) -> bool:
    """SB3 saves the last observation of training. Once scaled, it has left the space's range."""
    seen, space = settings.get("_last_obs"), settings["observation_space"]
    if not isinstance(space, Box) or seen is None or settings.get("_last_original_obs") is None:
        return False
    return bool((seen < space.low).any() or (seen > space.high).any())


def _contents(model: BaseAlgorithm | File) -> tuple[dict[str, Any], Any]:
    if isinstance(model, BaseAlgorithm):
        return vars(model), model.policy.state_dict()
    remedy = "Give a trained SB3 model, or the .zip file that model.save wrote."
    if not isinstance(model, str | os.PathLike):
        raise ValueError(f"model cannot be a {type(model).__name__}. {remedy}")
    try:
        settings, weights, _ = load_from_zip_file(Path(model), device="cpu")
    except FileNotFoundError:  # SB3 names the last file that it tried, such as model.zip.zip.
        raise ValueError(
            f"cannot read the model {model}: there is no such file. {remedy}"
        ) from None
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot read the model {model}: {error}. {remedy}") from None
    if not settings or "policy" not in weights:
        raise ValueError(f"{model} holds no SB3 model. {remedy}")
    return settings, weights["policy"]


def _no_learning(progress: float) -> float:
    return 0.0
