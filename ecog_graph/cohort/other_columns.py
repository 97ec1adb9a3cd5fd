"""A table's unknown columns: a misspelling of a known one, or facts to carry into the results."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher

from ecog_graph.cohort.identity import heading_words, identifying
from ecog_graph.text.decoding import MISSING
from ecog_graph.text.tables import heading_key

# Words that leave a heading's meaning as it is: "onset (ms)" is the onset, "onset age" is not.
_FILLERS = re.compile(
    r"(s|secs?|seconds?|ms|msec|milliseconds?|mins?|minutes?|h|hh|hours?|mm|ss|samples?|k?hz|in|of"
    r"|at|times?|eeg|sz|seizure|markers?|text|annotation|event|labels?|names?|no|nr|num|number|id"
    r"|list|ch|chans?|channels?|contacts?|electrodes?|files?|path|table|edf|tsv)*"
)
# With one of these words a heading means years or days, so it is no time within a recording.
_LONG_SPANS = re.compile(r"\b(age|aged|years?|yrs?|months?|weeks?|days?|since|surgery|follow)\b")
_TIME = re.compile(r"[\d.,:]+ ?(s|sec|ms|min)?")
# How alike two words must be for one to count as a misspelling: with the same first letter, and
# without. That takes in "seisure" and "nset", but not "lesion", which is 0.77 like "session".
_LIKENESS_SAME_START, _LIKENESS = 0.75, 0.8


def meant_column(heading: str, values: Iterable[str], absent: Collection[str]) -> str | None:
    """Name the absent column that a heading seems to stand for.

    A misspelt "onset", or "onset (ms)", must not quietly leave the default in force.
    """
    key = heading_key(heading)
    if key.startswith("note"):
        return None
    if "onset" in absent and re.search("onset|start|^time", key) and "offset" not in key:
        filled = [value for value in values if value.casefold() not in MISSING]
        timed = 2 * sum(bool(_TIME.fullmatch(value)) for value in filled) > len(filled)
        if timed and not _LONG_SPANS.search(" ".join(heading_words(heading))):
            return "onset"
    return next((name for name in absent if _resembles(key, heading_key(name))), None)


def _resembles(key: str, name: str) -> bool:
    if name in ("seizure", "session") and len(key) > len(name) + 2:
        return False  # "seizure type", "session date"
    if key.startswith(name):
        rest = key.removeprefix(name)
        return len(rest) < 2 or bool(_FILLERS.fullmatch(rest[:40]))
    if "offset" in key:
        return name == "offset"
    likeness = SequenceMatcher(a=key, b=name).ratio()
    return likeness >= (_LIKENESS_SAME_START if key[:1] == name[0] else _LIKENESS)


def carry(
    rows: Mapping[str, Mapping[str, str]], patients: Mapping[str, str], decimal_comma: bool
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Return each row's cells that are safe to pass on, and a note on the columns that are not.

    `patients` gives the patient of each key of `rows`.
    """
    columns: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for place, cells in rows.items():
        for heading, cell in cells.items():
            if not heading_key(heading).startswith("note"):
                columns[heading][cell].add(patients.get(place, ""))
    kinds = {heading: identifying(heading, values) for heading, values in columns.items()}
    safe = [heading for heading, kind in kinds.items() if kind is None]
    notes = []
    if withheld := [f"{heading!r} ({kind})" for heading, kind in kinds.items() if kind]:
        notes.append(
            f"Not carried, as they look like what could identify someone: {', '.join(withheld)}. "
            "If one holds categories, put 'type' or 'group' in its heading, or use short codes."
        )
    carried = {
        place: {
            heading: _with_decimal_point(cells[heading], decimal_comma)
            for heading in safe
            if heading in cells
        }
        for place, cells in rows.items()
    }
    return carried, notes


def _with_decimal_point(cell: str, decimal_comma: bool) -> str:
    return cell.replace(",", ".") if decimal_comma and re.fullmatch(r"-?\d+,\d+", cell) else cell
