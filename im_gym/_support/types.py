"""Type aliases shared across the package."""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array. Docstrings give its shape, as in `(n,)`."""
Seeds: TypeAlias = Iterable[int] | Array
"""Node indices."""
Info: TypeAlias = dict[str, Any]
"""A round's feedback, by key."""
Feedback: TypeAlias = Literal["node", "steps", "pairwise", "edge"]
"""A feedback level."""
Reward: TypeAlias = str | type
