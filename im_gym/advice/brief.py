"""A `Suggestion` as one page, whose charts are inline SVG so that its labels stay text."""

import datetime
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from .._base.text import printable
from .._base.types import Array
from ..graphs import Graph
from .lessons import Lessons
from .wording import people

# The chart's plotting area, in the units of its view box.
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 348, 12, 180
_PICTURE_SIDE, _PICTURE_MARGIN = 360, 12
_MOST_NODES, _MOST_SEEDS, _TIES_A_NODE = 120, 40, 2


class Audience(NamedTuple):
    """The first seeds, and then the others whom they most often reach.

    Attributes:
        graph: Those nodes, with a few arcs into each from those that are reached most.
        chances: How often each is reached.
        seeds: How many of the nodes are seeds.
    """

    graph: Graph
    chances: Array
    seeds: int


def audience_of(graph: Graph, seeds: Array, chances: Array) -> Audience:
    """The part of the network that `seeds` reach, small enough to draw. `chances` is `(n,)`."""
    others = np.setdiff1d(np.flatnonzero(chances), seeds)
    others = others[np.argsort(-chances[others], kind="stable")]
    nodes = np.concatenate([seeds[:_MOST_SEEDS], others])[:_MOST_NODES]
    place = np.full(graph.n, -1)
    place[nodes] = np.arange(len(nodes))
    tails: dict[int, list[int]] = {}
    for tail, node in enumerate(nodes):
        heads = place[graph.targets[graph.offsets[node] : graph.offsets[node + 1]]]
        for head in heads[heads >= 0]:
            tails.setdefault(head, []).append(tail)
    # In a dense network, all the arcs would hide the nodes.
    arcs = [(tail, head) for head in tails for tail in tails[head][:_TIES_A_NODE]]
    part = Graph(graph.to_labels(nodes), np.array(arcs, np.int64))
    return Audience(part, chances[nodes], min(len(seeds), _MOST_SEEDS))


class Alternative(NamedTuple):
    """The best other choice within the same limits. It may be the `same` as the seeds."""

    about: str
    size: int
    cost: float | None
    spread: float
    sure: bool
    same: bool


class Facts(NamedTuple):
    """What only the page shows.

    Attributes:
        people: How many count, and `worth` the sum of their values.
        unit: What those values are called, or `None` if people are counted.
        data: What was said of the inputs.
        selves: The part of the spread that is the seeds' own.
        called: The label and any name of each node index that the page may name.
        methods: Whom each method of the backtest picks, and those seeds' own part of its reach.
    """

    people: int
    worth: float
    unit: str | None
    unique: bool
    limits: list[str]
    data: list[str]
    selves: float = 0.0
    some_worthless: bool = False
    alternative: Alternative | None = None
    seeds: Sequence[int] = ()
    called: Mapping[int, tuple[Hashable, str]] = {}
    lessons: Lessons | None = None
    methods: Mapping[str, tuple[str, float]] = {}


def brief(
    suggestion: Any,
    findings: list[str],
    notes: list[str],
    audience: Audience | None,
    facts: Facts | None,
) -> str:
    """The page for a `Suggestion`, with the sentences on its figures and its notes."""
    import jinja2

    places = decimals_for([suggestion.spread, *suggestion.gains])
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"shown": _shown, "people": people}
    environment.filters["figure"] = lambda value: f"{value:z,.{places}f}"
    template = resources.files(__package__).joinpath("brief.html.jinja").read_text("utf-8")
    table, backtest, today = suggestion.table(), suggestion.backtest, datetime.date.today()
    # Rounded first and subtracted then, so that the figures add up as they are printed.
    table["spread"] = table["spread"].round(places)
    table["gain"] = np.diff(table["spread"], prepend=0)
    forecast = bool(suggestion.interval and suggestion.seeds)
    rival = facts.alternative if facts else None
    return environment.from_string(template).render(
        answer=suggestion,
        facts=facts,
        forecast=forecast,
        total=table["spread"].iloc[-1] if forecast else None,
        places=places,
        today=f"{today.day} {today:%B %Y}",
        findings=findings,
        notes=notes,
        rows=table.to_dict("records"),
        curve=forecast and _curve(suggestion, rival.spread if rival else 0),
        backtest=forecast
        and backtest is not None
        and _bars(backtest, facts.methods if facts else {}),
        picture=forecast and audience and _picture(audience),
    )


def decimals_for(figures: Iterable[float]) -> int:
    """Enough for two digits of the first, and for one of any other that is not negligible."""
    first, *others = figures
    least = min([first / 10, *(each for each in others if each > first / 1000)])
    return int(np.clip(np.ceil(-np.log10(least)), first < 1000, 12)) if least > 0 else 1


def _shown(text: object) -> str:
    """Wide spaces and joiners are part of names. Other unprintable characters are spelled out."""
    is_kept = re.compile(r"[\xa0\u2000-\u200a\u200c-\u200f\u202f\u3000\xad]").match
    return "".join(char if is_kept(char) else printable(char) for char in str(text))


def _curve(suggestion: Any, rival: float) -> dict[str, Any]:
    """Reach against the money spent or, with no costs, the number of seeds."""
    costs = suggestion.details.get("cost")
    spent = np.cumsum([0, *(costs if costs and sum(costs) else [1] * len(suggestion.seeds))])
    reach = np.cumsum([0, *suggestion.gains])
    x_ticks, y_ticks = _ticks(spent[-1]), _ticks(max(reach[-1], rival))

    def x(values: Array) -> Any:
        return np.interp(values, [0, x_ticks[-1]], [_LEFT, _RIGHT]).round(1)

    def y(values: Array | float) -> Any:
        return np.interp(values, [0, y_ticks[-1]], [_BOTTOM, _TOP]).round(1)

    return {
        "against": "money spent" if costs and sum(costs) else "number of seeds",
        "points": [*zip(x(spent), y(reach), strict=True)],
        "x_ticks": [*zip(x(x_ticks), map(_short, x_ticks), strict=True)],
        "y_ticks": [*zip(y(y_ticks), map(_short, y_ticks), strict=True)],
        "rival": y(rival) if rival else None,
        "area": (_LEFT, _RIGHT, _BOTTOM),
    }


def _ticks(most: float) -> Array:
    from matplotlib.ticker import MaxNLocator

    return np.asarray(
        MaxNLocator(5, steps=[1, 2, 5, 10], integer=most > 3).tick_values(0, most or 1)
    )


def _short(number: float) -> str:
    for size, suffix in (1e9, "bn"), (1e6, "m"), (1e3, "k"):
        if number >= size:
            return f"{number / size:,.4g}{suffix}"
    return f"{number:.4g}"


def _bars(backtest: Any, methods: Mapping[str, tuple[str, float]]) -> list[dict[str, Any]]:
    """Each row without the seeds' own part, and where its figures lie on a scale of 0 to 100."""
    about, selves = zip(*(methods.get(name, ("", 0)) for name in backtest["method"]), strict=True)
    others = backtest[["reach", "low", "high"]].sub(selves, axis=0).clip(lower=0)
    places = (100 * others / (others["high"].max() or 1)).round(1).add_suffix("_at")
    table = others.join(places).assign(
        method=backtest["method"], about=about, total=backtest["reach"]
    )
    return list(table.to_dict("records"))


def _picture(audience: Audience) -> dict[str, Any]:
    from ..env.rendering.layout import layout

    graph = audience.graph
    places = (_PICTURE_MARGIN + layout(graph) * (_PICTURE_SIDE - 2 * _PICTURE_MARGIN)).round(1)
    nodes = [*zip(places, audience.chances, strict=True)]
    return {
        "side": _PICTURE_SIDE,
        "ties": places[graph.arcs].reshape(-1, 4),
        "seeds": nodes[: audience.seeds],
        "others": nodes[audience.seeds :],
    }
