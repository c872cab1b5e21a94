"""Costs, groups and exclusions by the nodes' own labels, as one constraint."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import checks
from .._base.options import Reading
from .._base.types import Array
from ..graphs import Graph
from ..oracles import Budget, GroupCaps
from ..oracles.constraints import CappedBudget, Constraint, as_constraint, best_addition
from .goal import allowed, amounts, from_table, named, some_have, texts
from .wording import counted, people

_DEGREE_COSTS = "No costs were given, so a person costs their number of ties, and at least 1."


class Listed(tuple[str, ...]):
    """Words of a command line. Each is a label, a file of labels, or labels between commas."""


@dataclass
class Limits:
    """The user's limits, one by one.

    Attributes:
        barred: `(n,)` marks for the nodes that must not be seeds.
        groups: Each node's group by name, if the user gave names.
    """

    graph: Graph
    k: int
    barred: Array
    budget: Budget | None = None
    caps: GroupCaps | None = None
    others: list[Constraint] = field(default_factory=list)
    groups: list[Any] | None = None
    notes: list[str] = field(default_factory=list)

    def add(self, given: Any, reading: Reading) -> None:
        """Take in one more constraint, in any of its forms."""
        if isinstance(given, Mapping):
            given = {key: self._by_index(key, value, reading) for key, value in given.items()}
            if "groups" in given:
                self.groups = [*given["groups"]]
                given["caps"] = _every_cap(given.get("caps", 1), self.groups)
        part = as_constraint(given, self.graph)
        if type(part) is Budget and not self.budget:
            self.budget = part
        elif type(part) is GroupCaps and not self.caps:
            self.caps = part
        elif part:
            self.others.append(part)

    def joined(self) -> Constraint | None:
        """All of them at once, in the form that the oracles are fastest with."""
        budget, caps = self.budget, self.caps
        if self.barred.any():
            old = caps or GroupCaps([0] * self.graph.n, self.k)
            groups = np.where(self.barred, len(old.caps), old.groups)
            caps = GroupCaps(groups, [*old.caps.tolist(), 0])
        first = CappedBudget(budget, caps) if budget and caps else budget or caps
        parts = [*filter(None, [first]), *self.others]
        if len(parts) > 1:
            return as_constraint(lambda seeds: all(part(seeds) for part in parts), self.graph)
        return as_constraint(parts[0], self.graph) if parts else None

    def details(self, seeds: Array) -> dict[str, list[Any]]:
        """The seeds' groups and costs, if there are any."""
        groups = {"group": [self.groups[node] for node in seeds]} if self.groups else {}
        return groups | ({"cost": self.budget.costs[seeds].tolist()} if self.budget else {})

    def in_words(self) -> list[str]:
        """Each limit, for someone who did not set it."""
        said, barred = [f"At most {counted(self.k, 'seed')}."], int(self.barred.sum())
        if self.budget:
            said.append(f"They may cost {self.budget.budget:,.10g} in all.")
        if self.caps:
            caps = {*self.caps.caps.tolist()} - {0}
            most = "a set number" if len(caps) != 1 else f"{caps.pop():,}"
            said.append(f"At most {most} from each group.")
        if barred:
            said.append(f"{people(barred)} may not be approached, and can still be reached.")
        return said + ["A further rule was applied."] * bool(self.others)

    def what_bound(self, seeds: list[int]) -> list[str]:
        """Why there are no more seeds."""
        k, budget = self.k, self.budget
        cost = budget.costs[seeds].sum() if budget else 0
        spent = f" The seeds cost {cost:,.10g} of {budget.budget:,.10g}." if budget else ""

        def has_room(limit: Constraint | None) -> bool:
            free = np.where(self.barred, -np.inf, 0)
            return best_addition(free, seeds, limit) is not None

        if len(seeds) == k:
            if budget and has_room(budget):
                return [f"The limit was k = {k}, and not the budget: raise k to buy more.{spent}"]
            return [f"Both k = {k} and the budget are used up.{spent}"] if budget else []
        if has_room(self.joined()):
            return [f"No other seed that fits the limits would add anything.{spent}"]
        causes = {
            "The eligible nodes leave": None,
            "The budget leaves": budget,
            "The groups' caps leave": self.caps,
        }
        full = (words for words, limit in causes.items() if not has_room(limit))
        cause = next(full, "The limits leave")
        return [f"{cause} room for only {len(seeds)} of the {k} seeds.{spent}"]

    def _by_index(self, key: str, value: Any, reading: Reading) -> Any:
        graph = self.graph
        if key not in ("costs", "groups"):
            return value
        if name := named(graph, value):
            return self._column(key, name)
        if key == "costs" and isinstance(value, str) and value == "degree":
            self.notes.append(_DEGREE_COSTS)
            return np.maximum(graph.out_degree, 1)
        if isinstance(value, str | os.PathLike) or hasattr(value, "columns"):
            from ..graphs.node_tables import COSTS, GROUPS

            return from_table(value, COSTS if key == "costs" else GROUPS, graph, reading)
        if not hasattr(value, "keys"):
            return value
        by_label = dict(value.items())
        if absent := [label for label in graph.labels if label not in by_label]:
            raise ValueError(
                f"{key} has nothing for {len(absent):,} nodes, such as {absent[0]!r}. List every "
                "node."
            )
        return [by_label[label] for label in graph.labels]

    def _column(self, key: str, name: str) -> Array:
        """A node with a blank cannot be held to the limit, so it is no seed."""
        if key == "costs":
            values, blank = amounts(self.graph, name)
        else:
            values = texts(self.graph, name)
            blank, spellings = values == "", {text.casefold(): text for text in values}
            if others := {*values} - {*spellings.values()}:
                other = min(others)
                twin = spellings[other.casefold()]
                raise ValueError(f"the column {name!r} has both {other!r} and {twin!r}. Use one.")
        if (blank & ~self.barred).any():
            what = f"no {name!r}, and cannot be seeded"
            self.notes.append(some_have(self.graph, blank & ~self.barred, what))
        self.barred |= blank
        return values


def limits_of(
    graph: Graph, k: int, constraint: Any, exclude: Any, eligible: Any, reading: Reading
) -> Limits:
    """All of `constraint`, which may be a list, with seeds among `eligible` and not `exclude`."""
    limits = Limits(graph, k, marked(graph, exclude, "exclude", reading))
    if isinstance(eligible, str):
        limits.barred |= ~allowed(graph, eligible)
    elif eligible is not None:
        limits.barred |= ~marked(graph, eligible, "eligible", reading)
    for given in constraint if isinstance(constraint, list | tuple) else [constraint]:
        limits.add(given, reading)
    if limits.barred.all():
        raise ValueError("every node is excluded or not eligible; allow some")
    return limits


def marked(graph: Graph, labels: Any, role: str, reading: Reading) -> Array:
    """`(n,)` bool for some labels, or for a file that lists them."""
    marks = np.zeros(graph.n, bool)
    if isinstance(labels, os.PathLike | Listed):
        from ..graphs.node_tables import EXCLUDED, REACHED, named_nodes

        kind = REACHED if role == "reached" else EXCLUDED
        for word in labels if isinstance(labels, Listed) else [labels]:
            marks[named_nodes(word, graph, kind, reading.use(role))] = True
    elif labels is not None:
        try:
            marks[_indices(graph, labels, role)] = True
        except (ValueError, TypeError) as error:
            raise ValueError(f"cannot read {role}: {error}") from None
    return marks


def _indices(graph: Graph, labels: Any, role: str) -> Array:
    """A list may name customers outside the graph, and may spell them otherwise."""
    if isinstance(labels, str) or not (items := [*labels]):
        return graph.to_indices(labels)
    from ..graphs.node_tables import listed_nodes

    # Bools mark nodes, and are not the labels 0 and 1.
    if all(isinstance(item, bool | np.bool_) for item in items):
        owners = [*labels.index] if hasattr(labels, "iloc") else graph.labels
        if len(owners) != len(items) or {*graph.labels}.isdisjoint(owners):
            raise ValueError("give a bool for each node, in order or indexed by label, or labels")
        items = [label for label, item in zip(owners, items, strict=True) if item]
    return listed_nodes(items, graph, role)


def _every_cap(caps: Any, groups: list[Any]) -> Any:
    """In a mapping, the key `None` stands for all groups that it does not name."""
    if not isinstance(caps, Mapping):
        return caps
    known = {*groups}  # A column's groups are text, though it may hold numbers.
    caps = {str(g) if g not in known and str(g) in known - {"None"} else g: caps[g] for g in caps}
    if None not in caps:
        return {"": 0} | {**caps}
    for name in caps.keys() - {None, *groups}:
        raise checks.unknown("group", name, {*map(str, groups)} - {""})
    return {group: caps.get(group, caps[None]) for group in groups}
