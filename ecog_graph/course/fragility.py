"""Neural fragility (Li et al., 2021): how little change at one electrode upsets a model."""

import math

import numpy as np

from ecog_graph._typing import FloatArray

HIGH_PASS_HZ = 0.5
WINDOW_SECONDS, HOP_SECONDS = 0.25, 0.125
LONGEST_WINDOW_SECONDS = 2.0  # a seizure changes too fast for one linear model to hold for longer
_UNSTABLE_EIGENVALUE = 1.5  # as in the output of the authors' software
# Least squares is undetermined below one sample for each electrode, and wild just above.
_SAMPLES_PER_ELECTRODE = 1.25
# An average reference leaves one direction without any signal. This share of the mean power sets
# the model to zero there, and lies below the resolution of a recording everywhere else.
_RIDGE = 1e-12


def window_seconds(n_electrodes: int, sfreq: float) -> float:
    """Return the published window, or a longer one where that holds too few samples for the fit."""
    return max(WINDOW_SECONDS, math.ceil(_SAMPLES_PER_ELECTRODE * n_electrodes + 1) / sfreq)


def fragility(signals: FloatArray) -> FloatArray:
    """Return 1 - g / max g for one window (electrodes, samples), after an average reference.

    g is `perturbation_norms` of the window's model. A window without any signal gives NaN.
    """
    referenced = signals - signals.mean(axis=0)
    if not referenced[:, :-1].any():
        return np.full(len(signals), np.nan)
    norms = perturbation_norms(state_matrix(referenced))
    return 1 - norms / norms.max()


def state_matrix(signals: FloatArray) -> FloatArray:
    """Fit A in x(t + 1) = A x(t) by least squares."""
    now, following = signals[:, :-1], signals[:, 1:]
    gram = now @ now.T
    gram[np.diag_indices_from(gram)] += _RIDGE * np.trace(gram) / len(gram)
    return np.linalg.solve(gram, now @ following.T).T.astype(float)


def perturbation_norms(state: FloatArray) -> FloatArray:
    """Return the norm of the smallest change to each column that gives the eigenvalue 1.5.

    Adding d to column k multiplies det(A - 1.5 I) by 1 + r d, where r is row k of (A - 1.5 I)⁻¹.
    The shortest d that makes this zero has the norm 1 / ‖r‖.
    """
    resolvent = np.linalg.inv(state - _UNSTABLE_EIGENVALUE * np.eye(len(state)))
    return 1 / np.linalg.norm(resolvent, axis=1)
