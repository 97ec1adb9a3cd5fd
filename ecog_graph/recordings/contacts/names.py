"""Matching channel names that different programs spell differently."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from ecog_graph._errors import InputError

# A prefix counts only before a letter: "POL 3" is the third contact of a polar shaft.
_PREFIX = re.compile(r"^(?:(?:POL|EEG|IEEG|ECOG|SEEG)[ _:]+(?=[^\d _:]))+", re.IGNORECASE)
_SUFFIX = re.compile(r"(?<=\S)(?:\s*-\s*REF\d?)+$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)[\s_#.-]*(\d{1,9})", re.DOTALL)
_PRIMES = str.maketrans("’‘′´`", "'''''")


def _bare_name(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name.translate(_PRIMES)).strip()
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


def find_names(wanted: Iterable[str], available: Iterable[str]) -> dict[str, list[str]]:
    """Map each wanted name to the available names that it could mean; an exact match wins."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(available):
        spellings[canonical_name(name)].append(name)
    found = {name: spellings[canonical_name(name)] for name in wanted}
    return {name: [name] if name in matches else matches for name, matches in found.items()}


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
