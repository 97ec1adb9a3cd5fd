"""The errors and warnings that the package raises on purpose."""

import difflib
import importlib
import os
import warnings
from collections.abc import Iterable
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """An input or setting cannot be used. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """An input is usable, but something about it could mislead."""


def warn(*notes: str, stacklevel: int = 2) -> None:
    """Give each note as an InputWarning. `stacklevel` counts as if the caller gave it itself."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=stacklevel + 1)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest choice, or "" when none is near."""
    nearest = difflib.get_close_matches(word, list(choices), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def check_choice(parameter: str, value: object, choices: Iterable[str]) -> None:
    """Raise an InputError that lists the valid choices unless `value` is one of them."""
    valid = list(choices)
    if value not in valid:
        listed = ", ".join(map(repr, valid))
        raise InputError(
            f"{parameter} must be one of {listed}; got {value!r}.{suggest(str(value), valid)}"
        )


def check_type(parameter: str, value: object, kind: Any, wanted: str) -> None:
    """Raise an InputError that says what is `wanted` unless `value` is of this kind."""
    if not isinstance(value, kind) or isinstance(value, bool):
        raise InputError(f"{parameter} must be {wanted}; got {type(value).__name__}.")


def check_path(parameter: str, value: object) -> None:
    check_type(parameter, value, str | os.PathLike, "a path")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module.partition('.')[0]}. Install it from the "
            f'ecog_graph checkout with: pip install ".[{extra}]"'
        ) from error
