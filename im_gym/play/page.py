"""Puts a recorded game, its styles and its scripts into one HTML file."""

from importlib import resources
from typing import Any

import jinja2

from .._support.fingerprint import fingerprint
from .names import name_forms

# In the order in which they depend on each other.
_STYLES = ("page", "layout", "network", "cards", "teacher")
_SCRIPTS = (
    *("dom", "prompts", "storage"),
    *("game", "progress", "codes", "classlist", "csv"),
    *("spacing", "network", "charts", "panels", "views", "replay"),
    *("stage", "controls", "menu", "handin", "teacher", "main"),
)


def game_page(game: dict[str, Any], title: str = "Spread the word") -> str:
    """The page for the result of `record_game`. It needs no server, and loads nothing."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, loader=jinja2.FunctionLoader(_source)
    )
    return environment.get_template("page.html").render(
        title=title,
        game=game,
        page={"id": _page_id(game, title), "names": name_forms(game["labels"])},
        style="\n".join(_source(f"{name}.css") for name in _STYLES),
        script="\n".join(_source(f"{name}.js") for name in _SCRIPTS),
    )


def is_game_page(content: bytes) -> bool:
    """Whether a file is the game of this or an earlier release."""
    return b"Spread the word" in content and b"style-src 'unsafe-inline'; script-src" in content


def _page_id(game: dict[str, Any], title: str) -> str:
    """What ties saved games and result codes to a page: its title, and all that decides a score."""
    worlds = [each["worlds"] for each in (game, *game.get("further", ()))]
    return fingerprint(title, int(game["k"]), game["labels"], game["arcs"], worlds)


def _source(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
