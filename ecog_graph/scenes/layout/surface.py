"""A cortical surface: reading it, checking that the contacts lie on it, and shading it."""

import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from ecog_graph._errors import InputError, InputWarning
from ecog_graph._typing import BoolArray, FloatArray, IntArray
from ecog_graph.scenes.layout.picture import Picture

_Source = str | os.PathLike[str] | tuple[np.ndarray, np.ndarray]
SurfaceSource = _Source | list[_Source]

_PIXELS = 1600  # along the longer side: about ten to the millimetre
_BRAIN_SHIFT = 10.0  # mm by which a grid may sink beneath a surface made before the operation
_DEEPEST = 25.0  # mm: no white matter is farther than this from the cortex
_DISTORTED = re.compile(r"(?<![a-z])(infl|inflated|sphere|flat)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Surface:
    vertices: FloatArray  # in mm, in the coordinates of the contacts
    faces: IntArray

    def picture(self, axes: FloatArray) -> Picture:
        """Shade the surface as seen along the rows of `axes`: right, down, towards the viewer."""
        seen = self.vertices @ axes.T
        low, span = seen[:, :2].min(axis=0) - 1, np.ptp(seen[:, :2], axis=0) + 2
        size = np.ceil(span * _PIXELS / span.max()).astype(int)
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
        return nearest > contacts[:, 2] + _BRAIN_SHIFT


def read_surface(source: SurfaceSource, positions: FloatArray) -> Surface:
    """Join one or more meshes, and refuse them if the contacts at `positions` are not on them."""
    from scipy.spatial import KDTree

    several = isinstance(source, list | tuple) and not any(hasattr(s, "shape") for s in source)
    meshes = [_mesh(one) for one in (source if several and source else [source])]  # type: ignore[union-attr]
    firsts = np.cumsum([0, *(len(vertices) for vertices, _, _ in meshes)])
    vertices = np.concatenate([vertices for vertices, _, _ in meshes])
    faces = np.concatenate([m[1] + first for m, first in zip(meshes, firsts, strict=False)])

    tree, shift = KDTree(vertices), meshes[0][2]
    distances, shifted = tree.query(positions)[0], tree.query(positions - shift)[0]
    # Folds lie within millimetres of any point in a brain, so only a far better fit tells.
    if shifted.mean() < distances.mean() / 2:
        vertices, distances = vertices + shift, shifted
        _warn(
            "The contacts fit the scanner's coordinates far better than FreeSurfer's surface "
            "coordinates, so the surface was moved by its c_ras."
        )
    # A quarter will do: the rest may lie in the other hemisphere.
    if np.quantile(distances, 0.25) > _BRAIN_SHIFT or np.ptp(vertices, axis=0).max() < _DEEPEST:
        raise InputError(
            f"The contacts do not lie on this surface: half are over {np.median(distances):.0f} mm "
            "from it. Give the pial surface of their hemisphere, in mm and in their coordinates."
        )
    if far := int((distances > _DEEPEST).sum()):
        _warn(
            f"{far} contacts are over {_DEEPEST:g} mm from the surface. Check their coordinates, "
            "or give both hemispheres as a list."
        )
    return Surface(vertices, faces)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _mesh(source: Any) -> tuple[FloatArray, IntArray, FloatArray]:
    """Return vertices, faces, and the shift from FreeSurfer's coordinates to the scanner's."""
    try:
        if isinstance(source, str | os.PathLike):
            vertices, faces, shift = _read(Path(source))
        else:
            (vertices, faces), shift = source, np.zeros(3)
        vertices, faces = np.asarray(vertices, dtype=float), np.asarray(faces)
        if vertices[faces].shape[1:] != (3, 3) or not np.isfinite(vertices.sum() + faces.max()):
            raise ValueError("not a mesh of triangles")
    except InputError:
        raise
    except Exception as error:  # nibabel lets its parsers' own errors through
        name = Path(source).name if isinstance(source, str | os.PathLike) else "given"
        raise InputError(
            f"The surface {name} cannot be read as a mesh of triangles. Give a FreeSurfer file "
            "such as lh.pial, a GIFTI surface, a pair (vertices, faces), or a list of these."
        ) from error
    return vertices, faces.astype(np.intp), shift


def _read(path: Path) -> tuple[Any, Any, FloatArray]:
    import nibabel

    if not path.is_file():
        raise InputError(f"The surface {path.name} is not a file. Check its path.")
    if _DISTORTED.search(path.name):
        raise InputError(
            f"By its name, {path.name} is inflated or flattened, so the contacts would land on "
            "the wrong gyri. Give the pial surface."
        )
    if ".gii" in path.name.lower():
        mesh = nibabel.GiftiImage.from_filename(path)
        return mesh.agg_data("pointset"), mesh.agg_data("triangle"), np.zeros(3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a file that does not say where the scanner's origin is
        vertices, faces, volume = nibabel.freesurfer.read_geometry(path, read_metadata=True)
    return vertices, faces, volume.get("cras", np.zeros(3))
