"""Figures of all agents at once, a column wide. The user's stand out, however many there are."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

from ..._base.types import Array
from .canvas import Plot, as_written, legend_below, new_figure, shown
from .figures import styles_for
from .standing import FEW, Standing

_OWN, _RIVAL, _CROWD = "#0072B2", "#4a5565", "#aab1bb"
_LABEL = 10.0  # About the width of a rank, in points.
_LONGEST_NAME = 24


def ranking(standing: Standing) -> Plot:
    """Each agent's mean score and interquartile mean, with their intervals."""
    board = standing.board.set_index("agent").loc[standing.ranked.index]
    names = [*board.index, *standing.unranked]
    figure, axes = _rows(names, standing.subjects, "score: 0 is random, 1 the reference")
    axes.xaxis.label.set(x=1, ha="right")  # Long names leave the axis narrower than this label.
    for row, count in enumerate(standing.unranked.values(), len(board)):
        axes.text(0, row, f"not ranked: {count}", va="center", color=_RIVAL, size=figure.small)
    for row, (agent, facts) in enumerate(board.iterrows()):
        colour = _OWN if agent in standing.subjects else _RIVAL
        for column, shift, marker, face in (
            ("score", -0.17, "o", colour),
            ("iqm", 0.17, "D", "white"),
        ):
            point = facts[column], row + shift
            style = {"color": colour, "marker": marker, "mfc": face, "ms": 2.8, "mew": 0.7, "lw": 0}
            axes.errorbar(
                *point, xerr=np.nan_to_num(facts[f"{column}_ci"]), elinewidth=0.7, **style
            )
    _bound(axes, board[["score", "iqm"]].to_numpy())
    _legend(
        figure, {"mean": {"marker": "o"}, "interquartile mean": {"marker": "D", "mfc": "white"}}
    )
    return figure


def profile(standing: Standing) -> Plot:
    """For each kind of task, the subjects' scores among all the others'."""
    kinds, subjects, table = [*standing.kinds], standing.subjects[:FEW], standing.profile
    figure, axes = _rows(kinds, [], "score", 0.16 + 0.06 * len(subjects))
    rows = table["kind"].map(kinds.index)
    others = ~table["agent"].isin(subjects)
    axes.plot(table["score"][others], rows[others], "|", color=_CROWD, ms=9, mew=1)
    keys, names = {}, _names(standing)
    for at, (agent, style) in enumerate(styles_for(subjects).items()):
        own, shift = table["agent"] == agent, 0.6 * ((at + 0.5) / len(subjects) - 0.5)
        keys[names[agent]] = key = {"color": style["color"], "marker": style["marker"], "ms": 4}
        errors = table["score_ci"][own].fillna(0)
        axes.errorbar(
            table["score"][own], rows[own] + shift, xerr=errors, ls="", elinewidth=1, **key
        )
    _bound(axes, table["score"].to_numpy())
    _legend(figure, keys | {"each other agent": {"marker": "|", "color": _CROWD, "ms": 8}})
    _name_the_unranked(figure, standing)
    return figure


def score_against_time(standing: Standing) -> Plot:
    """Each agent is shown by its rank. A line joins those that no faster agent beats."""
    runs, board = standing.finished, standing.ranked
    runs = runs[runs["task"].isin(standing.open_tasks)]
    seconds = (runs["seconds"] + runs["setup_seconds"]).groupby(runs["agent"]).mean()
    board = board.assign(seconds=seconds.clip(lower=1e-4)).sort_values("seconds")
    figure, (axes,) = new_figure(1, width="column", height=2.7)
    scale = "log" if board["seconds"].max() > 10 * board["seconds"].min() else "linear"
    axes.set(xscale=scale, xlabel="the agent's seconds a run", ylabel="score")
    front = board[board["score"] >= board["score"].cummax()]
    axes.step(front["seconds"], front["score"], where="post", color=_CROWD, lw=1, zorder=1)
    own = board.index.isin(standing.subjects)
    axes.plot(board["seconds"][~own], board["score"][~own], "o", ms=2.8, color=_RIVAL)
    axes.plot(board["seconds"][own], board["score"][own], "o", ms=5.5, color=_OWN)
    axes.margins(0.1, 0.18)  # The leaders crowd at the top, and their numbers need room.
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    if scale == "linear":
        axes.locator_params(axis="x", nbins=4)
    listed, names = [*standing.subjects[:FEW], *front.index[::-1]], _names(standing)
    keys = {f"{board['rank'][agent]}: {names[agent]}": {"marker": ""} for agent in listed}
    _legend(figure, keys, marked=False)
    _name_the_unranked(figure, standing)
    figure.draw_without_rendering()  # Only now is the size of the axes known.
    points = axes.transData.transform(board[["seconds", "score"]]) * 72 / figure.dpi
    for (_, facts), offset, bold in zip(board.iterrows(), free_offsets(points), own, strict=True):
        style: Any = {"color": _OWN, "weight": "bold", "size": 8} if bold else {"size": 6.5}
        if np.hypot(*offset) > 1.5 * _LABEL:
            style["arrowprops"] = {"arrowstyle": "-", "color": _CROWD, "lw": 0.6, "shrinkA": 0}
        point = facts["seconds"], facts["score"]
        where: Any = {"textcoords": "offset points", "ha": "center", "va": "center"}
        axes.annotate(str(facts["rank"]), point, offset, in_layout=False, **where, **style)
    return figure


def _name_the_unranked(figure: Plot, standing: Standing) -> None:
    if names := [_names(standing)[agent] for agent in standing.unranked]:
        listed = names[0] + (f" and {len(names) - 1} more" if names[1:] else "")
        style = {"size": 6.5, "color": _RIVAL} | as_written(listed)
        figure.suptitle(f"Lacking runs, so not shown: {listed}", **style)


def free_offsets(points: Array) -> Array:
    """For each point, the way to the nearest place where a label hides no point or other label."""
    turns = np.exp(2j * np.pi * (4.5 + np.arange(12)) / 12)  # Top left first: no line runs there.
    ways = np.outer(_LABEL * np.arange(1, 6, 0.5), turns).ravel()
    dots, labels = points @ np.array([1, 1j]), [complex(np.inf)]
    for dot in dots:
        places = (dot + ways)[:, None]
        room = np.minimum(abs(places - dots).min(1) / 0.9, abs(places - labels).min(1) / 1.2)
        labels.append(dot + ways[np.minimum(room, _LABEL).argmax()])
    offsets = labels[1:] - dots
    return np.column_stack([offsets.real, offsets.imag])


def _rows(names: list[str], bold: list[str], label: str, height: float = 0.15) -> tuple[Plot, Any]:
    """A figure with a row for each name, from the top."""
    figure, (axes,) = new_figure(1, width="column", height=0.65 + height * len(names))
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    texts = [*shown(names, _LONGEST_NAME).values()]
    axes.set_yticks(range(len(names)), texts, **as_written("".join(texts)))
    for row, (name, text) in enumerate(zip(names, axes.get_yticklabels(), strict=True)):
        if name in bold:  # A font for another script may have no bold face.
            text.set(color=_OWN, weight="bold" if name.isascii() else "normal")
            axes.axhspan(row - 0.5, row + 0.5, color=_OWN, alpha=0.1, lw=0)
    axes.tick_params(axis="y", length=0)
    return figure, axes


def _bound(axes: Any, scores: Any) -> None:
    """Intervals from a few repetitions can be vast, so they do not set the scale."""
    axes.set_xlim(np.nanmin(scores, initial=0) - 0.06, np.nanmax(scores, initial=1) + 0.06)


def _legend(figure: Plot, keys: dict[str, dict[str, Any]], marked: bool = True) -> None:
    axes: Any = figure.axes[0]
    handles = [
        axes.plot([], [], **{"ls": "", "color": _RIVAL, "ms": 4} | key)[0] for key in keys.values()
    ]
    legend_below(figure, handles, [*keys], handlelength=1.0 * marked)


def _names(standing: Standing) -> dict[str, str]:
    return shown(standing.board["agent"], _LONGEST_NAME)
