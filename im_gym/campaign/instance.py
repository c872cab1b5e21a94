"""The hidden instance, and how one is drawn."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import checks
from .._support.types import Array
from ..diffusion.protocol import ModelFactory
from ..diffusion.registry import build_model, find_model
from ..diffusion.replay import ReplayedLog
from ..diffusion.simulator import Simulator
from ..graphs import Graph, load_graph
from ..graphs.load import GENERATED, graph_name


@dataclass(frozen=True, eq=False)
class Instance:
    """What an agent must learn. No campaign changes it.

    Attributes:
        simulator: Runs the model in the world that a key names.
        weights: `(m,)`, read-only, in arc order, after any scaling for LT.
    """

    simulator: Simulator
    weights: Array


@dataclass(frozen=True, eq=False)
class Timeline:
    """The instance of each phase, and the first round (from 0) of each phase but the first."""

    phases: tuple[Instance, ...]
    change_points: tuple[int, ...] = ()

    def phase_of(self, round_index: int) -> int:
        """The number of the phase that holds this round."""
        return bisect_right(self.change_points, round_index)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The environment's arguments that, with an instance seed, fix the instance.

    Attributes:
        graph: With the weights that it came with.
        generator: The name that the graph was generated from, if it was.
    """

    graph: Graph
    generator: str | None
    model: str | ModelFactory
    weights: Any
    model_options: dict[str, Any]
    rescale: bool
    phases: int = 1

    def regenerated(self, instance_seed: int, source: Any = None) -> "Recipe":
        """The same on the graph `source`, or else with a generated graph drawn again."""
        if source is None and self.generator is None:
            return self
        source = self.generator if source is None else source
        generator = name if (name := graph_name(source)) in GENERATED else None
        return replace(self, graph=load_graph(source, seed=instance_seed), generator=generator)

    def draw(self, instance_seed: int, rounds: int) -> Timeline:
        """Draw each phase's weights, build its model, and place the changes among `rounds`."""
        # A stream of its own: the graph, and maybe an agent, are drawn from the plain seed.
        rng = np.random.default_rng([instance_seed, 1])
        unused, options = rng.bit_generator.state, (self.model_options, self.rescale)
        phases = []
        for weights in self._weights_by_phase():
            phases.append(Instance(*build_model(self.graph, self.model, weights, rng, *options)))
            if len(phases) == 2 and weights is self.weights and rng.bit_generator.state == unused:
                _require_change(phases[0].weights, phases[1].weights, self.phases)
        change_points = _change_points(self.phases, rounds, instance_seed)
        return Timeline(tuple(phases), change_points)

    def _weights_by_phase(self) -> list[Any]:
        m, count = self.graph.m, self.phases
        if count > 1 and find_model(self.model) is ReplayedLog:
            raise ValueError('model="replay" has no weights to draw afresh; leave out phases')
        if count > 1:
            checks.memory(f"A campaign of {count:,} phases", 24 * count * m, "Use fewer phases")
        listed = isinstance(self.weights, list | tuple) and len(self.weights)
        dimensions = 1 + np.ndim(self.weights[0]) if listed else np.ndim(self.weights)
        if dimensions != 2 or (count == 1 and len(self.weights) != 1):
            return [self.weights] * count
        if len(self.weights) != count:
            raise ValueError(
                f"with phases={count}, an array of weights must have shape ({count}, {m}), one row "
                f"a phase, but it has {len(self.weights)} rows"
            )
        return list(self.weights if listed else np.asarray(self.weights))


def _require_change(first: Array, second: Array, phases: int) -> None:
    if len(first) and np.array_equal(first, second):
        raise ValueError(
            f"phases={phases} draws the weights afresh, but these are not random, so nothing would "
            f'change. Use a scheme such as "influencers", or an array of shape ({phases}, '
            f"{len(first)})."
        )


def _change_points(phases: int, rounds: int, instance_seed: int) -> tuple[int, ...]:
    """Each phase gets half the mean length, and random cuts share out the rest."""
    shortest = -(-rounds // (2 * phases))
    rng = np.random.default_rng([instance_seed, 4])
    cuts = np.sort(rng.integers(rounds - phases * shortest + 1, size=phases - 1))
    return tuple((cuts + shortest * np.arange(1, phases)).tolist())
