"""The `demo` command."""

from pathlib import Path
from typing import Annotated

import typer

from ecog_graph._ctrl_c import hold_ctrl_c
from ecog_graph.cli import options
from ecog_graph.cli.run import run


@hold_ctrl_c()
def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the recording and its results.")
    ] = Path("ecog-graph-demo"),
    jobs: options.Jobs = None,
) -> None:
    """Simulate a seizure that spreads, write it as EDF, and analyse it."""
    from ecog_graph.simulation.seizure import simulate_seizure

    recording, electrodes = simulate_seizure(change="fast").write(out / "simulated-recording")
    recording = recording.replace(recording.with_name("demo.edf"))  # its stem labels the patient
    typer.echo(f"Simulated {recording}")
    run([recording], out, electrodes=electrodes, jobs=jobs)
