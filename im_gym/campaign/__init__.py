"""What the environment is made of.

- `instance`: the hidden model and its weights, and the recipe that draws them.
- `state`: one campaign on an instance, which plays rounds and remembers the last.
- `rewards`: the rules that say what a round earns.
- `actions` and `spaces`: which seeds are legal.
"""

from .actions import legal_seeds
from .instance import Instance, Recipe
from .rewards import RewardRule, Spread
from .spaces import seed_space
from .state import Campaign

__all__ = ["Campaign", "Instance", "Recipe", "RewardRule", "Spread", "legal_seeds", "seed_space"]
