"""Running an experiment, and the `Results` that come back or are loaded from a folder."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .._base import checks
from .._base.outputs import sole_writer
from ..env.problem import FEEDBACK_LEVELS, includes
from .experiment import Experiment
from .replaying import Replay, find_run, replay
from .report import catalogue, page, views
from .report.standing import Standing
from .runner import RunError, play
from .store.merging import merge_folders
from .store.results_file import Stored, caught_up, read_whole, stored_of


class Results(Stored):
    """An experiment's stored results.

    Attributes:
        rounds: One row for each round of each reported run that was played to its end.
        runs: One row for each run, including validation runs and those that did not finish.
            One that is `stored` came with the package, and has no rows in `rounds`. Each swept
            setting is a column.
        diagnostics: One row for each round after which an agent's `diagnostics()` gave numbers,
            with a column for each of their names.
        experiment: The configuration, as it was given.
        settings: Each of its `tasks` and `agents` as it was played: with the defaults, and with a
            mark of the content of each file and object. Formats 1 and 2 have none.
        versions: Of Python and the packages that matter.
        failures: The rows of `runs` that crashed or passed the time limit.
    """

    _played: Experiment | None = None  # With its objects in memory, while this process has them.

    def leaderboard(self, feedback: str | None = None) -> pd.DataFrame:
        """Each `agent`'s `score`, best first, and its 95% interval from `low` to `high`.

        A score of 0 is that of random seeds, and 1 the reference's. An interval needs two
        repetitions. An agent that lacks runs has no score and comes last, and a column `complete`
        then marks it. Among the package's rivals, the column `stored` says which were not played
        here. If any agent is pretrained, `form` says so, beside what it was `trained_on`.

        Args:
            feedback: Rank only the agents that see no more than this level.
        """
        board = Standing(self).ranking
        if feedback is not None:
            level: Any = checks.choice("feedback level", feedback, FEEDBACK_LEVELS)
            board = board[[includes(level, own) for own in board["feedback"]]].reset_index()
        low, high = board["score"] - board["score_ci"], board["score"] + board["score_ci"]
        marks = {"stored": board["source"] != "played"} if "source" in board else {}
        marks |= dict(board[["form", "trained_on"]]) if "trained_on" in board else {}
        complete = board["runs"] == board["planned"]
        marks |= {} if complete.all() else {"complete": complete}
        return board[["agent", "score"]].assign(low=low, high=high, **marks)

    def versus(self, agent: str | None = None) -> pd.DataFrame:
        """An agent against each `rival`: by default your best one, or else the leader.

        `lead` is the paired difference in score, and `improvement` the probability of the higher
        score on a random task and instance. A column that ends in `_ci` is the half-width of a
        95% interval. That of `improvement` is cut off at 0 and 1, and runs from `improvement_low`
        to `improvement_high`. The `verdict` is `beats` or `trails` if that of `lead` excludes 0.
        """
        return Standing(self).versus(agent)

    def why(self, agent: str | None = None) -> pd.DataFrame:
        """On each task, `agent` or else each of yours, and the best other, marked as the `rival`.

        `early_regret` and `late_regret` are those of the two halves of the rounds. `nodes_tried`
        counts the `nodes` that were ever seeds. `last_worth` is the expected reward of the last
        seeds, as a share of the reference's. Each `_ci` is the half-width of a 95% interval.
        """
        return catalogue.why(Standing(self), agent)

    def growth(self) -> pd.DataFrame:
        """For each task and agent, the `exponent` a with which expected regret grows like t^a.

        It is the slope on log-log axes over the last nine tenths of the rounds, with its 95%
        interval from `low` to `high`. It is NaN for an agent that does as well as the reference.
        The results must have been played with `expected_regret=True`.
        """
        table = Standing(self).growth
        slope, width = table["exponent"], table["exponent_ci"]
        return table.assign(low=slope - width, high=slope + width)

    def table(self, name: str) -> pd.DataFrame:
        """One of the report's tables, such as `"summary"`, `"scores"` or `"sweep"`."""
        return catalogue.table(Standing(self), name).numbers

    def latex(self, name: str = "scores", *, width: str | float = "page") -> str:
        """The same in booktabs LaTeX, no wider than a `"page"`, a `"column"` or so many inches."""
        return views.latex(self, name, width)

    def plot(
        self,
        task: str | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
        width: str | float | None = None,
    ) -> Figure:
        """The regret on each task, or the regret and reward on `task` or on the only one.

        Args:
            task: The one to show. With `x`, it is a task's name before the sweep.
            x: A swept setting to draw against, in place of the round.
            y: Only `"regret"`, `"expected_regret"` or `"reward"`. With `x`, also `"score"` or
                `"ms_a_round"`.
            width: For a paper: `"column"`, `"page"` or inches. By default it is for a screen.
        """
        return views.plot(self, task, x=x, y=y, width=width)

    def plot_growth(self, task: str | None = None, *, width: str | float | None = None) -> Figure:
        """Expected regret on log-log axes. For one task, the legend has each agent's exponent."""
        return views.plot_growth(self, task, width)

    def plot_diagnostics(
        self,
        task: str | None = None,
        *,
        names: Iterable[str] | None = None,
        width: str | float | None = None,
    ) -> Figure:
        """The agents' diagnostics by round, with a panel for each of their `names`."""
        return views.plot_diagnostics(self, task, names, width)

    def replay(
        self,
        agent: Any,
        task: str | None = None,
        repetition: int = 0,
        *,
        until: int | None = None,
        **given: Any,
    ) -> Replay:
        """Play a run again in this process, where breakpoints and `%debug` work.

        It warns if the rewards differ from those stored. It imports the code that the results
        name, so replay only results that you trust.

        Args:
            agent: Its label. Or a row of `runs` or `failures`, which says all three.
            task: Its name, if there are several.
            repetition: From 0.
            until: The round after which to stop.
            **given: What replaces a setting of the task or a parameter of the agent, or as
                `agent_class` the agent. Results from a folder need this for what was only in
                memory, and the error says what that is.
        """
        return replay(self, find_run(self, agent, task, repetition), until, given, self._played)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_played"}

    def __repr__(self) -> str:
        return views.as_text(self)

    def _repr_html_(self) -> str:
        return views.as_html(self)


def load_results(path: str | os.PathLike[str]) -> Results:
    """Open a results file, or the one in the folder `path`."""
    return Results(**vars(stored_of(*read_whole(path))))


def write_report(results_path: str | os.PathLike[str]) -> Path:
    """Write report.html and the folders figures and tables beside the results; return the page."""
    path = Path(results_path)
    with sole_writer(folder := path if path.is_dir() else path.parent):
        return page.write_page(stored_of(*caught_up(path)), folder)


def merge(folders: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str]) -> Results:
    """Join the results in `folders` into the folder `out`, and return them.

    The folders may have other agents, tasks or seeds, and a run that several have counts once. An
    agent is ranked only if it has a run on every instance.

    Raises:
        ValueError: One name stands for two things, or one run has two outcomes. The message says
            which, and nothing is written.
    """
    with sole_writer(Path(out)):
        merge_folders(folders, Path(out))
        return load_results(out)


def run_experiment(
    experiment: Experiment,
    out: str | os.PathLike[str],
    *,
    resume: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    checkpoints: str | os.PathLike[str] | None = None,
) -> Results:
    """Play whatever of `experiment` is not yet stored in the folder `out`, and return it all.

    A run that fails raises nothing: see `Results.failures`.

    Args:
        experiment: What to play.
        out: The folder for the results.
        resume: Use the stored runs of your own agents and models, though `out` is finished.
        jobs: How many local processes. By default one for each core, as far as memory allows.
        scheduler: The address of a Dask scheduler, to use in their place.
        progress: Whether to show a progress bar.
        checkpoints: A folder of finished runs, if it is shared with other experiments.
    """
    options = {"jobs": jobs, "scheduler": scheduler, "progress": progress, "resume": resume}
    return play_and_load(experiment, Path(out), checkpoints=checkpoints, **options)


def play_and_load(experiment: Experiment, out: Path, **options: Any) -> Results:
    """`run_experiment`, with all the `options` of `runner.play`."""

    def loaded() -> Results:
        results = load_results(out)
        results._played = experiment
        return results

    with sole_writer(out):
        try:
            play(experiment, out, **options)
        except RunError as error:
            error.results = loaded()
            raise error.with_traceback(None) from None
        return loaded()
