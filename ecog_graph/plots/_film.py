"""A seizure as a film: the graph of each window, above the traces."""

import os
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Unpack

import numpy as np
from matplotlib.animation import FFMpegWriter
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ecog_graph._errors import InputError, check_choice, check_path
from ecog_graph._files import atomic_path
from ecog_graph.plots._canvas import draw_chart, frame_map, styled_map
from ecog_graph.plots._figures import with_widest
from ecog_graph.plots._marks import add_marks
from ecog_graph.plots._placing import place
from ecog_graph.plots._style import MapStyle, figure_size, font_size
from ecog_graph.results.result import Result, check_result
from ecog_graph.scenes import colours
from ecog_graph.scenes.film import film_frames, film_scale
from ecog_graph.scenes.timelines import traces

_SIZE = (7.2, 8.4)  # inches
_DPI = 120  # about the height of a projector's picture
_FASTEST = 50  # frames a second: viewers slow a faster GIF down


def save_film(
    result: Result,
    path: str | os.PathLike[str],
    *,
    fps: float = 2.0,
    n_edges: int | None = None,
    edge_vmax: float | None = None,
    **style: Unpack[MapStyle],
) -> None:
    """Save the graph of each window, above the traces with a moving cursor, as a film.

    All frames share one scale. Of over 240 windows, 240 evenly spaced ones are shown.

    Parameters
    ----------
    result : Result
    path : path-like
        A ".gif", or an ".mp4" if ffmpeg is installed.
    fps : float
        Windows shown a second. The default is real time for windows half a second apart.
    n_edges, edge_vmax
        As in `plot_graph`.
    **style
        The options that `ecog_graph.plots` lists. They apply to the graph.
    """
    check_result(result)
    check_path("path", path)
    suffix = Path(path).suffix.lower()
    check_choice("The film's suffix", suffix, (".gif", ".mp4"))
    if suffix == ".mp4" and not FFMpegWriter.isAvailable():
        raise InputError("An MP4 needs ffmpeg, which was not found. Install it, or save a .gif.")
    if not (isinstance(fps, Real) and 0.1 <= fps <= _FASTEST):
        raise InputError(f"fps must be between 0.1 and {_FASTEST}; got {fps!r}.")

    figure = Figure(figsize=figure_size(_SIZE), dpi=_DPI, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    steps = _play(figure, result, n_edges, edge_vmax, style)
    with atomic_path(path) as partial:
        if suffix == ".mp4":
            writer = FFMpegWriter(fps)
            with writer.saving(figure, partial, _DPI):
                for _ in steps:
                    writer.grab_frame()
        else:
            stills = (_still(canvas) for _ in steps)
            next(stills).save(
                partial, save_all=True, append_images=stills, duration=1000 / fps, loop=0
            )


def _still(canvas: FigureCanvasAgg) -> Image.Image:
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    return image.quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def _play(
    figure: Figure, result: Result, count: int | None, edge_vmax: float | None, style: MapStyle
) -> Iterator[None]:
    """Show one frame after another in the figure, pausing at each."""
    above, below = figure.subplots(2, height_ratios=(3, 2))
    scale = with_widest(film_scale(result), edge_vmax)
    frames = film_frames(result, place(result, above, style), scale, count)
    draw_chart(
        traces(result, height=500),
        below,
        _SIZE,
        {"title": False, "caption": style.get("caption", True)},
    )
    cursor = below.axvspan(0, result.settings.window, color=colours.ORANGE, alpha=0.3, lw=0)
    titled = style.get("title", True) is True

    for number, frame in enumerate(frames):
        scene = styled_map(frame.graph, style)
        if number == 0:
            # One window's counts must not stay under all the others.
            frame_map(above, scene if titled else replace(scene, subtitle=""), style)
            figure.draw_without_rendering()
            figure.set_layout_engine("none")  # or the panels would jump with their titles
        if titled:
            counts = f"\n{scene.subtitle}" if style.get("caption", True) else ""
            above.set_title(scene.title + counts, loc="left", size=font_size(1, "axes.titlesize"))
        marks = add_marks(above, scene)
        cursor.set_x(frame.start)
        yield
        for mark in marks:
            mark.remove()
