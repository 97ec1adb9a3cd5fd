"""A seizure small enough to analyse in every test that needs one."""

import mne

from ecog_graph.simulation import simulate_seizure


def small_seizure(seed=0, **options):
    return simulate_seizure(seed, **{"grid": (3, 4), "strips": (4,), "sfreq": 200.0} | options)


def edited(raw, edit):
    """Return a copy whose samples `edit` has changed in place."""
    signals = raw.get_data()
    edit(signals)
    return mne.io.RawArray(signals, raw.info, verbose="error").set_annotations(raw.annotations)


def write_cohort(folder, count):
    """Write `count` seizures of two patients, and return their manifest."""
    rows = ["patient,seizure,file"]
    for number in range(count):
        small_seizure(number).write(folder / str(number))
        rows.append(f"P{number % 2},sz{number},{number}/seizure.edf")
    manifest = folder / "cohort.csv"
    manifest.write_text("\n".join(rows))
    return manifest
