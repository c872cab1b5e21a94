"""The agents of im-gym."""
