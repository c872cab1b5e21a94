"""Policies, a callback and an agent for Stable-Baselines3. They need the extra `sb3`."""

try:
    from .agent import SB3Agent
    from .callback import RegretCallback
    from .policies import MaskableNodePolicy, NodeDQNPolicy, NodePolicy
    from .vec_env import BatchVecEnv
except ModuleNotFoundError as error:
    if str(error.name).partition(".")[0] not in {"torch", "stable_baselines3", "sb3_contrib"}:
        raise
    raise ModuleNotFoundError(
        f"im_gym.sb3 needs {error.name}, which the plain install leaves out. Add it with "
        'pip install "im-gym[sb3]", or in a checkout with pip install ".[sb3]".',
        name=error.name,
    ) from error

__all__ = [
    "BatchVecEnv",
    "MaskableNodePolicy",
    "NodeDQNPolicy",
    "NodePolicy",
    "RegretCallback",
    "SB3Agent",
]
