"""The report's indices: each beside the graph's own map, and against the clinicians' labels."""

import pandas as pd

from ecog_graph.report.sortable import Table, numbers, words
from ecog_graph.report.templating import Context
from ecog_graph.results.queries import compared
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.scenes.electrodes import agreement, index_map, index_over_time
from ecog_graph.scenes.layout import Layout

_MOST_LISTED = 5


def indices_section(result: Result, layout: Layout) -> Context | None:
    """Return None where no index was asked for."""
    asked = [str(name) for name in dict.fromkeys(result.settings.indices) if name != "direction"]
    if not asked:
        return None
    rows = result.electrodes
    known = [name for name in asked if rows[name].notna().any()]
    own = "rewiring" if compared(result) else "strength_recording"
    others = [name for name in (own, "involvement", "amplitude_change_db") if name in rows]
    return {
        "known": known,
        "unknown": [VARIABLES[name].label for name in asked if name not in known],
        "maps": [index_map(result, layout, name) for name in [*known, own]],
        "charts": [index_over_time(result, name) for name in known],
        "table": _agreement(rows, known, others),
        "n_labelled": int(rows["soz"].sum()),
        "compared": bool(compared(result)),
        "no_detection": "epileptogenicity" in known and not rows["epileptogenicity"].max(),
    }


def _agreement(rows: pd.DataFrame, indices: list[str], others: list[str]) -> Table:
    names = indices + others
    scores = agreement(rows, names)
    highest = [rows[rows[name] > 0].nlargest(_MOST_LISTED, name)["name"] for name in names]
    columns = [
        words("Measure", [VARIABLES[name].label for name in names]),
        words("Highest at", [", ".join(electrodes) or "–" for electrodes in highest]),
        *(numbers(f"Rank correlation with {name}", scores[name]) for name in indices),
    ]
    if rows["soz"].any():
        columns.append(numbers("AUC against the labels", scores["auc"]))
    return Table(columns)
