"""Each agent's colour, dashes and marker. Among many, only those that matter have a colour."""

import re
from collections.abc import Iterable
from typing import Any

from .standing import Standing

# Okabe and Ito's colours, then Tol's. Dashes and markers tell the rest, and survive grey print.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#882255"),
    *("#332288", "#999933", "#44AA99", "#AA4499", "#117733", "#CC6677", "#888888", "#661100"),
)
_DASHES = "-", "--", "-.", ":"
_MARKERS = "osD^vP*"
_LEADERS = 4

FEW = 8
"""Up to so many agents, each has a colour."""
GREY = {"color": "#b4bac2", "linewidth": 0.8, "zorder": 1}
OTHERS = "the other agents"

Styles = dict[str, dict[str, Any]]


def styles_for(names: Iterable[str]) -> Styles:
    """One colour, dash and marker for each name."""
    return {
        name: {
            "color": _COLOURS[at % len(_COLOURS)],
            "linestyle": _DASHES[at // 6 % len(_DASHES)],
            "marker": _MARKERS[at % len(_MARKERS)],
        }
        for at, name in enumerate(names)
    }


def curve_styles(standing: Standing, *tasks: str) -> Styles:
    """For a panel of these tasks. An agent has one style wherever it is not grey.

    Among many agents, colours go to the user's, the best of four families, degree, and the best
    rival on each of the tasks. An agent that lacks runs is faint, and its name says so.
    """
    specs = {agent["label"]: str(agent["agent"]) for agent in standing.results.experiment["agents"]}
    own = standing.yours if len(standing.yours) < len(specs) else []
    always = [*own, *(specs if len(specs) <= FEW else _leaders(standing, specs, own))]
    winners = {task: standing.best_on(task, but=own) for task in standing.order}
    styles = styles_for(dict.fromkeys([*always, *filter(None, winners.values())]))
    styles |= {name: styles[name] | {"linewidth": 3, "zorder": 4} for name in own}
    named = {*always, *(winners.get(task) for task in tasks)}
    styles = {name: styles[name] if name in named else GREY for name in specs}
    for (task, agent), count in standing.incomplete.items():
        if (task,) == tasks:
            faint = {"linestyle": ":", "linewidth": 1, "alpha": 0.6, "zorder": 1}
            styles[agent] = styles[agent] | faint | {"note": f"{count}, not ranked"}
    return styles


def _leaders(standing: Standing, specs: dict[str, str], own: list[str]) -> list[str]:
    families: dict[str, str] = {}
    for label in (each for each in standing.board["agent"] if each not in own):
        families.setdefault(re.sub(r"-(node|steps|edge)$", "", specs[label]), label)
    return [*[*families.values()][:_LEADERS], *filter(None, [families.get("degree")])]
