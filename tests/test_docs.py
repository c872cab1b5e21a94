"""The code in the README, the docs and the examples runs."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from im_gym.cli import main
from im_gym.env.tasks import TASKS
from im_gym.toolkit.agent import registered_agents

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
NEED_EXTRAS = ("rl",)
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def over(paths, integration=()):
    marks = {path: [pytest.mark.integration] * (path.stem in integration) for path in paths}
    cases = [pytest.param(path, id=path.name, marks=marks[path]) for path in paths]
    return pytest.mark.parametrize("path", cases)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch, unpainted):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@over([page for page in PAGES if "```python" in page.read_text("utf-8")], NEED_EXTRAS)
def test_python_blocks_run(path):
    code = []
    for language, title, block in FENCE.findall(path.read_text("utf-8")):
        if title:
            Path(title).write_text(block, "utf-8")
        elif language == "python":
            code.append(block)
    Path("page.py").write_text("\n".join(code), "utf-8")
    if path.stem in ("benchmark", *NEED_EXTRAS):  # These need or change a process of their own.
        subprocess.run([sys.executable, "page.py"], check=True)
    else:
        runpy.run_path("page.py", run_name="__main__")


def test_documented_commands_have_real_flags():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(
        r"(?:^|\$ |&& )im-gym ([a-z][^\n`]*)",
        "\n".join(b for *_, b in FENCE.findall(text)),
        re.MULTILINE,
    )
    assert len(commands) > 5
    for line in commands:
        name, *arguments = shlex.split(line, comments=True)
        main.get_command(click.Context(main), name).make_context(name, arguments)


def test_commands_have_no_single_quotes_which_windows_would_keep():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    assert re.findall(r"(?m)(?:^|`)(?:im-gym \S+ [^`\n]*)?--[^`\n]*'.*", text) == []


@over([page for page in PAGES if "<!-- generated" in page.read_text("utf-8")])
def test_generated_tables_are_current(path):
    text, with_tables = path.read_text("utf-8"), runpy.run_path(str(ROOT / "docs/tables.py"))
    assert with_tables["with_tables"](text) == text, "run python docs/tables.py"


@over(PAGES)
def test_links_lead_somewhere(path):
    for target in re.findall(r"\]\((?!http)([^)#]+)", path.read_text("utf-8")):
        assert (path.parent / target).exists(), target


@pytest.mark.parametrize(
    ("page", "names"),
    [("agents", registered_agents()), ("leaderboard", registered_agents()), ("leaderboard", TASKS)],
)
def test_pages_name_everything(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    assert [name for name in names if name not in text] == []


@pytest.mark.parametrize(
    ("example", "output"),
    [
        ("loop", "reference set"),
        ("my_agent", "cumulative regret"),
        ("plugin_model", "dilinucb:"),
        ("contact_log", "report.html"),
        ("study", "exponent"),
    ],
)
def test_examples_run(example, output, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [example])
    runpy.run_path(str(ROOT / "examples" / f"{example}.py"), run_name="__main__")
    assert output in capsys.readouterr().out
