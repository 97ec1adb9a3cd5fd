"""The short labels of contacts, and their order in a list."""

from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result

_LONGEST_LABEL = 12  # holds a bipolar pair such as LAT10-LAT11


def shorten(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long label: its ends are what tell it from the others."""
    return text if len(text) <= longest else f"{text[: longest - 5]}…{text[-4:]}"


def text_width(text: str, size: float) -> float:
    """Estimate a width generously, since the font is not known."""
    return size * sum(0.78 if letter.isupper() else 0.62 for letter in text)


def row_order(subject: Result | Implant) -> list[int]:
    """Order electrodes array by array: amplifiers often interleave them."""
    implant = subject if isinstance(subject, Implant) else Implant.of(subject)
    rows = implant.table.set_index("name").loc[implant.names]
    groups = list(rows["group"])
    keys = [(groups.index(row.group), row.number if row.group else 0) for row in rows.itertuples()]
    return sorted(range(len(keys)), key=keys.__getitem__)
