"""What was left out of an analysis, and what should make a reader careful."""

from collections import Counter

import numpy as np

from ecog_graph.report.findings import contests, empty_phases, mostly_amplitude
from ecog_graph.report.wording import counted, duration, fixed
from ecog_graph.results.result import Result

_MOST_TIMES = 12  # about two lines of the page


def data_flags(result: Result) -> list[str]:
    """Short warnings about the data."""
    flags = Counter(str(flag) for flag in result.dataset["flag"].values if flag)
    others = (
        (len(result.info["skipped"]), "skipped span"),
        (int((~result.contacts["kept"].astype(bool)).sum()), "dropped contact"),
        (len(result.info["notes"]), "warning"),
    )
    return [
        *(
            f"{phase} phase shortened to {duration(span['stop'] - span['start'])}"
            for phase, span in result.info["phases"].items()
            if span["shortened"]
        ),
        *(f"no usable {phase} window" for phase in empty_phases(result)),
        *(f"{counted(count, 'window')} flagged ({flag})" for flag, count in flags.items()),
        *(counted(count, noun) for count, noun in others if count),
    ]


def result_flags(result: Result) -> list[str]:
    """Short warnings about what the graphs show."""
    flags = [f"does not beat {c.name}" for c in contests(result) if c.outcome != "better"]
    if mostly_amplitude(result):
        flags.append("change may be amplitude")
    if result.info["comparison"] and not result.info["comparison"]["tested"]:
        flags.append("change not tested")
    return flags


def left_out_windows(result: Result) -> dict[str, str]:
    """Return, for each reason, when the windows that it ruled out begin."""
    flags, starts = result.dataset["flag"].values, result.dataset["start"].values
    times = {f"Flagged: {flag}": list(starts[flags == flag]) for flag in np.unique(flags) if flag}
    for skip in result.info["skipped"]:
        times.setdefault(f"Skipped: {skip['reason']}", []).append(skip["start"])
    return {
        reason: f"from {', '.join(fixed(time, 1) for time in found[:_MOST_TIMES])} s"
        + (f", and {len(found) - _MOST_TIMES:,} more" if len(found) > _MOST_TIMES else "")
        for reason, found in times.items()
    }
