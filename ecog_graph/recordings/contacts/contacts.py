"""Where each contact is: its position, its place on a grid, strip or shaft, and its labels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.bids import find_electrodes, read_sidecars
from ecog_graph.recordings.contacts import layout_inference as inference
from ecog_graph.recordings.contacts.declared_layout import Place, places_of
from ecog_graph.recordings.contacts.electrode import Electrode
from ecog_graph.recordings.contacts.electrode_table import (
    ElectrodeTable,
    choose_space,
    read_electrodes,
)
from ecog_graph.recordings.contacts.frames import Frame, System, montage_system
from ecog_graph.recordings.contacts.layout_inference import SHORTEST_ARRAY
from ecog_graph.recordings.contacts.names import (
    canonical_name,
    find_names,
    list_names,
    match_names,
    read_labels,
)
from ecog_graph.recordings.contacts.ranges import require_names
from ecog_graph.recordings.contacts.reference import pair_rows
from ecog_graph.recordings.spec import Pose, RecordingSpec

if TYPE_CHECKING:
    from ecog_graph.recordings.recording import Recording

_DRAWING_COLUMNS = ["rotation", "flipped", "origin_x", "origin_y", "drawing_x", "drawing_y"]


@dataclass
class Contacts:
    """A recording's brain contacts, kept or dropped.

    Attributes
    ----------
    table : DataFrame
        name; group ("" if none); kind ("grid", "strip", "depth" or "unknown"); row and column
        (from 0 within the group, -1 if unknown); x, y, z (mm, NaN if unknown); soz; resect; and how
        the user drew it: rotation, flipped, origin_x, origin_y (see Pose), drawing_x, drawing_y;
        and region ("" if unknown).
    space : str
        The template brain that the positions are on, or "".
    frame : str
        The coordinate frame of the positions, or "" if their source states none.
    region_column : str
        The heading of the column that the regions were read from, or "".
    """

    table: pd.DataFrame
    space: str
    layout_source: Literal["declared", "inferred", "none"]
    notes: list[str]
    frame: Frame
    region_column: str


def describe_contacts(recording: "Recording", spec: RecordingSpec | None) -> Contacts:
    """Gather what the manifest, an electrodes table, BIDS sidecars or a montage say."""
    spec = spec or RecordingSpec("", ())
    source = _find_table(recording, spec)
    notes = list(source.notes)
    ends = _contacts_of_channels(recording.contact_names, source)
    known = _match_rows(list(dict.fromkeys(chain(*ends.values()))), source, spec, notes)
    kept = [name for name in ends if name not in recording.dropped]
    for field, lack in ("position", "have no position"), ("drawing", "are not in the drawing"):
        given = {name for name, e in known.items() if np.isfinite(getattr(e, field)).all()}
        if given and (missing := [name for name in kept if not given.issuperset(ends[name])]):
            notes.append(f"{len(missing)} contacts {lack}: {list_names(missing)}.")

    places = _declared_places(spec, known, notes)
    layout_source: Literal["declared", "inferred", "none"] = "declared"
    if not places:
        types = zip(recording.ch_names, recording.raw.get_channel_types(), strict=True)
        deep = (name for name, kind in types if kind in ("seeg", "dbs"))
        depths = {end for name in deep for end in ends.get(name, ())}
        places = _inferred_places(known, depths, notes)
        layout_source = "inferred" if any(place.row >= 0 for place in places.values()) else "none"

    table = pair_rows(_tabulate(known, places, spec, notes), ends)
    sidecars = read_sidecars(spec.files[0]) if spec.files else None
    for label in ("soz", "resect"):
        if wanted := getattr(spec, label):  # labels given by the user replace those in the files
            table[label] = table["name"].isin(require_names(wanted, recording.all_names, label))
        elif sidecars:
            rows = zip(recording.all_names, sidecars.rows_of(recording.all_names), strict=True)
            listed = [name for name, own in rows if {*own} & {*getattr(sidecars, label)}]
            table[label] |= table["name"].isin(listed)
    if spec.region_column and not source.region_column:
        notes.append(f"No electrodes table gives the column {spec.region_column!r} for regions.")
    system = source.system if table["x"].notna().any() else System()
    return Contacts(table, system.space, layout_source, notes, system.frame, source.region_column)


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


def _find_table(recording: "Recording", spec: RecordingSpec) -> ElectrodeTable:
    """Take the user's table, or else the BIDS one, or else the file's own, or its montage."""
    if spec.electrodes is not None:
        return read_electrodes(spec.electrodes, spec.region_column)
    if spec.files and (paths := find_electrodes(spec.files[0])):
        return choose_space(paths, spec.region_column)
    if (own := recording.electrodes) is not None and len(own.columns) > 1:
        try:
            return read_electrodes(own, spec.region_column)
        except InputError as error:  # the user cannot mend it, and the signals are sound
            note = f"The file's own table of electrodes was not used. {error}"
            return ElectrodeTable({}, System(), [note])
    channels = recording.raw.info["chs"]
    located = [c for c in channels if np.isfinite(c["loc"][:3]).all() and c["loc"][:3].any()]
    electrodes = {c["ch_name"]: Electrode(tuple(1000 * c["loc"][:3])) for c in located}
    frames = {channel["coord_frame"] for channel in located}
    return ElectrodeTable(electrodes, montage_system(recording.raw.info, frames), [])


def _contacts_of_channels(
    channels: list[str], source: ElectrodeTable
) -> dict[str, tuple[str, ...]]:
    """Resolve each bipolar channel into its two contacts, unless the table lists the pair."""
    labels, listed = read_labels(channels), find_names(channels, source.electrodes)
    pairs = {name for name in channels if labels[name].other and not listed[name]}
    spellings = {canonical_name(labels[n].contact): n for n in channels if not labels[n].other}
    return {
        name: tuple(spellings.setdefault(canonical_name(end), end) for end in labels[name].contacts)
        if name in pairs
        else (name,)
        for name in channels
    }


def _match_rows(
    names: list[str], source: ElectrodeTable, spec: RecordingSpec, notes: list[str]
) -> dict[str, Electrode]:
    """Return each contact's row of the table.

    If several contacts match one row, it goes to the one spelled exactly alike, or else the first.
    """
    contact_of_row: dict[str, str] = {}
    for name, row in match_names(names, source.electrodes).items():
        if name == row or row not in contact_of_row:
            contact_of_row[row] = name
    labelled = [name for name, row in source.electrodes.items() if row.soz or row.resect]
    if source.electrodes and not contact_of_row:
        notes.append(
            f"No name in the electrodes table ({list_names(source.electrodes, 3)}) is one of the "
            f"recording's channels ({list_names(names, 3)}). Name its rows after the channels."
        )
        if spec.electrodes is not None:
            raise InputError(notes[-1])
    elif missing := [name for name in labelled if name not in contact_of_row]:
        notes.append(
            f"The electrodes table labels {list_names(missing)} as onset zone or resected, but the "
            "recording has no such contact."
        )
    found = {name: source.electrodes[row] for row, name in contact_of_row.items()}
    return {name: found.get(name, Electrode()) for name in names}


def _tabulate(
    known: dict[str, Electrode], places: dict[str, Place], spec: RecordingSpec, notes: list[str]
) -> pd.DataFrame:
    """Make a row for each contact. A pose in the layout text overrules the table's."""
    placed = {name: place.group for name, place in places.items() if place.row >= 0}
    poses = {group: known[name].pose for name, group in placed.items() if known[name].pose}
    poses |= {group.name: group.pose for group in spec.layout if group.pose}
    if unplaced := [name for name in known if known[name].pose and name not in placed]:
        notes.append(
            f"Not turned, flipped or placed, as they have no layout: {list_names(unplaced)}."
        )
    rows = []
    for name, electrode in known.items():
        pose = poses.get(placed.get(name, "")) or Pose(rotation=np.nan)
        drawn = pose.rotation, pose.flipped, *(pose.origin or (np.nan, np.nan)), *electrode.drawing
        labels = electrode.soz, electrode.resect
        rows.append((name, *places.get(name, Place()), *electrode.position, *labels, *drawn))
    columns = ["name", *Place._fields, *"xyz", "soz", "resect", *_DRAWING_COLUMNS]
    return pd.DataFrame(rows, columns=columns).assign(region=[e.region for e in known.values()])


def _declared_places(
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


def _inferred_places(
    known: dict[str, Electrode], depths: set[str], notes: list[str]
) -> dict[str, Place]:
    """Group contacts by name, and shape each group by its positions or else its size."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    labels = read_labels(known)
    for name, electrode in known.items():
        if (number := labels[name].number) is not None:
            groups[electrode.place.group or labels[name].stem].setdefault(number, name)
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
            "it with --layout, in a manifest or in an electrodes table."
        )
    return places
