"""Measure how often a direction is found where there is none, and how often a true one is found.

    python pipelines/calibration_direction.py --data-dir DATA

rewrites its own part of reports/calibration.md. DATA holds kramer2008/; without it, only
the simulations run.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from calibration import REPORT, markdown, write_part
from threadpoolctl import threadpool_limits

import ecog_graph as eg
from ecog_graph._typing import FloatArray
from ecog_graph.measures import direction
from ecog_graph.measures.permutation import ALPHA
from ecog_graph.results.direction import drivers, significant_pairs
from ecog_graph.signals.filtering import design_filter
from ecog_graph.signals.windows import standardize

SFREQ, SECONDS, BAND = 400.0, 10, (1.0, 50.0)
_SAMPLES = int(SFREQ * SECONDS)
_DELAY_SAMPLES = 6  # 15 ms
_N_FOLLOWERS = 3
Signals = Callable[[np.random.Generator, int], FloatArray]


def rhythms(
    rng: np.random.Generator,
    count: int,
    peaks: tuple[float, float] = (3, 30),
    widths: tuple[float, float] = (2, 10),
) -> FloatArray:
    """Return independent sources, each with a spectral peak of random place and width in Hz."""
    frequencies = np.fft.rfftfreq(2 * _SAMPLES, 1 / SFREQ)
    peak, width = rng.uniform(*peaks, (count, 1)), rng.uniform(*widths, (count, 1))
    gain = 1 / np.hypot(frequencies**2 - peak**2, frequencies * width)
    spectrum = gain * (rng.normal(size=gain.shape) + 1j * rng.normal(size=gain.shape))
    return standardize(np.fft.irfft(spectrum)[:, :_SAMPLES])


def mixed(rng: np.random.Generator, size: int, sources: Signals = rhythms) -> FloatArray:
    """Let electrodes in a row pick up nearby sources at once, with noise that differs 20-fold."""
    distances = np.abs(np.arange(size)[:, None] - rng.uniform(0, size, size))
    noise = np.exp(rng.uniform(np.log(0.1), np.log(2), (size, 1)))
    signals = standardize(np.exp(-distances / 2) @ sources(rng, size))
    return signals + noise * rng.normal(size=signals.shape)


def driven(rng: np.random.Generator, size: int, gain: float) -> FloatArray:
    """Let a few electrodes receive electrode 0's own rhythm late, over a mixed background."""
    own = rhythms(rng, size)
    own[rng.choice(np.arange(1, size), _N_FOLLOWERS, replace=False), _DELAY_SAMPLES:] += (
        gain * own[0, :-_DELAY_SAMPLES]
    )
    return own + mixed(rng, size) / 2


def shifted_rows(rng: np.random.Generator, size: int, real: FloatArray) -> FloatArray:
    """Return real traces that no longer belong together, since each starts at a random time."""
    rows = rng.choice(real, size, replace=False)
    return standardize(np.array([np.roll(row, rng.integers(_SAMPLES)) for row in rows]))


NULLS: dict[str, Signals] = {
    "Mixed sources, unequal noise": mixed,
    "The same, and a shared reference": lambda rng, size: mixed(rng, size) + 2 * rhythms(rng, 1),
    "The same, growing eightfold": lambda rng, size: (
        mixed(rng, size) * np.geomspace(1, 8, _SAMPLES)
    ),
    "Mixed steady rhythms near 6 Hz": partial(
        mixed, sources=partial(rhythms, peaks=(5, 7), widths=(0.3, 1))
    ),
}


def plain_p_outflow(blocks: FloatArray) -> FloatArray:
    """Test plain Granger causality's net outflow alike, on each block's jackknife contribution."""

    def outflow(covariance: FloatArray) -> FloatArray:
        causality = direction.granger_causality(covariance)[0]
        return (causality - causality.T).sum(axis=1)

    whole, count = blocks.sum(axis=0), len(blocks)
    without = np.array([outflow((whole - block) * count / (count - 1)) for block in blocks])
    estimate = outflow(whole)
    return direction.sign_flip_p(count * estimate - (count - 1) * without, estimate)


def one_run(signals: FloatArray) -> dict[str, bool]:
    filtered = design_filter(SFREQ, BAND, None).apply(signals)
    run = filtered[:, :: direction.lag_samples(SFREQ, BAND)]
    blocks = direction.block_covariances([run], run.shape[1] - direction.ORDER)
    found = direction.estimate_direction(blocks)
    is_driver = (found.p_outflow <= ALPHA) & (found.outflow > 0)
    return {
        "Any electrode": (found.p_outflow <= ALPHA).any(),
        "Any pair": (found.p_net_flow <= ALPHA).any(),
        "Plain Granger: any electrode": (plain_p_outflow(blocks) <= ALPHA).any(),
        "The driver found": is_driver[0],
        "The driver ranks first": found.outflow.argmax() == 0,
        "A false driver": is_driver[1:].any(),
    }


def rates(signals: Signals, size: int, runs: int) -> pd.Series:
    """Return the share of runs with each finding, over the seeds from 0."""
    rows = [one_run(signals(np.random.default_rng(seed), size)) for seed in range(runs)]
    return pd.DataFrame(rows).mean()


def rate_table(cases: dict[str, Signals], runs: dict[int, int], columns: slice) -> pd.DataFrame:
    return pd.DataFrame(
        {"Signals": name, "Electrodes": size, "Runs": count}
        | rates(signals, size, count)[columns].map("{:.1%}".format).to_dict()
        for name, signals in cases.items()
        for size, count in runs.items()
    )


def kramer_results(data_dir: Path, reference: str) -> dict[str, list[eg.Result]]:
    """Analyse each file as a recording of its own, with few graphs, for each phase."""
    settings = eg.Settings("predictive", indices="direction", reference=reference, hop=1)
    return {
        phase: [
            eg.analyze(path, None, settings, sfreq=400, unit="uV", jobs=1)
            for path in sorted(data_dir.glob(f"kramer2008/sz*_{phase[:3]}.dat"))
        ]
        for phase in ("preictal", "ictal")
    }


def kramer_table(data_dir: Path) -> pd.DataFrame:
    rows = []
    for reference in ("recorded", "average"):
        for phase, results in kramer_results(data_dir, reference).items():
            outflows = [result.electrodes["outflow_recording"] for result in results]
            between = [a.corr(b) for a, b in itertools.combinations(outflows, 2)]
            names = [np.take(r.ch_names, drivers(r, "recording")) for r in results]
            halves = [result.dataset["outflow_halves_r"].item() for result in results]
            rows.append(
                {
                    "Reference": reference,
                    "Phase": phase,
                    "r between seizures": f"{np.mean(between):.2f} "
                    f"({min(between):.2f} to {max(between):.2f})",
                    "r between halves": f"{np.mean(halves):.2f}",
                    "Drivers in each seizure": "; ".join(", ".join(n) or "none" for n in names),
                    "Pairs": "; ".join(
                        str(len(significant_pairs(r, "recording"))) for r in results
                    ),
                }
            )
    return pd.DataFrame(rows)


SIMULATED = """# Calibration of direction

Written by `python pipelines/calibration_direction.py --data-dir DATA`. Each run is 10 s at 1-50 Hz.

## Where nothing drives anything

Sources reach the electrodes at once, and the electrodes' noise differs up to 20-fold. A cell is the
share of runs with a finding at a corrected p of 0.05 or less. A true 5% would vary by about 1.4% in
1,000 runs, and 3% in 200. Plain Granger causality is the same model and test without the time
reversal.

{}

## Where one electrode drives three

The followers receive the driver's rhythm 15 ms late, at the stated amplitude against their own.

{}
"""
REAL = """
## Kramer's seizures

Pearson's r of net outflow is a mean, over the pairs of seizures or over the seizures.

{}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="at 16 electrodes; a fifth at 76")
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--out", type=Path, default=REPORT)
    options = parser.parse_args()
    nulls, runs = dict(NULLS), {16: options.runs, 76: max(options.runs // 5, 1)}
    if options.data_dir:
        real = np.vstack(
            [np.loadtxt(p) for p in sorted(options.data_dir.glob("kramer2008/*_ict.*"))]
        )
        real = design_filter(SFREQ, BAND, 60.0).apply(real)
        nulls["Mixed ictal traces of Kramer's"] = partial(
            mixed, sources=partial(shifted_rows, real=real)
        )
    planted: dict[str, Signals] = {
        f"Amplitude {gain:g}": partial(driven, gain=gain) for gain in (0.25, 0.5, 1.0)
    }
    fewer = {size: max(count // 4, 1) for size, count in runs.items()}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=eg.InputWarning):
        tables = rate_table(nulls, runs, slice(3)), rate_table(planted, fewer, slice(3, None))
        text = SIMULATED.format(*map(markdown, tables))
        if options.data_dir:
            text += REAL.format(markdown(kramer_table(options.data_dir)))
    write_part(options.out, text)


if __name__ == "__main__":
    main()
