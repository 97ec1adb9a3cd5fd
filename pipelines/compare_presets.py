"""Compare both presets with every yardstick on the real seizures.

    python pipelines/compare_presets.py DATA_DIR

DATA_DIR holds kramer2008/ and clinical/sample_ecog.edf. Writes reports/presets.md.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import ecog_graph as eg

# A yardstick's graphs and the time of one estimator are not part of a Result, so this script
# reaches below the public interface.
from ecog_graph.analysis.chunk import Window
from ecog_graph.analysis.computations.next_second import sample_layout, sample_learned
from ecog_graph.analysis.plan import Plan
from ecog_graph.analysis.preparation import find_onsets, prepare
from ecog_graph.analysis.steps import split_into_chunks
from ecog_graph.cohort.discovery import find_recordings
from ecog_graph.learning.edges import count_edges
from ecog_graph.learning.fitting import fit_window
from ecog_graph.recordings.reading import open_recording
from ecog_graph.recordings.spec import RecordingSpec
from ecog_graph.signals.windows import correlation
from ecog_graph.validation.forecast import forecast_score, yardstick_weights

PROJECT = Path(__file__).resolve().parents[1]
Estimator = Callable[[Window, Plan], np.ndarray | None]


def learned(window: Window, plan: Plan) -> np.ndarray:
    graph, _ = fit_window(window.with_context, plan.settings, plan.sfreq, plan.neighbours)
    return graph.adjacency


def shuffled(window: Window, plan: Plan) -> np.ndarray:
    order = RNG.permutation(len(window.signals))
    return learned(window, plan)[order][:, order]


def physical(window: Window, plan: Plan) -> np.ndarray | None:
    return plan.neighbours


def yardstick(name: str, window: Window, plan: Plan) -> np.ndarray | None:
    return yardstick_weights(name, window.with_context, plan.sfreq, plan.settings.band)


RNG = np.random.default_rng(0)
PAPER, BLIND = eg.Settings(), eg.Settings("predictive", layout_prior=0)
ROWS: dict[str, tuple[eg.Settings, Estimator]] = {
    "`paper`": (PAPER, learned),
    "`paper`, shuffled": (PAPER, shuffled),
    "`predictive`, without the layout": (BLIND, learned),
    "`predictive`, with the layout": (eg.Settings("predictive"), learned),
    "`predictive`, shuffled": (BLIND, shuffled),
    "Physical neighbours": (PAPER, physical),
    **{
        f"{label}, {span}": (settings, partial(yardstick, name))
        for name, label in (
            ("glasso", "Graphical lasso"),
            ("correlation", "Correlation"),
            ("coherence", "Coherence"),
        )
        for span, settings in (("1 s", PAPER), ("same context as `predictive`", BLIND))
    },
}


def kramer_seizures(data_dir: Path) -> list[RecordingSpec]:
    specs = find_recordings(PROJECT / "data_manifests" / "kramer2008.toml", data_dir=data_dir)
    return [spec for spec in specs if all(path.exists() for path in spec.files)]


def plan_seizure(spec: RecordingSpec, settings: eg.Settings) -> Plan:
    recordings = [open_recording(path, spec.options) for path in spec.files]
    return prepare(recordings, find_onsets(recordings, spec)[0], spec, settings, [])


def scored_windows(plan: Plan) -> list[tuple[str, Window]]:
    chunks = map(plan.read, split_into_chunks(plan))
    return [
        (chunk.groups[0].phase, window)
        for chunk in chunks
        for window in chunk.windows(chunk.groups[0])
        if window.future is not None
    ]


def measure(plan: Plan, estimate: Estimator) -> pd.DataFrame:
    rows = []
    windows = scored_windows(plan)
    estimate(windows[0][1], plan)  # imports and compilation are not the estimator's time
    for phase, window in windows:
        began = time.process_time()
        weights = estimate(window, plan)
        seconds = time.process_time() - began
        if weights is not None and window.future is not None:
            future = correlation(window.future)
            sampled = (
                sample_layout(weights, plan.names)
                if estimate is physical
                else sample_learned(weights, window)
            )
            scores = forecast_score(weights, future), sampled.score(future)[0]
            pairs = weights[np.triu_indices(len(weights), 1)]
            rows.append((phase, *scores, count_edges(abs(weights)), seconds, pairs))
    return pd.DataFrame(rows, columns=["phase", "forecast", "r2", "edges", "seconds", "pairs"])


def repeatability(seizures: list[pd.DataFrame]) -> float:
    """Correlate the mean graph of a phase between seizures; average over pairs and phases."""
    means = [
        [np.mean(list(rows["pairs"]), axis=0) for _, rows in seizure.groupby("phase")]
        for seizure in seizures
    ]
    return float(
        np.mean(
            [
                np.corrcoef(one, other)[0, 1]
                for first, second in combinations(means, 2)
                for one, other in zip(first, second, strict=True)
            ]
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--out", type=Path, default=PROJECT / "reports" / "presets.md")
    arguments = parser.parse_args()
    kramer = kramer_seizures(arguments.data_dir)
    specs = kramer + find_recordings(arguments.data_dir / "clinical" / "sample_ecog.edf")

    header = ["Graph", *(spec.seizure for spec in kramer), "sample_ecog", "Kramer mean"]
    header += ["Edges", "Repeats", "Time", "Next-second R²"]
    lines = [header, ["---"] * len(header)]
    unit = None
    for label, (settings, estimate) in ROWS.items():
        tables = [measure(plan_seizure(spec, settings), estimate) for spec in specs]
        pooled = pd.concat(tables[: len(kramer)])
        unit = unit or pooled["seconds"].mean()
        derived = estimate in (shuffled, physical)
        lines.append(
            [
                label,
                *(f"{table['forecast'].mean():.3f}" for table in [*tables, pooled]),
                f"{pooled['edges'].mean():.0f}",
                "" if derived else f"{repeatability(tables[: len(kramer)]):.2f}",
                "" if derived else f"{pooled['seconds'].mean() / unit:.2f}",
                f"{pooled['r2'].mean():.2f}",
            ]
        )
        print(*lines[-1], sep="  ", flush=True)
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    arguments.out.write_text(f"{INTRODUCTION}\n{table}\n", encoding="utf-8")


INTRODUCTION = """# Presets and yardsticks

Written by `python pipelines/compare_presets.py DATA_DIR`. The defaults of `predictive` were chosen
on Kramer's seizures 1 and 3 alone.

- The columns of each seizure give the forecast r, averaged over all 34 windows that have a next
  second. These include the first windows of a phase, which have little context.
- **Edges** (of 2,850 pairs) and the columns after it are over the Kramer seizures.
- **Repeats** is the correlation of a phase's mean weights between two seizures, averaged.
- **Time** is the CPU time to learn one graph, as a multiple of that of `paper` in the same run.
- **Next-second R²** is the [reconstruction through the graph](../docs/method.md#validation),
  on the same windows. It needs a Laplacian, so a negative weight counts as no edge.
"""

if __name__ == "__main__":
    with threadpool_limits(1):
        main()
