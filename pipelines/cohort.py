"""Analyse a cohort, and print what repeats across each patient's seizures.

python pipelines/cohort.py MANIFEST_OR_BIDS_ROOT OUT_DIR [--data-dir DIR] [--preset NAME]
"""

import argparse
from pathlib import Path

import pandas as pd

import ecog_graph as eg


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--preset", default="paper")
    given = parser.parse_args()

    runs = eg.analyze_batch(given.source, given.out, settings=given.preset, data_dir=given.data_dir)
    print(runs[["patient", "session", "seizure", "status"]].to_string(index=False))

    for patient, seizures in runs[runs["status"] != "failed"].groupby("patient"):
        results = [eg.load_result(Path(folder, "graphs.nc")) for folder in seizures["folder"]]
        windows = pd.concat(result.windows for result in results)
        columns = ["bandwidth", "n_edges", "reconstruction_r2", "forecast_r"]
        columns += ["forecast_shuffled_r", "forecast_neighbours_r"]
        print(f"\n{patient}")
        print(windows.groupby("phase", sort=False)[columns].mean().round(2).to_string())
        if sum(result.info["comparison"] is not None for result in results) > 1:
            summary = eg.compare_seizures(results)
            columns = ["name", "strength_change", "amplitude_change_db", "n_fell"]
            falls = summary.electrodes.nsmallest(10, "strength_change")[columns]
            print(falls.round(2).to_string(index=False), summary.conclusion, sep="\n")
    print(f"\nOpen {given.out / 'index.html'}")


if __name__ == "__main__":
    try:
        main()
    except eg.InputError as error:
        raise SystemExit(f"Error: {error}") from None
