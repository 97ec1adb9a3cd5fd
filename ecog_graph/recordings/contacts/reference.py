"""Common-average and bipolar references, as matrices to apply to the recorded signals."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.contacts.names import split_name


def rereference(
    names: Sequence[str], contacts: pd.DataFrame, kind: str
) -> tuple[FloatArray | None, list[str], pd.DataFrame]:
    """Return the matrix that re-references `names`, the new channels, and their table.

    The matrix multiplies the signals from the left, and is None for "recorded". "bipolar"
    subtracts from each contact the next one along its shaft, strip or grid row, and never bridges
    a dropped contact. A pair lies midway between its contacts, and has the labels of both.
    """
    check_choice("reference", kind, ("recorded", "average", "bipolar"))
    if kind == "recorded":
        return None, list(names), contacts
    if kind == "average":
        return np.eye(len(names)) - 1 / len(names), list(names), contacts
    table = contacts.set_index("name").loc[list(names)].reset_index()
    pairs = _adjacent_pairs(table)
    if not pairs:
        raise InputError(
            "A bipolar reference needs neighbouring contacts, and neither the names nor a layout "
            "show any. Declare the layout in a manifest, or use the average reference."
        )
    first, second = (list(side) for side in zip(*pairs, strict=True))
    identity = np.eye(len(names))
    paired = table.iloc[first].reset_index(drop=True)
    other = table.iloc[second].reset_index(drop=True)
    paired["name"] = paired["name"] + "-" + other["name"]
    paired[["x", "y", "z"]] = (paired[["x", "y", "z"]] + other[["x", "y", "z"]]) / 2
    paired[["soz", "resect"]] = paired[["soz", "resect"]] | other[["soz", "resect"]]
    return identity[first] - identity[second], list(paired["name"]), paired


def _adjacent_pairs(table: pd.DataFrame) -> list[tuple[int, int]]:
    """Pair contacts along the layout's rows or, where there is no layout, by their numbers."""
    lines = defaultdict(list)
    places = zip(table["name"], table["group"], table["row"], table["column"], strict=True)
    for index, (name, group, row, column) in enumerate(places):
        stem, number = split_name(name)
        if column >= 0:
            lines[group, row].append((column, index))
        elif stem and number is not None:
            lines[stem.upper(), None].append((number, index))
    return sorted(
        (first, second)
        for line in lines.values()
        for (place, first), (next_place, second) in pairwise(sorted(line))
        if next_place == place + 1
    )
