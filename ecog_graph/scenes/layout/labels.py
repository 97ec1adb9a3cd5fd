"""The short labels of contacts, and their order in a list."""

import re

from ecog_graph.results.implant import Implant
from ecog_graph.results.result import Result

BIPOLAR = re.compile(r"(.*\d)(?:-ref)?\s*-\D*\d+(?:-ref)?", re.IGNORECASE)
_LONGEST_LABEL = 12  # holds a bipolar pair such as LAT10-LAT11


def contact_number(name: str) -> str:
    """Return the number in a contact's name; for a bipolar pair, that of its first contact."""
    pair = BIPOLAR.fullmatch(name)
    digits = re.findall(r"[0-9]+", pair[1] if pair else name)
    number = (digits[-1].lstrip("0") or "0") if digits else ""
    return number if len(number) <= 3 else ""


def shorten(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long label: its ends are what tell it from the others."""
    return text if len(text) <= longest else f"{text[: longest - 5]}…{text[-4:]}"


def text_width(text: str, size: float) -> float:
    """Estimate a width generously, since the font is not known."""
    return size * sum(0.78 if letter.isupper() else 0.62 for letter in text)


def row_order(subject: Result | Implant) -> list[int]:
    """Order electrodes array by array: amplifiers often interleave them."""
    implant = subject if isinstance(subject, Implant) else Implant.of(subject)
    groups = list(implant.contacts.set_index("name").loc[implant.names, "group"])
    keys = [
        (groups.index(group), int(contact_number(name) or 0) if group else 0)
        for group, name in zip(groups, implant.names, strict=True)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)
