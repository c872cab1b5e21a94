"""Write the shipped results into the leaderboard's tables, and into the README's."""

import json
import re
import tempfile
from pathlib import Path

from im_gym.agent import find_agent
from im_gym.bench import run_experiment
from im_gym.bench.experiment import named_tasks
from im_gym.bench.report import statistics
from im_gym.bench.running.rivals import among_rivals
from im_gym.bench.stored.shipped import FOLDER, read_shipped
from im_gym.execution.job import default_params

ROOT = Path(__file__).parents[1]


def rows_of(suite: str) -> list[dict[str, str]]:
    """Every cell that a table may have, for each agent in order of rank."""
    with tempfile.TemporaryDirectory() as folder:
        results = run_experiment(among_rivals(named_tasks(suite), [], replay=False), folder)
    stored = read_shipped(FOLDER / f"{suite}.parquet").agents
    return [
        {
            "rank": str(int(row["rank"])),
            "agent": row["agent"],
            "feedback": row["feedback"],
            "score": f"{row['score']:.3f} ± {row['score_ci']:.3f}",
            "IQM": f"{row['iqm']:.3f} ± {row['iqm_ci']:.3f}",
            "ms a round": f"{row['ms_a_round']:.2f}",
            "setting": setting(row["agent"], stored[row["agent"]]["params"]),
        }
        for row in statistics.leaderboard(results).to_dict("records")
    ]


def setting(name: str, params: dict[str, object]) -> str:
    """The tuned parameters, but for flags that are at their default."""
    agent = find_agent(name)
    usual = {
        key for key, value in default_params(agent).items() if params.get(key) is value is True
    }
    text = ",".join(f"{key}={json.dumps(params[key])}" for key in agent.grid if key not in usual)
    return "`{}`".format(text.replace('"', "")) if text else ""


def rewrite(page: Path, heading: str, rows: list[dict[str, str]], *, all_agents: bool) -> None:
    """The first table below `heading` keeps its columns and, unless `all_agents`, its agents."""
    before, title, after = page.read_text("utf-8").partition(f"# {heading}\n")
    if table := re.search(r"(^\|.*\n)+", after, re.MULTILINE):
        header, rule, *old = table[0].splitlines()
        columns = [cell.strip() for cell in header.split("|")[1:-1]]
        kept = [row for row in rows if all_agents or any(f"| {row['agent']} |" in o for o in old)]
        lines = ["| " + " | ".join(row[column] for column in columns) + " |" for row in kept]
        new = "\n".join([header, rule, *lines]).replace("|  |", "| |") + "\n"
        page.write_text(before + title + after.replace(table[0], new, 1), "utf-8")


if __name__ == "__main__":
    for file in sorted(FOLDER.iterdir()):
        board = rows_of(file.stem)
        rewrite(ROOT / "docs" / "leaderboard.md", file.stem.title(), board, all_agents=True)
        readme = {"core": "Results"}.get(file.stem, file.stem.title())
        rewrite(ROOT / "README.md", readme, board, all_agents=False)
