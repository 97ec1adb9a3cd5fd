"""A few lines about a Result, for a notebook."""

from html import escape
from typing import TYPE_CHECKING

from ecog_graph.results import queries
from ecog_graph.results.involvement import course_status, leading
from ecog_graph.results.schema import VARIABLES

if TYPE_CHECKING:
    from ecog_graph.results.result import Result

_SCORES = {
    "graph_reconstruction_r2": "graph_reconstruction_shuffled_r2",
    "forecast_r": "forecast_shuffled_r",
}


def summary_html(result: "Result") -> str:
    info, names = result.info, result.ch_names
    phases = (f"{name} ({queries.usable(result, name).sum()})" for name in queries.phases(result))
    rows = {
        "Patient": f"{info['patient']} {'(simulated)' * info['simulated']}".strip(),
        "Settings": repr(result.settings),
        "Electrodes": str(len(names)),
        "Phases (usable graphs)": ", ".join(phases),
    }
    if status := course_status(result):
        time = info["first_change"]
        rows["First change"] = status if time is None else f"{time:+.1f} s from the onset given"
        rows["First involved"] = ", ".join(names[row] for row in leading(result))
    for score, shuffled in _SCORES.items():
        if score in result.dataset and queries.usable_values(result, score).size:
            own, chance = (queries.usable_values(result, name).mean() for name in (score, shuffled))
            rows[VARIABLES[score].label] = f"{own:.2f}, against {chance:.2f} when shuffled"
    rows["Warnings"] = " ".join(info["notes"])
    cells = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
    filled = "".join(
        cells.format(escape(label), escape(text)) for label, text in rows.items() if text
    )
    # These classes keep a notebook from typesetting a label between dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{filled}</table>'
