"""The hidden instance, and how one is drawn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support.types import Array
from ..diffusion.protocol import ModelFactory
from ..diffusion.registry import build_model
from ..diffusion.simulator import Simulator
from ..graphs import Graph, load_graph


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

    def regenerated(self, instance_seed: int) -> "Recipe":
        """The same, with a generated graph drawn again."""
        if self.generator is None:
            return self
        return replace(self, graph=load_graph(self.generator, seed=instance_seed))

    def draw(self, instance_seed: int) -> Instance:
        """Draw the weights, and build the model."""
        # A stream of its own: the graph, and maybe an agent, are drawn from the plain seed.
        rng = np.random.default_rng([instance_seed, 1])
        options = self.model_options, self.rescale
        return Instance(*build_model(self.graph, self.model, self.weights, rng, *options))
