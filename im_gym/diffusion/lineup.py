"""Many compiled models of one class, whose cascades run in one kernel call."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakSet

import numba
from numba.typed import List

from .._support.jit import kernel
from .._support.types import Array
from .simulator import Simulator


class Lineup:
    """A place for each model. It refers to their arrays, so a change of model copies nothing.

    Attributes:
        usable: Whether all the models that it has been given can share a kernel.
    """

    def __init__(self, simulators: Sequence[Simulator]) -> None:
        self._first = simulators[0].model
        self.usable = simulators[0].compiled and self._first.lines_up
        if self.usable:
            self._kind, self._checked = _kind_of(self._first), WeakSet[Simulator]()
            self._inputs = _repeated(self._first.inputs, len(simulators))
        for place, simulator in enumerate(simulators):
            self.put(place, simulator)

    def put(self, place: int, simulator: Simulator) -> None:
        """Replace the model in `place`."""
        if self.usable and simulator not in self._checked:
            self.usable = simulator.compiled and _kind_of(simulator.model) == self._kind
            self._checked.add(simulator)
        if self.usable:
            _put(self._inputs, place, simulator.model.inputs)

    def cascades(
        self, places: Array, keys: Array, seeds: Array, reached: Array, rows: Array
    ) -> Any:
        """As a simulator's `cascades`, where row i is played on the model in `places[i]`."""
        return self._first.cascades_in_line(self._inputs, places, keys, seeds, reached, rows)


def _kind_of(model: Any) -> tuple[type, Any]:
    """The list holds inputs of one type, and would cast others to that."""
    return type(model), numba.typeof(model.inputs)


# The list's own methods would be compiled anew in every process, and kernels are kept.
@kernel
def _repeated(inputs: Any, count: int) -> Any:
    listed = List()
    for _ in range(count):
        listed.append(inputs)
    return listed


@kernel
def _put(listed: Any, place: int, inputs: Any) -> None:
    listed[place] = inputs
