"""Figures of a Result. Each ``plot_`` function returns its figure unshown. It draws in the
matplotlib axes `ax`, or by default in a new figure.

Figures follow matplotlib's ``font.size`` and ``figure.figsize``, and keep what `ax` already
holds. A figure that they make saves its text as text in PDF and SVG; for a figure of your own, set
matplotlib's ``pdf.fonttype`` to 42 and ``svg.fonttype`` to "none". All take these options:

- `title`: False for none, or a title of your own.
- `caption`: False drops the small print: the counts, and the notes on the layout and its marks.
- `colorbar`: False drops the colour bar.
- `cmap`: a matplotlib colour map, or its name.
- `vmin`, `vmax`: the ends of the colour scale or, for a curve, of the vertical axis.

Those that draw on the electrode layout also take:

- `view`: "schematic", "drawing", or the 3-D positions as seen from the "left", "right", "top",
  "bottom", "front" or "back"; "positions" chooses the clearest direction. By default, the layout
  of the report.
- `picture`: a photograph, sketch or rendering to draw on, as a path, an array or a PIL image. The
  electrodes' x and y must be its pixels.
- `surface`: a FreeSurfer or GIFTI pial surface to draw on, in the coordinates of the electrodes.
  Give a path, (vertices, faces), or a list of these.
"""

from ecog_graph.plots._brain import plot_brain, view_brain
from ecog_graph.plots._figures import (
    plot_course,
    plot_difference,
    plot_electrodes,
    plot_graph,
    plot_matrix,
    plot_reconstruction,
    plot_timeline,
    plot_traces,
)
from ecog_graph.plots._film import save_film

__all__ = [
    "plot_brain",
    "plot_course",
    "plot_difference",
    "plot_electrodes",
    "plot_graph",
    "plot_matrix",
    "plot_reconstruction",
    "plot_timeline",
    "plot_traces",
    "save_film",
    "view_brain",
]
