"""Common-average and bipolar references, as matrices to apply to the recorded signals."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.contacts.anatomy import region_of_pair
from ecog_graph.recordings.contacts.names import read_labels


def rereference(
    names: Sequence[str], contacts: pd.DataFrame, kind: str
) -> tuple[FloatArray | None, list[str], pd.DataFrame]:
    """Return the matrix that re-references `names`, the new channels, and their table.

    The matrix multiplies the signals from the left, and is None for "recorded". "bipolar"
    subtracts from each contact the next one along its shaft, strip or grid row, and never bridges
    a dropped contact. The table keeps a row for each contact that is in no pair.
    """
    check_choice("reference", kind, ("recorded", "average", "bipolar"))
    if kind == "recorded":
        return None, list(names), contacts
    if kind == "average":
        return np.eye(len(names)) - 1 / len(names), list(names), contacts
    pairs = bipolar_pairs(names, contacts)
    matrix = np.zeros((len(pairs), len(names)))
    for row, ends in zip(matrix, pairs.values(), strict=True):
        row[[list(names).index(end) for end in ends]] = (1, -1)[: len(ends)]
    used = set(chain(*pairs.values()))
    left_out = {name: (name,) for name in contacts["name"] if name not in used}
    return matrix, list(pairs), pair_rows(contacts, pairs | left_out)


def bipolar_pairs(names: Sequence[str], contacts: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """Name each bipolar channel, with the two of `names` that it subtracts.

    Contacts pair along the layout's rows or, where there is no layout, by their numbers. A channel
    that was recorded as a pair stands alone, as it is.
    """
    labels, table = read_labels(contacts["name"]), contacts.set_index("name").loc[list(names)]
    places: dict[str, tuple[str, int | None, int]] = {}
    for name, group, row, column in table[["group", "row", "column"]].itertuples():
        label = labels[name]
        if column >= 0 and not label.other:
            places[name] = group, row, column
        elif label.stem and label.number is not None and not label.other:
            places[name] = label.stem.upper(), None, label.number
    # Reversed, so that the first of two contacts in one place keeps it.
    at = {place: name for name, place in reversed(places.items())}
    following = {
        name: at.get((group, row, column + 1)) for (group, row, column), name in at.items()
    }
    pairs: dict[str, tuple[str, ...]] = {}
    for name in names:
        if labels[name].other:
            pairs[name] = (name,)
        elif (second := following.get(name)) and labels[name].shares_reference(labels[second]):
            spelt = (labels[n].contact if labels[n].reference else n for n in (name, second))
            if (pair := "-".join(spelt)) not in labels:
                pairs[pair] = name, second
    if not pairs:
        raise InputError(
            "A bipolar reference needs neighbouring contacts, and neither the names nor a layout "
            "show any. Declare the layout in a manifest, or use the average reference."
        )
    return pairs


def pair_rows(contacts: pd.DataFrame, ends: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Make a row for each channel from those of its one or two contacts.

    A pair has its first contact's place, lies midway between the two, and has the labels of both.
    """
    by_name = contacts.set_index("name", drop=False)
    first, last = (
        by_name.loc[[names[end] for names in ends.values()]].reset_index(drop=True)
        for end in (0, -1)
    )
    points = first.columns.intersection(["x", "y", "z", "drawing_x", "drawing_y"])
    first[points] = (first[points] + last[points]) / 2
    first[["soz", "resect"]] |= last[["soz", "resect"]]
    first["region"] = list(map(region_of_pair, first["region"], last["region"]))
    return first.assign(name=list(ends))
