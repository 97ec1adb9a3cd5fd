"""Drawing on the user's picture, and on the patient's own surface."""

import base64
import io
import re
import struct
import zlib

import matplotlib.pyplot as plt
import nibabel
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import ConvexHull

import ecog_graph as eg
from ecog_graph import plots
from ecog_graph.results.implant import Implant
from ecog_graph.scenes.layout.picture import read_picture
from ecog_graph.scenes.layout.views import lay_out
from tests.plots.implants import PIXELS, photographed
from tests.report.results import edited, example

pytestmark = pytest.mark.slow

RED = (255, 0, 0)


def spotted():
    """A white picture with a red spot of 3 by 3 pixels under each contact."""
    picture = np.full((200, 300, 3), 255, np.uint8)
    for x, y in PIXELS:
        picture[y - 1 : y + 2, x - 1 : x + 2] = RED
    return picture


def contacts_in(figure):
    return figure.findobj(lambda artist: artist.get_gid() == "contacts")[0]


def assert_contacts_cover_their_spots(figure):
    """Render without the contacts, and look at what lay under the middle of each."""
    contacts = contacts_in(figure)
    for artist in (*figure.axes[0].collections, *figure.axes[0].texts):
        artist.set_alpha(0)
    figure.canvas.draw()
    screen = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3]
    middles = np.array(
        [path.get_extents().get_points().mean(axis=0) for path in contacts.get_paths()]
    )
    for x, y in contacts.get_transform().transform(middles).astype(int):
        assert tuple(screen[y, x]) == RED
    to_pixels = contacts.get_transform() - figure.axes[0].transData
    np.testing.assert_allclose(to_pixels.transform(middles), PIXELS, atol=1e-6)


def test_a_contact_lands_on_its_pixel_of_a_picture(tmp_path):
    Image.fromarray(spotted()).save(tmp_path / "photo.png")
    assert_contacts_cover_their_spots(
        plots.plot_graph(photographed(), picture=tmp_path / "photo.png")
    )


@pytest.mark.parametrize("origin", ["upper", "lower"])
def test_a_picture_that_the_axes_already_show_is_kept_and_drawn_on(origin):
    _, ax = plt.subplots()
    image = ax.imshow(spotted(), origin=origin)
    limits = ax.axis()
    figure = plots.plot_electrodes(photographed(), "strength_change", ax=ax)
    assert list(ax.images) == [image]
    np.testing.assert_allclose(ax.axis(), limits)
    assert_contacts_cover_their_spots(figure)


def test_the_report_embeds_a_picture_once_on_request_and_without_its_metadata(tmp_path):
    exif = Image.Exif()
    exif[0x010E] = "Jane Roe"
    path = tmp_path / "Roe.jpg"
    Image.fromarray(spotted()).save(path, exif=exif, comment=b"Jane Roe", quality=95)
    photographed().report(tmp_path / "with.html", picture=path)
    page = (tmp_path / "with.html").read_text("utf-8")
    (encoded,) = re.findall(r"data:image/jpeg;base64,([^\"]+)", page)
    assert b"Roe" in path.read_bytes()
    assert b"Roe" not in base64.b64decode(encoded)
    assert "Roe.jpg" not in page
    assert "may identify the patient" in page

    section = page.split('id="picture"')[1]
    box = re.search(r'" x="(.*?)" y="(.*?)" width="(.*?)" height="(.*?)"', section)
    x, y, width, height = map(float, box.groups())
    sites = np.array(re.findall(r"translate\((\d+) (\d+)\)", section)[: len(PIXELS)], float)
    np.testing.assert_allclose(
        (sites - (x, y)) / (width, height) * (300, 200) - 0.5, PIXELS, atol=0.7
    )
    assert Image.open(io.BytesIO(base64.b64decode(encoded))).size == (300, 200)

    photographed().report(tmp_path / "without.html")
    assert "image/jpeg" not in (tmp_path / "without.html").read_text("utf-8")


def test_a_photograph_stored_on_its_side_is_set_upright_with_a_warning(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(spotted())).save(tmp_path / "phone.png", exif=exif)
    with pytest.warns(eg.InputWarning, match="set upright"):
        np.testing.assert_array_equal(read_picture(tmp_path / "phone.png").rgb, spotted())


def test_deep_grey_and_transparent_pictures_keep_what_they_show(tmp_path):
    Image.fromarray(np.array([[0, 2000, 4000]], np.uint16)).save(tmp_path / "deep.png")
    assert read_picture(tmp_path / "deep.png").rgb[0, :, 0].tolist() == [0, 127, 255]
    assert read_picture(np.array([[(0.0, 0, 0, 0), (0, 0, 0, 1)]])).rgb[0, :, 0].tolist() == [
        255,
        0,
    ]


def png_claiming(side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(b"\0"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "is not a file"),
        (b"", "cannot be read"),
        (b"%PDF-1.4", "cannot be read"),
        (png_claiming(400)[:-9], "cannot be read"),
        (png_claiming(10_000), "too large: 10,000 by 10,000"),
        (png_claiming(1_000_000), "too large"),
    ],
)
def test_a_picture_that_cannot_be_read_or_is_absurdly_large_is_refused(content, words, tmp_path):
    if content is not None:
        (tmp_path / "photo.png").write_bytes(content)
    with pytest.raises(eg.InputError, match=words):
        plots.plot_graph(photographed(), picture=tmp_path / "photo.png")
    assert plt.get_fignums() == []


def test_a_picture_that_does_not_hold_the_positions_is_refused():
    with pytest.raises(
        eg.InputError, match=r"200 by 200 pixels, does not hold 3 .* G4 is at x = 204"
    ):
        plots.plot_graph(photographed(), picture=spotted()[:, :200])
    shares = edited(
        photographed(), contact_drawing_x=PIXELS[:, 0] / 300, contact_drawing_y=PIXELS[:, 1] / 200
    )
    with pytest.raises(eg.InputError, match="share one spot"):
        plots.plot_graph(shares, picture=spotted())
    with pytest.raises(eg.InputError, match="no places in a drawing"):
        plots.plot_graph(example(), picture=spotted())


def ball(middle=(0, -35, 25)):
    """A sphere whose left pole lies under the simulated grid, which is at x = -60."""
    points = np.random.default_rng(0).normal(size=(3000, 3))
    points *= 61 / np.linalg.norm(points, axis=1, keepdims=True)
    return points + middle, ConvexHull(points).simplices


def test_freesurfer_and_gifti_files_give_the_surface_under_the_contacts(tmp_path):
    vertices, faces = ball()
    nibabel.freesurfer.write_geometry(tmp_path / "lh.pial", vertices, faces)
    arrays = [
        nibabel.gifti.GiftiDataArray(vertices.astype("f4"), "pointset"),
        nibabel.gifti.GiftiDataArray(faces.astype("i4"), "triangle"),
    ]
    nibabel.GiftiImage(darrays=arrays).to_filename(tmp_path / "pial.surf.gii")
    for source in (tmp_path / "lh.pial", [str(tmp_path / "pial.surf.gii")]):
        figure = plots.plot_graph(example(), surface=source, view="left")
        ax, contacts = figure.axes[0], contacts_in(figure)
        # From the left, the front of the head is to the left and its top is up.
        np.testing.assert_allclose(ax.images[0].get_extent(), (-27, 97, 37, -87), atol=0.3)
        middles = [path.get_extents().get_points().mean(axis=0) for path in contacts.get_paths()]
        drawn = (contacts.get_transform() - ax.transData).transform(middles)
        np.testing.assert_allclose(drawn, -example().contacts[["y", "z"]], atol=1e-4)


def test_contacts_behind_the_surface_are_marked():
    near, far = (lay_out(Implant.of(example()), view, surface=ball()) for view in ("left", "right"))
    assert not any(site.buried for site in near.sites)
    assert all(site.buried for site in far.sites)
    assert "Square: beneath or behind the surface." in far.key


def test_a_freesurfer_surface_is_moved_to_contacts_in_the_scanners_coordinates(tmp_path):
    vertices, faces = ball()
    volume = {"head": [2, 0, 20], "valid": "1", "filename": "T1", "volume": [256] * 3}
    volume |= dict(zip(("xras", "yras", "zras"), np.eye(3), strict=True))
    volume |= {"voxelsize": [1] * 3, "cras": np.array([-25.0, 10, 0])}
    nibabel.freesurfer.write_geometry(
        tmp_path / "lh.pial", vertices - volume["cras"], faces, volume_info=volume
    )
    with pytest.warns(eg.InputWarning, match="c_ras"):
        layout = lay_out(Implant.of(example()), "left", surface=tmp_path / "lh.pial")
    np.testing.assert_allclose(layout.picture.corners.mean(axis=0), (35, -25), atol=0.3)


def test_a_surface_that_is_wrong_for_the_contacts_is_refused(tmp_path):
    (tmp_path / "lh.pial").write_text("not a mesh")
    (tmp_path / "lh.inflated").touch()
    for source, words in [
        (ball(middle=(60, -35, 25)), "do not lie on this surface"),
        ((ball()[0] / 1000, ball()[1]), "do not lie on this surface"),
        (tmp_path / "lh.pial", "lh.pial cannot be read"),
        (tmp_path / "lh.inflated", "inflated or flattened"),
        (tmp_path / "absent.gii", "is not a file"),
        ([], "cannot be read"),
    ]:
        with pytest.raises(eg.InputError, match=words):
            plots.plot_graph(example(), surface=source)
    with pytest.raises(eg.InputError, match="no 3-D positions"):
        plots.plot_graph(photographed(), surface=ball())
