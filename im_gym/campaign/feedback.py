"""Puts a round's `info` together, for one environment and for a batch alike.

Which arrays a feedback level shows is in the table `problem.FEEDBACK`.
"""

from copy import deepcopy
from typing import Any

import numpy as np

from .._support.jit import kernel
from .._support.types import Array, Info
from ..diffusion.simulator import Simulator
from ..problem import INFO_KEYS, Problem
from .instance import Instance
from .rewards import Tally


def assemble(keys: tuple[str, ...], seeds: Array, influenced: Array, rows: Array) -> Info:
    """Those of the feedback's `keys` that a cascade yields by itself. `details` has the rest."""
    info = {"seeds": seeds, "influenced": influenced}
    if "pairwise" in keys:
        info["pairwise"] = rows
    return info


def upcoming(problem: Problem, instance: Instance, tally: Tally | None) -> Info:
    """The arrays that `problem.upcoming` names, for a round on `instance`."""
    shown = {key: array.copy() for key, array in (instance.shown or {}).items()}
    return shown | (
        {"values": tally.shown_values()} if tally and "values" in problem.upcoming else {}
    )


def observed(influenced: Array, coming: Info) -> Any:
    """The observation: the nodes alone, or a dict with copies of what is `coming` too."""
    return {"influenced": influenced} | deepcopy(coming) if coming else influenced


def details(
    problem: Problem, simulator: Simulator, world: int, seeds: Array, influenced: Array
) -> Info:
    """The arrays that take another look at the world."""
    keys, info = INFO_KEYS[problem.feedback], {}
    if "edge_observed" in keys:
        taken = simulator.taken(world, seeds, influenced)
        info["edge_observed"] = _arcs_out_of(taken, problem.graph.offsets)
        info["edge_live"] = simulator.live_arcs(world) & info["edge_observed"]
    if "steps" in keys:
        info["steps"] = simulator.steps(problem.graph, world, seeds, "edge_live" not in keys)
    return info


@kernel
def _arcs_out_of(nodes: Array, offsets: Array) -> Array:
    arcs = np.zeros(offsets[-1], np.bool_)
    for node in range(len(nodes)):
        if nodes[node]:
            arcs[offsets[node] : offsets[node + 1]] = True
    return arcs
