"""Curves over the rounds, with confidence bands."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import EngFormatter

from ..._support.text import printable
from ..._support.types import Array
from ...rendering.charts import window_means
from .canvas import Plot, add_titles, new_figure
from .fonts import as_written, drawable
from .statistics import interval
from .styles import GREY, OTHERS, Styles
from .widths import Width

_POINTS = 250

Bands = Mapping[str, tuple[Array, Array]]


def draw(axes: Any, x: Array, series: Mapping[str, Array], styles: Styles, **labels: str) -> None:
    """Each of `series` is `(repetitions, len(x))`, and is drawn as a mean with its 95% band."""
    draw_bands(
        axes, x, {name: interval(samples) for name, samples in series.items()}, styles, **labels
    )


def draw_bands(axes: Any, x: Array, bands: Bands, styles: Styles, **labels: str) -> None:
    """Each of `bands` is a mean and a half-width. `labels` are `xlabel`, `ylabel` and `title`."""
    scale = 0.7 if getattr(axes.figure, "for_paper", False) else 1
    for at, (name, (mean, width)) in enumerate(bands.items()):
        if styles[name] is GREY:
            axes.plot(x, mean, gid=OTHERS, **GREY | {"linewidth": 0.8 * scale})
            continue
        every = len(x) // 6 if len(x) > 12 else 1
        marks = slice(at * every // len(bands), None, every)
        style = {"markersize": 4 * scale} | styles[name]
        style["linewidth"], note = scale * style.get("linewidth", 1.5), style.pop("note", "")
        axes.plot(x, mean, gid=name, markevery=marks, **style)[0].note = note
        # Bands from a few repetitions can be vast, so they do not set the scale.
        limits = axes.dataLim.frozen()
        axes.fill_between(x, mean - width, mean + width, color=style["color"], alpha=0.13, lw=0)
        axes.dataLim = limits
    axes.autoscale_view()
    for axis, key in (axes.xaxis, "xlabel"), (axes.yaxis, "ylabel"):
        axis.set_label_text(text := drawable(printable(labels[key])), **as_written(text))
    if title := drawable(printable(labels.get("title", ""))):
        axes.set_title(title, **as_written(title))
    if axes.get_yscale() == "linear" and np.abs(axes.get_ylim()).max() >= 10_000:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))


def draw_regret(
    axes: Any,
    regrets: Mapping[str, Array],
    styles: Styles,
    title: str = "",
    *,
    label: str = "cumulative regret",
) -> None:
    """Cumulative regret, from `(repetitions, rounds)` regrets."""
    rounds = next(iter(regrets.values())).shape[1]
    x = np.unique(np.linspace(1, rounds, _POINTS).round().astype(int))
    series = {name: values.cumsum(axis=1)[:, x - 1] for name, values in regrets.items()}
    draw(axes, x, series, styles, xlabel="round", ylabel=label, title=title)
    # The worst of a crowd would squeeze the curves that matter into one line.
    named = [values.mean(axis=0) for name, values in series.items() if styles[name] is not GREY]
    if named and 0 < (top := 2 * np.max(named)) < axes.get_ylim()[1] and len(named) < len(series):
        axes.set_ylim(np.min(named, initial=0) - 0.04 * top, top)


def draw_reward(axes: Any, rewards: Mapping[str, Array], styles: Styles) -> None:
    """Reward a round, averaged in about 50 windows."""
    x = window_means(next(iter(rewards.values())))[0]
    series = {name: window_means(values)[1] for name, values in rewards.items()}
    draw(axes, x, series, styles, xlabel="round", ylabel="reward a round")


def task_figure(
    task: str,
    regrets: Mapping[str, Array],
    rewards: Mapping[str, Array],
    styles: Styles,
    columns: int = 2,
    *,
    width: Width | None = None,
    others: Iterable[str] = (),
) -> Plot:
    """Regret and reward, side by side or one above the other. `others` are the other tasks."""
    figure, (left, right) = new_figure(2, columns, width=width)
    add_titles(figure, [task], others)
    draw_regret(left, regrets, styles)
    draw_reward(right, rewards, styles)
    return figure
