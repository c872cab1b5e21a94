"""`check_agent`: plays a user's agent briefly, and says what to mend before a benchmark."""

import contextlib
import pickle
import random
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._base import checks, plugins
from .._base.progress import show
from .._base.text import printable
from ..env.episodes import EpisodeEnv, episode_env
from ..env.problem import FEEDBACK_LEVELS, INFO_KEYS
from ..env.single import InfluenceMaxEnv
from ..env.spaces import legal_seeds
from ..env.task import Task
from ..env.tasks import ENVS
from ..oracles import Budget, GroupCaps
from ..toolkit.agent import environments_of, find_agent, make_agent, needed_feedback
from ..toolkit.loop import run
from ..toolkit.policy import Policy, play_episode
from ..wrappers import DelayedFeedback, PartialFeedback
from .objects import users_line

_ROUNDS = 40


class _Finding(Exception):
    pass


def check_agent(agent: str | Callable[..., Any], **params: Any) -> list[str]:
    """Play short campaigns on the karate club, and return a sentence for each thing that is wrong.

    It finds crashes, illegal actions, ignored caps or budgets, use of undeclared feedback, unseeded
    or global randomness, and state that does not survive pickling. An empty list is a pass.

    Args:
        agent: An agent's or a policy's class, its name, `module:Class` or `file.py:Class`.
        **params: The agent's keywords.
    """
    agent_class = find_agent(agent)
    plugins.check_keywords(str(agent), agent_class, params)
    if "bandit" not in environments_of(agent_class):
        passed, findings = _check_policy(agent_class, params)
        if not passed or getattr(agent_class, "plays", Policy.plays) is not Policy.plays:
            return findings
        for finding in findings[:1]:  # It may have been written for the other one only.
            show(
                printable(f"It plays {passed[0]} only, which it can say with `plays`. {finding}")
                + "\n"
            )
        return []
    if agent_class.feedback not in FEEDBACK_LEVELS:
        return [f"Its feedback must be one of {FEEDBACK_LEVELS}, not {agent_class.feedback!r}."]
    build = partial(_build, agent_class, params)
    every = _plays, _repeats, _pickles, _obeys_constraints, _plays_other_campaigns
    return _findings([partial(check, build) for check in every])


def _findings(every: list[Callable[[], None]]) -> list[str]:
    """Those of each check. If the first fails, the others would only repeat it."""
    findings = []
    for check in every:
        try:
            check()
        except _Finding as finding:
            findings.append(str(finding))
            if check is every[0]:
                break
    return findings


def _build(agent_class: Any, params: dict[str, Any], **settings: Any) -> tuple[Any, Any]:
    defaults: dict[str, Any] = {"weights": 0.15, "k": 3, "rounds": _ROUNDS}
    level = needed_feedback(agent_class, params)
    level = "node" if level == "reward" else level  # For wrappers. `run` hides it from the agent.
    env = InfluenceMaxEnv("karate", feedback=level, **defaults | settings)
    return env, make_agent(agent_class, env.problem, seed=0, **params)


@contextlib.contextmanager
def _reporting(context: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        where = users_line(frames[1:])
        if any(frame.name in (legal_seeds.__name__, checks.action.__name__) for frame in frames):
            raise _Finding(f"{context}, it played an illegal action: {error}") from None
        hint = ""
        if isinstance(error, KeyError) and error.args[:1] in [(key,) for key in INFO_KEYS["edge"]]:
            hint = ". Declare the feedback level that gives this key"
        raise _Finding(
            f"{context}, it raised {type(error).__name__}: {error}{where}{hint}."
        ) from None


def _seeds(env: Any, agent: Any) -> Any:
    return run(env, agent, 0, reference=[0]).seeds.tolist()


def _plays(build: Callable[..., Any]) -> None:
    for k in 3, 1:
        with _reporting(f"With k = {k}"):
            _seeds(*build(k=k))


def _global_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


def _repeats(build: Callable[..., Any], play: Callable[..., Any] = _seeds) -> None:
    before = _global_state()
    with _reporting("In a second campaign"):
        differ = play(*build()) != play(*build())
    remedy = "Draw only from numpy.random.default_rng(seed), and keep all state in the instance."
    if _global_state() != before:
        raise _Finding(f"It uses the global random state, which its seed does not fix. {remedy}")
    if differ:
        raise _Finding(f"Two runs with the same seed differ: its randomness is unseeded. {remedy}")


def _pickles(build: Callable[..., Any]) -> None:
    def play(env: InfluenceMaxEnv, agent: Any) -> list[Any]:
        played = []
        for _ in range(_ROUNDS // 2):
            _, reward, _, _, info = env.step(agent.act())
            played.append(info["seeds"].tolist())
            hidden = env.problem.hidden_from(needed_feedback(agent, {}, env.problem))
            agent.observe(reward, {key: info[key] for key in info.keys() - hidden})
        return played

    with _reporting("In a third campaign"):
        env, agent = build()
        env.reset(seed=0)
        play(env, agent)
    _copy_plays_alike("When pickled in mid-episode", lambda: (env, agent), play)


def _copy_plays_alike(context: str, build: Callable[[], Any], play: Callable[..., Any]) -> None:
    with _reporting(f"{context} (keep no lambda, lock or open file in it)"):
        copy = pickle.loads(pickle.dumps(original := build()))
        differ = play(*copy) != play(*original)
    if differ:
        raise _Finding("A pickled copy plays differently. Keep all its state in its attributes.")


def _obeys_constraints(build: Callable[..., Any]) -> None:
    with _reporting("Under a constraint"):
        _seeds(*build(constraint=GroupCaps(np.arange(34) % 3, [0, 1, 2])))
    with _reporting("Under a budget"):
        _seeds(*build(constraint=Budget("degree", 12)))


def _plays_other_campaigns(build: Callable[..., Any]) -> None:
    with _reporting('Under reward="unique", where in the end no node is left to reach'):
        _seeds(*build(reward="unique", weights=0.5))
    with _reporting("Under phases=2, where the weights change"):
        _seeds(*build(phases=2, weights="strong-ties"))
    with _reporting("With features, values and topics, where `prepare` is called if it exists"):
        _seeds(*build(weights="linear", node_features=np.eye(34, 3), values="rare", topics=2))
    with _reporting('Under reward="fair", where the values change in every round'):
        _seeds(*build(reward="fair", groups=np.arange(34) % 3))
    with _reporting("Where feedback comes late, and shows only some of the nodes"):
        env, agent = build()
        _seeds(DelayedFeedback(PartialFeedback(env), 3), agent)


_EPISODES: dict[str, dict[str, dict[str, Any]]] = {
    "select": {
        "With no feedback": {},
        "With k = 1": {"k": 1},
        "With full feedback, where all nodes get reached": {"feedback": "full", "weights": 1.0},
        "With myopic feedback, under LT": {"feedback": "myopic", "model": "lt", "rescale": True},
        "Where picks may decline": {"accept": 0.5, "k": 8},
        "Under a budget, with values": {"constraint": Budget("degree", 12), "values": "rare"},
        "Under caps": {"constraint": GroupCaps(np.arange(34) % 3, [0, 1, 2])},
    },
    "discover": {"In a survey": {}, "In a survey that starts with no node": {"start": 0}},
}


def _check_policy(policy: Any, params: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The ids of the environments in which it passes, and the findings in the others."""
    found = {ENVS[env]: _policy_findings(policy, params, env) for env in environments_of(policy)}
    findings = [f"On {name}: {finding}" for name in found for finding in found[name]]
    return [name for name in found if not found[name]], findings


def _policy_findings(policy: Any, params: dict[str, Any], kind: str) -> list[str]:
    def build(**settings: Any) -> tuple[EpisodeEnv, Any]:
        usual: dict[str, Any] = {"graph": "karate", "env": kind, "weights": 0.15, "k": 3}
        env = episode_env(Task(**usual | settings))
        return env, make_agent(policy, env.problem, seed=0, **params)

    def play(env: EpisodeEnv, player: Any) -> list[int]:
        return play_episode(env, player, 0).actions

    def obeys(context: str, settings: dict[str, Any]) -> None:
        with _reporting(context):
            env, player = build(**settings)
            actions = play(env, player)
        env.reset(seed=0)
        for action in actions:
            if not env.action_masks()[action]:
                raise _Finding(
                    f"{context}, it wasted a step on {action}, which action_mask forbids."
                )
            env.step(action)

    pickles = partial(_copy_plays_alike, "When pickled", build, play)
    first, *others = (partial(obeys, *case) for case in _EPISODES[kind].items())
    return _findings([first, partial(_repeats, build, play), pickles, *others])
