"""`im-gym suggest`."""

import codecs
import json
import os
import sys
from pathlib import Path
from typing import Any

import click

from .._base.outputs import note_input
from ._reading import graph_options, reading_option
from ._task_options import task_options


@click.command()
@task_options(
    *("graph", "k", "weights", "model", "model_options", "rescale"),
    graph="A file, or a name from `im-gym list`. Default: the log's own.",
    k="The most seeds. Default: 10.",
)
@click.option("--history", metavar="FILE", help="The rounds so far: round, seed and reached.")
@click.option("--rounds", type=int, help="The whole campaign's length, with --history.")
@click.option("--cascades", metavar="LOG", help="Who acted when, to choose from and test on.")
@click.option("--contacts", metavar="LOG", help="Who met or messaged whom, likewise.")
@click.option(
    "--method",
    default="auto",
    help="A row of the backtest, such as log-greedy or degree. Default: its winner.",
)
@click.option("--budget", type=float, help="The most that the seeds may cost.")
@click.option("--nodes", metavar="FILE", help="A row for each customer, with any columns.")
@click.option("--costs", metavar="COLUMN|FILE", help="What each seed costs. Default: its degree.")
@click.option("--groups", metavar="COLUMN|FILE", help="Each node's group.")
@click.option("--values", metavar="COLUMN|FILE", help="What reaching each node is worth.")
@click.option("--eligible", metavar="COLUMN[=TEXT]", help="Who may be a seed: yes, or that text.")
@click.option(
    "--caps", metavar="N|GROUP=N", multiple=True, help="The most seeds from a group. Default: 1."
)
@click.option("--exclude", metavar="FILE|LABELS", multiple=True, help="Nodes not to seed.")
@click.option(
    "--reward",
    type=click.Choice(["spread", "unique"]),
    default="spread",
    help="unique counts only nodes that are not yet reached.",
)
@click.option("--reached", metavar="FILE|LABELS", multiple=True, help="Nodes reached before.")
@click.option("--seed", default=0, show_default=True, help="Fixes all sampling.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="What to print.",
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write a .csv, .json or .xlsx file, or an .html brief.",
)
@reading_option
@graph_options
def suggest_command(form: str, out: Path | None, **flags: Any) -> None:
    """Choose the seeds of a real campaign's next round."""
    from ..advice import suggest

    if out:
        _check_out(out, flags)
    answer = suggest(**_arguments(**flags))
    try:
        if form == "table":
            click.echo(repr(answer))
        else:
            _print_data(answer.to_csv() if form == "csv" else answer.to_json(), form)
            click.echo("\n".join(answer.summary()), err=True)
    finally:  # Even if a pipe has closed.
        if out:
            answer.save(out)


def _print_data(text: str, form: str) -> None:
    """Labels must come back as they are, so none may be escaped for a console's sake."""
    encoding = codecs.lookup(sys.stdout.encoding or "utf-8").name
    if encoding == "utf-8" or text.isascii():
        click.echo(text, nl=False)
    elif form == "json":
        click.echo(json.dumps(json.loads(text), indent=2))
    else:
        click.echo(text.encode("utf-8-sig"), nl=False)


def _check_out(out: Path, flags: dict[str, Any]) -> None:
    """Before the search, which may be long."""
    from ..advice.choosing import INPUTS
    from ..advice.suggestion import require_room

    for name in INPUTS:
        for word in flags[name] if isinstance(flags[name], tuple) else [flags[name]]:
            if word and os.path.exists(word):
                note_input(Path(word))
    require_room(out)


def _arguments(
    budget: float | None,
    costs: str | None,
    groups: str | None,
    caps: tuple[str, ...],
    **flags: Any,
) -> dict[str, Any]:
    from ..advice.limits import Listed

    if budget is None and costs:
        raise ValueError("--costs needs a --budget")
    if caps and not groups:
        raise ValueError("--caps needs --groups")
    limits: list[Any] = [] if budget is None else [{"costs": costs or "degree", "budget": budget}]
    limits += [{"groups": groups, "caps": _caps(caps)}] if groups else []
    return {name: value for name, value in flags.items() if value is not None} | {
        "constraint": limits,
        "exclude": Listed(flags["exclude"]),
        "reached": Listed(flags["reached"]),
    }


def _caps(flags: tuple[str, ...]) -> dict[str | None, int]:
    """The key `None` holds the cap of the groups that are not named."""
    caps: dict[str | None, int] = {None: 1}
    for flag in flags:
        group, equals, number = flag.rpartition("=")
        if not number.strip().isdecimal():
            raise ValueError(f"cannot read --caps {flag!r}: write a whole number, or GROUP=NUMBER")
        caps[group.strip() if equals else None] = int(number)
    return caps
