"""The base of a compiled model that is defined by one kernel: a search from the seeds.

    search(inputs, key, seeds, reached, queue, steps) -> size

The search marks the nodes that `seeds` influence in `reached` (n,), which comes in all false. It
lists them in `queue` (n,), notes the step of each in `steps` (n,), and returns their number. Those
two come in unset. Rows, batches and counts over many worlds are all made from it.
"""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .._support.jit import kernel
from .._support.types import Array
from .keyed import KeyedModel
from .traversal import count_and_clear


class SearchModel(KeyedModel):
    """A subclass names its kernel, as in `class Mine(SearchModel, search=_search)`."""

    lines_up = True
    _kernels: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, search: Callable[..., int] | None = None) -> None:
        super().__init_subclass__()
        if search:
            cls._kernels = _kernels_of(search)

    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> Any:
        return self._kernels["cascade"](self.inputs, key, seeds, reached, rows)

    def cascades(self, keys: Array, seeds: Array, reached: Array, rows: Array) -> Any:
        return self._kernels["cascades"](self.inputs, keys, seeds, reached, rows)

    def cascades_in_line(self, *arguments: Any) -> Any:
        """As `lines_up` describes it."""
        return self._kernels["cascades_in_line"](*arguments)

    def counts(self, keys: Array, seeds: Array, wanted: Array | None = None) -> Any:
        return self._kernels["counts"](self.inputs, keys, seeds, self._counted(wanted))

    def steps(self, key: int, seeds: Array) -> Array:
        reached, (queue, steps) = np.zeros(self.graph.n, bool), _scratch(self.graph.n)
        self._kernels["search"](self.inputs, key, seeds, reached, queue, steps)
        return np.where(reached, steps, -1)


@kernel
def _scratch(n: int) -> tuple[Array, Array]:
    return np.empty(n, np.uint32), np.empty(n, np.int64)


def _kernels_of(search: Callable[..., int]) -> dict[str, Callable[..., Any]]:
    def compiled(function: Any) -> Any:
        function.__qualname__ += f".{search.__module__}.{search.__name__}"  # A symbol of its own.
        return kernel(function)

    @compiled
    def cascade(inputs: Any, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        queue, steps = _scratch(len(reached))
        for slot, row in enumerate(rows):
            search(inputs, key, seeds[slot : slot + 1], row, queue, steps)
        return search(inputs, key, seeds, reached, queue, steps)

    @compiled
    def cascades(inputs: Any, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
        sizes = np.empty(len(keys), np.int64)
        for at, key in enumerate(keys):
            sizes[at] = cascade(inputs, key, seeds[at], reached[at], rows[at])
        return sizes

    @compiled
    def cascades_in_line(
        listed: Any, places: Array, keys: Array, seeds: Array, reached: Array, rows: Array
    ) -> Array:
        sizes = np.empty(len(keys), np.int64)
        for at, key in enumerate(keys):
            sizes[at] = cascade(listed[places[at]], key, seeds[at], reached[at], rows[at])
        return sizes

    @compiled
    def counts(inputs: Any, keys: Array, seeds: Array, wanted: Array) -> Array:
        reached, (queue, steps) = np.zeros(len(wanted), np.bool_), _scratch(len(wanted))
        totals = np.empty(len(keys), np.int64)
        for at, key in enumerate(keys):
            size = search(inputs, key, seeds, reached, queue, steps)
            totals[at] = count_and_clear(queue[:size], wanted, reached)
        return totals

    @compiled
    def reverse_sets(
        reversed_inputs: Any, keys: Array, roots: Array, n: int
    ) -> tuple[Array, Array]:
        """On the model with its arcs turned round, the search from a root finds who reaches it."""
        reached, steps = np.zeros(n, np.bool_), np.empty(n, np.int64)
        starts, members = np.zeros(len(keys) + 1, np.int64), np.empty(4 * len(keys) + n, np.uint32)
        for at, key in enumerate(keys):
            used = starts[at]
            if used + n >= len(members):
                members = np.concatenate((members, np.empty_like(members)))
            size = search(reversed_inputs, key, roots[at : at + 1], reached, members[used:], steps)
            starts[at + 1] = used + size
            for place in range(used, used + size):
                reached[members[place]] = False
        return starts, members[: starts[-1]]

    made = cascade, cascades, cascades_in_line, counts, reverse_sets
    return {"search": search} | {function.__name__: function for function in made}
