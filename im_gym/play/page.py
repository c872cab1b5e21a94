"""Puts a recorded game, its style and its scripts into one HTML file."""

from importlib import resources
from typing import Any

import jinja2

# In the order in which they depend on each other.
_SCRIPTS = ("dom", "game", "network", "charts", "panels", "views", "replay", "main")


def game_page(game: dict[str, Any], title: str = "Spread the word") -> str:
    """The page for the result of `record_game`. It needs no server, and loads nothing."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(_source("page.html"))
    return template.render(
        title=title,
        game=game,
        style=_source("page.css"),
        script="\n".join(_source(f"{name}.js") for name in _SCRIPTS),
    )


def _source(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
