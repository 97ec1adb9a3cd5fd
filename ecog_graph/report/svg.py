"""Drawing maps and charts as inline SVG. Whatever text comes from a user is escaped here.

No plotting library is used: the page's script and styles address each contact and edge by class,
and matplotlib's SVG has no such structure, is larger, and is slow to import and to draw.
"""

import base64
import io
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from ecog_graph._typing import FloatArray
from ecog_graph.scenes import colours
from ecog_graph.scenes.chart import Axis, Chart, Line, Points, Rule, round_ticks
from ecog_graph.scenes.layout import LABEL_SIZE, RADIUS, RING_RADIUS, Site
from ecog_graph.scenes.maps import CASING, EDGE_OPACITY, Edge, Map

UNIT = 40  # SVG units between neighbouring contacts; browsers round tiny font sizes
_MOST_ZOOM = 1.3  # beyond this, a small implant's numbers outgrow the page's text
_DIGIT = 7.2  # width of a character of a tick label, in pixels


def tag(name: str, content: str | list[Markup] = "", /, **attributes: object) -> Markup:
    """Write an element. In attribute names "_" becomes "-", and a last "_" is dropped."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    inner = escape(content) if isinstance(content, str) else "".join(content)
    return Markup(f"<{name}{written}>{inner}</{name}>")


def _value(value: object) -> str:
    return f"{round(value, 2):g}" if isinstance(value, float) else escape(value)


def _svg(parts: list[Markup], width: float, height: float, label: str, **more: object) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", parts, viewBox=box, role="img", aria_label=label, **more)


def map_svg(scene: Map, under: Markup | None = None) -> Markup:
    """Draw a map, over whatever is given as `under` in the same units."""
    layout = scene.layout
    parts = [under] if under else []
    for colour, more in ((colours.RULE, 0.05), (colours.SHEET, 0.0)):
        sheets = [
            tag(
                "polygon" if sheet.closed else "polyline",
                points=" ".join(f"{value:.0f}" for value in sheet.points.ravel() * UNIT),
                fill=colour if sheet.closed else "none",
                stroke_width=(sheet.width + more) * UNIT,
            )
            for sheet in layout.sheets
        ]
        parts.append(tag("g", sheets, class_="sheets", stroke=colour))
    edges = [
        tag("path", d=_curve(edge), stroke=edge.colour, stroke_width=float(edge.width * UNIT))
        for edge in scene.edges
    ]
    if layout.picture and layout.picture.rgb is not None:
        cased = [
            tag("path", d=_curve(edge), stroke_width=float((edge.width + CASING) * UNIT))
            for edge in scene.edges
        ]
        parts.append(tag("g", cased, class_="casing", stroke_opacity=EDGE_OPACITY))
    parts.append(tag("g", edges, class_="edges", stroke_opacity=EDGE_OPACITY))
    sites = [_site(site, scene) for site in layout.sites]
    parts.append(tag("g", sites, class_="sites", font_size=LABEL_SIZE * UNIT))
    titles = [tag("text", t.text, x=t.x * UNIT, y=t.y * UNIT) for t in layout.titles]
    parts.append(tag("g", titles, class_="arrays", font_size=layout.title_size * UNIT))
    width, height = layout.width * UNIT, layout.height * UNIT
    style = f"max-width: {width * _MOST_ZOOM:.0f}px"
    return _svg(parts, width, height, scene.title, class_="map", style=style)


def _curve(edge: Edge) -> str:
    return "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*edge.points.ravel() * UNIT)


def _site(site: Site, scene: Map) -> Markup:
    fill = None if site.electrode is None else scene.fills[site.electrode]
    size = None if site.number_size == LABEL_SIZE else site.number_size * UNIT
    parts = [
        tag("title", site.name if fill else f"{site.name} (left out)"),
        tag("circle", r=RADIUS * UNIT, fill=fill or colours.WHITE),
        tag("text", site.number, fill=colours.ink_on(fill), font_size=size)
        if fill
        else tag("text", "×", fill=colours.MUTED),
    ]
    if site.caption:
        parts.append(tag("text", site.caption, y=(RADIUS + LABEL_SIZE) * UNIT, class_="name"))
    if site.onset_zone:
        parts.append(tag("circle", r=RING_RADIUS * UNIT, class_="onset-zone"))
    return tag(
        "g",
        parts,
        transform=f"translate({site.x * UNIT:.0f} {site.y * UNIT:.0f})",
        class_="dropped" if not fill else "changed" if site.electrode in scene.outlined else None,
        data_electrode=site.electrode,
    )


@dataclass(frozen=True)
class _Ruler:
    """From an axis's values to pixels."""

    axis: Axis
    start: float
    stop: float

    def __call__(self, values: ArrayLike) -> FloatArray:
        share = (np.asarray(values, dtype=float) - self.axis.low) / (self.axis.high - self.axis.low)
        return self.start + share * (self.stop - self.start)

    def at(self, value: float) -> float:
        return float(self(value))

    def __str__(self) -> str:
        return f"{self.axis.low:.10g} {self.axis.high:.10g} {self.start:.1f} {self.stop:.1f}"


def chart_svg(chart: Chart, width: int, height: int, margin: int = 0) -> Markup:
    """Draw a chart. Charts given one left `margin` line up; scripts read data-x and data-y."""
    longest = max((len(text) for _, text in chart.y.ticks), default=0)
    left, right = float(max(margin, 30 + round(longest * _DIGIT))), width - 16.0
    top, bottom = 18.0, height - 40.0
    x, y = _Ruler(chart.x, left, right), _Ruler(chart.y, bottom, top)

    if chart.picture is None:
        levels = "".join(f"M{left} {y.at(at):.1f}H{right}" for at, _ in chart.y.ticks)
        parts = [tag("path", d=levels, class_="grid")]
    else:
        parts = [_image(chart.picture, left, top, right - left, bottom - top), _rows(x, y)]
    spans = x(np.clip(np.reshape(chart.shaded, (-1, 2)), chart.x.low, chart.x.high))
    shade = "".join(f"M{a:.1f} {top}H{max(b, a + 0.5):.1f}V{bottom}H{a:.1f}z" for a, b in spans)
    parts.append(tag("path", d=shade, class_="left-out"))
    parts += [_line(line, x, y) for line in reversed(chart.lines)]
    parts += [_rule(rule, x, y) for rule in chart.rules]
    parts += [_points(points, x, y) for points in chart.points]
    parts += _axes(x, y)
    return _svg(parts, width, height, chart.title, class_="chart", data_x=x, data_y=y)


def _axes(x: _Ruler, y: _Ruler) -> list[Markup]:
    left, bottom = x.start, y.start
    notches = [f"M{x.at(at):.1f} {bottom}v4" for at, _ in x.axis.ticks]
    notches += [f"M{left} {y.at(at):.1f}h-3" for at, _ in y.axis.ticks]
    across = [tag("text", text, x=x.at(at), y=bottom + 17) for at, text in x.axis.ticks]
    up = [tag("text", text, x=left - 6, y=y.at(at) + 4) for at, text in y.axis.ticks]
    middle, label = (y.start + y.stop) / 2, y.axis.label
    if len(label) * _DIGIT > 2 * middle:  # no room: the unit will do, as the title names the rest
        label = label.rpartition("(")[2].rstrip(")")
    return [
        tag("path", d=f"M{left} {bottom}H{x.stop}{''.join(notches)}", class_="axis"),
        tag("g", across, class_="x-ticks"),
        tag("g", up, class_="y-ticks"),
        tag("text", x.axis.label, x=(left + x.stop) / 2, y=bottom + 35, class_="axis-label"),
        tag("text", label, x=-middle, y=12, transform="rotate(-90)", class_="axis-label"),
    ]


def _rows(x: _Ruler, y: _Ruler) -> Markup:
    height = y.at(1) - y.at(0)
    size = {"x": x.start, "width": x.stop - x.start, "height": height}
    rows = [
        tag("rect", [tag("title", name)], y=y.at(row), **size)
        for row, name in enumerate(y.axis.rows)
    ]
    return tag("g", rows, class_="rows")


def _stroke(line: Line) -> dict[str, object]:
    dashes = " ".join(f"{length * line.width:.1f}" for length in line.dashes)
    return {"stroke": line.colour, "stroke_width": line.width, "stroke_dasharray": dashes or None}


def _line(line: Line, x: _Ruler, y: _Ruler) -> Markup:
    known = np.isfinite(line.y)
    moves = np.where(np.r_[False, known[:-1]], "L", "M")
    across, up = x(line.x), y(line.y)
    path = "".join(
        f"{move}{a:.1f} {b:.1f}"
        for move, a, b in zip(moves[known], across[known], up[known], strict=True)
    )
    dots = [
        tag("circle", cx=a, cy=b, r=line.width, fill=line.colour)
        for a, b in zip(across[line.lone_points], up[line.lone_points], strict=True)
    ]
    return tag("g", [tag("path", d=path, fill="none", **_stroke(line)), *dots], class_="line")


def _dot(points: Points) -> dict[str, object]:
    return {"fill": "none" if points.hollow else points.colour, "stroke": points.colour}


def _points(points: Points, x: _Ruler, y: _Ruler) -> Markup:
    names = points.names or [""] * len(points.x)
    dots = [
        tag("circle", [tag("title", name)] if name else [], cx=a, cy=b, r=points.radius)
        for a, b, name in zip(x(points.x), y(points.y), names, strict=True)
        if np.isfinite(a + b)
    ]
    return tag("g", dots, class_="points", **_dot(points))


def _rule(rule: Rule, x: _Ruler, y: _Ruler) -> Markup:
    if rule.axis == "x":
        at = x.at(rule.value)
        path = f"M{at:.1f} {y.stop - 3}V{y.start}"
        label = tag("text", rule.label, x=at, y=y.stop - 7, text_anchor="middle")
    else:
        at = y.at(rule.value)
        path = f"M{x.start} {at:.1f}H{x.stop}"
        label = tag("text", rule.label, x=x.stop, y=at - 5, text_anchor="end")
    return tag("g", [tag("path", d=path), label], class_="rule")


def _image(rgb: NDArray[np.uint8], x: float, y: float, width: float, height: float) -> Markup:
    picture = Image.fromarray(np.ascontiguousarray(rgb))
    # Enlarged here, because PDF viewers would blur a small picture's cells into each other.
    size = [side * -(-600 // side) for side in picture.size]
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    picture.resize((size[0], size[1]), Image.Resampling.NEAREST).save(file, format="PNG")
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    return tag(
        "image", href=source, x=x, y=y, width=width, height=height, preserveAspectRatio="none"
    )


def scale_svg(scale: colours.Scale) -> Markup:
    """A colour bar with its ticks."""
    x = _Ruler(Axis(scale.low, scale.high, "", ()), 14.0, 206.0)
    steps = np.linspace(scale.low, scale.high, 48)
    parts = [
        tag("rect", x=14 + 4 * step, width=4.5, height=9, fill=colour)
        for step, colour in enumerate(scale.colours(steps))
    ]
    ticks = [tag("text", text, x=x.at(at), y=22) for at, text in round_ticks(scale.low, scale.high)]
    return _svg([*parts, tag("g", ticks, class_="x-ticks")], 220, 25, scale.label, class_="scale")


def swatch_svg(mark: Line | Points) -> Markup:
    """A sample of a line or of points, for a legend."""
    if isinstance(mark, Line):
        return _svg([tag("path", d="M0 6H24", **_stroke(mark))], 24, 12, "line", class_="swatch")
    return _svg([tag("circle", cx=6, cy=6, r=4, **_dot(mark))], 12, 12, "dot", class_="swatch")
