"""Measure how often a comparison between groups finds a difference, where the truth is known.

    python pipelines/calibration_groups.py [--cohorts N]

rewrites its own part of reports/calibration.md. The cohorts are tables of seizures' measures, as
`ecog-graph compare` reads them from stored results; no signal is simulated.
"""

import argparse
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from calibration import REPORT, write_part
from scipy.special import expit
from scipy.stats import ttest_ind

from ecog_graph.results.groups import compare_table
from ecog_graph.results.study_measures import COMPARABLE

MEASURES = [name for name in COMPARABLE if "_recording_" not in name][:16]
PLANTED = MEASURES[0]


@dataclass(frozen=True)
class Design:
    """A cohort. Deviations are in units of that between one patient's seizures."""

    sizes: tuple[int, ...] = (15, 15)  # patients in each group
    between: float = 3.0  # the deviation between patients
    seizures: tuple[tuple[int, int], ...] = ((1, 12),)  # the fewest and the most, for each group
    missing: float = 0.0  # the share of patients who lack half of the measures
    spread: float = 1.0  # the first group's deviation, as a multiple of the others'
    tied: bool = False  # the bounded measures are rounded to quarters, as on a tiny implant
    within: bool = False  # each seizure, and not each patient, belongs to a group
    shift: float = 0.0  # of PLANTED in the first group, in deviations between patients


NULLS = {
    "15 and 15 patients, alike, 3 seizures each": Design(between=0.3, seizures=((3, 3),)),
    "15 and 15, very different, 1 to 12 seizures": Design(),
    "4 and 4, the same": Design((4, 4)),
    "36 and 22, a third without labels": Design((36, 22), missing=1 / 3),
    "6 with 1 seizure, 24 with 8 to 12": Design((6, 24), 0.3, ((1, 1), (8, 12))),
    "6 with 8 to 12 seizures, 24 with 1": Design((6, 24), 0.3, ((8, 12), (1, 1))),
    "6 who vary three times as much as 24": Design((6, 24), spread=3),
    "4 and 8, 1 seizure, tied values": Design((4, 8), seizures=((1, 1),), tied=True),
    "Four groups of 16, 8, 6 and 3": Design((16, 8, 6, 3)),
    "Within 8 patients": Design((8,), seizures=((4, 12),), within=True),
    "Within 20 patients": Design((20,), seizures=((2, 12),), within=True),
}
PLANTINGS = {
    "15 and 15, shifted by 1 deviation": Design(shift=1),
    "15 and 15, by 1.5": Design(shift=1.5),
    "15 and 15, by 2": Design(shift=2),
    "36 and 22, by 1": Design((36, 22), shift=1),
    "6 and 6, by 2": Design((6, 6), shift=2),
    "Within 20 patients, by 0.5": replace(NULLS["Within 20 patients"], shift=0.5),
}


def simulate_cohort(design: Design, seed: int) -> pd.DataFrame:
    """Return a row for each seizure. Half of the measures are bounded and skewed, as AUCs are."""
    rng, half = np.random.default_rng(seed), len(MEASURES) // 2
    groups = np.repeat(np.arange(len(design.sizes)), design.sizes)
    ranges = np.array(design.seizures)[groups % len(design.seizures)]
    patient = np.repeat(np.arange(len(groups)), rng.integers(ranges[:, 0], ranges[:, 1] + 1))
    group = (rng.random(len(patient)) < 0.7).astype(int) if design.within else groups[patient]

    def correlated(count: int) -> np.ndarray:
        return 0.6 * rng.normal(size=(count, 1)) + 0.8 * rng.normal(size=(count, len(MEASURES)))

    values = design.between * correlated(len(groups))[patient] + correlated(len(patient))
    if design.within:  # the groups do differ in each patient, but not on average
        values += correlated(len(groups))[patient] * (group[:, None] - 0.5)
    values[:, 0] += design.shift * design.between * (group == 0)
    # Each seizure's noise is drawn alike in all groups, so their true means stay equal.
    values[:, :half] = expit(1 + values[:, :half] / np.hypot(design.between, 1))
    if design.tied:
        values[:, :half] = np.round(4 * values[:, :half]) / 4
    values[group == 0, half:] *= design.spread
    values[(rng.random(len(groups)) < design.missing)[patient], :half] = np.nan
    return (
        pd.DataFrame(values, columns=MEASURES)
        .assign(patient=patient, level=group, n_electrodes=76)
        .astype({"patient": str, "level": str})
    )


def rates(design: Design, cohorts: int) -> dict[str, float]:
    """Return the shares of cohorts with a finding, ours and that of a test over seizures."""
    found = []
    for seed in range(cohorts):
        seizures = simulate_cohort(design, seed)
        table = compare_table(seizures, "level").table
        finding, planted = table["p_corrected"] <= 0.05, table["measure"] == PLANTED
        first = seizures["level"] == "0"
        sides = seizures.loc[first, MEASURES], seizures.loc[~first, MEASURES]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of tied values
            naive = ttest_ind(*sides, equal_var=False, nan_policy="omit").pvalue * len(MEASURES)
        others = ~planted if design.shift else planted | True
        found.append([finding[others].any(), finding[planted].any(), (naive <= 0.05).any()])
    return dict(zip(("false", "planted", "naive"), np.mean(found, axis=0), strict=True))


TEXT = """# Calibration of the comparison of groups

Written by `python pipelines/calibration_groups.py`. Each simulated cohort is a table of {}
correlated measures for each seizure. A finding is a corrected p of 0.05 or less in any of them.
Each row without a difference has {:,} cohorts, so a rate of 5% is known to about {:.1%}. Each row
with one has a fifth as many. The last column of the first table is Welch's test over seizures, with
Bonferroni's correction.

| No difference | Any finding | Were seizures the unit |
| --- | --- | --- |
{}

| Planted in one measure | Found | A finding in another |
| --- | --- | --- |
{}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=1000)
    parser.add_argument("--out", type=Path, default=REPORT)
    options = parser.parse_args()
    cohorts = options.cohorts
    nulls = "\n".join(
        "| {} | {false:.1%} | {naive:.0%} |".format(name, **rates(design, cohorts))
        for name, design in NULLS.items()
    )
    planted = "\n".join(
        "| {} | {planted:.0%} | {false:.1%} |".format(name, **rates(design, max(cohorts // 5, 1)))
        for name, design in PLANTINGS.items()
    )
    error = 2 * np.sqrt(0.05 * 0.95 / cohorts)
    write_part(options.out, TEXT.format(len(MEASURES), cohorts, error, nulls, planted))


if __name__ == "__main__":
    main()
