"""Units of voltage, as headers spell them."""

import re

_VOLTS_IN = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
# The micro sign, also as it reads after passing through the wrong code page.
_MICRO = ("u", "μ", "micro", "mu", "mc", "âμ", "î¼", "æ", "ƒê", "\x83ê", "?", "\ufffd")
_VOLTS_IN |= dict.fromkeys(_MICRO, 1e-6)
_UNSTATED = ("", "n/a", "na", "none", "unknown", "?", "-", "au", "a.u.", "adc", "count", "counts")


def volts_per_unit(unit: str) -> float | None:
    """Return the size of a unit in volts, or None if it is not a voltage."""
    voltage = re.fullmatch(r"(.*?) ?v(?:olts?)?", unit.strip(" []()").casefold())
    return _VOLTS_IN.get(voltage[1]) if voltage else None


def is_unstated(unit: str) -> bool:
    """Whether a unit field says nothing about what was measured."""
    return unit.strip().casefold() in _UNSTATED
