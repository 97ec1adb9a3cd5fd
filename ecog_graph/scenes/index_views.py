"""What is shown of the epileptogenicity index and neural fragility."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecog_graph.measures.association import auc
from ecog_graph.results.queries import Series
from ecog_graph.results.result import Result
from ecog_graph.results.schema import VARIABLES
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Chart, Points, label_of
from ecog_graph.scenes.layout import Layout, row_order
from ecog_graph.scenes.maps import Map
from ecog_graph.scenes.timelines import heat_map

_COURSES = {"epileptogenicity": "energy_ratio", "fragility": "fragility_course"}


def index_map(result: Result, layout: Layout, name: str) -> Map:
    """An index, or a measure to hold it against, on the layout."""
    values = result.dataset[name].values
    scale = colours.sequential(values, label_of(name))
    return Map(layout, VARIABLES[name].label, scale.colours(values), "", scale)


def index_over_time(result: Result, index: str) -> Chart:
    """What an index is made from, for each electrode through time."""
    name, times = _COURSES[index], result.dataset["index_time"].values
    step = float(times[1] - times[0])
    chart = heat_map(result, Series(times, result.dataset[name].values, step, ""), name)
    if index != "epileptogenicity":
        return chart
    order = row_order(result)
    detected = result.dataset["epileptogenicity_at"].values[order]
    rows = np.flatnonzero(np.isfinite(detected))
    names = tuple(result.ch_names[order[row]] for row in rows)
    heights = (rows + 0.5).astype(float)
    marks = Points(detected[rows], heights, colours.ORANGE, "detection", names=names, radius=2.4)
    return replace(chart, points=[marks] if len(rows) else [], subtitle="Fast over slow activity")


def agreement(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the rank correlations between columns of the electrodes, and each one's `auc`."""
    labelled = rows["soz"].to_numpy(bool)
    scores = [auc(rows[name].to_numpy(), labelled) for name in names]
    return rows[names].corr(method="spearman").assign(auc=scores)
