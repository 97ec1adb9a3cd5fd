"""Positions keep the frame that their source states, and a figure converts or warns."""

import json
import warnings

import mne
import nibabel
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ecog_graph import InputError, InputWarning
from ecog_graph.cohort.discovery import find_recordings
from ecog_graph.recordings.contacts.contacts import describe_contacts
from ecog_graph.recordings.contacts.electrode_table import read_electrodes
from ecog_graph.recordings.reading import open_recording
from ecog_graph.results.implant import Implant
from ecog_graph.scenes.layout.surface import read_surface
from ecog_graph.scenes.layout.template import on_template
from ecog_graph.scenes.layout.views import lay_out
from tests.recordings.contacts.test_contacts import (
    POSITIONS,
    describe,
    grid_frame,
    make_raw,
    numbered,
    positions,
    write_table,
)


def implant_of(contacts):
    table = contacts.table
    stated = contacts.layout_source, contacts.space, contacts.frame
    return Implant(table, list(table["name"]), *stated)


def described(path, **options):
    (spec,) = find_recordings(path, **options)
    return describe_contacts(open_recording(spec.files[0]), spec)


def with_sidecar(folder, values=POSITIONS, header=("name", "x", "y", "z"), **stated):
    sidecar = {f"iEEGCoordinate{key}": text for key, text in stated.items()}
    (folder / "sub-1_coordsystem.json").write_text(json.dumps(sidecar))
    return write_table(folder / "sub-1_electrodes.tsv", values, header)


@pytest.mark.parametrize(
    ("system", "description", "frame"),
    [
        ("ScanRAS", "", "scanner RAS"),
        ("ACPC", "scanner RAS of the aligned image", "ACPC"),
        ("fsnative", "", "surface RAS"),
        ("CapTrak", "", "head"),
        ("MNI305", "", "template"),
        ("Other", "FreeSurfer's tkrRAS", "surface RAS"),
        ("Other", "Voxel indices of the CT", "unknown axes"),
        ("Other", "moved from scanner RAS to surface RAS", ""),
        ("Other", "converted from LPS to RAS", ""),
        ("Other", "MNI positions were not computed", ""),
    ],
)
def test_bids_states_the_frame_and_the_positions_stay(tmp_path, system, description, frame):
    path = with_sidecar(tmp_path, System=system, SystemDescription=description)
    assert read_electrodes(path).system.frame == frame
    assert_allclose(positions(path), POSITIONS)


@pytest.mark.parametrize(
    ("system", "values"),
    [("LPS", POSITIONS * [-1, -1, 1]), ("CTF", POSITIONS[:, [1, 0, 2]] * [1, -1, 1])],
)
def test_other_axes_are_turned_to_right_front_and_up(tmp_path, system, values):
    path = with_sidecar(tmp_path, values, System=system)
    assert_allclose(positions(path), POSITIONS)
    assert "RAS" in read_electrodes(path).notes[0]


@pytest.mark.parametrize(
    ("headings", "frame", "space"),
    [
        ("tkr_x tkr_y tkr_z", "surface RAS", ""),
        ("x_scanner y_scanner z_scanner", "scanner RAS", ""),
        ("T1R T1A T1S", "scanner RAS", ""),
        ("MNI_x(mm) MNI_y(mm) MNI_z(mm)", "template", "MNI"),
        ("Coord_x Coord_y Coord_z", "", ""),
    ],
)
def test_headings_state_the_frame(tmp_path, headings, frame, space):
    path = write_table(tmp_path / "e.csv", header=("Electrode", *headings.split()))
    assert read_electrodes(path).system[:2] == (frame, space)
    assert_allclose(positions(path), POSITIONS)


@pytest.mark.parametrize(
    ("own", "frame"), [(POSITIONS, "surface RAS"), (0 * POSITIONS, "template")]
)
def test_a_rave_table_gives_the_patients_positions_or_else_the_templates(own, frame):
    table = pd.DataFrame({"Electrode": [1, 2, 3], "Label": numbered(G=3), "Hemisphere": "left"})
    table[["MNI305_x", "MNI305_y", "MNI305_z"]] = POSITIONS + 2
    table[["COORD X", "Coord_y", "Coord_z"]] = own
    contacts = describe(numbered(G=3), electrodes=table.assign(FSLabel="Left-Amygdala"))
    assert_allclose(contacts.table[["x", "y", "z"]], own if own.any() else POSITIONS + 2)
    assert (contacts.frame, set(contacts.table["region"])) == (frame, {"left amygdala"})


@pytest.mark.parametrize("stated", [{"hemisphere": "L"}, {"aparc": "ctx-lh-precentral"}])
def test_a_hemisphere_against_x_leaves_the_sides_unknown(stated):
    frame = grid_frame().rename(columns={axis: f"mni_{axis}" for axis in "xyz"}).assign(**stated)
    contacts = describe(numbered(G=20), electrodes=frame)
    assert (contacts.frame, contacts.space) == ("unknown axes", "")
    assert "hemisphere" in contacts.notes[0]
    assert "right" not in lay_out(implant_of(contacts), "positions").note
    with pytest.raises(InputError, match="view"):
        lay_out(implant_of(contacts), "left")
    mirrored = describe(numbered(G=20), electrodes=frame.assign(mni_x=-40))
    assert (mirrored.frame, mirrored.notes) == ("template", [])


def test_one_row_on_the_wrong_side_is_named_and_a_tip_may_cross():
    frame = grid_frame().assign(hemisphere=["L"] + ["R"] * 19)
    table = read_electrodes(frame)
    assert (table.system.frame, " G1 " in table.notes[0]) == ("", True)
    assert not read_electrodes(frame.assign(x=-4)).notes


def test_an_origin_in_a_corner_leaves_the_sides_unknown():
    frame = grid_frame().assign(hemisphere=["L"] * 5 + ["R"] * 15, x=[90] * 5 + [170] * 15)
    assert read_electrodes(frame).system.frame == "unknown axes"


@pytest.mark.parametrize(
    ("photo", "drawing", "noted"),
    [
        (None, (30, 150), "drawing_x"),
        ((200, 200), (30, 150), "drawing_x"),
        ((100, 200), (30, 150), ""),
        ((200, 100), (150, 30), "photo"),
    ],
)
def test_the_order_of_pixels_fits_the_photo_or_is_warned_of(tmp_path, photo, drawing, noted):
    path = with_sidecar(tmp_path, np.array([[150, 30]]), ("name", "x", "y"), System="Pixels")
    (tmp_path / "sub-1_acq-broken_photo.jpg").write_text("no picture")
    if photo:
        Image.new("L", photo).save(tmp_path / "sub-1_photo.png")
    table = read_electrodes(path)
    assert table.electrodes["G1"].drawing == drawing
    assert [noted in note for note in table.notes] == [True] * bool(noted)


def test_drawing_columns_choose_the_order_of_pixels(tmp_path):
    header = "name", "x", "y", "drawing_x", "drawing_y"
    table = read_electrodes(
        with_sidecar(tmp_path, np.array([[9, 5, 9, 5]]), header, Units="pixels")
    )
    assert (table.electrodes["G1"].drawing, table.notes) == ((9, 5), [])


# Points that fill a brain, so that depth contacts fit it wherever it is put, as they do its folds.
VERTICES = np.random.default_rng(0).uniform(-70, 70, (4000, 3))
FACES = ConvexHull(VERTICES).simplices
SHAFT = np.linspace([-10, 5, 0], [-40, 5, 5], 8)


def write_surface(folder, form, degrees):
    """Write a surface as FreeSurfer would. Return it, and its vertices in each frame."""
    affine = np.array([[-1.0, 0, 0, 133], [0, 0, 1, -140], [0, -1, 0, 135], [0, 0, 0, 1]])
    affine[:3] = (
        Rotation.from_euler("xz", [degrees, degrees], degrees=True).as_matrix() @ affine[:3]
    )
    header = nibabel.MGHImage(np.zeros((256, 2, 2), "u1"), affine).header
    to_scanner = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    # The flat image above keeps the test small; this puts its centre near the brain's.
    centre = to_scanner[:3, 3] = np.array([5.0, -12.0, 7.0])
    frames = {
        "surface RAS": VERTICES,
        "scanner RAS": nibabel.affines.apply_affine(to_scanner, VERTICES),
    }
    in_scanner = "scanner" in form
    stored = frames["scanner RAS" if in_scanner else "surface RAS"]
    if "gifti" not in form:
        volume = {"head": [2, in_scanner, 20], "valid": "1  # volume info valid", "filename": "T1"}
        volume |= dict(zip(("xras", "yras", "zras"), header["Mdc"], strict=True))
        volume |= {"volume": [256] * 3, "voxelsize": [1] * 3, "cras": centre}
        with warnings.catch_warnings(action="ignore"):  # nibabel does not know the scanner's flag
            nibabel.freesurfer.write_geometry(folder / "lh.pial", stored, FACES, volume_info=volume)
        return folder / "lh.pial", frames
    points = nibabel.gifti.GiftiDataArray(stored.astype("f4"), "pointset")
    if "matrix" in form:
        points.coordsys = nibabel.gifti.GiftiCoordSystem(0, 1, to_scanner)
    else:
        points.coordsys = nibabel.gifti.GiftiCoordSystem(int(in_scanner), 0, np.eye(4))
        for name, vector in zip("XYZC", [*header["Mdc"], centre], strict=True):
            points.meta.update(
                {f"VolGeom{name}_{d}": str(v) for d, v in zip("RAS", vector, strict=True)}
            )
    triangles = nibabel.gifti.GiftiDataArray(FACES.astype("i4"), "triangle")
    nibabel.GiftiImage(darrays=[points, triangles]).to_filename(folder / "pial.gii")
    return folder / "pial.gii", frames


@pytest.mark.parametrize("degrees", [0, 10])
@pytest.mark.parametrize(
    "form", ["freesurfer", "freesurfer scanner", "gifti", "gifti scanner", "gifti matrix"]
)
def test_a_surface_is_brought_into_the_contacts_frame(tmp_path, form, degrees):
    path, frames = write_surface(tmp_path, form, degrees)
    for frame, vertices in frames.items():
        assert_allclose(read_surface(path, SHAFT, frame).vertices, vertices, atol=1e-3)
    with pytest.warns(InputWarning, match="no frame.*tkr_x"):
        read_surface(path, SHAFT, "")
    with pytest.warns(InputWarning, match="ACPC"):
        assert_allclose(
            read_surface(path, SHAFT, "ACPC").vertices, frames["scanner RAS"], atol=1e-3
        )


@pytest.mark.parametrize("frame", ["scanner RAS", "ACPC", "head"])
def test_a_surface_without_a_transform_stays_and_the_frame_is_named(frame):
    with pytest.warns(InputWarning, match=frame):
        assert_allclose(read_surface((VERTICES, FACES), SHAFT, frame).vertices, VERTICES)


@pytest.mark.parametrize(("head_size", "frame"), [(1.0, "fsaverage head"), (1.002, "head")])
def test_a_montage_that_mne_moved_to_the_head_finds_its_way_back(head_size, frame):
    raw = make_raw(numbered(G=8))
    landmarks = mne.io.read_fiducials(f"{mne.__path__[0]}/data/fsaverage/fsaverage-fiducials.fif")
    left, nasion, right = (head_size * point["r"] for point in landmarks[0])
    places = dict(zip(raw.ch_names, SHAFT / 1000, strict=True))
    montage = mne.channels.make_dig_montage(places, nasion, left, right, coord_frame="mri")
    implant = implant_of(describe_contacts(open_recording(raw.set_montage(montage)), None))
    assert implant.frame == frame
    assert np.linalg.norm(implant.positions - SHAFT, axis=1).min() > 45
    if frame == "head":
        with pytest.raises(InputError, match="head"):
            on_template(implant)
        return
    on_fsaverage = Implant(
        implant.contacts.assign(**dict(zip("xyz", SHAFT.T, strict=True))),
        implant.names,
        "none",
        "fsaverage",
    )
    assert_allclose(on_template(implant).positions, on_template(on_fsaverage).positions, atol=0.01)
    with pytest.warns(InputWarning, match="head frame"):
        surface = read_surface((np.vstack([VERTICES, SHAFT]), FACES), implant.positions, frame)
    assert_allclose(surface.vertices[-8:], implant.positions, atol=0.01)


@pytest.mark.slow
def test_the_reported_faults_of_place_give_their_right_values(data_dir):
    folder = data_dir / "more_faults"
    pixels = described(folder / "pixels_x_across")
    assert any("transposed" in note and "drawing_x" in note for note in pixels.notes)

    against = described(folder / "hemisphere_against_x")
    assert any("hemisphere" in note for note in against.notes)
    assert against.frame == "unknown axes"

    rave = described(folder / "rave_table/a.edf", electrodes=folder / "rave_table/electrodes.csv")
    assert (rave.table["x"].count(), rave.frame) == (16, "surface RAS")
    assert rave.table.loc[0, ["name", "x", "y", "z"]].tolist() == ["LA1", -20, 9, -29]

    head = implant_of(described(folder / "head_frame_raw.fif"))
    assert head.frame == "fsaverage head"
    # RAVE's table above has the same contacts on the template.
    assert_allclose(on_template(head).positions[0], (-22, -6, -20), atol=2)
