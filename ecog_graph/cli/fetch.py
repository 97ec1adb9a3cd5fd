"""The `fetch` command."""

from pathlib import Path
from typing import Annotated

import typer

from ecog_graph._errors import check_choice


def fetch(
    dataset: Annotated[str, typer.Argument(help="The data set: kramer2008.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="ZIP_OR_URL",
            help="A copy of the data set's zip file. Default: its published address (unchecked).",
        ),
    ] = None,
    data_dir: Annotated[
        Path, typer.Option(metavar="DIR", help="The data set gets a folder inside this one.")
    ] = Path("data"),
) -> None:
    """Download or unpack a public data set, and check its files."""
    from ecog_graph.cohort.kramer import FILES, KRAMER_URL, SHA256, fetch_kramer

    check_choice("The data set", dataset, ["kramer2008"])
    folder = data_dir.expanduser() / dataset
    present = fetch_kramer(folder, KRAMER_URL if source is None else source)
    summed = sum(name in SHA256 for name in present)
    typer.echo(
        f"{folder} holds {len(present)} of {len(FILES)} files: {summed} checked by checksum, "
        f"{len(present) - summed} by shape."
    )
    if absent := [name for name in FILES if name not in present]:
        typer.echo(f"Not in the zip file: {', '.join(absent)}. The other seizures can be run.")
    typer.echo(
        "Cite Kramer, Kolaczyk and Kirsch (2008), Epilepsy Research 79, 173-186.\n"
        "Next, in the ecog_graph checkout:\n"
        f'  ecog-graph run data_manifests/{dataset}.toml --data-dir "{folder.absolute()}" '
        f"--out reports/runs/{dataset}"
    )
