"""The epileptogenicity index and neural fragility, each in its own band and windows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray
from ecog_graph.analysis.blocks import Block
from ecog_graph.analysis.chunk import Chunk, Share
from ecog_graph.analysis.computation import Computation, Need
from ecog_graph.analysis.draft import Draft
from ecog_graph.analysis.phases.phase import Phase
from ecog_graph.course import epileptogenicity as ei
from ecog_graph.course import fragility as nf

_TOP_OF_BAND = 0.45  # of the rate: fragility reads all that was recorded, and a filter needs an end
_STEP_SECONDS, _MOST_STEPS = 0.25, 2000  # of the stored course: about a wide screen's pixels
_COLUMNS = {
    "epileptogenicity": ("epileptogenicity", "epileptogenicity_at"),
    "fragility": ("fragility",),
}
_NAMES = {"epileptogenicity": "The epileptogenicity index", "fragility": "Neural fragility"}


def index_computations(
    settings: Settings, phases: list[Phase], sfreq: float, n_electrodes: int
) -> list[Computation]:
    """Plan each index asked for. One that this recording cannot give has no windows."""
    planned = {
        "epileptogenicity": _plan_epileptogenicity(phases, sfreq),
        "fragility": _plan_fragility(phases, sfreq, n_electrodes),
    }
    return [computation for name, computation in planned.items() if name in settings.indices]


def _plan_epileptogenicity(phases: list[Phase], sfreq: float) -> Computation:
    names, top = [phase.name for phase in phases], ei.FAST_BAND[1]
    if "ictal" not in names:
        return _refused("epileptogenicity", "it describes the start of a seizure, so give an onset")
    if sfreq <= 2 * top:
        reason = f"it reads up to {top:g} Hz, so it needs a sampling rate above {2 * top:g} Hz"
        return _refused("epileptogenicity", f"{reason}, and this one is {sfreq:g} Hz")
    need = Need(
        (ei.SLOW_BAND[0], top),
        ei.WINDOW_SECONDS,
        ei.HOP_SECONDS,
        span=_span(phases),
        baseline="preictal" not in names,  # a rise needs a level to rise from
    )
    work = partial(_each_window, "ratio", partial(ei.energy_ratio, sfreq=sfreq))
    return Computation(need, work, _finish_epileptogenicity)


def _plan_fragility(phases: list[Phase], sfreq: float, n_electrodes: int) -> Computation:
    window = nf.window_seconds(n_electrodes, sfreq)
    if window > nf.LONGEST_WINDOW_SECONDS:
        return _refused(
            "fragility",
            f"a sampling rate of {sfreq:g} Hz is too low to fit a model of {n_electrodes} "
            f"electrodes within {nf.LONGEST_WINDOW_SECONDS:g} s. Analyse fewer (--bad)",
        )
    need = Need((nf.HIGH_PASS_HZ, _TOP_OF_BAND * sfreq), window, nf.HOP_SECONDS, span=_span(phases))
    work = partial(_each_window, "fragile", nf.fragility)
    return Computation(need, work, partial(_finish_fragility, window))


def _span(phases: list[Phase]) -> tuple[float, float]:
    """Return when the preictal phase starts and the ictal one ends, or the whole recording."""
    own = [phase for phase in phases if phase.name in ("preictal", "ictal", "recording")]
    return own[0].time, own[-1].time + own[-1].duration


def _each_window(
    name: str, measure: Callable[[FloatArray], FloatArray], chunk: Chunk, share: Share
) -> Block:
    times, rows = [], []
    for window in chunk.windows(share):
        stop_if_pressed()
        first, length = share.firsts[window.number], window.signals.shape[1]
        # Filtering smears signal into a flat stretch, so that only the unfiltered one shows it.
        live = np.ptp(chunk.referenced[:, first : first + length], axis=1) > 0
        rows.append(np.full(len(live), np.nan, np.float32))
        times.append(window.start + share.need.window / 2)
        if live.any():
            rows[-1][live] = measure(window.signals[live])
    return {f"{name}_time": np.array(times), f"{name}_values": np.array(rows)} if rows else {}


def _finish_epileptogenicity(draft: Draft) -> None:
    found = draft.blocks.join("ratio_time", "ratio_values")
    if not found:
        return _leave_unknown(
            "epileptogenicity", "the phases hold no whole window that is free of gaps", draft
        )
    ratios, start = found["ratio_values"].astype(float), _span(draft.plan.phases)[0]
    index, detected_at = ei.epileptogenicity(ratios, found["ratio_time"], start)
    draft.add(epileptogenicity=index, epileptogenicity_at=detected_at)
    draft.add(energy_ratio=_course(draft, "ratio"))


def _finish_fragility(window: float, draft: Draft) -> None:
    if not any(draft.blocks.having("fragile_time")):
        return _leave_unknown(
            "fragility", "the phases hold no whole window that is free of gaps", draft
        )
    # Only windows that lie wholly in the ictal phase count. None reaches past its end.
    main = next(phase for phase in draft.plan.phases if phase.name in ("ictal", "recording"))
    ictal = np.array([main.time + window / 2 - 0.5 / draft.plan.setup.sfreq, np.inf])
    draft.add(fragility=_binned_means(draft, "fragile", ictal)[0])
    draft.add(fragility_course=_course(draft, "fragile"))
    if window > nf.WINDOW_SECONDS:
        draft.info["notes"].append(
            f"Neural fragility used windows of {1000 * window:.0f} ms: the usual "
            f"{1000 * nf.WINDOW_SECONDS:.0f} ms hold too few samples to fit a model of "
            f"{len(draft.plan.names)} electrodes."
        )


def _course(draft: Draft, name: str) -> FloatArray:
    """Average an index's windows onto the time axis that both indices share."""
    start, stop = _span(draft.plan.phases)
    step = _STEP_SECONDS * np.ceil((stop - start) / (_STEP_SECONDS * _MOST_STEPS))
    times = step * np.arange(np.ceil(start / step), np.floor(stop / step) + 1)
    draft.add(index_time=times)
    # The bins lie a little early, so that no window's middle falls on a boundary.
    bounds = np.append(times, times[-1] + step) - 0.501 * step
    return _binned_means(draft, name, bounds).astype(np.float32)


def _binned_means(draft: Draft, name: str, bounds: FloatArray) -> FloatArray:
    """Average the known values between bounds in time, a block at a time: there may be hours."""
    totals, counts = np.zeros((2, len(bounds) + 1, len(draft.plan.names)))
    for block in draft.blocks.having(f"{name}_time"):
        bins, values = np.searchsorted(bounds, block[f"{name}_time"]), block[f"{name}_values"]
        np.add.at(totals, bins, np.nan_to_num(values))
        np.add.at(counts, bins, np.isfinite(values))
    return np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0)[1:-1]


def _refused(name: str, reason: str) -> Computation:
    need = Need(None, ei.WINDOW_SECONDS, ei.HOP_SECONDS)
    return Computation(need, None, partial(_leave_unknown, name, reason))


def _leave_unknown(name: str, reason: str, draft: Draft) -> None:
    draft.add(**dict.fromkeys(_COLUMNS[name], np.full(len(draft.plan.names), np.nan)))
    draft.info["notes"].append(f"{_NAMES[name]} was not computed: {reason}.")
