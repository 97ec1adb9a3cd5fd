"""The epileptogenicity index and neural fragility, each in its own band and windows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Computation, WindowGroup
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.phases.phase import Phase
from ecog_graph.analysis.plan import Plan
from ecog_graph.course import epileptogenicity as ei
from ecog_graph.course import fragility as nf
from ecog_graph.measures.association import binned_means

_FRAGILITY_TOP_OF_BAND = 0.45  # times the rate: it reads all that was recorded, up to the filter
_BIN_SECONDS, _MAX_BINS = 0.25, 2000  # of the stored time course: about a wide screen's pixels
_COLUMNS = {
    "epileptogenicity": ("epileptogenicity", "epileptogenicity_at"),
    "fragility": ("fragility",),
}
_NAMES = {"epileptogenicity": "The epileptogenicity index", "fragility": "Neural fragility"}


def index_computations(plan: Plan) -> list[Computation]:
    """Return the computation of each index that was asked for and that this recording can give."""
    wanted = {name for name in plan.settings.indices if not _obstacle(name, plan)}
    span, computations = _span(plan.phases), []
    if "epileptogenicity" in wanted:
        work = partial(_each_window, "epileptogenicity", partial(ei.energy_ratio, sfreq=plan.sfreq))
        band_pass = plan.band_pass((ei.SLOW_BAND[0], ei.FAST_BAND[1]))
        # The index detects a rise, so it needs some signal from before the seizure.
        has_none = "preictal" not in [phase.name for phase in plan.phases]
        computations.append(
            Computation(
                work,
                ei.WINDOW_SECONDS,
                ei.HOP_SECONDS,
                band_pass,
                span=span,
                with_baseline=has_none,
            )
        )
    if "fragility" in wanted:
        work = partial(_each_window, "fragility", nf.fragility)
        band_pass = plan.band_pass((nf.HIGH_PASS_HZ, _FRAGILITY_TOP_OF_BAND * plan.sfreq))
        window = nf.window_seconds(len(plan.names), plan.sfreq)
        computations.append(Computation(work, window, nf.HOP_SECONDS, band_pass, span=span))
    return computations


def add_indices(draft: Draft) -> None:
    """Sum up each index that was asked for, or leave it unknown and say why."""
    for name, add in (("epileptogenicity", _add_epileptogenicity), ("fragility", _add_fragility)):
        if name not in draft.plan.settings.indices:
            continue
        if any(draft.blocks.having(f"{name}_time")):
            add(draft)
            continue
        reason = _obstacle(name, draft.plan) or "the phases hold no whole window free of gaps"
        draft.add(**dict.fromkeys(_COLUMNS[name], np.full(len(draft.plan.names), np.nan)))
        draft.info["notes"].append(f"{_NAMES[name]} was not computed: {reason}.")


def _obstacle(name: str, plan: Plan) -> str:
    """Return why this recording cannot give an index, or "" if it can."""
    top, size, sfreq = ei.FAST_BAND[1], len(plan.names), plan.sfreq
    if name == "epileptogenicity" and plan.seizure is None:
        return "it describes the start of a seizure, so give an onset"
    if name == "epileptogenicity" and sfreq <= 2 * top:
        return (
            f"it reads up to {top:g} Hz, so it needs a sampling rate above {2 * top:g} Hz, and "
            f"this one is {sfreq:g} Hz"
        )
    if name == "fragility" and nf.window_seconds(size, sfreq) > nf.LONGEST_WINDOW_SECONDS:
        return (
            f"a sampling rate of {sfreq:g} Hz is too low to fit a model of {size} electrodes "
            f"within {nf.LONGEST_WINDOW_SECONDS:g} s. Analyse fewer (--bad)"
        )
    return ""


def _span(phases: list[Phase]) -> tuple[float, float]:
    """Return when the preictal phase starts and the ictal one ends, or the whole recording."""
    own = [phase for phase in phases if phase.name in ("preictal", "ictal", "recording")]
    return own[0].time, own[-1].stop


def _each_window(
    name: str, measure: Callable[[FloatArray], FloatArray], chunk: Chunk, group: WindowGroup
) -> Block:
    times, rows = [], []
    for window in chunk.windows(group):
        stop_if_pressed()
        first, length = group.firsts[window.number], window.signals.shape[1]
        # Filtering smears signal into a flat stretch, so that only the unfiltered one shows it.
        live = np.ptp(chunk.referenced[:, first : first + length], axis=1) > 0
        rows.append(np.full(len(live), np.nan, np.float32))
        times.append(window.start + group.computation.window / 2)
        if live.any():
            rows[-1][live] = measure(window.signals[live])
    return {f"{name}_time": np.array(times), f"{name}_values": np.array(rows)} if rows else {}


def _add_epileptogenicity(draft: Draft) -> None:
    found = draft.blocks.join("epileptogenicity_time", "epileptogenicity_values")
    ratios, start = found["epileptogenicity_values"].astype(float), _span(draft.plan.phases)[0]
    index, detected_at = ei.epileptogenicity(ratios, found["epileptogenicity_time"], start)
    draft.add(epileptogenicity=index, epileptogenicity_at=detected_at)
    draft.add(energy_ratio=_time_course(draft, "epileptogenicity"))


def _add_fragility(draft: Draft) -> None:
    window = nf.window_seconds(len(draft.plan.names), draft.plan.sfreq)
    # Only windows that lie wholly in the ictal phase count. None reaches past its end.
    main = next(phase for phase in draft.plan.phases if phase.name in ("ictal", "recording"))
    ictal = np.array([main.time + window / 2 - 0.5 / draft.plan.sfreq, np.inf])
    draft.add(fragility=_means_between(draft, "fragility", ictal)[0])
    draft.add(fragility_course=_time_course(draft, "fragility"))
    if window > nf.WINDOW_SECONDS:
        draft.info["notes"].append(
            f"Neural fragility used windows of {1000 * window:.0f} ms: the usual "
            f"{1000 * nf.WINDOW_SECONDS:.0f} ms hold too few samples to fit a model of "
            f"{len(draft.plan.names)} electrodes."
        )


def _time_course(draft: Draft, name: str) -> FloatArray:
    """Average an index's windows onto the time axis that both indices share."""
    start, stop = _span(draft.plan.phases)
    step = _BIN_SECONDS * np.ceil((stop - start) / (_BIN_SECONDS * _MAX_BINS))
    times = step * np.arange(np.ceil(start / step), np.floor(stop / step) + 1)
    draft.add(index_time=times)
    # The bins lie a little early, so that no window's middle falls on a boundary.
    bounds = np.append(times, times[-1] + step) - 0.501 * step
    return _means_between(draft, name, bounds).astype(np.float32)


def _means_between(draft: Draft, name: str, bounds: FloatArray) -> FloatArray:
    """Average an index's windows between each two successive bounds in time."""
    parts = (
        (np.searchsorted(bounds, block[f"{name}_time"]), block[f"{name}_values"])
        for block in draft.blocks.having(f"{name}_time")
    )
    return binned_means(parts, (len(bounds) + 1, len(draft.plan.names)))[1:-1]
