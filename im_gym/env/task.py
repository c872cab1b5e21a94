"""`Task`: every setting of the environment, declared once, and the reading of what they name.

Keywords, flags, TOML files, `compare`, the batch and `suggest` only gather settings in a dict and
make a `Task` of it. The flags of `im-gym run` and the manual's table are made from its fields.
"""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from .._base import checks, plugins
from .._base.options import parse_keywords, parse_named, parse_value
from .._base.types import Reward
from ..diffusion.contest import TIES
from ..diffusion.registry import find_model, log_option, takes_weights
from ..diffusion.simulator import ModelFactory
from ..graphs import Graph, load_graph
from ..graphs.load import GENERATED, Family, graph_name, is_family
from ..graphs.own_weights import Finding, own_probabilities
from .problem import FEEDBACK_LEVELS, TRAITS, Problem
from .tasks import ENVS

_LEVELS = {"bandit": FEEDBACK_LEVELS, "select": ("none", "full", "myopic"), "discover": ("none",)}
_BANDIT, _KNOWN_GRAPH = ("bandit",), ("bandit", "select")


class Setting(NamedTuple):
    """What is known of one of `Task`'s fields.

    Attributes:
        about: In Markdown, for the manual's table. Without its links it is the flag's help.
        check: Given the name and a value, returns that value or raises.
        flag: Reads the flag's text. It is `bool` for a switch, and `None` if there is no flag.
        names_code: Whether a text in it may be `file.py:name` or `module:name`.
        envs: The environments that have it.
        defaults: By environment, those that replace `default`.
    """

    default: Any
    about: str
    check: Callable[[str, Any], Any] | None = None
    flag: Callable[[str], Any] | None = parse_value
    names_code: bool = False
    envs: tuple[str, ...] = tuple(ENVS)
    defaults: Mapping[str, Any] = {}


def setting(default: Any, about: str, check: Any = None, **more: Any) -> Any:
    """A field of `Task`. The arguments are those of `Setting`."""
    made = Setting(default, about, check, **more)
    return field(default=None if made.defaults else default, metadata={"setting": made})


def _one_of(kind: str, known: Iterable[str]) -> Callable[[str, Any], str]:
    return lambda name, value: checks.choice(kind, value, known)


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must be a table of keywords, not {value!r}")
    return dict(value)


def _names(text: str) -> str | list[str]:
    return text if ":" in text else text.split(",")


def _wrapper(text: str) -> dict[str, Any]:
    name, keywords = parse_named(text)
    return {"wrapper": name} | keywords


class Origin(NamedTuple):
    """What `Task.load` has replaced, as far as another instance needs it.

    Attributes:
        drawn_by: The generator's name or the family, if each instance has a graph of its own.
        finding: What was made of the graph's numbers, or `None` if the task names its weights.
    """

    drawn_by: str | Family | None
    finding: Finding | None


@dataclass(frozen=True, eq=False)
class Task:
    """The settings of an environment. The manual's page on the environment describes each.

    Making one checks the settings and opens no file. `load` then reads what they name.
    """

    graph: Any = setting(
        None,
        "A [name, a path, or another library's graph, table or array](data.md#graphs), or a "
        '[function that draws one](studies.md#a-family-of-graphs). By default `"kronecker"`, or '
        "the graph of the model's log.",
        flag=str,
    )
    model: str | ModelFactory = setting(
        "ic",
        '`"ic"`, `"lt"`, `"timed"`, `"threshold"`, [`"replay"`](data.md#cascades), '
        '[`"contacts"`](data.md#contacts), or a [plug-in](#plug-in-models).',
        flag=str,
        names_code=True,
    )
    weights: Any = setting(
        None,
        "A [scheme](#weights), a number, an `(m,)` array, or a function of `(graph, rng)`."
        " By default [the graph's own probabilities](data.md#your-own-probabilities).",
        names_code=True,
    )
    k: int = setting(10, "The most seeds a round.", flag=int)
    rounds: int = setting(
        5000,
        "The length of a campaign. Under `select` and `discover`, the benchmark's episodes a run.",
        checks.integer,
        flag=int,
        defaults={"select": 10, "discover": 10},
    )
    feedback: Any = setting(
        "pairwise",
        '[`"reward"`, `"node"`, `"steps"`, `"pairwise"` or `"edge"`](#feedback).',
        flag=str,
        defaults={"select": "none", "discover": "none"},
    )
    constraint: Any = setting(
        None,
        "[Caps for groups, a budget, or any test](#constraints).",
        flag=parse_keywords,
        envs=_KNOWN_GRAPH,
    )
    instance_seed: int = setting(
        0, "Fixes a generated graph and drawn weights.", partial(checks.integer, low=0), flag=int
    )
    _: KW_ONLY
    reward: Reward = setting(
        "spread",
        '`"spread"`; [`"unique"`](variants.md#unique-reach), which counts each node once in a '
        'campaign; [`"fair"`](variants.md#fair-reach); or '
        "[a rule of your own](variants.md#a-reward-of-your-own).",
        envs=_BANDIT,
        flag=str,
        names_code=True,
    )
    values: Any = setting(
        None,
        "[What each node earns](variants.md#values), such as an attribute's name.",
        envs=_KNOWN_GRAPH,
        flag=str,
        names_code=True,
    )
    groups: Any = setting(
        None, "Each node's group, given likewise.", flag=str, names_code=True, envs=_KNOWN_GRAPH
    )
    node_features: Any = setting(
        None,
        "[What agents see of each node](variants.md#features), such as some attributes' names.",
        envs=_KNOWN_GRAPH,
        flag=_names,
        names_code=True,
    )
    arc_features: Any = setting(
        None, "The same for each arc.", flag=_names, names_code=True, envs=_KNOWN_GRAPH
    )
    topics: int | None = setting(
        None,
        "How many weights each arc has. A round plays [a mixture of them](variants.md#topics).",
        checks.integer,
        flag=int,
        envs=_BANDIT,
    )
    contexts: Any = setting(
        None, "The mixtures that rounds draw from, such as `[[1, 0], [0.5, 0.5]]`.", flag=json.loads
    )
    rival: Any = setting(
        None,
        '[A competing campaign](variants.md#rivals): `"degree"`, `"random"`, `"best"`, or node '
        "indices such as `[0,33]`.",
        envs=_BANDIT,
    )
    ties: str = setting(
        "random",
        'Who takes a node that both reach at once: `"random"`, `"agent"` or `"rival"`.',
        _one_of("rule for ties", TIES),
        flag=str,
    )
    phases: int = setting(
        1, "How many times [the weights are drawn](variants.md#drift).", flag=int, envs=_BANDIT
    )
    rescale: bool = setting(
        False,
        "Scale the weights into a node down wherever they sum past 1.",
        checks.flag,
        flag=bool,
    )
    shuffle: bool = setting(
        False,
        "Number the nodes anew for each instance, and [hide their labels](#seeds-and-worlds).",
        checks.flag,
        flag=bool,
    )
    fallback_weights: Any = setting(
        None,
        "The weights to play if you give none and the graph has no probabilities. By default "
        '`"uniform"`.',
        names_code=True,
    )
    model_options: dict[str, Any] | None = setting(
        None, "Keywords for the model, such as `deadline=3`.", _table, flag=parse_keywords
    )
    graph_options: dict[str, Any] | None = setting(
        None, "[How to read the graph's file](data.md#how-files-are-read).", _table, flag=None
    )
    wrappers: Any = setting(
        None,
        "In the benchmark, [wrappers that delay or hide feedback]"
        "(variants.md#late-and-partial-feedback), such as `im_gym.wrappers:DelayedFeedback`.",
        flag=_wrapper,
        names_code=True,
        envs=_BANDIT,
    )
    env: str | None = setting(
        None,
        'In the benchmark, [`"select"` or `"discover"`](select.md) in place of the bandit.',
        _one_of("environment", ENVS),
        flag=str,
    )
    accept: float = setting(
        None,
        "Under `select`, the chance that a picked node becomes a seed. By default 1.",
        partial(checks.number, high=1),
        flag=float,
        envs=("select",),
        defaults={"select": 1.0},
    )
    worlds: int = setting(
        None,
        "Under `select` and `discover`, how many worlds a spread is the mean of. By default 1,000.",
        checks.integer,
        flag=int,
        envs=("select", "discover"),
        defaults={"select": 1000, "discover": 1000},
    )
    start: int = setting(
        None,
        "Under `discover`, how many random nodes are queried at the reset. By default 5.",
        partial(checks.integer, low=0),
        flag=int,
        envs=("discover",),
        defaults={"discover": 5},
    )
    queries: int = setting(
        None,
        "Under `discover`, how many queries a policy makes. By default 10.",
        checks.integer,
        flag=int,
        envs=("discover",),
        defaults={"discover": 10},
    )
    origin: Origin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        kind = checks.choice("environment", self.kind, ENVS)
        for name, each in SETTINGS.items():
            value = getattr(self, name)
            if value is None and each.defaults:
                value = each.defaults.get(kind, each.default)
            if each.check and not (value is None and each.default is None):
                value = each.check(name, value)
            if kind not in each.envs and not _is_default(value, each.default):
                ids = " and ".join(ENVS[env] for env in each.envs)
                raise ValueError(f"{name} is a setting of {ids}, not {ENVS[kind]}; leave it out")
            object.__setattr__(self, name, value)
        if kind == "bandit" and self.feedback in _LEVELS["select"]:
            raise ValueError(
                f'the feedback level "{self.feedback}" is of im_gym/Select-v0, which in a '
                f'benchmark is env="select". The bandit\'s are: {", ".join(FEEDBACK_LEVELS)}.'
            )
        checks.choice("feedback level", self.feedback, _LEVELS[kind])
        checks.integer(f"phases, in {self.rounds} rounds,", self.phases, high=self.rounds)
        if self.contexts is not None and self.topics is None:
            raise ValueError("contexts are mixtures of topics, so give topics= too")
        if self.ties != "random" and self.rival is None:
            raise ValueError("ties says who wins against a rival, so give rival= too")

    @property
    def kind(self) -> str:
        """Its environment, as a key of `ENVS`."""
        return self.env or "bandit"

    def as_bandit(self) -> Self:
        """The bandit's task with the same instances."""
        others: Any = {name: None for name, each in SETTINGS.items() if "bandit" not in each.envs}
        return replace(self, env=None, feedback="node", **others)

    def load(self, memo: dict[Any, Any] | None = None) -> Self:
        """The same task with a `Graph`, with any log and costs read, and with its weights decided.

        Tasks that are loaded with one `memo` read a file or draw a graph only once among them.
        """
        if self.origin:
            return self
        for many in "topics", "phases":
            if getattr(self, many) not in (None, 1) and not takes_weights(self.model):
                raise ValueError(f"this model has no weights to draw afresh; leave out {many}")
        memo, source, options = {} if memo is None else memo, self.graph, self.model_options or {}
        if (name := log_option(self.model)) and source is None:
            options = options | self._log(name, None, memo)
            source = options[name].graph
        task = self._on("kronecker" if source is None else source, self.graph_options or {}, memo)
        if name and self.graph is not None:
            options = options | self._log(name, task.graph, memo)
        return replace(task, model_options=options, constraint=task._with_costs(memo))

    def at(self, instance_seed: int, graph: Any = None, memo: dict[Any, Any] | None = None) -> Self:
        """Another instance of a loaded task: on `graph`, or else on its own, which may be drawn."""
        assert self.origin, "the task has not been loaded"
        task, (drawn_by, finding) = replace(self, instance_seed=instance_seed), self.origin
        if graph is None and drawn_by is None:
            return task
        task = replace(task, weights=None if finding else self.weights)
        source, options = (drawn_by, self.graph_options or {}) if graph is None else (graph, {})
        return task._on(source, options, {} if memo is None else memo)

    def _on(self, source: Any, options: dict[str, Any], memo: dict[Any, Any]) -> Self:
        drawn_by: Any = None
        if is_family(source):
            drawn_by = source if isinstance(source, Family) else Family(source)
            key = drawn_by.function, options, self.instance_seed
            graph = _once(memo, drawn_by.draw, key, self.instance_seed, options)
        else:
            plugins.check_keywords("graph_options", load_graph, options)
            generated = (name := graph_name(source)) in GENERATED
            drawn_by = name if generated and "nodes" not in options else None
            seed = self.instance_seed if generated else 0
            graph = _once(memo, load_graph, (source, options, seed), source, seed=seed, **options)
        weights, finding = self.weights, None
        if weights is None:
            weights = "uniform" if self.fallback_weights is None else self.fallback_weights
            if takes_weights(self.model):
                finding = own_probabilities(graph, source, options)
                weights = "graph" if finding.used else weights
        origin = Origin(drawn_by, finding)
        return replace(self, graph=graph, graph_options=options, weights=weights, origin=origin)

    def _log(self, name: str, graph: Graph | None, memo: dict[Any, Any]) -> dict[str, Any]:
        """The model's options that hold its log, once that is read."""
        factory: Any = find_model(self.model)
        options = self.model_options or {}
        given = options.get(name), graph, options.get("reading")
        return {name: _once(memo, factory.read_log, (name, *given), *given), "reading": None}

    def _with_costs(self, memo: dict[Any, Any]) -> Any:
        """The constraint, with the costs themselves in place of the name of their file."""
        costs = self.constraint.get("costs") if isinstance(self.constraint, Mapping) else None
        if not isinstance(costs, str | os.PathLike) or costs == "degree":
            return self.constraint
        from ..files import read
        from ..graphs.node_tables import COSTS

        given = Path(costs), COSTS, self.graph, self.constraint.get("reading", {})
        others = {key: value for key, value in self.constraint.items() if key != "reading"}
        return others | {"costs": _once(memo, read, given, *given).tolist()}

    def problem(self) -> Problem:
        """A loaded task's settings that an agent is told, as they were given."""
        told = {name: getattr(self, name) for name in _TOLD}
        return Problem(**told | {"graph": self.graph.without_weights()})


SETTINGS: dict[str, Setting] = {f.name: f.metadata["setting"] for f in fields(Task) if f.metadata}
_TOLD = {each.name for each in fields(Problem)} & SETTINGS.keys()


def told_settings(problem: Problem) -> dict[str, Any]:
    """Those of a problem's settings that hold on any graph."""
    return {name: getattr(problem, name) for name in _TOLD - {"graph", "constraint", *TRAITS}}


def given_settings(task: Task) -> dict[str, Any]:
    """Those that are not at their defaults."""
    values = {name: getattr(task, name) for name in SETTINGS}
    return {name: v for name, v in values.items() if not _is_default(v, SETTINGS[name].default)}


def _is_default(value: Any, default: Any) -> bool:
    return type(value) is type(default) and value == default


def check_names(settings: Mapping[str, Any], kind: str = "setting") -> None:
    """Raise for a key that is no setting."""
    for name in settings:
        checks.choice(kind, name, SETTINGS)


def _once(memo: dict[Any, Any], make: Any, inputs: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """`make(...)`, unless `memo` has its result for these `inputs`."""
    if (key := _key(inputs)) not in memo:
        # The inputs are kept, so that no other object gets their ids.
        memo[key] = make(*arguments, **keywords), inputs
    return memo[key][0]


def _key(value: Any) -> Any:
    if isinstance(value, dict | list | tuple):
        return tuple(map(_key, value.items() if isinstance(value, dict) else value))
    return repr(value) if isinstance(value, str | int | float | os.PathLike | None) else id(value)
