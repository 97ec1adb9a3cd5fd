"""Where the electrodes lie: on the user's picture, and on the glass brain or in three views."""

import base64
import io
from dataclasses import replace

import numpy as np
from markupsafe import Markup
from PIL import Image

from ecog_graph._errors import InputError
from ecog_graph.report.svg import UNIT, map_svg, tag
from ecog_graph.report.templating import Context
from ecog_graph.results.implant import Implant
from ecog_graph.results.involvement import was_followed
from ecog_graph.results.queries import main_phase
from ecog_graph.results.result import Result
from ecog_graph.scenes import maps
from ecog_graph.scenes.course_views import involvement_map
from ecog_graph.scenes.layout import Layout
from ecog_graph.scenes.layout.picture import Picture, PictureSource, read_picture
from ecog_graph.scenes.layout.template import on_template
from ecog_graph.scenes.layout.views import View, known, lay_out, three_views

_EMBEDDED_SIDE = 1400  # pixels: sharp in half a page on a dense screen, and about 300 kB


def picture_section(result: Result, source: PictureSource, scale: maps.GraphScale) -> Context:
    picture = read_picture(source)
    layout = lay_out(Implant.of(result), picture=picture)
    scenes = [*_involvement(result, layout), *maps.overview(result, layout, scale)]
    (x, y), (right, bottom) = layout.from_drawing(picture.corners) * UNIT
    box = {"x": x, "y": y, "width": right - x, "height": bottom - y, "preserveAspectRatio": "none"}
    under = tag("use", href="#embedded-picture")
    return {
        "image": tag("image", id="embedded-picture", href=_as_jpeg(picture), **box),
        "figures": [(scene, map_svg(scene, under)) for scene in scenes],
        "layout": layout,
    }


def _as_jpeg(picture: Picture) -> str:
    """Encode the pixels afresh, which leaves all of the file's metadata behind."""
    assert picture.rgb is not None
    image, file = Image.fromarray(picture.rgb), io.BytesIO()
    image.thumbnail((_EMBEDDED_SIDE, _EMBEDDED_SIDE))
    image.save(file, format="JPEG", quality=85)
    return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()


def brain_section(result: Result, layout: Layout, scale: maps.GraphScale) -> Context | None:
    """Return None without 3-D positions whose sides are known, or if they are already shown."""
    implant = Implant.of(result)
    if not known(implant.positions).any() or not implant.has_sides:
        return None
    try:
        implant, glass = on_template(implant), True
    except InputError:
        if layout.view == "positions":
            return None
        glass = False
    views = three_views(implant, glass=glass)
    columns = [
        [
            (replace(scene, title=view.name, subtitle=view.layout.note), scene, _outline(view))
            for scene in (
                *_involvement(result, view.layout),
                maps.phase_map(result, view.layout, main_phase(result), scale),
            )
        ]
        for view in views
    ]
    return {
        "glass": glass,
        "absent": len(result.ch_names) - len(views[0].layout.places),
        "rows": [
            (row[0][1], [(named, map_svg(named, under)) for named, _, under in row])
            for row in zip(*columns, strict=True)
        ],
    }


def _involvement(result: Result, layout: Layout) -> list[maps.Map]:
    if not was_followed(result):
        return []
    times = np.nan_to_num(result.dataset["involved_at"].values, nan=np.inf)
    # Where contacts overlap, the earlier must not be hidden.
    sites = sorted(
        layout.sites, key=lambda s: -np.inf if s.electrode is None else -times[s.electrode]
    )
    return [involvement_map(result, replace(layout, sites=sites))]


def _outline(view: View) -> Markup:
    paths = [
        "".join(
            "M" + " ".join(f"{value:.0f}" for value in np.ravel(points * UNIT))
            for points, is_bold in view.outline
            if is_bold == bold
        )
        for bold in (False, True)
    ]
    lines = [
        tag("path", d=path, class_=kind) for path, kind in zip(paths, ("fold", "rim"), strict=True)
    ]
    return tag("g", lines, class_="glass")
