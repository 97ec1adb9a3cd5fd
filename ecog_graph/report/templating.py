"""The template engine, with escaping on and the styles and scripts ready to inline."""

from functools import cache
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ecog_graph._version import __version__
from ecog_graph.report import svg, wording
from ecog_graph.scenes import colours

_STYLE_COLOURS = ("INK", "MUTED", "FAINT", "RULE", "SHEET", "TEAL", "BLUE", "ORANGE", "PURPLE")


def _static(name: str) -> Markup:
    return Markup(resources.files("ecog_graph.report").joinpath("static", name).read_text("utf-8"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ecog_graph.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        static=_static,
        svg=svg,
        version=__version__,
        palette={name.lower(): getattr(colours, name) for name in _STYLE_COLOURS},
    )
    for name in ("fixed", "percent", "counted"):
        environment.filters[name] = getattr(wording, name)
    return environment


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)
