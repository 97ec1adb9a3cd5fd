"""Every choice that changes a result, and the presets."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ecog_graph._errors import InputError, check_choice, check_type, suggest

BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 70.0),
    "high-gamma": (70.0, 150.0),
}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "predictive": {
        "standardize": True,
        "denoise": False,
        "context": 8.0,
        "forgetting": 5.0,
        "whitening": 4.0,
        "anchor": True,
        "bandwidth": 2,
        "mu": 3.0,
        "layout_prior": 0.05,
    },
}
METHODS = ("tv-gl", "esa-gl", "dtv-gl", "desa-gl", "spectemp", "kalofolias", "dong")
FORECAST_SECONDS = 1.0
_MIN_INDEPENDENT_SAMPLES = 16  # with fewer, the median singular value is no measure of noise
TESTABLE_WINDOWS = 5  # window lengths in the shortest phase that the test at onset can take

_Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """A preset, with any of its values replaced. Times are in seconds and frequencies in Hz.

    Parameters
    ----------
    preset : {"paper", "predictive"}
        Gives every value that is not replaced.
    **changes
        The values to replace, such as ``band="beta"``. ``ecog-graph settings`` lists each setting,
        with its meaning and its value in both presets.

    Raises
    ------
    InputError
        If a setting is unknown, out of range or at odds with another.

    Examples
    --------
    >>> Settings(preset="predictive", band="beta").band
    (13.0, 30.0)
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    # Each docstring is the meaning that `ecog-graph settings` and the manual show.
    preset: str = "paper"
    """The preset that gives the other values."""
    band: tuple[_Positive, _Positive] = (1.0, 50.0)
    """The pass band in Hz, such as `13-30`, or a band's name."""
    mains: Literal["auto"] | Annotated[float, Field(ge=10)] | None = "auto"
    """The frequency to notch, with its harmonics. `auto` looks for 50 or 60 Hz in the signal, then
    in the header. `none` notches nothing."""
    reference: Literal["recorded", "average", "bipolar"] = "recorded"
    """The montage: `recorded`, `average` or `bipolar`."""
    preictal: _Positive = 10.0
    """Seconds before the onset."""
    ictal: _Positive | Literal["end"] = 10.0
    """Seconds after the onset, or `end` to run to the seizure's end."""
    window: _Positive = 1.0
    """A window's length in seconds."""
    hop: Annotated[float, Field(ge=0.01)] = 0.5
    """Seconds from one window to the next."""
    denoise: bool = True
    """Remove noise from the window by singular-value shrinkage before learning from it."""
    noise_level: _Positive | None = None
    """The noise's RMS in µV. `none` estimates it."""
    method: str = "tv-gl"
    """How a graph is learned: `tv-gl`, `esa-gl`, `spectemp`, `kalofolias` or `dong`. `dtv-gl` and
    `desa-gl` need discrete signals, which voltages are not."""
    bandwidth: Annotated[int, Field(ge=1)] | Literal["auto"] | None = None
    """How many spatial patterns describe a window (the paper's K, which counts the constant one).
    `none` takes 1 plus the patterns above the noise. `auto` takes the best forecast score."""
    mu: _Positive | Literal["auto"] = 0.1
    """The paper's penalty μ. A larger value gives a denser graph or, with `anchor`, one nearer the
    likelihood estimate. `auto` takes the best forecast score."""
    solver: Literal["fast", "cvxpy"] = "fast"
    """`fast`, or `cvxpy`: a slow reference that solves the problem as the paper prints it."""
    max_iterations: Annotated[int, Field(ge=1)] | None = None
    """The most steps that the solver may take; `none` keeps its own limit. A window that reaches
    the limit is flagged."""
    standardize: bool = False
    """Give every electrode unit variance, so that amplitude cannot move edges."""
    context: Annotated[float, Field(ge=0)] = 0.0
    """Seconds before the window that its graph also learns from."""
    forgetting: _Positive | None = None
    """Older signal in the context counts less: its weight falls to 37% over this many seconds."""
    whitening: _Positive | None = None
    """Frequencies above this are raised by 6 dB an octave, so that slow waves do not dominate."""
    anchor: bool = False
    """Pull the graph toward a maximum-likelihood estimate. For `tv-gl` and `esa-gl` only."""
    layout_prior: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """How much physical neighbours are favoured, where there is a layout."""
    yardsticks: tuple[Literal["correlation", "glasso", "coherence"], ...] = ()
    """Other estimates to score beside the graph: `correlation`, `glasso`, `coherence`."""
    postictal: Annotated[float, Field(ge=0)] | None = None
    """Seconds after the seizure's end, as a further phase."""
    align: Literal["marker", "first-change"] = "marker"
    """Where the preictal phase ends and the ictal one starts: `marker` or `first-change`."""
    indices: tuple[Literal["epileptogenicity", "fragility", "direction"], ...] = ()
    """Indices to set beside the graphs: `epileptogenicity`, `fragility`, and `direction` for
    which electrodes drive which."""

    def __init__(self, preset: str = "paper", **changes: Any) -> None:
        check_choice("preset", preset, PRESETS)
        try:
            values = PRESETS[preset] | _lengths_for_band(changes) | changes
            super().__init__(preset=preset, **values)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def __repr__(self) -> str:
        usual = Settings(self.preset)
        changes = [f", {name}={value!r}" for name, value in self if value != getattr(usual, name)]
        return f"Settings({self.preset!r}{''.join(changes)})"

    @field_validator("band", mode="before")
    @classmethod
    def _written_band(cls, band: Any) -> Any:
        if not isinstance(band, str):
            return band
        if edges := re.fullmatch(r" *([\d.]+) *[-–,] *([\d.]+) *(?:Hz)? *", band, re.IGNORECASE):
            return edges.groups()
        check_choice("band, unless two frequencies such as 13-30,", band, BANDS)
        return BANDS[band]

    @field_validator("yardsticks", "indices", mode="before")
    @classmethod
    def _one_name(cls, names: Any) -> Any:
        return () if names is None else (names,) if isinstance(names, str) else names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_choice("method", self.method, METHODS)
        low, high = self.band
        if low >= high:
            raise InputError(f"band must run from low to high; got {low:g} to {high:g} Hz.")
        needed = _shortest_window(self.band)
        if self.window < needed:
            raise InputError(
                f"A window of {self.window:g} s holds too few independent samples of the band "
                f"{low:g}-{high:g} Hz. Set window to {needed:g} or more, or widen the band. A "
                f"test at onset then needs preictal and ictal of {TESTABLE_WINDOWS * needed:g} s."
            )
        lengths = {"preictal": self.preictal, "ictal": self.ictal, "postictal": self.postictal}
        short = [
            f"{n}={s:g}" for n, s in lengths.items() if isinstance(s, float) and 0 < s < self.window
        ]
        if short:
            raise InputError(
                f"A window of {self.window:g} s does not fit into {' and '.join(short)}. "
                "Lengthen those phases, or shorten the window."
            )
        if self.standardize and self.noise_level is not None:
            raise InputError(
                "noise_level is in µV, which standardised electrodes no longer are. Unset it, or "
                "set standardize to false."
            )
        if self.anchor and self.method not in ("tv-gl", "esa-gl"):
            raise InputError(
                f"anchor works with 'tv-gl' and 'esa-gl', not {self.method!r}. Set anchor to "
                "false, or use the 'paper' preset."
            )
        return self


def as_settings(settings: "str | Settings") -> Settings:
    """Accept a preset's name wherever settings are taken."""
    check_type("settings", settings, str | Settings, "a preset's name or an ecog_graph.Settings")
    return settings if isinstance(settings, Settings) else Settings(settings)


def describe_settings() -> list[tuple[str, ...]]:
    """Return each setting's name, its value in each preset as `--set` takes it, and its meaning."""
    presets, rows = [Settings(name) for name in PRESETS], []
    for name, field in Settings.model_fields.items():
        values = (_as_typed_in(getattr(preset, name)) for preset in presets)
        rows.append((name, *values, " ".join(str(field.description).split())))
    return [row for row in rows if row[0] != "preset"]


def _as_typed_in(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_as_typed_in, value)) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _shortest_window(band: tuple[float, float]) -> float:
    return math.ceil(10 * _MIN_INDEPENDENT_SAMPLES / (2 * (band[1] - band[0]))) / 10


def _lengths_for_band(changes: dict[str, Any]) -> dict[str, float]:
    """Give a narrow named band the window that it needs, and phases that can be tested."""
    band, fields = changes.get("band"), Settings.model_fields
    if "window" in changes or not isinstance(band, str) or band not in BANDS:
        return {}
    window = max(_shortest_window(BANDS[band]), fields["window"].default)
    phase = max(TESTABLE_WINDOWS * window, fields["ictal"].default)
    return {"window": window, "hop": window / 2, "preictal": phase, "ictal": phase}


def _explain(error: ValidationError) -> str:
    sentences = []
    reasons: dict[tuple[str, str], list[str]] = {}
    for problem in error.errors():
        name = str(problem["loc"][0]) if problem["loc"] else ""
        if problem["type"] == "value_error":
            sentences.append(str(problem["ctx"]["error"]))
        elif problem["type"] == "extra_forbidden":
            known = Settings.model_fields
            hint = suggest(name, known) or f" The settings are: {', '.join(known)}."
            sentences.append(f"There is no setting {name!r}.{hint}")
        else:  # a union reports once for each of its members
            reason = problem["msg"].removeprefix("Input ")
            reasons.setdefault((name, repr(problem["input"])), []).append(reason)
    sentences += [
        f"The setting {name} {', or '.join(why)}; got {value}."
        for (name, value), why in reasons.items()
    ]
    return " ".join(sentences)
