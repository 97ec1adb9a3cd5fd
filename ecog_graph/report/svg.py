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
from ecog_graph.scenes.layout import CORNERS, LABEL_SIZE, RADIUS, RING_RADIUS, Look, Site
from ecog_graph.scenes.maps import CASING, EDGE_OPACITY, OUTLINE_ROOM, QUERY_OFFSET, Edge, Map

UNIT = 40  # SVG units between neighbouring contacts; browsers round tiny font sizes
_MOST_ZOOM = 1.3  # beyond this, a small implant's numbers outgrow the page's text
_CHARACTER_WIDTH = 7.2  # of a chart's text, in pixels
_LINE_HEIGHT = 14
_OUTLINE_CLASSES = {Look.CROSS: "dropped", Look.BOLD: "changed", Look.DASHED: "possible"}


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
                points=_coordinates(sheet.points),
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
    parts += [
        tag("polygon", points=_coordinates(edge.head), fill=edge.colour, class_="arrowhead")
        for edge in scene.edges
        if edge.head is not None
    ]
    sites = [_site(site, scene) for site in layout.sites]
    parts.append(tag("g", sites, class_="sites", font_size=LABEL_SIZE * UNIT))
    titles = [tag("text", t.text, x=t.x * UNIT, y=t.y * UNIT) for t in layout.titles]
    parts.append(tag("g", titles, class_="arrays", font_size=layout.title_size * UNIT))
    width, height = layout.width * UNIT, layout.height * UNIT
    style = f"max-width: {width * _MOST_ZOOM:.0f}px"
    return _svg(parts, width, height, scene.title, class_="map", style=style)


def _curve(edge: Edge) -> str:
    return "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*edge.points.ravel() * UNIT)


def _coordinates(points: FloatArray) -> str:
    return " ".join(f"{value:.0f}" for value in points.ravel() * UNIT)


def _site(site: Site, scene: Map) -> Markup:
    row, hint = site.electrode, "left out"
    if row is None:
        looks, fill, size = {Look.CROSS}, colours.WHITE, None
    else:
        marked = {Look.BOLD: scene.outlined, Look.DASHED: scene.dashed, Look.QUERY: scene.queried}
        looks, fill = {look for look, rows in marked.items() if row in rows}, scene.fills[row]
        size = None if site.number_size == LABEL_SIZE else site.number_size * UNIT
        hint = scene.hints[row] if scene.hints else ""
    looks |= {look for look in (site.shape, Look.RING if site.onset_zone else None) if look}
    parts = [tag("title", f"{site.name} ({hint})" if hint else site.name), *_contact(looks, fill)]
    if row is not None:
        parts.append(tag("text", site.number, fill=colours.ink_on(fill), font_size=size))
    if site.caption:
        parts.append(tag("text", site.caption, y=(RADIUS + LABEL_SIZE) * UNIT, class_="name"))
    place = f"translate({site.x * UNIT:.0f} {site.y * UNIT:.0f})"
    return tag("g", parts, transform=place, class_=_outline_class(looks), data_electrode=row)


def _outline_class(looks: set[Look]) -> str | None:
    return next((name for look, name in _OUTLINE_CLASSES.items() if look in looks), None)


def _contact(looks: set[Look], fill: str) -> list[Markup]:
    """Draw one contact around the origin, on a map or in its key."""
    parts = [
        tag("polygon", points=_coordinates(RADIUS * corners), fill=fill, class_="contact")
        for look, corners in CORNERS.items()
        if look in looks
    ] or [tag("circle", r=RADIUS * UNIT, fill=fill, class_="contact")]
    if Look.CROSS in looks:
        parts.append(tag("text", "×", fill=colours.MUTED))
    if Look.RING in looks:
        radius = RING_RADIUS + OUTLINE_ROOM * bool(looks & {Look.BOLD, Look.DASHED})
        parts.append(tag("circle", r=radius * UNIT, class_="onset-zone"))
    if Look.QUERY in looks:
        x, y = QUERY_OFFSET
        parts.append(tag("text", "?", x=x * UNIT, y=y * UNIT, class_="query"))
    return parts


def map_key(*scenes: Map) -> Markup:
    """A legend of the marks on these maps; empty if they have none."""
    entries = []
    for mark in dict.fromkeys(mark for scene in scenes for mark in scene.key):
        fill = colours.WHITE if mark.look in (Look.EMPTY, Look.CROSS) else colours.RULE
        sample = tag("g", _contact({mark.look}, fill), class_=_outline_class({mark.look}))
        sites = tag("g", [sample], class_="sites", font_size=1.5 * LABEL_SIZE * UNIT)
        swatch = tag("svg", [sites], viewBox="-19 -19 38 38", aria_label=mark.look, class_="mark")
        entries.append(tag("span", [swatch, escape(mark.meaning[0].upper() + mark.meaning[1:])]))
    return tag("p", entries, class_="legend map-key") if entries else Markup()


@dataclass(frozen=True)
class _PixelAxis:
    """Converts an axis's values to pixels."""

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
    longest_note = max((len(text) for _, text in chart.row_notes), default=0)
    left = float(max(margin, 30 + round(longest * _CHARACTER_WIDTH)))
    right = width - 16.0 - round(0.9 * longest_note * _CHARACTER_WIDTH)  # mostly narrow letters
    x = _PixelAxis(chart.x, left, right)
    labels = _label_lines(chart.rules, x)
    more = _LINE_HEIGHT * max((line for _, line in labels), default=0)
    top, bottom = 18.0 + more, height + more - 40.0
    y = _PixelAxis(chart.y, bottom, top)

    if chart.picture is None:
        levels = "".join(f"M{left} {y.at(at):.1f}H{right}" for at, _ in chart.y.ticks)
        parts = [tag("path", d=levels, class_="grid")]
    else:
        parts = [_image(chart.picture, left, top, right - left, bottom - top), _rows(x, y)]
    spans = x(np.clip(np.reshape(chart.shaded, (-1, 2)), chart.x.low, chart.x.high))
    shade = "".join(f"M{a:.1f} {top}H{max(b, a + 0.5):.1f}V{bottom}H{a:.1f}z" for a, b in spans)
    parts.append(tag("path", d=shade, class_="left-out"))
    parts += [_line(line, x, y) for line in reversed(chart.lines)]
    # The tallest rule is drawn first, so that it passes behind the labels below its own.
    for rule, label in sorted(zip(chart.rules, labels, strict=True), key=lambda pair: -pair[1][1]):
        parts.append(_rule(rule, x, y, *label))
    parts += [_points(points, x, y) for points in chart.points]
    parts += _axes(x, y)
    notes = [tag("text", text, x=right + 8, y=y.at(at) + 4) for at, text in chart.row_notes]
    parts.append(tag("g", notes, class_="row-notes"))
    return _svg(parts, width, height + more, chart.title, class_="chart", data_x=x, data_y=y)


def _axes(x: _PixelAxis, y: _PixelAxis) -> list[Markup]:
    left, bottom = x.start, y.start
    notches = [f"M{x.at(at):.1f} {bottom}v4" for at, _ in x.axis.ticks]
    notches += [f"M{left} {y.at(at):.1f}h-3" for at, _ in y.axis.ticks]
    across = [tag("text", text, x=x.at(at), y=bottom + 17) for at, text in x.axis.ticks]
    up = [tag("text", text, x=left - 6, y=y.at(at) + 4) for at, text in y.axis.ticks]
    middle, label = (y.start + y.stop) / 2, y.axis.label
    if len(label) * _CHARACTER_WIDTH > 2 * middle:  # too long: give the unit alone
        label = label.rpartition("(")[2].rstrip(")")
    return [
        tag("path", d=f"M{left} {bottom}H{x.stop}{''.join(notches)}", class_="axis"),
        tag("g", across, class_="x-ticks"),
        tag("g", up, class_="y-ticks"),
        tag("text", x.axis.label, x=(left + x.stop) / 2, y=bottom + 35, class_="axis-label"),
        tag("text", label, x=-middle, y=12, transform="rotate(-90)", class_="axis-label"),
    ]


def _rows(x: _PixelAxis, y: _PixelAxis) -> Markup:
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


def _line(line: Line, x: _PixelAxis, y: _PixelAxis) -> Markup:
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
    return {"fill": colours.WHITE if points.hollow else points.colour, "stroke": points.colour}


def _points(points: Points, x: _PixelAxis, y: _PixelAxis) -> Markup:
    names = points.names or [""] * len(points.x)
    dots = [
        tag("circle", [tag("title", name)] if name else [], cx=a, cy=b, r=points.radius)
        for a, b, name in zip(x(points.x), y(points.y), names, strict=True)
        if np.isfinite(a + b)
    ]
    return tag("g", dots, class_="points", **_dot(points))


def _label_lines(rules: list[Rule], x: _PixelAxis) -> list[tuple[float, int]]:
    """Return for each rule the middle of its label, and the line above the chart that it is on."""
    placed: list[tuple[float, int]] = []
    taken: list[tuple[float, float, int]] = []
    for rule in rules:
        half = _CHARACTER_WIDTH * len(rule.label) / 2 if rule.axis == "x" else 0.0
        end = rule.value if rule.until is None else rule.until
        middle = min(max(x.at((rule.value + end) / 2), half), x.stop - half)
        busy = {line for other, reach, line in taken if abs(other - middle) < reach + half}
        line = min(set(range(len(taken) + 1)) - busy) if half else 0
        placed.append((middle, line))
        taken += [(middle, half, line)] if half else []
    return placed


def _rule(rule: Rule, x: _PixelAxis, y: _PixelAxis, middle: float, line: int) -> Markup:
    if rule.axis == "y":
        at = y.at(rule.value)
        label = tag("text", rule.label, x=x.stop, y=at - 5, text_anchor="end")
        mark = tag("path", d=f"M{x.start} {at:.1f}H{x.stop}")
    else:
        at, top = x.at(rule.value), y.stop - _LINE_HEIGHT * line
        label = tag("text", rule.label, x=middle, y=top - 7, text_anchor="middle")
        if rule.until is None:
            mark = tag("path", d=f"M{at:.1f} {top - 3}V{y.start}")
        else:
            mark = tag("rect", x=at, y=y.stop - 4, width=max(1.0, x.at(rule.until) - at), height=4)
    return tag("g", [mark, label], class_="rule", color=rule.colour)


def _image(rgb: NDArray[np.uint8], x: float, y: float, width: float, height: float) -> Markup:
    picture = Image.fromarray(np.ascontiguousarray(rgb))
    # Enlarged here, because PDF viewers would blur a small picture's cells into each other.
    size = [side * -(-600 // side) for side in picture.size]
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    picture.resize((size[0], size[1]), Image.Resampling.NEAREST).save(file, format="PNG")
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    box = {"x": x, "y": y, "width": width, "height": height}
    return tag("image", href=source, **box, preserveAspectRatio="none")


def scale_svg(scale: colours.Scale) -> Markup:
    """A colour bar with its ticks."""
    x = _PixelAxis(Axis(scale.low, scale.high, "", ()), 14.0, 206.0)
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
