"""`im-gym check-agent`."""

import click

from .._support.text import printable
from ..bench import check_agent
from ..bench.config import parse_agent


@click.command()
@click.argument("agent")
def command(agent: str) -> None:
    """Say what AGENT, such as my_agent.py:MyAgent, gets wrong."""
    spec = parse_agent(agent)
    if findings := check_agent(str(spec.agent), **spec.candidates(1)[0]):
        lines = [f"{spec.label} needs mending.", *(f"- {finding}" for finding in findings)]
        raise click.ClickException("\n".join(map(printable, lines)))
    click.echo(f"{printable(spec.label)} plays legally, repeats from its seed, and pickles.")
