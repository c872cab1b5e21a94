"""cascade-ts. `agent` reads from top to bottom, and the other modules are its parts.

- `evidence`: what a round says of each arc, with `credit`, `causes` and `attribution`.
- `posterior`: from counts to probabilities, with `priors` and `grid`.
- `belief`: keeps the counts, as `verdict` and `change` direct.
- `planning`: the model's seeds, with `exploration` for whom to try.
- `record`: what the seeds really reached. `trust`: how far to go by the model, and not by that.
- `forecasts`: spreads with their doubt. `released`: earlier pickles.
"""

from .agent import CascadeTS, EdgeCascadeTS, NodeCascadeTS, StepsCascadeTS

__all__ = ["CascadeTS", "EdgeCascadeTS", "NodeCascadeTS", "StepsCascadeTS"]
