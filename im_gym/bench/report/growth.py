"""How fast expected regret grows: the exponent a for which it is about C t^a after t rounds."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._support.types import Array
from ..stored.results_file import Stored
from . import figures, statistics
from .styles import GREY, Styles

_POINTS = 40
_FITTED = 10  # The fit starts at this fraction of the rounds, after an agent's first steps.


def expected_curves(results: Stored) -> dict[str, dict[str, Array]]:
    """By task and agent: `(repetitions, rounds)` expected regrets."""
    if "expected_regret" not in results.rounds:
        raise ValueError(
            "these results have no expected regret, as it is measured only on request. Play them "
            "with expected_regret=True, or --expected-regret."
        )
    return statistics.curves(results, "expected_regret")


def exponent(regrets: Array) -> tuple[float, float]:
    """The slope of log mean cumulative regret against log t, and its 95% half-width.

    The half-width is the delta method's: Student's, over what each repetition adds to the slope.
    There is no slope where the mean is not above 0, as for seeds as good as the reference's.
    """
    t = _spaced(max(regrets.shape[1] // _FITTED, 1), regrets.shape[1])
    totals = regrets.cumsum(axis=1)[:, t - 1]
    mean, centred = totals.mean(axis=0), np.log(t) - np.log(t).mean()
    if len(t) < 2 or mean.min() <= 1e-9:
        return math.nan, math.nan
    weights = centred / (centred @ centred)
    return float(weights @ np.log(mean)), float(statistics.interval(totals / mean @ weights)[1])


def growth(results: Stored) -> pd.DataFrame:
    """See `Results.growth`."""
    rows = [
        (task, agent, *exponent(regrets), *statistics.interval(regrets.sum(axis=1)), len(regrets))
        for task, agents in expected_curves(results).items()
        for agent, regrets in agents.items()
    ]
    measures = "exponent", "exponent_ci", "expected_regret", "expected_regret_ci", "repetitions"
    return pd.DataFrame(rows, columns=["task", "agent", *measures])


def draw_growth(axes: Any, regrets: dict[str, Array], styles: Styles, *, noted: bool) -> None:
    """Cumulative expected regret on log-log axes. If `noted`, the legend has each exponent."""
    t = _spaced(1, next(iter(regrets.values())).shape[1])
    bands, styles = {}, dict(styles)
    for name, values in regrets.items():
        mean, width = statistics.interval(values.cumsum(axis=1)[:, t - 1])
        bands[name] = np.where(mean > 1e-9, mean, np.nan), width
        if noted and styles[name] is not GREY and "note" not in styles[name]:
            styles[name] = styles[name] | {"note": _words(*exponent(values))}
    axes.set(xscale="log", yscale="log")
    if all(np.isnan(mean).all() for mean, _ in bands.values()):
        axes.set(xlim=(1, max(t[-1], 2)), ylim=(0.1, 10))  # No regret, so nothing sets the scale.
    figures.draw_bands(axes, t, bands, styles, xlabel="round", ylabel="expected regret")
    axes.axvline(max(t[-1] // _FITTED, 1), color="#4a5565", linewidth=0.8, linestyle=":")


def _words(slope: float, width: float) -> str:
    if math.isnan(slope):
        return "no exponent"
    return f"exponent {slope:z.2f}" + ("" if math.isnan(width) else f" ± {width:.2f}")


def _spaced(first: int, last: int) -> Array:
    return np.unique(np.geomspace(first, last, _POINTS).round().astype(int))
