"""Numbers and lists as a reader would write them."""

import math
from collections.abc import Sequence

from ecog_graph.recordings.contacts.ranges import runs as runs  # for pages, which read no recording

NOT_COMPUTED = "–"
MOST_NAMED = 4


def fixed(value: float | None, digits: int = 2, *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return NOT_COMPUTED
    rounded = round(float(value), digits) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{digits}f}".replace("-", "−")


def signed(value: float | None, digits: int = 2) -> str:
    return fixed(value, digits, signed=True)


def percent(share: float | None) -> str:
    return NOT_COMPUTED if share is None else f"{share:.0%}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else fixed(value, 3)


def interval(low: float, high: float, digits: int = 2) -> str:
    known = math.isfinite(low) and math.isfinite(high)
    return f"{signed(low, digits)} to {signed(high, digits)}" if known else NOT_COMPUTED


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], joiner: str = "and") -> str:
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def first_few(words: Sequence[str], most: int) -> list[str]:
    """Cut a long list short, with a last item such as "3 more"."""
    return [*words[:most], f"{len(words) - most} more"] if len(words) > most else list(words)


def as_names(words: Sequence[str]) -> str:
    """List electrodes or runs of them, making plain that bare numbers are names."""
    noun = "electrode " if len(words) == 1 and words[0].isdigit() else "electrodes "
    return (noun if words and words[0].partition("–")[0].isdigit() else "") + listed(words)


def between(start: float, stop: float) -> str:
    """Write a span of seconds from the onset, or one time if both ends round to it."""
    return " to ".join(dict.fromkeys(signed(time, 1) for time in (start, stop))) + "\xa0s"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.3g} min" if seconds < 7200 else f"{seconds / 3600:.3g} h"


def clock(seconds: float) -> str:
    """Write seconds from the start of a recording as h:mm:ss."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
