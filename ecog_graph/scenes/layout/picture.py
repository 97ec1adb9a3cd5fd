"""The user's photograph, sketch or rendering, reduced to its pixels."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps

from ecog_graph._errors import InputError, warn
from ecog_graph._typing import FloatArray

PictureSource = str | os.PathLike[str] | np.ndarray | Image.Image

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP")
_MOST_PIXELS = 65_000_000  # a little more than the largest common camera gives; 200 MB in memory
_LONGEST_SIDE = 4200  # a journal's page at 600 dots an inch
_FEWEST_PIXELS = 2  # between neighbours; if they are closer, the positions cannot be pixels


@dataclass(frozen=True)
class Picture:
    """Pixels, and the rectangle that they cover in the coordinates of the drawing."""

    rgb: NDArray[np.uint8] | None  # None for a picture that the user's axes already show
    corners: FloatArray  # top left and bottom right, shape (2, 2)

    def check_holds(self, points: FloatArray, names: list[str], spacing: float) -> None:
        """Refuse contacts that cannot be pixels of this picture."""
        # Half a pixel more, for programs that count from a pixel's corner.
        outside = ((points < self.corners[0]) | (points > self.corners[1] + 0.5)).any(axis=1)
        size = "{:.0f} by {:.0f} pixels".format(*np.ptp(self.corners, axis=0))
        remedy = (
            "Give x and y in this picture's pixels, from its top left corner, or use the "
            "picture that they were measured on."
        )
        if outside.any():
            first = int(np.argmax(outside))
            x, y = points[first]
            raise InputError(
                f"The picture, of {size}, does not hold {outside.sum()} of the contacts: "
                f"{names[first]} is at x = {x:g}, y = {y:g}. {remedy}"
            )
        if spacing < _FEWEST_PIXELS:
            raise InputError(
                f"The contacts are {spacing:.2g} apart, so they would share one spot of the "
                f"picture, of {size}. {remedy}"
            )


def read_picture(source: PictureSource) -> Picture:
    """Read a file, an array or a Pillow image. (0, 0) is the middle of the top left pixel."""
    if isinstance(source, str | os.PathLike):
        image = _open(Path(source))
    elif isinstance(source, Image.Image):
        _check_size(*source.size)
        image = source
    else:
        image = _from_array(np.asarray(source))
    corners = np.array([(0, 0), image.size]) - 0.5
    if image.mode.startswith(("I", "F")):  # 16- or 32-bit grey, which Pillow would clip to white
        levels = np.asarray(image, dtype=np.float32)
        image = Image.fromarray(np.uint8(255 * (levels - levels.min()) / (np.ptp(levels) or 1)))
    image = image.convert("RGBA")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    opaque = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return Picture(np.asarray(opaque.convert("RGB")), corners)


def _check_size(width: int, height: int) -> None:
    if width * height > _MOST_PIXELS:
        raise _too_large(f"{width:,} by {height:,} pixels")


def _too_large(size: str) -> InputError:
    return InputError(
        f"The picture is too large: {size}, where the limit is {_MOST_PIXELS // 10**6} million "
        "in all. Crop or shrink it, and the contacts' positions with it."
    )


def _open(path: Path) -> Image.Image:
    if not path.is_file():
        raise InputError(f"The picture {path.name} is not a file. Check its path.")
    try:
        # Pillow warns of the size, which is checked here, and of metadata, which is dropped.
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as stored:
            _check_size(*stored.size)
            turned = stored.getexif().get(ExifTags.Base.Orientation) in range(2, 9)
            image = ImageOps.exif_transpose(stored)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise _too_large("hundreds of millions of pixels") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(
            f"The picture {path.name} cannot be read: it is damaged, or of another format. "
            "Save it as PNG, JPEG or TIFF."
        ) from error
    if turned:
        warn(
            f"The picture {path.name} is stored turned or mirrored, and was set upright as photo "
            "viewers do. Check that the contacts lie in their places."
        )
    return image


def _from_array(values: np.ndarray) -> Image.Image:
    shaped = values.ndim == 2 or (values.ndim == 3 and values.shape[2] in (3, 4))
    if shaped and values.size and values.dtype.kind in "biuf":
        _check_size(values.shape[1], values.shape[0])
        white = 255 if values.dtype.kind in "iu" else 1
        if values.min() >= 0 and values.max() <= white:
            return Image.fromarray(np.round(values * (255 // white)).astype(np.uint8))
    raise InputError(
        "picture must be a file, or an array of shape (height, width) or (height, width, 3 or 4) "
        "with whole numbers from 0 to 255 or fractions from 0 to 1."
    )
