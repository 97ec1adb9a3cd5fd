"""Measure how well the course of a seizure is timed and ordered, and how often it is imagined.

    python pipelines/calibration_course.py --data-dir DATA

rewrites its own part of reports/calibration.md. DATA holds kramer2008/, clinical/ and dog/; without
it, only the simulations run.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from calibration import COURSE, markdown
from calibration_planting import NUISANCES, STARTS, add_nuisance, plant_seizure
from scipy.stats import spearmanr

import ecog_graph as eg
from ecog_graph._typing import FloatArray
from ecog_graph.course.course import Course
from ecog_graph.course.frames import FRAME_SECONDS, HOP_SECONDS, Frames, measure_frames
from ecog_graph.course.judgement import judge_course
from ecog_graph.signals.filtering import detect_mains
from ecog_graph.signals.windows import first_samples, window_offsets

FIRST_SEED = 3000  # the thresholds were chosen on seeds below this
AFTER = 10.0  # seconds after the marker, as in a default analysis
SETUPS: tuple[dict, ...] = (
    {},
    {"before": 60.0},
    {"before": 30.0, "sfreq": 1000.0, "grid": (6, 8), "strips": ()},
    {"before": 8.0, "sfreq": 200.0, "grid": (5, 6), "strips": (8,)},
    {"before": 20.0, "sfreq": 256.0, "grid": (10, 12), "strips": (8,)},
    {"before": 20.0, "sfreq": 512.0, "grid": (4, 4), "strips": ()},
)
KRAMER, DOG_QUIET, DOG_SEIZURES = (1, 3, 4), (1, 3, 5), (1, 2, 4)


class Signal(NamedTuple):
    values: FloatArray
    sfreq: float
    names: list[str]

    @property
    def seconds(self) -> float:
        return self.values.shape[1] / self.sfreq

    def frames(self, marker: float, after: float = AFTER) -> Frames:
        """Measure the frames as an analysis does, which would also learn graphs."""
        offsets = window_offsets(min(self.seconds, marker + after), FRAME_SECONDS, HOP_SECONDS)
        firsts, times = first_samples(offsets, self.sfreq), offsets + FRAME_SECONDS / 2 - marker
        near = self.values[:, round(max(marker - AFTER, 0) * self.sfreq) :]
        return measure_frames(
            self.values, firsts, times, self.sfreq, detect_mains([near], self.sfreq)
        )


def simulated(kind: str, run: int) -> tuple[Signal, float, FloatArray]:
    """Return a simulated recording, its marker, and the true times from that."""
    setup = SETUPS[run % len(SETUPS)]
    seizure = eg.simulation.simulate_seizure(FIRST_SEED + run, kind, after=AFTER, **setup)
    raw = seizure.raw
    signal = Signal(raw.get_data() * 1e6, raw.info["sfreq"], raw.ch_names)
    return signal, seizure.onset, seizure.involved_at


def read_real(data_dir: Path) -> dict[str, Signal]:
    found = {}
    with warnings.catch_warnings(action="ignore", category=eg.InputWarning):
        raws = {"sample_seeg": eg.read_recording(data_dir / "clinical" / "sample_seeg.edf")}
        for path in sorted(data_dir.glob("kramer2008/sz*.dat")):
            raws[path.stem] = eg.read_recording(path, sfreq=400, unit="uV")
    for name, raw in raws.items():
        found[name] = Signal(raw.get_data() * 1e6, raw.info["sfreq"], raw.ch_names)
    for path in sorted(data_dir.glob("dog/*.npz")):
        with np.load(path) as dog:
            values, names = dog["data"].astype(float), dog["ch_names"].tolist()
            found[path.stem] = Signal(values, float(dog["sfreq"]), names)
    return found


def accuracy(runs: Iterable[tuple[Course, FloatArray]]) -> dict[str, str]:
    """Sum up courses against their true times. A miss counts as the worst error and order."""
    errors, orders, reached, spared = [], [], [], []
    for course, truth in runs:
        timed, true = course.first_change is not None, np.isfinite(truth)
        errors.append(abs((course.first_change or 0) - np.nanmin(truth)) if timed else np.inf)
        found = np.nan_to_num(course.involved_at[true], nan=AFTER)
        orders.append(spearmanr(truth[true], found).statistic if np.ptp(found) else 0)
        reached += list(np.isfinite(course.involved_at[true]))
        spared += list(np.isfinite(course.involved_at[~true]))
    return {
        "runs": str(len(errors)),
        "not timed": str(np.isinf(errors).sum()),
        "median error": f"{np.median(errors):.2f} s",
        "timed, but over 1 s out": str(sum(1 < error < np.inf for error in errors)),
        "median order": f"{np.median(orders):.2f}",
        "order under 0.8": str(sum(order < 0.8 for order in orders)),
        "electrodes found": f"{np.mean(reached):.0%}",
        "wrongly involved": f"{np.mean(spared):.1%}",
    }


def simulated_seizures(kind: str, runs: int) -> Iterator[tuple[Course, FloatArray]]:
    for run in range(runs):
        signal, marker, truth = simulated(kind, run)
        yield judge_course(signal.frames(marker)), truth


def planted_seizures(
    kind: str, backgrounds: list[Signal], runs: int
) -> Iterator[tuple[Course, FloatArray]]:
    for run, signal in zip(range(runs), itertools.cycle(backgrounds)):
        rng, marker = np.random.default_rng(FIRST_SEED + run), signal.seconds - AFTER
        start = rng.uniform(5, marker + 1)
        values, truth = plant_seizure(signal.values, signal.sfreq, kind, start, rng)
        yield judge_course(signal._replace(values=values).frames(marker)), truth - marker


def with_nuisance(kind: str, backgrounds: list[Signal], runs: int) -> Iterator[tuple[str, Course]]:
    for run, signal in zip(range(runs), itertools.cycle(backgrounds)):
        rng, marker = np.random.default_rng(FIRST_SEED + run), signal.seconds - AFTER
        values = add_nuisance(signal.values, signal.sfreq, kind, rng.uniform(4, marker + 2), rng)
        yield f"run {run}", judge_course(signal._replace(values=values).frames(marker))


def simulated_shams(runs: int) -> Iterator[tuple[str, Course]]:
    for run in range(runs):
        signal, marker, _ = simulated("interictal", run)
        yield f"seed {FIRST_SEED + run}", judge_course(signal.frames(marker))


def real_shams(real: dict[str, Signal]) -> Iterator[tuple[str, Course]]:
    markers: dict[str, tuple[int, ...]] = {
        f"interictal{number}": (10, 16, 22, 28) for number in DOG_QUIET
    }
    markers |= {"sample_seeg": (6, 10, 14)} | {f"sz{number}_pre": (5,) for number in KRAMER}
    for name, times in markers.items():
        for marker in times:
            yield f"{name} at {marker} s", judge_course(real[name].frames(marker))


def distant_shams(real: dict[str, Signal]) -> Iterator[tuple[str, Course]]:
    for one, other in itertools.permutations([f"interictal{n}" for n in DOG_QUIET], 2):
        distant = real[other].frames(0, np.inf)
        yield f"{one} against {other}", judge_course(real[one].frames(0), distant)


def alarms(what: str, shams: Iterable[tuple[str, Course]]) -> dict[str, str]:
    statuses = {name: course.status for name, course in shams}
    raised = [f"{name} ({status})" for name, status in statuses.items() if status != "none"]
    share = f"{len(raised)} of {len(statuses)} ({len(raised) / len(statuses):.1%})"
    return {"signal": what, "changes found": share, "which": ", ".join(raised)}


def kramer_course(real: dict[str, Signal], number: int) -> Course:
    before, after = real[f"sz{number}_pre"], real[f"sz{number}_ict"]
    both = before._replace(values=np.hstack([before.values, after.values])).frames(before.seconds)
    return judge_course(both[both.times != 0], paired=True)


def repeats(what: str, courses: dict[str, Course], names: list[str], top: int) -> dict[str, str]:
    leaders = {
        seizure: [names[row] for row in np.lexsort((-c.involvement, c.involved_at))[:top]]
        for seizure, c in courses.items()
    }
    pairs = list(itertools.combinations(courses, 2))
    shared = [len(set(leaders[one]) & set(leaders[other])) for one, other in pairs]
    ranks = [spearmanr(courses[a].involvement, courses[b].involvement).statistic for a, b in pairs]
    return {
        "seizures": what,
        "status and first electrodes": "<br>".join(
            f"{seizure}, {courses[seizure].status}: {' '.join(own)}"
            for seizure, own in leaders.items()
        ),
        "shared by a pair": f"{', '.join(map(str, shared))} (chance: {top**2 / len(names):.1f})",
        "rank correlation of `involvement`": ", ".join(f"{rank:.2f}" for rank in ranks),
    }


def repeatability(real: dict[str, Signal]) -> list[dict[str, str]]:
    kramer = {f"sz{number}": kramer_course(real, number) for number in KRAMER}
    rows = [repeats("Kramer", kramer, real["sz1_pre"].names, 10)]
    for quiet in (f"interictal{number}" for number in DOG_QUIET):
        distant = real[quiet].frames(0, np.inf)
        seizures = [f"seizure{number}" for number in DOG_SEIZURES]
        dog = {name: judge_course(real[name].frames(0, 30), distant) for name in seizures}
        rows.append(repeats(f"Dog, against {quiet}", dog, real[quiet].names, 4))
    return rows


INTRODUCTION = f"""{COURSE}

Written by `python pipelines/calibration_course.py --data-dir DATA`.
[The course of a seizure](../docs/course.md) explains the method.

The rules and thresholds were chosen on simulations with seeds below {FIRST_SEED}, and on the real
recordings, with and without planted seizures. Every simulation and planting below is new, but no
real recording is: each had a part in choosing them. Expect other patients to do worse.

## Seizures with known times

The runs of `simulate_seizure` take turns among six setups: 16 to 128 electrodes, 200 to 1000 Hz,
8 to 60 s before the marker, and 10 s after it. The error is that of the first change. The order is
the rank correlation of `involved_at` with the truth, over the electrodes truly involved. One that
was missed counts as last, and a run that was not timed as the worst.

{{}}
"""
PLANTED = """
Other seizures, from separate code, were planted in the dog's interictal files and `sample_seeg`.
They start on three contacts, between 23 s before the marker and 1 s after it, and are faint on
purpose. The rhythm grows from nothing over 2 s, and fast activity may slow through the mains.

{}
"""
SHAMS = """
## False alarms at a sham onset

Any status but `none` counts. The simulated background has interictal spikes, bursts, and muscle on
the reference. Each nuisance starts before or near the marker, and but for the gap lasts to the end.

{}
"""
REAL = """
The real stretches come from seven files. Those of one file overlap, and are not independent.
Kramer's preictal files last 10 s, which leaves a change barely room to count. Nor are two of them
free of seizure: `sz1_pre` and `sz4_pre` end with a rhythm that builds on electrodes 71 and 72.

## Whether the leading electrodes repeat

The dog's seizures start at their first sample, and were followed for 30 s against each interictal
file in turn. Pairs are in the order first with second, first with third, second with third.

{}
"""


def report(runs: int, data_dir: Path | None) -> str:
    def table(rows: Iterable[dict[str, str]]) -> str:
        return markdown(pd.DataFrame(rows))

    few, kinds = max(runs // 5, 1), ("fast", "spikes", "coupling")
    text = INTRODUCTION.format(
        table({"start": kind} | accuracy(simulated_seizures(kind, few)) for kind in kinds)
    )
    shams = [alarms("simulated", simulated_shams(runs))]
    if data_dir is None:
        return text + SHAMS.format(table(shams))
    real = read_real(data_dir)
    quiet = [real[name] for name in ("sample_seeg", *(f"interictal{n}" for n in DOG_QUIET))]
    text += PLANTED.format(
        table({"start": kind} | accuracy(planted_seizures(kind, quiet, few)) for kind in STARTS)
    )
    shams.append(alarms("real", real_shams(real)))
    shams.append(alarms("the dog, against a distant baseline", distant_shams(real)))
    shams += [alarms(f"real, with {k}", with_nuisance(k, quiet, few // 2)) for k in NUISANCES]
    return text + SHAMS.format(table(shams)) + REAL.format(table(repeatability(real)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="sham runs; a fifth for seizures")
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--out", type=Path, default=Path("reports/calibration.md"))
    options = parser.parse_args()
    text = report(options.runs, options.data_dir)
    others = options.out.read_text(encoding="utf-8") if options.out.exists() else ""
    others = others.partition(COURSE)[0]
    options.out.write_text(others + text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
