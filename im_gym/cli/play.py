"""`im-gym play`."""

import webbrowser
from pathlib import Path
from typing import Any

import click

from .._storage import write_text
from ..graphs import load_graph
from ._graph_options import graph_options


@click.command(context_settings={"show_default": True})
@click.option("--graph", default="karate", help="A name or a file, with at most 150 nodes.")
@click.option("--model", type=click.Choice(["ic", "lt"], case_sensitive=False), default="ic")
@click.option(
    "--weights",
    metavar="SCHEME",
    help="A scheme or a number. Default: the graph's own, or else a persuasive random fifth.",
)
@click.option("--rescale", is_flag=True, help="Scale down in-weights that sum past 1, for LT.")
@click.option("-k", "--k", default=3, help="Seeds a round.")
@click.option("--rounds", default=25, help="The length of the game.")
@click.option("--seed", default=0, help="Another number draws other weights and worlds.")
@click.option("--title", default="Spread the word", help="The page's heading.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    default="im-gym-play.html",
    help="Where to write the page.",
)
@click.option("--open/--no-open", "show", default=True, help="Open the page in a browser.")
@graph_options
def command(
    graph: str,
    model: str,
    weights: str | None,
    rescale: bool,
    k: int,
    rounds: int,
    seed: int,
    title: str,
    out: Path,
    show: bool,
    graph_options: dict[str, Any],
) -> None:
    """Write a game for a class: one HTML page on which students play against the agents."""
    from ..play import game_page, record_game  # Here, so that --help stays quick.

    if out.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"--out must end in .html for a browser to open it, but it is {out}")
    network = load_graph(graph, **graph_options)
    click.echo("Playing the agents. The first run also compiles them.", err=True)
    game = record_game(network, model, _number_or_name(weights), k, rounds, seed, rescale=rescale)
    write_text(out, game_page(game, title))
    click.echo(f"Wrote {out}. This one file is the whole game, and it works offline.")
    if k * rounds <= network.n:
        click.echo(
            f"DILinUCB tries each of the {network.n} nodes first, which takes the whole game. "
            "Raise --rounds or -k for the class to see it learn.",
            err=True,
        )
    if show and not webbrowser.open(out.resolve().as_uri()):
        click.echo("No browser was found. Open the file in one.", err=True)


def _number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
