"""The `im-gym` command."""

import atexit
import gc
import importlib
import io
import os
import sys
import warnings

import click

from .._base import progress
from .._base.outputs import guarding_inputs
from .._base.processes import collecting_later
from .._base.version import __version__
from ._reading import saying_what_is_read

__all__ = ["main"]

# Each is the function NAME_command in the module of its name, imported only when it is needed.
_COMMANDS = {
    "demo": "Watch agents find hidden influencers.",
    "list": "Name the graphs, logs, models, weights, agents and tasks.",
    "run": "Play agents on one task.",
    "bench": "Compare agents on a suite of tasks.",
    "suggest": "Choose the seeds of a real campaign's next round.",
    "report": "Write the page, figures and tables of results, or merge them.",
    "reproduce": "Make the paper's figures, and judge its claims.",
    "check-agent": "Say what an agent of yours gets wrong.",
    "graph": "Show how a graph file, or a named graph, is read.",
    "inspect": "Show how any file is read, with its first rows.",
    "play": "Write a game for a class, as one HTML page.",
}
_GUESTS = {"demo": "run", "check-agent": "bench", "reproduce": "report"}  # In another's module.

atexit.register(gc.freeze)  # Else Python looks through all the libraries for garbage as it exits.


def _show_warning(message: Warning | str, *place: object, **more: object) -> None:
    click.echo(f"Warning: {message}", err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_COMMANDS]  # Once its command has loaded, `list` is a module here.

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([*_COMMANDS.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        with collecting_later():
            module = importlib.import_module(f"{__name__}.{_GUESTS.get(cmd_name, cmd_name)}")
        command: click.Command = getattr(module, f"{cmd_name.replace('-', '_')}_command")
        return command

    def invoke(self, ctx: click.Context) -> object:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
                stream.reconfigure(errors="backslashreplace")  # A console may lack some letters.
        try:
            with (
                warnings.catch_warnings(),
                saying_what_is_read(),
                guarding_inputs(),
                progress.shown(always=True),
            ):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        # Click would take an EOFError, as from a file that was cut short, for Ctrl-D.
        except (ValueError, OSError, MemoryError, ImportError, EOFError) as error:
            if os.environ.get("IM_GYM_DEBUG") or isinstance(error, BrokenPipeError):
                raise
            raise click.ClickException(str(error) or type(error).__name__) from error
        except KeyboardInterrupt:
            click.echo("\nInterrupted. Finished runs are kept: the same command resumes.", err=True)
            sys.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="im-gym")
def main() -> None:
    """Online influence maximization: environment, agents and benchmark."""
