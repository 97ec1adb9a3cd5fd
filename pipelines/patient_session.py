"""Analyse every seizure of one patient. Copy this script, and change what you need.

python pipelines/patient_session.py RECORDING_OR_FOLDER... OUT_DIR [--patient LABEL]
    [--electrodes FILE] [--join]
"""

import argparse
import shutil
from pathlib import Path

import ecog_graph as eg

BAD_CHANNELS: list[str] = []  # for example ["G17", "G30-32"]
LAYOUT = None  # for example "G1-64: 8x8; LT1-6: strip"
ONSET = "auto"  # or seconds from the start, or a marker's text
SETTINGS = eg.Settings("paper")  # or eg.Settings("predictive", band="beta"), ...
FIGURE = "change_at_onset.pdf"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, nargs="+")
    parser.add_argument("out", type=Path)
    parser.add_argument("--patient", default="patient", help="the label that the reports show")
    parser.add_argument("--electrodes", type=Path, help="a table of positions and labels")
    parser.add_argument("--join", action="store_true", help="the files are one recording's parts")
    given = parser.parse_intermixed_args()

    runs = eg.analyze_batch(
        given.recordings,
        given.out,
        ONSET,
        SETTINGS,
        patient=given.patient,
        electrodes=given.electrodes,
        layout=LAYOUT,
        bad=BAD_CHANNELS,
        join=given.join,
    )
    folders = [Path(folder) for folder in runs.query("status != 'failed'")["folder"]]
    for folder in folders:
        result = eg.load_result(folder / "graphs.nc")
        show(result, folder)
        if len(runs) == 1:  # a lone seizure's files also lie at the top
            result.save(given.out / "graphs.nc")
            result.report(given.out / "report.html")
            shutil.copy(folder / FIGURE, given.out)

    failed = runs.query("status == 'failed'")
    for seizure, error in zip(failed["seizure"], failed["error"], strict=True):
        print(f"\n{seizure} failed: {error}")
    if folders:
        print(f"\nOpen {folders[0].parent / 'patient.html'}")
    raise SystemExit(int(len(failed) > 0))


def show(result: eg.Result, folder: Path) -> None:
    """Save one seizure's figure, and print its main numbers."""
    eg.plots.plot_difference(result).savefig(folder / FIGURE)
    print(f"\n{result.info['seizure']}")
    scores = ["bandwidth", "n_edges", "forecast_r", "forecast_shuffled_r", "forecast_neighbours_r"]
    print(result.windows.groupby("phase", sort=False)[scores].mean().round(2).to_string())
    changes = ["name", "strength_change", "p_corrected", "amplitude_change_db", "verdict"]
    print(
        result.electrodes.nsmallest(5, "strength_change")[changes].round(3).to_string(index=False)
    )


if __name__ == "__main__":
    try:
        main()
    except (eg.InputError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None
