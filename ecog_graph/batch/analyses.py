"""The analyses of one run: each is a set of settings with a name, and a place for its results."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecog_graph._errors import InputError
from ecog_graph._files import folder_name, text_digest
from ecog_graph._settings import BANDS, Settings

ASIDE = "_analyses"  # no patient's folder starts with an underscore
_LONGEST_NAME = 48  # with a digest of 9, it still fits a folder's name


@dataclass(frozen=True)
class Analysis:
    """A set of settings with a name.

    The "plain" analysis is stored at the top of the output folder, as in a run with one preset.
    Any other is stored under ``_analyses/NAME``.
    """

    name: str
    settings: Settings
    plain: bool

    @property
    def prefix(self) -> str:
        """What comes before PATIENT/SEIZURE in the path of a result."""
        return "" if self.plain else aside(self.name)


def aside(name: str) -> str:
    return f"{ASIDE}/{folder_name(name)}/"


def name_analyses(settings: Sequence[Settings], name: str | None = None) -> list[Analysis]:
    """Name each set of settings. Unless a name is given, the last one is the plain analysis."""
    distinct = list(dict.fromkeys(reversed(settings)))[::-1]
    if not distinct:
        raise InputError("settings is an empty list. Give a preset's name, or Settings.")
    if name is None:
        return [Analysis(default_name(one), one, one is distinct[-1]) for one in distinct]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"An analysis needs a name such as 'beta'; got {name!r}.")
    if len(distinct) == 1:
        return [Analysis(name.strip(), distinct[0], False)]
    return [Analysis(f"{name.strip()}-{default_name(one)}", one, False) for one in distinct]


def default_name(settings: Settings) -> str:
    """Name settings by their preset and what differs from it, as in "paper-beta-mu0.3".

    The name follows from the settings alone, so that runs on different days agree on it.
    """
    parts, base = [settings.preset], Settings(settings.preset)
    if band := next((name for name, edges in BANDS.items() if edges == settings.band), None):
        parts.append(band)
        base = Settings(settings.preset, band=band)  # a narrow band brings a longer window along
    changes = _changes(settings, base)
    if changes.pop("band", None):
        parts.append(f"{_text(settings.band)}Hz")
    head = "-".join(parts)
    for key, value in changes.items():
        text = _text(value)
        parts.append(f"{key}{text}" if text[:1].isdigit() else f"{key}_{text}")
    name = "-".join(parts)
    if len(name) <= _LONGEST_NAME and folder_name(name) == name:
        return name
    return f"{head}-{text_digest(name)[:8]}"


def describe(settings: Settings) -> str:
    """Spell settings out, as in "paper band=13-30 mu=0.3". Equal texts mean equal settings."""
    changes = _changes(settings, Settings(settings.preset))
    return " ".join([settings.preset, *(f"{key}={_text(value)}" for key, value in changes.items())])


def _changes(settings: Settings, base: Settings) -> dict[str, object]:
    return {key: value for key, value in settings if value != getattr(base, key)}


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return "-".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()
