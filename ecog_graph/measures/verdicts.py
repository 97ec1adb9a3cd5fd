"""Telling a change of network from one that amplitude may explain."""

import numpy as np
from numpy.typing import NDArray

from ecog_graph.measures.permutation import Outcome

VERDICTS = {
    "network": "Strength changed, and the change remains when amplitude is taken out.",
    "amplitude": "Strength changed, but a change of amplitude, here or elsewhere, may explain it.",
    "unclear": "Strength changed, but neither amplitude nor coupling changed clearly with it.",
    "no change shown": "Any change is within what chance gives. A small one may have been missed.",
    "not tested": "There is too little data for a test.",
}


def give_verdicts(strength: Outcome, control: Outcome, amplitude: Outcome) -> NDArray[np.str_]:
    """Return a key of VERDICTS for each electrode.

    Parameters
    ----------
    strength : Outcome
        The test of strength.
    control : Outcome
        The test of a measure that amplitude cannot move.
    amplitude : Outcome
        The test of amplitude relative to the other electrodes. A graph's total weight is fixed,
        so one electrode that grows loud can move the strength of any other.
    """
    return np.select(
        [np.isnan(strength.p), strength.direction == 0, control.direction == strength.direction],
        ["not tested", "no change shown", "network"],
        "amplitude" if amplitude.direction.any() else "unclear",
    )


def describe_verdicts(verdicts: NDArray[np.str_], amplitude_r: float) -> str:
    """Sum up tested electrodes, given the correlation of their change with that of amplitude."""
    findings = {
        "network": "at {} the change remains when amplitude is taken out",
        "amplitude": "at {} amplitude may explain it",
        "unclear": "at {} the cause is unclear",
    }
    counts = {verdict: int(np.sum(verdicts == verdict)) for verdict in findings}
    if any(counts.values()):
        parts = "; ".join(findings[key].format(count) for key, count in counts.items() if count)
        text = f"Strength changed at {sum(counts.values())} of {len(verdicts)} electrodes: {parts}."
    else:
        text = "No electrode's strength changed by more than chance allows."
    if np.isfinite(amplitude_r):
        text += (
            f" Across electrodes, the change in amplitude accounts for {amplitude_r**2:.0%} of "
            f"the change in strength (r = {amplitude_r:.2f})."
        )
    return text
