"""`im-gym report`."""

from pathlib import Path

import click

from ..bench import write_report


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write the page, figures and tables of the results in FOLDER."""
    click.echo(f"Report: {write_report(folder)}")
