"""The result by brain region: a table of the regions, and each phase's weights between them."""

import numpy as np
import pandas as pd

from ecog_graph.report.sortable import Column, Table, numbers, words
from ecog_graph.report.templating import Context
from ecog_graph.results.involvement import possible_first, sure_first, was_followed
from ecog_graph.results.queries import compared, mean_graphs, phases
from ecog_graph.results.regions import in_white_matter, regions_of, weights_between
from ecog_graph.results.result import Result
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart
from ecog_graph.scenes.layout import shorten
from ecog_graph.scenes.maps import phase_title
from ecog_graph.scenes.wording import runs

_LONGEST_LABEL = 42  # characters beside a matrix; the table has each name in full
_MOST_SIDE_BY_SIDE = 14  # regions; a larger matrix takes the width of the page
_MOST_LABELS = 48  # more rows than this leave no room for a line of text each
_MOST_COLUMN_LABELS = 30


def regions_section(result: Result) -> Context | None:
    """Return None if no electrode has a region."""
    rows, regions = result.regions, regions_of(result)
    if rows.empty:
        return None
    rows = rows.sort_values("tissue", key=lambda tissue: tissue != "grey", kind="stable")
    first = [result.ch_names[row] for row in (*sure_first(result), *possible_first(result))]
    return {
        "table": _table(result, rows, regions),
        "matrices": _matrices(result, list(rows["region"]), list(regions.values())),
        "many": len(rows) > _MOST_SIDE_BY_SIDE,
        "followed": was_followed(result),
        "column": result.info.get("region_column"),
        "unlabelled": [name for name, region in regions.items() if not region],
        "first_unlabelled": runs([name for name in first if not regions[name]]),
        "n_white": int(in_white_matter(result).sum()),
    }


def _table(result: Result, rows: pd.DataFrame, regions: dict[str, str]) -> Table:
    members = [[name for name in regions if regions[name] == region] for region in rows["region"]]
    columns = [
        words("Region", rows["region"]),
        numbers("No.", range(1, len(rows) + 1), 0),
        words("Tissue", rows["tissue"].replace({"grey": "", "other": "not brain"})),
        words("Electrodes", [", ".join(runs(names)) for names in members]),
    ]
    if (rows["tissue"] == "grey").all():
        del columns[2]
    if was_followed(result):
        columns.append(numbers("First involved (s)", rows["first_involved_at"], 1, sign=True))
        shares = zip(rows["share_involved"], rows["n_electrodes"], strict=True)
        counts = [f"{share * size:.0f} of {size}" for share, size in shares]
        columns.append(Column("Involved", counts, list(map(str, rows["share_involved"]))))
    for phase in compared(result) or phases(result):
        heading = f"{phase.capitalize()} strength" if compared(result) else "Strength"
        columns.append(numbers(heading, rows[f"strength_{phase}"]))
    columns.append(numbers("Amplitude (µV)", rows["amplitude"], 1))
    if compared(result):
        columns.append(numbers("Amplitude change (dB)", rows["amplitude_change_db"], 1, sign=True))
    return Table(columns)


def _matrices(result: Result, order: list[str], regions: list[str]) -> list[Chart]:
    graphs = mean_graphs(result)
    weights = {phase: weights_between(graphs[phase], regions, order) for phase in graphs}
    # Neighbouring contacts make the weights within a region so large that they would hide the rest.
    between = np.array(list(weights.values()))[:, ~np.eye(len(order), dtype=bool)]
    scale = colours.sequential(between, "Mean weight of a pair of electrodes")
    labels = [f"{shorten(region, _LONGEST_LABEL)} {n}" for n, region in enumerate(order, start=1)]
    named = tuple((row + 0.5, label) for row, label in enumerate(labels))
    numbered = tuple((row + 0.5, str(row + 1)) for row in range(len(order)))
    count = len(order)
    down = Axis(count, 0, "", named[:: -(-count // _MOST_LABELS)], tuple(order))
    across = Axis(0, count, "Region's number", numbered[:: -(-count // _MOST_COLUMN_LABELS)])
    return [
        Chart(phase_title(phase), across, down, picture=scale.rgb(means), scale=scale, values=means)
        for phase, means in weights.items()
        if len(order) > 1
    ]
