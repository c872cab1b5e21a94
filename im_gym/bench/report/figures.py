"""Curves with confidence bands, over the rounds or a swept setting, in each agent's style."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from ..._base import checks
from ..._base.text import printable
from ..._base.types import Array, window_edges
from ...env.rendering.charts import window_means
from .canvas import OTHERS, Plot, add_titles, as_written, drawable, new_figure, room, shown
from .latex import Width
from .standing import FEW, Standing
from .statistics import first_fitted, interval, log_spaced
from .tables import MEASURES, with_interval

# Okabe and Ito's colours, then Tol's. Dashes and markers tell the rest, and survive grey print.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#882255"),
    *("#332288", "#999933", "#44AA99", "#AA4499", "#117733", "#CC6677", "#888888", "#661100"),
)
_DASHES = "-", "--", "-.", ":"
_MARKERS = "osD^vP*"
_GREY = {"color": "#b4bac2", "linewidth": 0.8, "zorder": 1}
_LEADERS, _POINTS, _PANELS_A_ROW, _MOST_TICKS = 4, 250, 3, 8

Styles = dict[str, dict[str, Any]]
Bands = Mapping[str, tuple[Array, Array]]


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


def _curve_styles(standing: Standing, *tasks: str) -> Styles:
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
    styles = {name: styles[name] if name in named else _GREY for name in specs}
    for (task, agent), count in standing.incomplete.items():
        if (task,) == tasks:
            faint = {"linestyle": ":", "linewidth": 1, "alpha": 0.6, "zorder": 1}
            styles[agent] = styles[agent] | faint | {"note": f"{count}, not ranked"}
    return styles


def _leaders(standing: Standing, specs: dict[str, str], own: list[str]) -> list[str]:
    families: dict[str, str] = {}
    for label in (each for each in standing.ranking["agent"] if each not in own):
        families.setdefault(re.sub(r"-(node|steps|edge)$", "", specs[label]), label)
    return [*[*families.values()][:_LEADERS], *filter(None, [families.get("degree")])]


def draw(
    axes: Any, x: Array, series: Mapping[str, Array], styles: Styles, xlabel: str, ylabel: str
) -> None:
    """Each of `series` is `(repetitions, len(x))`, and is drawn as a mean with its 95% band."""
    bands = {name: interval(samples) for name, samples in series.items()}
    _draw_bands(axes, x, bands, styles, xlabel, ylabel)


def _draw_bands(
    axes: Any, x: Array, bands: Bands, styles: Styles, xlabel: str, ylabel: str
) -> None:
    """Each of `bands` is a mean and a half-width."""
    scale = 0.7 if axes.figure.for_paper else 1
    if crowd := [mean for name, (mean, _) in bands.items() if styles[name] is _GREY]:
        # One line with gaps is drawn far sooner than many.
        xs, ys = np.full((2, len(crowd), len(x) + 1), np.nan)
        xs[:, :-1], ys[:, :-1] = x, crowd
        axes.plot(xs.ravel(), ys.ravel(), gid=OTHERS, **_GREY | {"linewidth": 0.8 * scale})
    for at, (name, (mean, width)) in enumerate(bands.items()):
        if styles[name] is _GREY:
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
    for axis, label in (axes.xaxis, xlabel), (axes.yaxis, ylabel):
        axis.set_label_text(text := drawable(printable(label)), **as_written(text))
    if axes.get_yscale() == "linear" and np.abs(axes.get_ylim()).max() >= 10_000:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))


def draw_rounds(axes: Any, runs: Mapping[str, Array], styles: Styles, measure: str) -> None:
    """From `(repetitions, rounds)` values: reward in about 50 windows, or regret summed up."""
    first = next(iter(runs.values()))
    if measure == "reward":
        series = {name: window_means(values)[1] for name, values in runs.items()}
        draw(axes, window_means(first)[0], series, styles, "round", MEASURES[measure])
        return
    x = np.unique(np.linspace(1, first.shape[1], _POINTS).round().astype(int))
    series = {name: values.cumsum(axis=1)[:, x - 1] for name, values in runs.items()}
    draw(axes, x, series, styles, "round", MEASURES[measure])
    # The worst of a crowd would squeeze the curves that matter into one line.
    named = [values.mean(axis=0) for name, values in series.items() if styles[name] is not _GREY]
    if named and 0 < (top := 2 * np.max(named)) < axes.get_ylim()[1] and len(named) < len(series):
        axes.set_ylim(np.min(named, initial=0) - 0.04 * top, top)


def rounds_figure(
    standing: Standing, tasks: list[str], measures: list[str], width: Width | None
) -> Plot:
    """A panel for each task and measure. There are several of only one of the two."""
    panels = [(task, measure) for task in tasks for measure in measures]
    figure, row = new_figure(len(panels), _PANELS_A_ROW, width=width)
    for axes, (task, measure) in zip(row, panels, strict=True):
        draw_rounds(axes, standing.curves(measure)[task], _curve_styles(standing, task), measure)
    add_titles(figure, tasks, standing.curves(measures[0]))
    return figure


def growth_figure(standing: Standing, tasks: list[str], width: Width | None) -> Plot:
    """Cumulative expected regret on log-log axes. For one task, the legend has each exponent."""
    figure, row = new_figure(len(tasks), _PANELS_A_ROW, width=width)
    curves, fits = standing.curves("expected_regret"), standing.growth.set_index(["task", "agent"])
    for axes, task in zip(row, tasks, strict=True):
        bands, styles = {}, _curve_styles(standing, task)
        t = log_spaced(1, next(iter(curves[task].values())).shape[1])
        for name, values in curves[task].items():
            mean, spread = interval(values.cumsum(axis=1)[:, t - 1])
            bands[name] = np.where(mean > 1e-9, mean, np.nan), spread
            if len(tasks) == 1 and styles[name] is not _GREY:
                fit = fits.loc[(task, name), ["exponent", "exponent_ci"]]
                styles[name] = {"note": _exponent(*fit)} | styles[name]
        axes.set(xscale="log", yscale="log")
        if all(np.isnan(mean).all() for mean, _ in bands.values()):  # Nothing sets the scale.
            axes.set(xlim=(1, max(t[-1], 2)), ylim=(0.1, 10))
        _draw_bands(axes, t, bands, styles, "round", MEASURES["expected_regret"])
        axes.axvline(first_fitted(t[-1]), color="#4a5565", linewidth=0.8, linestyle=":")
    add_titles(figure, tasks, curves)
    return figure


def _exponent(slope: float, width: float) -> str:
    return "no exponent" if math.isnan(slope) else f"exponent {with_interval(slope, width, 2)}"


def reported(rows: pd.DataFrame) -> list[str]:
    """The names that have a finite value in these rows of `results.diagnostics`."""
    names = rows.columns.drop(["task", "agent", "repetition", "round"])
    return [name for name in names if np.isfinite(rows[name]).any()]


def diagnostics_figure(
    standing: Standing, rows: pd.DataFrame, names: list[str], width: Width | None
) -> Plot:
    """A panel for each name, with its mean in about 50 windows of one task's `rows`."""
    figure, panels = new_figure(len(names), _PANELS_A_ROW, width=width, narrowest=1.6)
    styles = styles_for(agent["label"] for agent in standing.results.experiment["agents"])
    edges = window_edges(int(rows["round"].max()))
    windows = np.searchsorted(edges, rows["round"]) - 1
    for axes, name in zip(panels, names, strict=True):
        finite = rows[name].where(np.isfinite(rows[name]))
        means = finite.groupby([rows["agent"], rows["repetition"], windows], observed=True).mean()
        table = means.unstack().dropna(how="all")
        table = table.dropna(axis=1, how="all")  # An agent may report only now and then.
        bands = {  # A window that some repetitions lack has a mean, and no interval.
            agent: (own.mean().to_numpy(), interval(own)[1])
            for agent, own in table.groupby("agent", observed=True)
        }
        x = ((edges[:-1] + edges[1:] + 1) / 2)[table.columns]
        _draw_bands(axes, x, bands, styles, "round", "")
    add_titles(figure, names)
    return figure


def sweep_figure(standing: Standing, x: str, y: str, base: str | None, width: Width | None) -> Plot:
    """`y` against `x`, with a panel for each task and each value of the other swept settings."""
    means, widths = standing.grid(y), standing.grid(f"{y}_ci")
    groups = sweep_panels(standing, x, base)
    figure, panels = new_figure(len(groups), _PANELS_A_ROW, width=width)
    for axes, values in zip(panels, groups.values(), strict=True):
        numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in values.values())
        tasks = sorted(values, key=values.__getitem__) if numeric else [*values]
        places = np.array([values[task] for task in tasks]) if numeric else np.arange(len(tasks))
        styles = _curve_styles(standing, *tasks)
        bands = {
            agent: (means.loc[agent, tasks].to_numpy(), widths.loc[agent, tasks].to_numpy())
            for agent in styles
            if means.loc[agent, tasks].notna().any()
        }
        if numeric and places[0] >= 0 and _span_decades(above := places[places > 0]):
            # A 0 stands one decade before the least of the others.
            near_zero = {} if places[0] else {"linthresh": above[0], "linscale": 0.9}
            axes.set_xscale("symlog" if near_zero else "log", **near_zero)
        _draw_bands(axes, places, bands, styles, x, MEASURES[y])
        # Bands that are cut off make luck look like a trend, and vast ones flatten the lines.
        near = axes.dataLim.expanded(1, 2).get_points()
        for band in axes.collections:
            ends = band.get_datalim(axes.transData).get_points().clip(*near)
            axes.update_datalim(ends, updatex=False)
        axes.autoscale_view()
        _mark(axes, places, [values[task] for task in tasks], numeric=numeric)
    add_titles(figure, groups)
    return figure


def sweep_panels(standing: Standing, x: str, base: str | None = None) -> dict[str, dict[str, Any]]:
    """By title: the value of `x` in each of the panel's tasks."""
    tasks = [task for task in standing.results.experiment["tasks"] if x in task.get("swept", ())]
    if base is not None:
        checks.choice("task before the sweep", base, {task["base"] for task in tasks})
    panels: dict[str, dict[str, Any]] = defaultdict(dict)
    for task in (task for task in tasks if base in (None, task["base"])):
        others = (f"{name}={value}" for name, value in task["swept"].items() if name != x)
        panels[", ".join(filter(None, [task["base"], *others]))][task["name"]] = task["swept"][x]
    return panels


def _span_decades(places: Any) -> bool:
    uneven = len(places) > 2 and np.diff(places).max() > 3 * np.diff(places).min()
    return bool(uneven and places[-1] >= 30 * places[0])


def _mark(axes: Any, places: Any, values: list[Any], *, numeric: bool) -> None:
    """A tick at each value, where those have room."""
    if numeric:
        along = axes.xaxis.get_transform().transform(places.astype(float))
        if len(places) <= _MOST_TICKS and (np.diff(along) >= np.ptp(along) / 16).all():
            axes.set_xticks(places, [f"{value:g}" for value in values])
            axes.xaxis.set_minor_locator(NullLocator())
        elif axes.get_xscale() == "linear" and places.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        return
    texts, figure = [*shown(map(str, values), 22).values()], axes.figure
    crowded = len(texts) * (max(map(len, texts)) + 1) > room(
        figure, figure.small, 1 / figure.columns
    )
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places, texts, **slant, **as_written("".join(texts)))
    axes.set_xlim(-0.4, len(places) - 0.6)
