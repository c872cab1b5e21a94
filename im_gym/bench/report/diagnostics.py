"""The figure of what agents report of themselves after each round."""

import numpy as np
import pandas as pd

from ..._support.types import Array
from ..._support.windows import window_edges
from . import figures, statistics
from .canvas import Plot, add_titles, new_figure
from .styles import Styles
from .widths import Width

_KEYS = 4  # The task, agent, repetition and round come first.


def reported(rows: pd.DataFrame) -> list[str]:
    """The names that have a finite value in these rows of `results.diagnostics`."""
    return [name for name in rows.columns[_KEYS:] if np.isfinite(rows[name]).any()]


def diagnostics_figure(
    rows: pd.DataFrame, names: list[str], styles: Styles, width: Width | None
) -> Plot:
    """A panel for each name, with its mean in about 50 windows of one task's `rows`."""
    figure, panels = new_figure(len(names), 3, width=width, narrowest=1.6)
    edges = window_edges(int(rows["round"].max()))
    windows = np.searchsorted(edges, rows["round"]) - 1
    for axes, name in zip(panels, names, strict=True):
        finite = rows[name].where(np.isfinite(rows[name]))
        means = finite.groupby([rows["agent"], rows["repetition"], windows], observed=True).mean()
        table = means.unstack().reindex(columns=range(len(edges) - 1)).dropna(how="all")
        bands = {agent: _band(own) for agent, own in table.groupby("agent", observed=True)}
        seen = table.notna().any().to_numpy()  # An agent may report only now and then.
        bands = {agent: (mean[seen], spread[seen]) for agent, (mean, spread) in bands.items()}
        x = ((edges[:-1] + edges[1:] + 1) / 2)[seen]
        figures.draw_bands(axes, x, bands, styles, xlabel="round", ylabel="")
    add_titles(figure, names)
    return figure


def _band(repetitions: pd.DataFrame) -> tuple[Array, Array]:
    """A window that some repetitions lack has a mean, and no interval."""
    return repetitions.mean().to_numpy(), statistics.interval(repetitions)[1]
