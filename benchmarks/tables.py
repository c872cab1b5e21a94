"""Write the shipped results into the tables of the README and the manual."""

import re
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

from im_gym.bench import Results, run_experiment
from im_gym.bench.experiment import named_tasks
from im_gym.bench.report import statistics
from im_gym.bench.rivals import among_rivals
from im_gym.env.problem import includes
from im_gym.env.tasks import TASKS

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "README.md", ROOT / "docs" / "leaderboard.md", ROOT / "docs" / "cascade-ts.md"
BANDITS, POLICIES = ["core", "extended", "quick", "real", "networks"], ["select", "discover"]
HEADLINE = ["cascade-ts", "cascade-ts-node", "linucb", "rows", "degree-discount", "dilinucb"]
_PLACE = re.compile(r"(<!-- results: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


@cache
def stored_results(suite: str) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        return run_experiment(among_rivals(named_tasks(suite), [], replay=False), folder)


def scores(suites: list[str]) -> pd.DataFrame:
    """Each agent's feedback, and its score in each suite, in the order of the first."""
    boards = [stored_results(suite).table("leaderboard").set_index("agent") for suite in suites]
    cells = {
        suite: board["score"].map("{:z.2f}".format) + board["score_ci"].map(" ± {:.2f}".format)
        for suite, board in zip(suites, boards, strict=True)
    }
    table = pd.concat(cells, axis=1, sort=False)
    levels = boards[-1]["feedback"].combine_first(boards[0]["feedback"])
    return table.assign(feedback=levels)[["feedback", *suites]]


def beside_rivals(suite: str) -> pd.DataFrame:
    """For each task, `cascade-ts` with rows and without, beside the best rival at that level."""
    rows = {}
    for task, runs in statistics.finished_runs(stored_results(suite)).groupby("task", sort=False):
        table = runs.pivot(index="repetition", columns="agent", values="score")
        levels = runs.groupby("agent")["feedback"].first()
        rivals = levels[~levels.index.str.startswith("cascade-ts")]
        row = rows[re.sub(r"^\w+-|-v\d+$", "", task)] = {}
        for agent, level in levels.filter(["cascade-ts", "cascade-ts-node"]).items():
            fair = [name for name, needed in rivals.items() if includes(level, needed)]
            rival = table[fair].mean().idxmax()
            row[level] = marked(table[agent], table[rival])
            row[f"best {level} rival"] = f"{marked(table[rival], table[agent])} {rival}"
    return pd.DataFrame.from_dict(rows, orient="index").reindex([*rows]).rename_axis("task")


def marked(own: pd.Series, other: pd.Series) -> str:
    """The mean score, in bold if its paired lead is beyond the 95% interval."""
    lead, width = statistics.interval((own - other).dropna())
    return f"**{own.mean():.2f}**" if lead > width else f"{own.mean():.2f}"


def tasks() -> pd.DataFrame:
    """Each task that has stored results, with what no learning earns there."""
    rows = {}
    for suite in BANDITS + POLICIES:
        runs = statistics.finished_runs(stored_results(suite)).query("agent == 'random'")
        for task, own in runs.groupby("task", sort=False):
            best = own["reference_reward"].mean()
            shares = {
                key: f"{own[f'{key}_reward'].mean() / best:.0%}" for key in ("random", "degree")
            }
            rows[f"`{task}`"] = {"what it asks": TASKS[task].description} | shares
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("task")


TABLES = {
    "bandit": lambda: scores(BANDITS),
    "headline": lambda: scores(BANDITS).loc[HEADLINE, ["feedback", "core", "real", "networks"]],
    "policies": lambda: scores(POLICIES)[POLICIES],
    "real tasks": lambda: beside_rivals("real"),
    "tasks": tasks,
}


def markdown(table: pd.DataFrame) -> str:
    table = table.fillna("").reset_index()
    rows = [*table], ["---"] * table.shape[1], *table.to_numpy()
    return "".join(f"| {' | '.join(row)} |\n".replace("  |", " |") for row in rows)


def pages() -> dict[Path, str]:
    """Each page that has such tables, as it should be."""

    def filled(place: re.Match[str]) -> str:
        return f"{place[1]}\n{markdown(TABLES[place[2]]())}\n{place[3]}"

    return {path: _PLACE.sub(filled, path.read_text("utf-8")) for path in PAGES}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
