"""Where each contact is: its position, its place on a grid, strip or shaft, and its labels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.bids import read_sidecars
from ecog_graph.recordings.contacts import layout_inference as inference
from ecog_graph.recordings.contacts.declared_layout import Place, places_of
from ecog_graph.recordings.contacts.electrode_table import (
    Electrode,
    ElectrodeTable,
    read_electrodes,
)
from ecog_graph.recordings.contacts.layout_inference import SHORTEST_ARRAY
from ecog_graph.recordings.contacts.names import find_names, list_names, match_names, split_name
from ecog_graph.recordings.contacts.ranges import require_names, resolve_names
from ecog_graph.recordings.spec import RecordingSpec

if TYPE_CHECKING:
    from ecog_graph.recordings.recording import Recording


@dataclass
class Contacts:
    """A recording's brain contacts, kept or dropped.

    Attributes
    ----------
    table : DataFrame
        name; group ("" if none); kind ("grid", "strip", "depth" or "unknown"); row and column
        (from 0 within the group, -1 if unknown); x, y, z (mm, NaN if unknown); soz; resect.
    space : str
        The template brain that the positions are on, or "".
    """

    table: pd.DataFrame
    space: str
    layout_source: Literal["declared", "inferred", "none"]
    notes: list[str]


def describe_contacts(recording: "Recording", spec: RecordingSpec | None) -> Contacts:
    """Gather what the manifest, an electrodes table, BIDS sidecars or a montage say."""
    spec = spec or RecordingSpec("", ())
    names = recording.contact_names
    sidecars = read_sidecars(spec.files[0]) if spec.files else None
    path = spec.electrodes or (sidecars.electrodes if sidecars else None)
    source = read_electrodes(path) if path else _from_montage(recording)
    notes = list(source.notes)
    matches = match_names(names, source.electrodes)
    if path and not matches:
        problem = (
            f"No name in the electrodes table ({list_names(source.electrodes, 3)}) is one of the "
            f"recording's channels ({list_names(names, 3)}). Name its rows after the channels."
        )
        if spec.electrodes:
            raise InputError(problem)
        notes.append(problem)
    known = _known(names, matches, source)
    xyz = np.array([electrode.position for electrode in known.values()])
    unplaced = [name for name, point in zip(names, xyz, strict=True) if np.isnan(point).any()]
    if len(unplaced) < len(names) and (kept := [n for n in unplaced if n not in recording.dropped]):
        notes.append(f"{len(kept)} contacts have no position: {list_names(kept)}.")

    places = _declared(spec, known, notes)
    layout_source: Literal["declared", "inferred", "none"] = "declared"
    if not places:
        types = dict(zip(recording.ch_names, recording.raw.get_channel_types(), strict=True))
        depths = {name for name, kind in types.items() if kind in ("seeg", "dbs")}
        places = _inferred(known, depths, notes)
        layout_source = "inferred" if any(place.row >= 0 for place in places.values()) else "none"

    table = pd.DataFrame([places.get(name, Place()) for name in names])
    table.insert(0, "name", names)
    table[["x", "y", "z"]] = xyz
    for label in ("soz", "resect"):
        chosen = require_names(getattr(spec, label), recording.all_names, label)
        if not chosen:  # the manifest's word replaces that of the other files
            chosen = resolve_names(getattr(sidecars, label, ()), names)[0]
            chosen += [name for name in names if getattr(known[name], label)]
        table[label] = table["name"].isin(chosen)
    return Contacts(table, source.space if len(unplaced) < len(names) else "", layout_source, notes)


def physical_neighbours(table: pd.DataFrame, names: Sequence[str]) -> FloatArray | None:
    """Return 1 where two of `names` are next to each other in a row or column, shape (N, N).

    None if the layout makes no two of them neighbours.
    """
    places = table.set_index("name").reindex(names)
    group = pd.factorize(places["group"])[0]
    row, column = (places[key].where(places[key] >= 0).to_numpy(float) for key in ("row", "column"))
    steps = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    neighbours = (steps == 1) & (group[:, None] == group)
    return neighbours.astype(float) if neighbours.any() else None


def _from_montage(recording: "Recording") -> ElectrodeTable:
    from mne.io.constants import FIFF

    located = [
        channel
        for channel in recording.raw.info["chs"]
        if np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any()
    ]
    electrodes = {c["ch_name"]: Electrode(tuple(1000 * c["loc"][:3])) for c in located}
    on_template = all(c["coord_frame"] == FIFF.FIFFV_MNE_COORD_MNI_TAL for c in located)
    return ElectrodeTable(electrodes, "fsaverage" if on_template else "", [])


def _known(
    names: list[str], matches: dict[str, str], source: ElectrodeTable
) -> dict[str, Electrode]:
    """Return each channel's row. If several match one row, the exact or else the first has it."""
    owners: dict[str, str] = {}
    for name, row in matches.items():
        if name == row or row not in owners:
            owners[row] = name
    found = {name: source.electrodes[row] for row, name in owners.items()}
    return {name: found.get(name, Electrode()) for name in names}


def _declared(
    spec: RecordingSpec, known: dict[str, Electrode], notes: list[str]
) -> dict[str, Place]:
    """Take the manifest's layout, or else the rows and columns of the electrodes table."""
    places = {} if spec.layout else {n: e.place for n, e in known.items() if e.place.row >= 0}
    for group in spec.layout:
        found = find_names(group.contacts, known)
        if not any(found.values()):
            raise InputError(
                f"The layout's group {group.name!r} ({list_names(group.contacts, 3)}) has none of "
                f"the recording's contacts ({list_names(known, 3)}). Correct the manifest's layout."
            )
        places |= {found[n][0]: place for n, place in places_of(group).items() if found[n]}
    if places and (others := [name for name in known if name not in places]):
        notes.append(f"Not in the declared layout, so without neighbours: {list_names(others)}.")
    for name in dict.fromkeys(place.group for place in places.values()):
        members = {n: place for n, place in places.items() if place.group == name}
        xyz = np.array([known[n].position for n in members])
        row, column = np.array([(place.row, place.column) for place in members.values()]).T
        if inference.has_positions(xyz) and not inference.fits(row, column, xyz):
            notes.append(
                f"The positions of group {name} do not fit its declared layout, which was used "
                "all the same. Check its rows and columns, and the order of its contacts."
            )
    return places


def _inferred(known: dict[str, Electrode], depths: set[str], notes: list[str]) -> dict[str, Place]:
    """Group contacts by name, and shape each group by its positions or else its size."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for name, electrode in known.items():
        stem, number = split_name(name)
        if number is not None:
            groups[electrode.place.group or stem].setdefault(number, name)
    groups = {name: members for name, members in groups.items() if len(members) > 1}
    indices = {name: inference.count_from_start(list(members)) for name, members in groups.items()}
    sizes = [int(index.max()) + 1 for index in indices.values() if len(index) >= SHORTEST_ARRAY]
    places: dict[str, Place] = {}
    described, shapeless = [], []
    for name, members in groups.items():
        contacts, index = list(members.values()), indices[name]
        electrodes = [known[contact] for contact in contacts]
        depth = not depths.isdisjoint(contacts)
        shape, basis = inference.infer_shape(name, index, electrodes, sizes, depth)
        if shape is None:
            places |= dict.fromkeys(contacts, Place(name))
            shapeless += [name] if name else []
            continue
        rows, columns = shape.places(index)
        for contact, row, column in zip(contacts, rows.tolist(), columns.tolist(), strict=True):
            places[contact] = Place(name or "contacts", shape.kind, row, column)
        length = rows.max() + 1 if shape.columns else columns.max() + 1
        size = f"{length} by {shape.columns}" if shape.columns else f"{length}-contact"
        described.append(f"{name} {size} {shape.kind} (by {basis})".strip())
    if described:
        unknown = f" The shape of {list_names(shapeless)} is not clear." if shapeless else ""
        notes.append(
            f"The layout is inferred: {list_names(described)}.{unknown} If that is wrong, declare "
            "it in a manifest or an electrodes table."
        )
    return places
