"""Every choice that changes a result, and the presets."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ecog_graph._errors import InputError, check_choice, suggest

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

_Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """A preset, with any of its values replaced. Times are in seconds and frequencies in Hz.

    The defaults below are the ``paper`` preset. docs/settings.md explains each value.

    Examples
    --------
    >>> Settings(preset="predictive", band="beta").band
    (13.0, 30.0)
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    preset: str = "paper"
    band: tuple[_Positive, _Positive] = (1.0, 50.0)
    mains: Literal["auto"] | Annotated[float, Field(ge=10)] | None = "auto"
    reference: Literal["recorded", "average", "bipolar"] = "recorded"
    preictal: _Positive = 10.0
    ictal: _Positive | Literal["end"] = 10.0
    window: _Positive = 1.0
    hop: Annotated[float, Field(ge=0.01)] = 0.5
    denoise: bool = True
    noise_level: _Positive | None = None
    method: str = "tv-gl"
    bandwidth: Annotated[int, Field(ge=1)] | Literal["auto"] | None = None
    mu: _Positive | Literal["auto"] = 0.1
    solver: Literal["fast", "cvxpy"] = "fast"
    max_iterations: Annotated[int, Field(ge=1)] | None = None
    standardize: bool = False
    context: Annotated[float, Field(ge=0)] = 0.0
    forgetting: _Positive | None = None
    whitening: _Positive | None = None
    anchor: bool = False
    layout_prior: Annotated[float, Field(ge=0, lt=1)] = 0.0
    yardsticks: tuple[Literal["correlation", "glasso", "coherence"], ...] = ()
    postictal: Annotated[float, Field(ge=0)] | None = None
    align: Literal["marker", "first-change"] = "marker"

    def __init__(self, preset: str = "paper", **changes: Any) -> None:
        check_choice("preset", preset, PRESETS)
        try:
            super().__init__(preset=preset, **(PRESETS[preset] | changes))
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @field_validator("band", mode="before")
    @classmethod
    def _named_band(cls, band: Any) -> Any:
        if isinstance(band, str):
            check_choice("band, unless two frequencies,", band, BANDS)
            return BANDS[band]
        return band

    @field_validator("yardsticks", mode="before")
    @classmethod
    def _one_yardstick(cls, names: Any) -> Any:
        return (names,) if isinstance(names, str) else names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_choice("method", self.method, METHODS)
        low, high = self.band
        if low >= high:
            raise InputError(f"band must run from low to high; got {low:g} to {high:g} Hz.")
        needed = math.ceil(10 * _MIN_INDEPENDENT_SAMPLES / (2 * (high - low))) / 10
        if self.window < needed:
            raise InputError(
                f"A window of {self.window:g} s holds too few independent samples of the band "
                f"{low:g}-{high:g} Hz. Set window to {needed:g} or more, or widen the band."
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
    return settings if isinstance(settings, Settings) else Settings(settings)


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
