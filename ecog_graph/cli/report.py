"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph.cli import options


@hold_ctrl_c()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an earlier run.")],
    picture: options.Pictures = None,
) -> None:
    """Draw every page and table again from stored results, without the recordings."""
    from ecog_graph.batch.output_folder import INDEX
    from ecog_graph.batch.overview import redraw
    from ecog_graph.batch.pictures import add_pictures, assign_pictures, stored_patients

    unreadable = redraw(folder)
    if picture:
        unreadable += add_pictures(folder, assign_pictures(picture, stored_patients(folder)))
    for reason in unreadable:
        typer.echo(f"Error: {reason}", err=True)
    typer.echo(f"Open {folder / INDEX}")
    raise typer.Exit(1 if unreadable else 0)
