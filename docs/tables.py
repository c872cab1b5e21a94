"""Writes the manual's tables of settings, agents and suites from the code."""

import json
import re
from pathlib import Path

from im_gym.bench.rivals import FOLDER
from im_gym.env.task import SETTINGS
from im_gym.env.tasks import SUITES
from im_gym.toolkit.agent import built_in_agents, find_agent

_PLACE = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_tables(page: str) -> str:
    """`page`, with each generated table as it should be."""
    return _PLACE.sub(lambda found: f"{found[1]}\n{_table(found[2])}\n{found[3]}", page)


def _table(kind: str) -> str:
    header, *rows = {"settings": _settings, "agents": _agents, "other suites": _other_suites}[
        kind
    ]()
    lines = (f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
    return "".join(lines)


def _settings() -> list[list[str]]:
    def default(value: object) -> str:
        return (
            "" if value is None else f"`{json.dumps(value) if isinstance(value, str) else value}`"
        )

    rows = ([f"`{name}`", default(each.default), each.about] for name, each in SETTINGS.items())
    return [["argument", "default", "meaning"], *rows]


def _agents() -> list[list[str]]:
    classes = sorted(map(find_agent, built_in_agents()), key=lambda each: each.feedback)
    rows = ([f"`{each.listing.name}`", each.feedback, *each.listing[1:]] for each in classes)
    return [["name", "feedback", "idea", "source", "cost a round", "checked against"], *rows]


def _other_suites() -> list[list[str]]:
    others = (suite for suite in SUITES if not (FOLDER / f"{suite}.parquet").exists())
    rows = ([f"`{suite}`", ", ".join(f"`{task}`" for task in SUITES[suite])] for suite in others)
    return [["suite", "tasks"], *rows]


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(with_tables(path.read_text("utf-8")), "utf-8")
