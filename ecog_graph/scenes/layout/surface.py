"""A cortical surface: reading it, checking that the contacts lie on it, and shading it."""

import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFilter

from ecog_graph._errors import InputError, warn
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.recordings.contacts.frames import Frame, fsaverage_head
from ecog_graph.scenes.layout.picture import Picture

_Source = str | os.PathLike[str] | tuple[np.ndarray, np.ndarray]
SurfaceSource = _Source | list[_Source]

_PICTURE_PIXELS = 1600  # along the longer side: about ten to the millimetre
_BRAIN_SHIFT_MM = 10.0  # by which a grid may sink beneath a surface made before the operation
_DEEPEST_MM = 25.0  # no white matter is farther than this from the cortex
_NEGLIGIBLE_MM = 2.0  # about the error in locating a contact
# Surface RAS takes an MRI's voxel axes (the columns) to point left, down and front.
_SURFACE_AXES = np.array([[-1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]])
_GIFTI_SCANNER = 1  # NIFTI_XFORM_SCANNER_ANAT
_IN_SCANNER_FLAG = np.array([2, 1, 20], ">i4").tobytes()  # useRealRAS = 1, then the MRI's record
_DISTORTED = re.compile(r"(?<![a-z])(infl|inflated|sphere|flat)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Surface:
    vertices: FloatArray  # in mm, in the coordinates of the contacts
    faces: IntArray

    def picture(self, axes: FloatArray) -> Picture:
        """Shade the surface as seen along the rows of `axes`: right, down, towards the viewer."""
        seen = self.vertices @ axes.T
        low, span = seen[:, :2].min(axis=0) - 1, np.ptp(seen[:, :2], axis=0) + 2
        size = np.ceil(span * _PICTURE_PIXELS / span.max()).astype(int)
        triangles = seen[self.faces]
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        facing = np.abs(normals[:, 2]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
        greys = (120 + 115 * facing).astype(int)  # light, so that dark edges stand out
        corners = ((triangles[..., :2] - low) * size / span).reshape(-1, 6)
        order = np.argsort(triangles[..., 2].sum(axis=1))  # the nearest are painted last
        image = Image.new("L", tuple(size), 255)
        pen = ImageDraw.Draw(image)
        for corner, grey in zip(corners[order].tolist(), greys[order].tolist(), strict=True):
            pen.polygon(corner, fill=grey)
        smooth = image.filter(ImageFilter.GaussianBlur(1.5)).convert("RGB")
        return Picture(np.asarray(smooth), np.array([low, low + span]))

    def hides(self, positions: FloatArray, axes: FloatArray) -> BoolArray:
        """Mark the contacts that have brain between them and the viewer."""
        from scipy.spatial import KDTree

        seen, contacts = self.vertices @ axes.T, positions @ axes.T
        # A line of sight as wide as a triangle's longer sides meets a vertex wherever it passes.
        sides = np.linalg.norm(seen[self.faces[:, 0]] - seen[self.faces[:, 1]], axis=1)
        in_line = KDTree(seen[:, :2]).query_ball_point(contacts[:, :2], np.quantile(sides, 0.9))
        nearest = np.array([seen[rows, 2].max(initial=-np.inf) for rows in in_line])
        return nearest > contacts[:, 2] + _BRAIN_SHIFT_MM


class _Mesh(NamedTuple):
    """One file's triangles, and what it says of their coordinates."""

    vertices: FloatArray
    faces: IntArray
    frame: Frame = ""
    surface_to_scanner: FloatArray | None = None


def read_surface(source: SurfaceSource, positions: FloatArray, frame: str = "") -> Surface:
    """Join one or more meshes in the `frame` of the contacts, and refuse them if those lie off."""
    from scipy.spatial import KDTree

    several = isinstance(source, list | tuple) and not any(hasattr(s, "shape") for s in source)
    meshes = [_mesh(one) for one in (source if several and source else [source])]  # type: ignore[union-attr]
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    faces = np.concatenate([m.faces + first for m, first in zip(meshes, firsts, strict=False)])

    places, assumed = zip(*(_placements(mesh, frame) for mesh in meshes), strict=True)
    candidates = [np.concatenate(parts) for parts in zip(*places, strict=True)]
    fits = [KDTree(candidate).query(positions)[0] for candidate in candidates]
    # Folds lie within millimetres of any point in a brain, so only a far better fit tells.
    best = int(np.argmin(np.mean(fits, axis=1) * [1, 2, 2]))
    vertices, distances = candidates[best], fits[best]
    doubts = [doubt for doubt in dict.fromkeys(assumed) if doubt]
    if best:
        cause = "the move to the head frame" if frame == "fsaverage head" else "its MRI's c_ras"
        doubts = [
            f"The contacts (frame: {frame or 'not stated'}) fit the surface far better in another "
            f"place than expected, which differs by {cause}. It is drawn there: check the figure."
        ]
    # A quarter will do: the rest may lie in the other hemisphere.
    too_small = np.ptp(vertices, axis=0).max() < _DEEPEST_MM
    if too_small or np.quantile(distances, 0.25) > _BRAIN_SHIFT_MM:
        refusal = (
            f"The contacts do not lie on this surface: half are over {np.median(distances):.0f} mm "
            "from it. Give the pial surface of their hemisphere, in mm and in their coordinates."
        )
        raise InputError(" ".join([refusal, *doubts]))
    if far := int((distances > _DEEPEST_MM).sum()):
        doubts.append(
            f"{far} contacts are over {_DEEPEST_MM:g} mm from the surface. Check their "
            "coordinates, or give both hemispheres as a list."
        )
    warn(*doubts)
    return Surface(vertices, faces)


def _placements(mesh: _Mesh, frame: str) -> tuple[list[FloatArray], str]:
    """Bring a mesh into the contacts' frame, as far as the files say how.

    Return its vertices where they are expected, then in the two places that a misstated frame
    would put them, and a warning if something had to be assumed.
    """
    from nibabel.affines import apply_affine

    own = mesh.vertices
    if frame == "fsaverage head":
        warning = (
            "The positions are in MNE's head frame, made from fsaverage's landmarks. The surface "
            "was taken to be fsaverage's, and was moved into that frame."
        )
        return [apply_affine(fsaverage_head()[0], own), own, own], warning
    if frame == "head":
        warning = (
            "The positions are marked as in a head frame, such as MNE's, whose origin can lie "
            "50 mm from an MRI's. No file gives the transform, so the surface was not moved. "
            "Analyze with electrodes=, a table of positions in the surface's coordinates."
        )
        return [own] * 3, warning
    # ACPC and a template are the scanner coordinates of an image that was aligned to them.
    wanted = "scanner RAS" if frame in ("ACPC", "template") else frame
    if mesh.surface_to_scanner is None:
        if mesh.frame == wanted or frame in ("", "template", "unknown axes"):
            return [own] * 3, ""
        if frame == "surface RAS" and not mesh.frame:  # nearly every mesh comes from FreeSurfer
            return [own] * 3, ""
        warning = (
            f"The positions are in {frame}, and the surface does not say how to reach that frame, "
            "so it was not moved. Surface RAS and scanner RAS can be centimetres apart. Check the "
            "figure, or give FreeSurfer's own lh.pial or rh.pial."
        )
        return [own] * 3, warning

    in_scanner = mesh.frame == "scanner RAS"
    across = np.linalg.inv(mesh.surface_to_scanner) if in_scanner else mesh.surface_to_scanner
    moved = apply_affine(across, own)
    offset, warning = float(np.linalg.norm(moved - own, axis=1).mean()), ""
    if offset > _NEGLIGIBLE_MM and frame in ("ACPC", "template"):
        warning = (
            f"The positions are in {frame} space. The surface is drawn in the scanner RAS of its "
            "MRI, which is right only if that MRI was aligned to the same space."
        )
    elif offset > _NEGLIGIBLE_MM and frame in ("", "unknown axes"):
        warning = (
            f"The positions state no frame, and were taken to be in the surface's: {mesh.frame}. "
            f"Scanner RAS and surface RAS are {offset:.0f} mm apart here (c_ras). To state the "
            "frame, name the columns scanner_x, scanner_y and scanner_z, or tkr_x, tkr_y and tkr_z."
        )
    convert = wanted in ("scanner RAS", "surface RAS") and wanted != mesh.frame
    shifted = own + across[:3, 3]  # many programs add c_ras, and leave out an oblique MRI's turn
    return ([moved, own, shifted] if convert else [own, moved, shifted]), warning


def _mesh(source: Any) -> _Mesh:
    is_path = isinstance(source, str | os.PathLike)
    try:
        if is_path:
            mesh = _read(Path(source))
        else:
            vertices, faces = source
            mesh = _Mesh(vertices, faces)
        vertices, faces = np.asarray(mesh.vertices, dtype=float), np.asarray(mesh.faces)
        if vertices[faces].shape[1:] != (3, 3) or not np.isfinite(vertices.sum() + faces.max()):
            raise ValueError("not a mesh of triangles")
    except InputError:
        raise
    except Exception as error:  # nibabel lets its parsers' own errors through
        raise InputError(
            f"The surface {Path(source).name if is_path else 'given'} cannot be read as a mesh of "
            "triangles. Give a FreeSurfer file such as lh.pial, a GIFTI surface, a pair "
            "(vertices, faces), or a list of these."
        ) from error
    return mesh._replace(vertices=vertices, faces=faces.astype(np.intp))


def _read(path: Path) -> _Mesh:
    if not path.is_file():
        raise InputError(f"The surface {path.name} is not a file. Check its path.")
    if _DISTORTED.search(path.name):
        raise InputError(
            f"By its name, {path.name} is inflated or flattened, so the contacts would land on "
            "the wrong gyri. Give the pial surface."
        )
    return _read_gifti(path) if ".gii" in path.name.lower() else _read_freesurfer(path)


def _read_gifti(path: Path) -> _Mesh:
    import nibabel

    image = nibabel.GiftiImage.from_filename(path)
    points = image.get_arrays_from_intent("pointset")[0]
    meta, system = points.meta, points.coordsys
    in_scanner = system.dataspace == _GIFTI_SCANNER
    affine = None
    if "VolGeomC_R" in meta:  # FreeSurfer's record of the MRI
        centre, *axes = (
            [meta.get(f"VolGeom{name}_{direction}") for direction in "RAS"] for name in "CXYZ"
        )
        affine = _surface_to_scanner(centre, axes if all(map(all, axes)) else _SURFACE_AXES.T)
    elif system.xformspace == _GIFTI_SCANNER and not in_scanner:
        affine = np.reshape(system.xform, (4, 4))
    frame: Frame = "scanner RAS" if in_scanner else "" if affine is None else "surface RAS"
    return _Mesh(points.data, image.agg_data("triangle"), frame, affine)


def _read_freesurfer(path: Path) -> _Mesh:
    import nibabel

    with warnings.catch_warnings(action="ignore"):  # of a file that does not describe its MRI
        vertices, faces, volume = nibabel.freesurfer.read_geometry(path, read_metadata=True)
    # nibabel reads no further than the flag that `mris_convert --to-scanner` sets.
    record = b"" if volume else path.read_bytes().rpartition(_IN_SCANNER_FLAG)[2]
    if in_scanner := record.startswith(b"valid"):
        lines = re.findall(rb"(valid|[xyzc]ras) *=(.*)", record)
        volume = {key.decode(): text.decode().split() for key, text in lines}
    affine = None
    if "cras" in volume and volume["valid"][0] == "1":
        affine = _surface_to_scanner(volume["cras"], [volume[f"{axis}ras"] for axis in "xyz"])
    return _Mesh(vertices, faces, "scanner RAS" if in_scanner else "surface RAS", affine)


def _surface_to_scanner(centre: ArrayLike, axes: ArrayLike) -> FloatArray:
    """Return FreeSurfer's Norig inv(Torig), from the MRI's c_ras and its voxel axes as rows.

    It only shifts by c_ras for the usual conformed MRI, but also turns for an oblique one.
    """
    affine = np.eye(4)
    affine[:3, :3] = np.asarray(axes, dtype=float).T @ _SURFACE_AXES.T
    affine[:3, 3] = np.asarray(centre, dtype=float)
    return affine
