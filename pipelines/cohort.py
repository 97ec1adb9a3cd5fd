"""Analyse a cohort, and print what repeats across each patient's seizures.

python pipelines/cohort.py MANIFEST_OR_BIDS_ROOT OUT_DIR [--data-dir DIR] [--preset NAME]...
"""

import argparse
from pathlib import Path

import pandas as pd

import ecog_graph as eg

SCORES = ["bandwidth", "n_edges", "reconstruction_r2", "forecast_r"]
SCORES += ["forecast_shuffled_r", "forecast_neighbours_r"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--preset", action="append", help="paper (the default) or predictive")
    given = parser.parse_args()

    presets = given.preset or ["paper"]
    runs = eg.analyze_batch(given.source, given.out, settings=presets, data_dir=given.data_dir)
    print(runs[["patient", "session", "seizure", "status", "analysis"]].to_string(index=False))

    finished = runs[runs["status"] != "failed"]
    for (patient, analysis), seizures in finished.groupby(["patient", "analysis"]):
        results = [eg.load_result(Path(folder, "graphs.nc")) for folder in seizures["folder"]]
        windows = pd.concat(result.windows for result in results)
        print(f"\n{patient}, {analysis}")
        print(windows.groupby("phase", sort=False)[SCORES].mean().round(2).to_string())
        if len(results) > 1:
            compare(results)
    print(f"\nOpen {given.out / 'index.html'}, or read {given.out / 'seizures.csv'}")


def compare(results: list[eg.Result]) -> None:
    try:
        summary = eg.compare_seizures(results)
    except eg.InputError as error:  # such as two implants: the other patients still count
        print(error)
        return
    columns = ["name", "strength_change", "amplitude_change_db", "n_fell"]
    falls = summary.electrodes.nsmallest(10, "strength_change")[columns]
    print(falls.round(2).to_string(index=False), summary.conclusion, sep="\n")


if __name__ == "__main__":
    try:
        main()
    except (eg.InputError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None
