"""A job is one run, with all that another machine needs to play it. An outcome comes back."""

import hashlib
import inspect
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._support.fingerprint import fingerprint
from .._support.types import Array
from ..graphs import Graph
from ..loop import Trace
from .identity import Code, Keywords

COMPILING = -1
"""What a worker sends in place of a number of rounds, when it compiles a kernel."""


@dataclass(frozen=True)
class Setting:
    """A task. A generated graph goes by its name, since each seed draws its own.

    Attributes:
        graph_digest: The fingerprint of `graph` and `graph_options`.
        plugins: The code that the arguments name, by the text that stands for it there.
        arguments: The environment's other arguments.
        objects: Those among them that are in memory.
    """

    graph: Graph | str
    graph_options: dict[str, Any]
    graph_digest: str
    plugins: dict[str, Code]
    model_options: Keywords
    arguments: dict[str, Any]
    objects: dict[str, Code]

    @property
    def is_built_in(self) -> bool:
        """Whether no code of a user's shapes the instance."""
        keywords = Keywords({}, {}, self.objects | self.model_options.objects)
        return all(code.is_built_in for code in self.plugins.values()) and keywords.is_data

    @cached_property
    def digest(self) -> str:
        """The fingerprint of it all."""
        options = self.model_options.digest({})
        arguments = Keywords(self.arguments, {}, self.objects).digest({})
        plugins = {name: code.digest for name, code in self.plugins.items()}
        return fingerprint(self.graph_digest, plugins, options, arguments)


@dataclass(frozen=True)
class Job:
    """A run, complete enough to send to a machine that shares no disk.

    Attributes:
        defaults: Parameters that mean the same whether they are given or not.
        conditions: im-gym's source and its libraries' versions, which the worker must match.
        occasion: Differs each time that an experiment is started.
        worlds: On how many sampled worlds to measure each round's expected regret, if on any.
    """

    setting: Setting
    agent: Code
    params: Keywords
    defaults: dict[str, Any]
    seed: int
    conditions: dict[str, str]
    time_limit: float | None
    occasion: str
    worlds: int = 0

    @cached_property
    def campaign(self) -> str:
        """The fingerprint of the instance and its worlds."""
        return fingerprint(self.conditions, self.setting.digest, self.seed)

    @cached_property
    def id(self) -> str:
        """The fingerprint of all that is known to decide its numbers before it is played."""
        params = self.params.digest(self.defaults)
        return fingerprint(self.campaign, self.agent.digest, params, self.worlds)

    @property
    def folders(self) -> list[str]:
        """Where its code lies. Equal code in two folders may find other files beside it."""
        return [folder for code in self.codes for folder in code.folders]

    @property
    def codes(self) -> list[Code]:
        """The agent, the model, and any other objects in memory."""
        setting = self.setting
        objects = self.params.objects | setting.objects | setting.model_options.objects
        return [self.agent, *setting.plugins.values(), *objects.values()]

    @property
    def key(self) -> tuple[str, ...]:
        """Jobs with one key need only be played once."""
        return self.id, *self.folders

    @property
    def rounds(self) -> int:
        """The length of its campaign."""
        return int(self.setting.arguments["rounds"])

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no code of a user's. A file that a keyword names may hold some."""
        data = self.params.is_data and self.setting.model_options.is_data
        return self.agent.is_built_in and self.setting.is_built_in and data


@dataclass(frozen=True)
class Outcome:
    """A finished run.

    Attributes:
        seeds: Each round's labels, as a JSON list.
        facts: What holds for all rounds.
        files_read: The fingerprint of each file that the run read beyond its job's own, or
            `None` for one that it looked for in vain.
        expected_regrets: Of each round, if the job asked for them.
    """

    trace: Trace
    seeds: list[str]
    facts: dict[str, Any]
    files_read: dict[str, str | None] = field(default_factory=dict)
    expected_regrets: Array | None = None


@dataclass(frozen=True)
class Failure:
    """Why a run has no outcome."""

    message: str
    traceback: str = ""


def agent_seed(seed: int) -> int:
    """Not the worlds' own seed, from which an agent's generator would foresee them."""
    return int(hashlib.sha256(json.dumps(["agent", seed]).encode()).hexdigest()[:7], 16)


def default_params(agent_class: Any) -> dict[str, Any]:
    """The defaults of an agent's parameters that are numbers, flags or text."""
    return {
        parameter.name: parameter.default
        for parameter in inspect.signature(agent_class).parameters.values()
        if isinstance(parameter.default, bool | int | float | str) and parameter.name != "seed"
    }
