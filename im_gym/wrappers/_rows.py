"""The layout of observations: named rows of one number a node, laid end to end."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiBinary, Space
from gymnasium.vector.utils import batch_differing_spaces

EIGENVECTOR = "eigenvector"


class NodeRows(Box):
    """A flat float32 `Box`, of which `observation.reshape(len(rows), n)` has a column a node.

    It is flat because SB3 warns of any other shape. SB3 saves the space with a model, so the
    names later tell `SB3Agent` what the model expects to see.
    """

    def __init__(self, rows: Sequence[str], n: int) -> None:
        low = np.array([-1 if row == EIGENVECTOR else 0 for row in rows], np.float32)
        super().__init__(np.repeat(low, n), 1, dtype=np.float32)
        self.rows, self.n = tuple(rows), n


batch_differing_spaces.register(NodeRows, batch_differing_spaces.dispatch(Box))


def layout(space: Space[Any], user: str) -> tuple[tuple[str, ...], int]:
    """The names of the rows in an observation space, and the number of nodes."""
    if isinstance(space, NodeRows):
        return space.rows, space.n
    if isinstance(space, MultiBinary) and len(space.shape) == 1:
        return ("influenced",), space.shape[0]
    raise ValueError(
        f"{user} needs the observations of an im-gym environment or of im_gym.wrappers, not a "
        f"{type(space).__name__} of shape {space.shape}. Remove the wrapper that changes them; "
        "they are flat and bounded already. GraphObservation and MaskedObservation go last."
    )


def resized(space: Any, n: int) -> NodeRows:
    """`space` itself, unless the number of nodes has changed to `n`."""
    rows: NodeRows = space
    return rows if rows.n == n else NodeRows(rows.rows, n)
