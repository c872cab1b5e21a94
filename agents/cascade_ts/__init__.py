"""cascade-ts. `agent` reads from top to bottom, and the other modules are its parts.

- `belief`: which family of models explains the feedback.
- `arc_model`: one family's estimate of every arc, from `credit`, `causes` and `shrinkage`.
- `model_free`: the advisers that need no model.
"""

from .agent import CascadeTS

__all__ = ["CascadeTS"]
