"""Failed runs, grouped by their cause."""

import re

import pandas as pd

from ..stored.results_file import Stored

LOG_POINTER = re.compile(r"; see .*\.log$")
_DETAIL = re.compile(r"(?<!line )(?<![\w.])(0x[0-9a-f]+|\d[\d.]*)")


def by_cause(results: Stored) -> pd.DataFrame:
    """A row for each `agent` and `cause`, the most `runs` first, with their `tasks`.

    Errors that differ only in numbers, as in "index 37 is out of bounds", have one cause, unless
    they come from different lines. `error` is the first in full, which names its log.
    """
    failed = results.failures
    causes = [LOG_POINTER.sub("", error) for error in failed["error"]]
    kinds = [_DETAIL.sub("#", cause) for cause in causes]
    rows = [
        (agent, runs["cause"].iloc[0], len(runs), [*runs["task"].unique()], runs["error"].iloc[0])
        for (agent, _), runs in failed.assign(cause=causes, kind=kinds).groupby(
            ["agent", "kind"], sort=False
        )
    ]
    table = pd.DataFrame(rows, columns=["agent", "cause", "runs", "tasks", "error"])
    return table.sort_values("runs", ascending=False, kind="stable", ignore_index=True)


def lines(results: Stored) -> list[str]:
    """A sentence for each row of `by_cause`."""
    return [
        f"{row.agent} failed {row.runs} runs, first on {row.tasks[0]}: {row.error}"
        for row in by_cause(results).itertuples()
    ]
