"""Gather an electrodes table's rows into grids, strips and shafts, and check them for typos."""

import re
from collections import Counter, defaultdict
from itertools import compress, pairwise
from unicodedata import normalize

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph.recordings.contacts.declared_layout import Place
from ecog_graph.recordings.contacts.electrode import Electrode
from ecog_graph.recordings.contacts.layout_inference import LONGEST_SHAFT, SHORTEST_ARRAY
from ecog_graph.recordings.contacts.names import list_names, read_labels

_MAX_MISTYPED_GROUP = 2  # contacts: no array is so small, so the group's name is probably mistyped
_MAX_NEIGHBOUR_MM = 40.0  # four times the usual spacing on a grid


def gather_arrays(
    file: str, electrodes: dict[str, Electrode]
) -> tuple[dict[str, Electrode], list[str]]:
    """Give each array one name and one pose, and count its places from 0. Also return notes."""
    stems = {name: label.stem for name, label in read_labels(electrodes).items()}
    groups, notes = _unify_spelling({name: e.place.group for name, e in electrodes.items()})
    arrays: dict[str, dict[str, Electrode]] = defaultdict(dict)
    for name, electrode in electrodes.items():
        place = electrode.place._replace(group=groups[name])
        arrays[groups[name] or stems[name] or "contacts"][name] = electrode._replace(place=place)

    gathered, set_apart, far_away = dict(electrodes), [], []
    n_with_stem = Counter(filter(None, stems.values()))
    for array, members in arrays.items():
        poses = {electrode.pose for electrode in members.values()} - {None}
        if len(poses) > 1:
            raise InputError(
                f"{file}: the rows of group {array!r} differ in rotation, flip or origin. Fill "
                "these in on one of its rows, or alike on all."
            )
        pose, places = next(iter(poses), None), _count_from_zero(file, array, members)
        for name, electrode in members.items():
            gathered[name] = electrode._replace(place=places.get(name, electrode.place), pose=pose)
        if len(members) <= _MAX_MISTYPED_GROUP:
            set_apart += [n for n in members if n_with_stem[stems[n]] >= SHORTEST_ARRAY]
        else:
            set_apart += _without_neighbour(places)
        far_away += _far_from_the_rest(members)
    if set_apart:
        notes.append(
            f"The electrodes table sets {list_names(set_apart)} apart from the rest of their "
            "array. Check their group, row and column."
        )
    if far_away:
        notes.append(
            f"The positions of {list_names(far_away)} are over {_MAX_NEIGHBOUR_MM:g} mm from the "
            "rest of their array. Check them in the electrodes table."
        )
    return gathered, notes


def _unify_spelling(groups: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """Give groups that differ only in case, spaces or dots their most common spelling."""
    usual: dict[str, str] = {}
    spelling = {
        group: usual.setdefault(re.sub(r"[\s._]", "", normalize("NFKC", group).casefold()), group)
        for group, _ in Counter(groups.values()).most_common()
    }
    merged = list_names(f"{own!r} as {meant!r}" for own, meant in spelling.items() if own != meant)
    note = f"The electrodes table spells a group in several ways: read {merged}."
    return {name: spelling[group] for name, group in groups.items()}, [note] if merged else []


def _count_from_zero(file: str, array: str, members: dict[str, Electrode]) -> dict[str, Place]:
    """Start an array's rows and columns at 0, with a strip or shaft along row 0."""
    places = {n: e.place for n, e in members.items() if max(e.place.row, e.place.column) >= 0}
    if not places:
        return {}
    rows, columns = ({n: getattr(p, key) for n, p in places.items()} for key in ("row", "column"))
    _check_numbers(file, "row", rows)
    _check_numbers(file, "column", columns)
    if len({(place.row, place.column) for place in places.values()}) < len(places):
        raise InputError(
            f"{file}: two contacts of group {array!r} have the same row and column. Correct "
            "them, or tell the groups apart in a column 'group'."
        )
    top, left = min(rows.values()), min(columns.values())
    line = max(rows.values()) == top or max(columns.values()) == left
    for name, place in places.items():
        row, column = place.row - top, place.column - left
        if line:
            kind = "depth" if place.kind == "depth" else "strip"
            places[name] = Place(array, kind, 0, row + column)
        else:
            places[name] = Place(array, "grid", row, column)
    return places


def _check_numbers(file: str, key: str, numbers: dict[str, int]) -> None:
    """Refuse an array's row or column numbers if one is missing, or far beyond the others."""
    for before, name in pairwise(sorted(numbers, key=numbers.__getitem__)):
        if numbers[before] < 0 <= numbers[name]:
            raise InputError(f"{file}: {before!r} has no {key}, unlike {name!r}. Fill it in.")
        if numbers[name] - numbers[before] > LONGEST_SHAFT:
            raise InputError(
                f"{file}: {name!r} has {key} {numbers[name]}, but the next lower in its group is "
                f"{numbers[before]} ({before!r}). Correct it: rows and columns count 1, 2, 3, ..."
            )


def _without_neighbour(places: dict[str, Place]) -> list[str]:
    taken = {(place.row, place.column) for place in places.values()}
    return [
        name
        for name, (_, _, row, column) in places.items()
        if not taken & {(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)}
    ]


def _far_from_the_rest(members: dict[str, Electrode]) -> list[str]:
    from scipy.spatial import KDTree

    located = {n: e.position for n, e in members.items() if np.isfinite(e.position).all()}
    if len(located) < SHORTEST_ARRAY:
        return []
    points = list(located.values())
    nearest = KDTree(points).query(points, k=2)[0][:, 1]
    return list(compress(located, nearest > _MAX_NEIGHBOUR_MM))
