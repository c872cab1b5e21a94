"""The classroom game: a campaign played beforehand, and the page that replays it."""

from .game import record_game
from .page import game_page

__all__ = ["game_page", "record_game"]
