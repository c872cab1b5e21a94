"""`InfluenceMaxBatch`: a vector environment that steps all its copies in one kernel call."""

import copy as copying
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_differing_spaces, batch_space

from .._base import checks
from .._base.pickles import Versioned
from .._base.types import Array, Info
from ..diffusion.hashing import draw_keys
from .campaign import observed
from .conventions import (
    CopyAttributes,
    copy_seeds,
    final_round,
    of_copies,
    reset_mask,
    spread_out,
    with_masks,
)
from .copies import Campaigns
from .instance import drawn_instance_seed, instance_stream
from .problem import Problem
from .single import InfluenceMaxEnv, own_options
from .spaces import legal_seeds
from .task import Task
from .truth import Truth

_BYTES_A_COPY = 1000  # Of its generator and its places in lists.


class InfluenceMaxBatch(Versioned, CopyAttributes, VectorEnv[Any, Array, Array]):
    """Copies of `InfluenceMaxEnv`, stepped in one kernel call.

    It gives exactly what `SyncVectorEnv` gives over single environments.

    Args:
        num_envs: The number of copies.
        task: A `Task`, or the name of a published one. The other arguments change it.
        resample: Each copy draws a new instance for each campaign, as under `ResampleInstance`.
        threads: How many share the kernel call. By default, as many cores as its work is worth.
            They never change a result.
        autoreset_mode: As for Gymnasium's own vector environments.
        max_episode_steps: Ends campaigns after so many rounds, as Gymnasium's `TimeLimit` does.
        arguments: Those of `InfluenceMaxEnv`. `instance_seed` may be a list, with one for each
            copy. There is no rendering.

    Attributes:
        resetting: `(num_envs,)` bool: the copies whose next step ignores its action and resets.
        started: `(num_envs,)` bool: the copies that began a campaign in the last step or reset.
        campaigns: The rounds so far, for evaluation.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        task: Task | str | None = None,
        resample: bool = False,
        threads: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        **arguments: Any,
    ) -> None:
        if arguments.get("render_mode") is not None:
            raise ValueError("a batch does not render; make a single environment for that")
        self.num_envs = checks.integer("num_envs", num_envs)
        self._threads = None if threads is None else checks.integer("threads", threads)
        self.metadata = {"autoreset_mode": AutoresetMode(autoreset_mode), "render_modes": []}
        limit = max_episode_steps
        self._limit = None if limit is None else checks.integer("max_episode_steps", limit)
        listed = listed_seeds(arguments.get("instance_seed"), self.num_envs)
        if checks.flag("resample", resample) and listed:
            raise ValueError(
                "resample=True draws the instances, so leave out the list of their seeds"
            )
        arguments |= {"instance_seed": listed[0]} if listed else {}
        first = InfluenceMaxEnv(task=task, **arguments)
        _check_memory(first.truth.campaign.problem, self.num_envs)
        self._singles = Singles(first, self.num_envs, resample)
        if listed:
            self._singles.renew((), {"instance_seed": listed})
        self._generators: list[np.random.Generator | None] = [None] * self.num_envs
        self._seeds: list[int | None] = [None] * self.num_envs
        self.resetting, self.started = np.zeros((2, self.num_envs), bool)
        self._held: Array | None = None
        self._begun, self._own_spaces = False, list[gym.Space[Any]]()
        self._adopt_instances()

    def _adopt_instances(self) -> None:
        singles, copies = self._singles.envs, self.num_envs
        first, problem = singles[0], self.truth.campaign.problem
        _check_memory(problem, copies)
        self.campaigns = Campaigns([single.truth.campaign for single in singles], self._threads)
        # Costs may differ with the graph, and then each copy samples from a space of its own.
        own = [single.action_space for single in singles] if problem.constraint else []
        renewed = [*map(id, own)] != [*map(id, self._own_spaces)]
        if renewed or getattr(self, "single_action_space", None) is not first.action_space:
            self.single_observation_space = first.observation_space
            self.single_action_space, self._own_spaces = first.action_space, own
            self.observation_space = batch_space(first.observation_space, copies)
            self.action_space = (
                batch_differing_spaces(own) if own else batch_space(first.action_space, copies)
            )

    def __copy__(self) -> "InfluenceMaxBatch":
        """A copy that shares the instances, and plays on by itself."""
        shared: list[Any] = []
        for single in self._singles.envs:
            timeline = single.truth.campaign.timeline
            shared += [
                single._task,
                single._numbering,
                timeline,
                *timeline.phases,
                *sum(timeline.variants, ()),
            ]
        return deepcopy(self, {id(part): part for part in shared})

    @property
    def problem(self) -> Problem:
        """All that an agent may know of the first copy. `get_attr("problem")` has each copy's."""
        return self._singles.envs[0].problem

    @property
    def truth(self) -> Truth:
        """The first copy's instance, in its first phase. It follows and replays no round."""
        return self._singles.envs[0].truth

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When a copy that has ended starts again."""
        return AutoresetMode(self.metadata["autoreset_mode"])

    @property
    def np_random_seed(self) -> tuple[int | None, ...]:  # type: ignore[override]
        """The seed that each copy was last given, or else the one that was drawn for it."""
        for copy in range(self.num_envs):
            self._generator(copy)
        return tuple(self._seeds)

    def _generator(self, copy: int) -> np.random.Generator:
        if (rng := self._generators[copy]) is None:
            rng, self._seeds[copy] = seeding.np_random()
            self._generators[copy] = rng
        return rng

    def attributes(self, name: str) -> tuple[Any, ...]:
        """What each copy would have under `name`, if it were a single environment."""
        if name in ("reset", "step", "close"):
            raise AttributeError(f"the copies of a batch move together, so call its own {name}()")
        if name == "np_random":
            return tuple(map(self._generator, range(self.num_envs)))
        if name == "np_random_seed":
            return self.np_random_seed
        return tuple(getattr(single, name) for single in self._singles.envs)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, Info]:
        """Start all copies, or those that `options["reset_mask"]` marks. Copy i gets `seed + i`.

        The other options are those of a single environment, and hold for all copies. Their
        `"instance_seed"` may be a list, with one for each.
        """
        seeds, others = copy_seeds(seed, self.num_envs), own_options(options, "reset_mask")
        chosen = reset_mask(others, self.num_envs)
        others.pop("reset_mask", None)
        if not chosen.all() and (others or not self._begun):
            raise ValueError("the first reset, and one with other options, must reset all copies")
        for copy in np.flatnonzero(chosen).tolist():
            if (own := seeds[copy]) is not None:
                self._generators[copy], self._seeds[copy] = seeding.np_random(own)
                self._singles.seed(copy, own)
        self._start(chosen, others)
        self._begun, coming = True, self.campaigns.upcoming()
        return observed(self.campaigns.observations(), coming), of_copies(coming, chosen)

    def _start(self, chosen: Array, options: dict[str, Any] | None = None) -> None:
        copies = np.flatnonzero(chosen).tolist()
        self._singles.renew(copies, options or {})
        if options:
            self.campaigns.close()
            self._adopt_instances()
        for copy in copies:
            key = int(draw_keys(self._generator(copy), 1)[0])
            self.campaigns.start(copy, key, self._singles.envs[copy].truth.campaign)
        self.resetting, self.started = self.resetting & ~chosen, chosen.copy()

    @contextmanager
    def holding(self, copies: Array) -> Iterator[None]:
        """In a step inside the block, the marked `copies` ignore their actions and wait."""
        self._held = copies
        try:
            yield
        finally:
            self._held = None

    def require_reset(self) -> None:
        """Raise if a step cannot come next."""
        if not self._begun:
            raise gym.error.ResetNeeded("call reset before step")
        if self.metadata["autoreset_mode"] is AutoresetMode.DISABLED and self.resetting.any():
            raise gym.error.ResetNeeded('a campaign has ended: reset it, with a "reset_mask"')

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, Info]:
        """Play a row of 1 to k seeds in each copy. An illegal one raises, and changes nothing."""
        self.require_reset()
        campaigns, due = self.campaigns, self.resetting
        playing = ~due if self._held is None else ~(due | self._held)
        seeds = self._legal(actions, playing)
        if len(seeds) == self.num_envs:
            (rewards, info), self.started = campaigns.play(slice(None), seeds), due
        else:
            rewards, info = np.zeros(self.num_envs), {}
            if len(seeds):
                rewards[playing], info = campaigns.play(playing, seeds)
                info = {key: spread_out(values, playing) for key, values in info.items()}
            self._start(due)
        rounds = campaigns.problem.rounds
        truncated = campaigns.played >= min(rounds, self._limit or rounds)
        coming, everyone = campaigns.upcoming(), np.ones(self.num_envs, bool)
        if self.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP and truncated.any():
            final = final_round(
                info | coming, observed(campaigns.observations(), coming), truncated
            )
            going_on = playing & ~truncated
            info = (of_copies(info, going_on) if going_on.any() else {}) | final
            self._start(truncated)
            coming = campaigns.upcoming()
        else:
            info, self.resetting = with_masks(info, playing), truncated.copy()
        observations = observed(campaigns.observations(), coming)
        return observations, rewards, ~everyone, truncated, info | with_masks(coming, everyone)

    def _legal(self, actions: Any, playing: Array) -> Array:
        """The seeds of the copies that play, as a fresh `(copies, k)` array."""
        problem, copies = self.campaigns.problem, playing.nonzero()[0]
        if not hasattr(actions, "__len__") or len(actions) != self.num_envs:
            raise ValueError(f"give a row of seeds for each of the {self.num_envs} copies")
        usual = isinstance(actions, np.ndarray) and actions.shape[1:] == (problem.k,)
        if usual and actions.dtype.kind in "iu" and not problem.constraint:
            seeds: Array = actions[copies].astype(np.int64, order="C", copy=False)
            if seeds.view(np.uint64).max(initial=0) < problem.graph.n:
                return seeds
        seeds = np.empty((len(copies), problem.k), np.int64)
        for row, copy in zip(seeds, copies.tolist(), strict=True):
            try:
                row[:] = legal_seeds(actions[copy], self.campaigns.problems[copy])
            except ValueError as error:
                raise ValueError(f"in copy {copy}, {error}") from None
        return seeds

    def close_extras(self, **options: Any) -> None:
        """End the threads. Gymnasium may also close a batch whose arguments were refused."""
        if hasattr(self, "campaigns"):
            self.campaigns.close()


def _check_memory(problem: Problem, copies: int) -> None:
    # The last step's feedback is still in use, and where some copies reset it is copied.
    size = copies * (3 * (problem.feedback_bytes + problem.graph.n) + _BYTES_A_COPY)
    checks.memory(f"A step of {copies:,} copies", size, "Use fewer copies, or less feedback")


class Singles:
    """A single environment for each copy, which never plays. Copies on one instance share theirs.

    Args:
        first: On the instance of all copies, until `renew` gives them others.
        count: The number of copies.
        resample: Whether each campaign draws an instance, as under `ResampleInstance`.

    Attributes:
        envs: That of each copy.
    """

    def __init__(self, first: InfluenceMaxEnv, count: int, resample: bool) -> None:
        self.envs, self.resample = [first] * count, resample
        self._streams = [np.random.default_rng() for _ in range(count * resample)]
        if resample:
            self._separate()

    def seed(self, copy: int, seed: int) -> None:
        """Fix the instances that `copy` will draw."""
        if self.resample:
            self._streams[copy] = instance_stream(seed)

    def renew(self, copies: Iterable[int], options: dict[str, Any]) -> None:
        """Move `copies` to the instances of their next campaigns, given a reset's `options`."""
        seeds = {copy: drawn_instance_seed(self._streams[copy]) for copy in copies if self.resample}
        if (listed := listed_seeds(options.get("instance_seed"), len(self.envs))) is not None:
            seeds, options = dict(enumerate(listed)), {**options}
            del options["instance_seed"]
        elif options and not self.resample:
            self.envs[0].reset(options=options)
            if "instance_seed" in options:
                self.envs = [self.envs[0]] * len(self.envs)
            return
        if seeds:
            self._separate()
        for copy, seed in seeds.items():
            self.envs[copy].reset(options={"instance_seed": seed} | options)

    def _separate(self) -> None:
        first, count = self.envs[0], len(self.envs)
        if count > 1 and self.envs[1] is first:
            timeline = first.truth.campaign.timeline
            instances = sum(map(len, timeline.variants)) or len(timeline.phases)
            size = count * (1 + instances) * 32 * first.truth.campaign.problem.graph.m
            checks.memory(f"An instance for each of {count:,} copies", size, "Use fewer copies")
            self.envs = [first, *(copying.copy(first) for _ in range(count - 1))]


def listed_seeds(instance_seed: Any, count: int) -> list[int] | None:
    """The instance seed of each copy, or `None` unless they are given one by one."""
    if not isinstance(instance_seed, list | tuple | range) and not np.ndim(instance_seed):
        return None
    if len(instance_seed) != count:
        raise ValueError(
            f"instance_seed must be one integer, or a list of {count}, one for each copy, not of "
            f"{len(instance_seed)}"
        )
    return [checks.integer("instance_seed", each, 0) for each in instance_seed]
