"""Reading and matching channel labels, which different programs spell differently.

A label is an optional prefix, a contact, and optionally a hyphen with what was subtracted from
it: a reference ("EEG LA 01-Ref", "LA1-G2") or, in a bipolar pair, another contact ("LA1-LA2").
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ecog_graph._errors import InputError

# A prefix counts only before a letter: "POL 3" is the third contact of a polar shaft.
_PREFIX = re.compile(r"^(?:(?:POL|EEG|IEEG|ECOG|SEEG)[ _:]+(?=[^\d _:]))+", re.IGNORECASE)
_SUFFIX = re.compile(r"(?<=\S)(?:(?:\s*-\s*|(?<=\d)[ _:/])REF\d?)+$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)[\s_#.-]*(\d{1,9})", re.DOTALL)
_AROUND_HYPHEN = re.compile(r"(.*?\d)(?:\s*-\s*REF\d?)?\s*-\s*([^\W\d].*|\d+|)", re.IGNORECASE)
_ASCII_PUNCTUATION = str.maketrans("’‘′´`–−", "'''''--")
COPY = re.compile(r" \(\d+\)$")  # the " (2)" that is added to a duplicate label
_EDF_LABEL_LENGTH = 16  # a label of this length may have been cut short
# Bipolar pairs subtract one contact at most twice, along a grid's row and along its column.
_MIN_USES_OF_REFERENCE = 3


class Label(NamedTuple):
    """What a channel's name says. `stem` and `number` are those of its first contact."""

    contact: str
    stem: str
    number: int | None
    other: str = ""  # the second contact of a bipolar pair
    reference: str = ""  # with its hyphen, as far as the name holds it; "" for a plain "-Ref"

    @property
    def contacts(self) -> tuple[str, ...]:
        """The one contact, or the two of a pair."""
        return (self.contact, self.other) if self.other else (self.contact,)

    def shares_reference(self, label: "Label") -> bool:
        """Whether two channels may have one reference, whose name can be absent or cut short."""
        shorter, longer = sorted((self.reference, label.reference), key=len)
        return longer.startswith(shorter)


def _bare_name(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name.translate(_ASCII_PUNCTUATION)).strip()
    return _SUFFIX.sub("", _PREFIX.sub("", plain))


def canonical_name(name: str) -> str:
    """Return the spelling that all variants of a name share: "EEG LF 01-Ref" gives "LF1"."""
    unpadded = re.sub(r"(?<!\d)0+(?=\d)", "", _bare_name(name).upper())
    # Between digits a separator stays, or "G1 1" would be "G11".
    joined = re.sub(r"(?<=\d)[\s_]+(?=\d)", ".", unpadded)
    return re.sub(r"[\s_]+|(?<=[^\W\d])-(?=\d+$)", "", joined)


def split_name(name: str) -> tuple[str, int | None]:
    """Split a name into its group and contact number: "EEG LF 01-Ref" gives ("LF", 1)."""
    bare = _bare_name(name)
    numbered = _NUMBERED.fullmatch(bare)
    return (numbered[1], int(numbered[2])) if numbered else (bare, None)


def read_labels(names: Iterable[str]) -> dict[str, Label]:
    """Read all of a file's labels together.

    "G1-G2" alone could be a bipolar pair, or G1 against a reference G2. The other labels tell.
    """
    bare = {name: _bare_name(name) for name in names}
    halves = {
        name: (found[1], _bare_name(found[2]))
        for name, text in bare.items()
        if (found := _AROUND_HYPHEN.fullmatch(text)) and not COPY.search(text)
    }
    fronts = Counter(front.upper() for front, _ in halves.values())
    tails = Counter(tail.upper() for _, tail in halves.values())
    labels = {name: Label(text, *split_name(text)) for name, text in bare.items()}
    for name, (front, tail) in halves.items():
        label, alone = Label(front, *split_name(front)), fronts[front.upper()] == 1
        digits = len(front) - len(front.rstrip("0123456789"))
        following = f"{front[: len(front) - digits]}{(label.number or 0) + 1:0{digits}}"
        if tail.isdecimal():  # "LA1-2" is a pair, but "D1-1" and "D1-2" are contacts of shaft D1
            if alone and label.stem and split_name(tail)[1] == split_name(following)[1]:
                labels[name] = label._replace(other=following)
        # One or two letters may as well be the start of a reference's name.
        elif len(name) == _EDF_LABEL_LENGTH and len(tail) > 2 and following.startswith(tail):
            labels[name] = label._replace(other=following)
        elif split_name(tail)[1] is None or tails[tail.upper()] >= _MIN_USES_OF_REFERENCE:
            if alone:  # "A1-L" beside "A1-R" are two contacts
                labels[name] = label._replace(reference=f"-{canonical_name(tail)}")
        elif fronts[front.upper()] < _MIN_USES_OF_REFERENCE:
            labels[name] = label._replace(other=tail)
    return labels


def find_names(wanted: Iterable[str], available: Iterable[str]) -> dict[str, list[str]]:
    """Map each wanted name to the available names that it could mean; the closest spelling wins."""
    labels = read_labels(available)
    by_spelling, by_contacts = defaultdict(list), defaultdict(list)
    for name, label in labels.items():
        by_spelling[canonical_name(name)].append(name)
        by_contacts[*map(canonical_name, label.contacts)].append(name)
    found = {}
    for name, label in read_labels(wanted).items():
        same = by_contacts[*map(canonical_name, label.contacts)]
        alike = by_spelling[canonical_name(name)] or [
            other for other in same if label.shares_reference(labels[other])
        ]
        found[name] = [name] if name in labels else alike
    return found


def find_pairs(contacts: Iterable[str], available: Iterable[str]) -> dict[str, list[str]]:
    """Map each contact to the available bipolar pairs that it is part of."""
    pairs = defaultdict(list)
    for name, label in read_labels(available).items():
        for contact in label.contacts if label.other else ():
            pairs[canonical_name(contact)].append(name)
    return {contact: pairs[canonical_name(contact)] for contact in contacts}


def match_names(wanted: Iterable[str], available: Iterable[str]) -> dict[str, str]:
    """Map each wanted name to the one available name that it means, leaving out the unmatched."""
    found = find_names(wanted, available)
    for name, matches in found.items():
        if len(matches) > 1:
            raise InputError(
                f"The name {name!r} could mean {' or '.join(map(repr, matches))}. "
                "Spell it exactly as one of those."
            )
    return {name: matches[0] for name, matches in found.items() if matches}


def list_names(names: Iterable[str], limit: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    names = list(names)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more
