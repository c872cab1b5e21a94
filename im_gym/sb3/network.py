"""A network that treats all nodes alike."""

import torch
from torch import nn


class NodeNetwork(nn.Module):
    """From `(batch, rows * n)` observations to `(batch, n)` scores, for any n.

    Each node's column passes through the same layers, which also see the mean over all nodes.
    So renumbering the nodes only renumbers the scores.

    Args:
        rows: The number of rows in an observation.
        width: The units in each of the two hidden layers.
        pooled: Return `(batch, 1)`, one value for the whole graph.
    """

    def __init__(self, rows: int, width: int, *, pooled: bool = False) -> None:
        super().__init__()
        self.rows, self.pooled = rows, pooled
        self.embed = nn.Linear(2 * rows, width)
        self.own = nn.Linear(width, width)
        self.context = nn.Linear(width, width, bias=False)
        self.out = nn.Linear(width, 1)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        """Score each node, or value the graph."""
        table = observations.reshape(len(observations), self.rows, -1)
        # What counts is how a node compares with the best, whatever the scale of this graph.
        relative = table / table.abs().amax(dim=2, keepdim=True).clamp(min=1e-6)
        nodes = self.embed(torch.cat([table, relative], dim=1).mT.contiguous()).relu_()
        # A mean alone would lose the few seeds among the many other nodes.
        own = nodes.amax(dim=1, keepdim=True) if self.pooled else nodes
        hidden = self.own(own) + self.context(nodes.mean(dim=1, keepdim=True))
        scores: torch.Tensor = self.out(hidden.relu_())
        return scores.squeeze(2)
