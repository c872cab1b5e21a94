"""Offline optimisers: given a model or its estimate, they choose seeds."""

from .constraints import Budget, GroupCaps, top_k
from .imm import imm
from .monte_carlo import monte_carlo_greedy
from .opim import opim
from .surrogate import surrogate, surrogate_greedy

__all__ = [
    "Budget",
    "GroupCaps",
    "imm",
    "monte_carlo_greedy",
    "opim",
    "surrogate",
    "surrogate_greedy",
    "top_k",
]
