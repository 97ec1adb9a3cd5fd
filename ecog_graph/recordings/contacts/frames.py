"""The coordinate frame of the contacts' positions: what a source states, and whether it holds.

Positions stay in the frame of their source, with the axes turned to point right, front and up.
A figure that adds a surface or a template brain converts between the frames, or warns.
"""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.recordings.bids import coordinate_files, read_json, template_space
from ecog_graph.recordings.contacts.electrode import Electrode
from ecog_graph.recordings.contacts.layout_inference import SHORTEST_ARRAY
from ecog_graph.recordings.contacts.names import list_names

if TYPE_CHECKING:
    import mne

Frame = Literal[
    "",  # not stated
    "scanner RAS",
    "surface RAS",  # FreeSurfer's, also called tkregister RAS
    "ACPC",
    "template",  # the one that `space` names
    "head",  # MNE's, between the ears
    "fsaverage head",  # the same, made from fsaverage's landmarks, so the way back is known
    "unknown axes",  # distances hold, but left, front and up are not known
]

_PAST_MIDLINE_MM = 10.0  # the tip of a shaft may cross by less, and still belongs to its side
_SAME_LANDMARK_MM = 0.01  # only rounding: a patient's own landmarks never match so closely
_OPPOSITE = dict(zip("LPI", "RAS", strict=True))


class System(NamedTuple):
    """What a source says of its coordinates."""

    frame: Frame = ""
    space: str = ""  # the template brain, if any
    axes: str = "RAS"  # where x, y and z point
    unit: str = ""


# Words for a frame, in BIDS's keywords and in descriptions.
_SYSTEMS = {
    r"\bscan(ner)?[ -]?ras\b|\bscanner (space|coordinates)|^t1w?$": System("scanner RAS"),
    r"\bsurface[ -]?ras\b|\btkr|\bfsnative\b": System("surface RAS"),
    r"\bac-?pc\b": System("ACPC"),
    r"^captrak$|neuromag|^chietiitab$": System("head"),
    r"^(ctf|4dbti|kityokogawa|eeglab(-hj)?)$": System("head", axes="ALS"),
    r"\blps\b": System(axes="LPS"),
    r"\bvoxel (ind|coord|space)|^voxels?$": System("unknown axes"),
}


def system_named(name: str) -> System:
    """Read a coordinate system's name or description. One that names two frames states none."""
    if space := template_space(name):
        return System("template", space)
    found = [system for words, system in _SYSTEMS.items() if re.search(words, name.lower())]
    from_lps = re.search(r"\blps\b", name.lower()) and re.search(r"\bras\b", name.lower())
    return found[0] if len(found) == 1 and not from_lps else System()


def stated_system(table: Path) -> System:
    """Return what coordsystem.json, or else the `space-` in its name, says of a table."""
    sidecar = read_json(files[0]) if (files := coordinate_files(table)) else {}
    name, unit, description = (
        str(sidecar.get(f"iEEGCoordinate{key}", ""))
        for key in ("System", "Units", "SystemDescription")
    )
    label = "".join(re.findall(r"(?:^|_)space-([^_]+)", table.stem)[:1])
    if "pixels" in (name.lower(), unit.lower(), label.lower()):
        return System(unit="pixels")
    named = [system_named(text) for text in (name, label)]
    # Prose that begins with a template's name need not say that the positions are on it.
    described = [system_named(f" {description}"), system_named(unit)]
    stated = [s for s in named if s.space] + [s for s in named + described if s != System()]
    return (stated[0] if stated else System())._replace(unit=unit.lower())


def to_ras(position: tuple[float, ...], axes: str) -> tuple[float, ...]:
    """Turn a position whose axes point as the letters say, such as "LPS", to right, front, up."""
    along = {
        _OPPOSITE.get(letter, letter): -value if letter in _OPPOSITE else value
        for letter, value in zip(axes, position, strict=True)
    }
    return along["R"], along["A"], along["S"]


def check_sides(electrodes: Mapping[str, Electrode], system: System) -> tuple[System, list[str]]:
    """Compare each contact's stated hemisphere with its x, and trust no side if most disagree."""
    lateral = {
        name: (electrode.side == "left") == (electrode.position[0] < 0)
        for name, electrode in electrodes.items()
        if electrode.side and abs(electrode.position[0]) > _PAST_MIDLINE_MM
    }
    wrong = [name for name, agrees in lateral.items() if not agrees]
    if not wrong or system.frame == "unknown axes":
        return system, []
    cause = (
        f"The hemisphere that the electrodes table gives for {list_names(wrong)} contradicts x, "
        "which should be negative on the left."
    )
    # With the origin in a corner, every contact of one hemisphere is wrong and none of the other.
    stated = Counter(electrodes[name].side for name in lateral)
    contradicted = Counter(electrodes[name].side for name in wrong)
    whole_side = any(n >= max(SHORTEST_ARRAY, stated[side] / 2) for side, n in contradicted.items())
    if not whole_side and len(wrong) < len(lateral) / 2:
        return system, [f"{cause} Check their rows."]
    remedy = "Give x, y and z pointing right, front and up (RAS), or correct the hemisphere."
    return System("unknown axes"), [f"{cause} So no figure names a side of the head. {remedy}"]


def montage_system(info: "mne.Info", frames: set[int]) -> System:
    """Name the frame of an MNE montage, given the codes of its channels' frames."""
    from mne.io.constants import FIFF

    if frames == {FIFF.FIFFV_COORD_HEAD}:
        landmarks = {
            point["ident"]: 1000 * point["r"]
            for point in info["dig"] or ()
            if point["kind"] == FIFF.FIFFV_POINT_CARDINAL
        }
        found = np.array([landmarks[key] for key in sorted(landmarks)])
        # fsaverage's landmarks come from MNE's file, or were typed from it to the nearest mm.
        of_fsaverage = len(found) == 3 and any(
            np.abs(found - fsaverage_head(digits)[1]).max() < _SAME_LANDMARK_MM for digits in (6, 0)
        )
        return System("fsaverage head" if of_fsaverage else "head")
    known = {
        FIFF.FIFFV_MNE_COORD_MNI_TAL: System("template", "fsaverage"),
        FIFF.FIFFV_COORD_MRI: System("surface RAS"),
        FIFF.FIFFV_MNE_COORD_RAS: System("scanner RAS"),
        FIFF.FIFFV_MNE_COORD_MRI_VOXEL: System("unknown axes"),
    }
    return known.get(frames.pop(), System()) if len(frames) == 1 else System()


def fsaverage_head(digits: int = 6) -> tuple[FloatArray, FloatArray]:
    """Return the affine from fsaverage to its head frame, and its three landmarks there, in mm."""
    import mne

    file = Path(mne.__file__).parent / "data" / "fsaverage" / "fsaverage-fiducials.fif"
    points = sorted(mne.io.read_fiducials(file, verbose="error")[0], key=lambda p: p["ident"])
    left, nasion, right = landmarks = np.round([1000 * point["r"] for point in points], digits)
    affine = mne.transforms.get_ras_to_neuromag_trans(nasion, left, right)
    return affine, mne.transforms.apply_trans(affine, landmarks)
