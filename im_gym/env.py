"""The Gymnasium environment."""

import warnings
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np

from . import checks
from ._jit import kernel
from ._types import Array, Feedback, Info
from .actions import node_indices
from .diffusion.hashing import draw_keys, round_key
from .diffusion.protocol import ModelFactory
from .diffusion.registry import build_model
from .graphs import Graph, load_graph
from .graphs.load import GENERATED, graph_name
from .oracles.constraints import as_constraint
from .problem import FEEDBACK_LEVELS, Problem
from .rendering import RENDER_FPS, RENDER_MODES, Renderer
from .spaces import ConstrainedSeeds, padded
from .truth import Truth


class _LeftOut(str):
    """A default that can be told from the same text given on purpose."""


_UNIFORM = _LeftOut("uniform")
_RESET_OPTIONS = ("instance_seed",)


class InfluenceMaxEnv(gym.Env[Array, Any]):
    """Choose seeds each round, and see whom a hidden diffusion model lets them influence.

    Args:
        graph: A name, a path, or any object that `load_graph` takes.
        model: `"ic"`, `"lt"`, `"timed"`, `"threshold"`, a plug-in factory or `"module:name"`.
        weights: A scheme's name, a number, an `(m,)` array or a function of `(graph, rng)`.
        k: The most seeds a round.
        rounds: The length of an episode.
        feedback: `"node"`, `"pairwise"` or `"edge"`.
        constraint: `GroupCaps`, or a function that says whether a list of seeds is allowed.
        instance_seed: Fixes a generated graph and drawn weights.
        model_options: Keywords for the model, such as `{"deadline": 3}`.
        rescale: Scale the weights into a node down wherever they sum past 1.
        render_mode: `"ansi"`, `"rgb_array"`, `"human"` or `None`.

    Attributes:
        problem: All that an agent may know.
        truth: The hidden instance, for evaluation.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        graph: Any = "kronecker",
        model: str | ModelFactory = "ic",
        weights: Any = _UNIFORM,
        k: int = 10,
        rounds: int = 5000,
        feedback: Feedback = "pairwise",
        constraint: Any = None,
        instance_seed: int = 0,
        *,
        model_options: Mapping[str, Any] | None = None,
        rescale: bool = False,
        render_mode: str | None = None,
    ) -> None:
        checks.choice("feedback level", feedback, FEEDBACK_LEVELS)
        if render_mode is not None:
            checks.choice("render mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._renderer = Renderer(render_mode) if render_mode else None
        self._last_seeds: list[int] = []
        instance_seed = checks.integer("instance_seed", instance_seed, 0)
        self._generator = name if (name := graph_name(graph)) in GENERATED else None
        self._graph = load_graph(graph, seed=instance_seed)
        if weights is _UNIFORM:
            weights = "uniform"
            _warn_of_unused_weights(self._graph)
        n = self._graph.n
        k = checks.integer(f"k, on a graph of {n} nodes,", k, high=n)
        constraint = as_constraint(constraint, n)
        self._rules = k, checks.integer("rounds", rounds), constraint, feedback
        self._recipe = model, weights, dict(model_options or {}), checks.flag("rescale", rescale)
        self._draw_instance(instance_seed)
        self.observation_space = gym.spaces.MultiBinary(n)
        self.action_space = (
            ConstrainedSeeds(n, k, constraint) if constraint else gym.spaces.MultiDiscrete([n] * k)
        )
        self._campaign: int | None = None
        self._round = 0

    def _draw_instance(self, instance_seed: int) -> None:
        model, weights, options, rescale = self._recipe
        # A stream of its own: the graph, and maybe an agent, are drawn from the plain seed.
        rng = np.random.default_rng([instance_seed, 1])
        self.problem = Problem(self._graph.without_weights(), *self._rules)
        self.problem.check_memory()
        self._simulator, drawn = build_model(self._graph, model, weights, rng, options, rescale)
        self.truth = Truth(self.problem, self._simulator, drawn)
        if self.problem.feedback == "edge":
            self._simulator.live_arcs(0)  # Fail now if the model cannot give this feedback.

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, Info]:
        """Start a campaign, whose worlds `seed` fixes.

        The instance stays, unless `options={"instance_seed": ...}` asks for another. That
        replaces `problem` and `truth`.
        """
        for key in options or ():
            if key not in _RESET_OPTIONS:
                problem = checks.unknown("option of reset:", key, _RESET_OPTIONS, "It is ignored.")
                warnings.warn(str(problem), stacklevel=2)
        if options and "instance_seed" in options:
            instance_seed = checks.integer("instance_seed", options["instance_seed"], 0)
            if self._generator:
                self._graph = load_graph(self._generator, seed=instance_seed)
            self._draw_instance(instance_seed)
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        self._campaign = int(draw_keys(self.np_random, 1)[0])
        self._round = 0
        self.truth._last_world = None
        if self.render_mode == "human":
            self.render()
        return np.zeros(self._graph.n, dtype=np.int8), {}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, Info]:
        """Play 1 to k seeds. An illegal action raises `ValueError` and changes nothing."""
        if self._campaign is None:
            raise gym.error.ResetNeeded("call reset before step")
        problem = self.problem
        seeds = self._legal_seeds(action)
        if self._round == problem.rounds:
            gym.logger.warn(f"the campaign ended after {problem.rounds} rounds; call reset")
        world = round_key(self._campaign, self._round)
        pairwise = problem.feedback != "node"
        reward, influenced, rows = self._simulator.cascade(world, seeds, pairwise)
        info = {"seeds": seeds, "influenced": influenced}
        if pairwise:
            info["pairwise"] = rows
        if problem.feedback == "edge":
            info["edge_observed"] = _arcs_out_of(influenced, self._graph.offsets)
            info["edge_live"] = self._simulator.live_arcs(world) & info["edge_observed"]
        self._round += 1
        self.truth._last_world = world
        if self._renderer:
            self._last_seeds = seeds.tolist()
            if self.render_mode == "human":
                self.render()
        observation = influenced.view(np.int8).copy()
        return observation, float(reward), False, self._round >= problem.rounds, info

    def render(self) -> Any:
        """The last round as text (`"ansi"`), as pixels (`"rgb_array"`) or on screen (`"human"`).

        A frame shows which seed reached which node, whatever the feedback level.
        """
        if self._renderer is None:
            gym.logger.warn("there is nothing to render: make the environment with a render_mode")
            return None
        world, seeds = self.truth._last_world, self._last_seeds
        return self._renderer.render(self.problem, self._simulator, self._round, world, seeds)

    def close(self) -> None:
        """Close the window of the human mode."""
        if self._renderer:
            self._renderer.close()

    def _legal_seeds(self, action: Any) -> Array:
        k, constraint = self.problem.k, self.problem.constraint
        seeds = node_indices(action, self._graph.n)
        if not 1 <= len(seeds) <= k:
            raise ValueError(f"an action has 1 to k = {k} seeds, not {len(seeds)}")
        if constraint and not constraint(list(dict.fromkeys(seeds.tolist()))):
            raise ValueError(
                f"the seeds {seeds.tolist()} break the constraint. Test a set with "
                "problem.constraint(seeds), or choose it with im_gym.oracles.top_k."
            )
        return padded(seeds, k)


def _warn_of_unused_weights(graph: Graph) -> None:
    if graph.weights is not None and (graph.weights != 1).any():  # Ones only mark the arcs.
        warnings.warn(
            "the graph's own weights are not used: by default each arc gets U(0, 0.1). Pass "
            'weights="graph" to use them, or weights="uniform" to confirm the default.',
            stacklevel=3,
        )


@kernel
def _arcs_out_of(nodes: Array, offsets: Array) -> Array:
    arcs = np.zeros(offsets[-1], np.bool_)
    for node in range(len(nodes)):
        if nodes[node]:
            arcs[offsets[node] : offsets[node + 1]] = True
    return arcs
