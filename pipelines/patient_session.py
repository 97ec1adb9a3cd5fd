"""Analyse one seizure of one patient. Copy this script, and change what you need.

python pipelines/patient_session.py RECORDING OUT_DIR [--patient LABEL] [--electrodes FILE]
"""

import argparse
from pathlib import Path

import ecog_graph as eg

BAD_CHANNELS: list[str] = []  # for example ["G17", "G30-32"]
ONSET = "auto"  # or seconds from the start, or a marker's text
SETTINGS = eg.Settings("paper")  # or eg.Settings("predictive", band="beta"), ...


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--patient", default="patient", help="the label that the report shows")
    parser.add_argument("--electrodes", type=Path, help="a table of positions and labels")
    given = parser.parse_args()

    raw = eg.read_recording(given.recording, bad=BAD_CHANNELS)
    result = eg.analyze(raw, ONSET, SETTINGS, electrodes=given.electrodes, patient=given.patient)

    result.save(given.out / "graphs.nc")
    result.report(given.out / "report.html")
    eg.plots.plot_difference(result).savefig(given.out / "change_at_onset.pdf")

    scores = ["bandwidth", "n_edges", "forecast_r", "forecast_shuffled_r", "forecast_neighbours_r"]
    print(result.windows.groupby("phase", sort=False)[scores].mean().round(2).to_string())
    changes = ["name", "strength_change", "p_corrected", "amplitude_change_db", "verdict"]
    print(
        result.electrodes.nsmallest(5, "strength_change")[changes].round(3).to_string(index=False)
    )
    print(f"Open {given.out / 'report.html'}")


if __name__ == "__main__":
    try:
        main()
    except eg.InputError as error:
        raise SystemExit(f"Error: {error}") from None
