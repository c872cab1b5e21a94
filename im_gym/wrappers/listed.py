"""The wrappers that a task lists. They change what its agents see, and never the score."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym

from .._support import plugins
from ._base import Env


class _ShownReward(gym.Wrapper[Any, Any, Any, Any]):
    shows_reward = True


def wrapped(env: Env, wrappers: Any) -> Env:
    """`env` inside `wrappers`, the first of which is innermost.

    Each is a class or function of the environment, its `"module:name"` or `"file.py:name"`, or a
    table with that as `wrapper` and its keywords beside it.
    """
    if not isinstance(wrappers, list | tuple):
        raise ValueError(f'wrappers must be a list, such as ["mine.py:Noisy"], not {wrappers!r}')
    for entry in wrappers:
        keywords = {**entry} if isinstance(entry, Mapping) else {"wrapper": entry}
        given = keywords.pop("wrapper", None)
        wrapper = plugins.resolve(given) if isinstance(given, str) else given
        if not callable(wrapper):
            raise ValueError(
                f'a wrapper is a class, "module:name", or a table such as {{"wrapper": '
                f'"im_gym.wrappers:DelayedFeedback", "delay": 5}}, not {entry!r}'
            )
        plugins.check_keywords("the wrapper", wrapper, keywords)
        inner, env = env, wrapper(env, **keywords)
        if getattr(env, "unwrapped", None) is not inner.unwrapped:
            raise ValueError(f"{given!r} must return a Gymnasium wrapper of the environment")
        if env.action_space != inner.action_space:
            raise ValueError(f"agents play sets of seeds, so a task cannot have {given!r}")
    return _ShownReward(env) if wrappers else env
