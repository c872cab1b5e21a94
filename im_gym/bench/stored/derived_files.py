"""Removing what was drawn from a folder's earlier results. A user's own files there stay."""

import base64
from pathlib import Path

_TABLES = (
    *("leaderboard", "scores", "regrets", "rewards", "summary", "paired", "profile", "versus"),
    *("why", "growth", "sweep"),
)
_ROUNDS_HEADING = b"task,agent,repetition,round,reward,regret,seconds,seeds"


def remove_figures(folder: Path) -> None:
    """Remove the figures of the report in `folder`. They are those that its page embeds."""
    if (folder / "report.html").is_file():
        page = (folder / "report.html").read_bytes()
        for picture in (folder / "figures").glob("*.png"):
            if b"," + base64.b64encode(picture.read_bytes()) + b'"' in page:
                picture.unlink()
                picture.with_suffix(".pdf").unlink(missing_ok=True)


def remove_report(folder: Path) -> None:
    """Remove the page, its figures and tables, and the table of rounds that `run` writes."""
    remove_figures(folder)
    tables = [f"tables/{name}.{suffix}" for name in _TABLES for suffix in ("csv", "md", "tex")]
    for name in "report.html", *tables:
        (folder / name).unlink(missing_ok=True)
    if (rounds := folder / "rounds.csv").is_file():
        with rounds.open("rb") as file:
            ours = (
                file.readline().removesuffix(b"\n").removesuffix(b",expected_regret")
                == _ROUNDS_HEADING
            )
        if ours:
            rounds.unlink()
