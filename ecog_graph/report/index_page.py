"""The cohort's index. It is drawn from small summaries, so a finished cohort opens no Result."""

from collections.abc import Sequence
from typing import Any

from ecog_graph.report import quality
from ecog_graph.report.findings import mean_of
from ecog_graph.report.templating import render
from ecog_graph.results.queries import usable
from ecog_graph.results.result import Result
from ecog_graph.scenes.timelines import bandwidth_range


def summarize(result: Result) -> dict[str, Any]:
    """Return a seizure's key numbers and quality flags, fit for JSON. Unknown numbers are None."""
    comparison = result.info["comparison"] or {}
    means = ("n_edges", "forecast_r", "forecast_shuffled_r", "forecast_neighbours_r")
    return {
        "simulated": bool(result.info["simulated"]),
        "n_electrodes": len(result.ch_names),
        "n_windows": result.dataset.sizes["window"],
        "n_usable": int(usable(result).sum()),
        "bandwidth": bandwidth_range(result),
        **{name: mean_of(result, name) for name in means},
        "n_changed": comparison.get("n_significant"),
        "amplitude_r2": comparison.get("amplitude_r2"),
        "cautions": quality.result_flags(result),
        "flags": quality.data_flags(result),
    }


def render_index(entries: Sequence[dict[str, Any]]) -> str:
    """Return a self-contained HTML page with a row for each seizure.

    Each entry has patient, session, seizure, status ("done" or "failed"), error, url,
    patient_url and summary. The last three may be None. Errors are shown as given.
    """
    return render("index.html", rows=entries)
