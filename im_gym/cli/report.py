"""`im-gym report`."""

from pathlib import Path

import click

from ..bench import merge, write_report
from ..bench.stored.derived_files import require_room_for_report


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to merge them into, and to write the report in.",
)
def command(folders: tuple[Path, ...], out: Path | None) -> None:
    """Write the page, figures and tables of the results in a folder, or in several FOLDERS."""
    if out is not None:
        require_room_for_report(out)
        merge(folders, out)
    elif len(folders) > 1:
        raise ValueError("several folders are merged into one, so name that with --out")
    click.echo(f"Report: {write_report(out or folders[0])}")
