"""`learn_graph`: the checked, public way from an array to a graph."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from ecog_graph._errors import InputError, warn
from ecog_graph._limits import MAX_ELECTRODES, MIN_ELECTRODES
from ecog_graph._settings import PRESETS, Settings, as_settings
from ecog_graph._typing import FloatArray
from ecog_graph.learning.fitting import Graph, fit_window
from ecog_graph.signals.shrinkage import detect_band


def learn_graph(
    signals: ArrayLike,
    method: str = "tv-gl",
    bandwidth: int | None = None,
    mu: float = 0.1,
    denoise: bool = True,
    solver: str = "fast",
    *,
    basis: ArrayLike | None = None,
    noise_level: float | None = None,
    effective_samples: int | None = None,
    settings: str | Settings | None = None,
    sfreq: float | None = None,
) -> Graph:
    """Learn a graph on which the signals are bandlimited and smooth.

    TV-GL minimises ``sum(w_ij * D_ij) + mu * ||L||_F^2`` over Laplacians of trace N that map the
    span of U_K to itself. D_ij is the summed absolute difference between two electrodes, divided
    by its mean over pairs, so the result does not depend on the signals' unit.

    Parameters
    ----------
    signals : array, shape (electrodes, samples)
        Y, in any unit.
    method : str
        "tv-gl", "esa-gl", their derotated forms "dtv-gl" and "desa-gl", or a rival: "spectemp",
        "kalofolias" or "dong".
    bandwidth : int, optional
        K, from 1 to N. By default, 1 plus the rank that shrinkage leaves.
    mu : float
        The weight of the Frobenius term. A larger value gives a denser graph.
    denoise : bool
        Whether to learn from the window after Gavish-Donoho shrinkage.
    solver : str
        "fast", or "cvxpy" for the problem as printed.
    basis : array, shape (electrodes, bandwidth), optional
        A known U_K, with orthonormal columns and the constant one first, in place of a learned one.
    noise_level : float, optional
        The noise's RMS in the signals' unit. By default it is estimated.
    effective_samples : int, optional
        For low-passed signals, twice the cut-off in Hz times the seconds. By default it is read
        off the spectrum: every sample counts unless the power falls off a cliff.
    settings : str or Settings, optional
        Learn as `analyze` does under these settings, such as "predictive", in place of all the
        arguments above. The signals must be band-passed already. They are the window together
        with its context, so give `predictive` up to 9 s.
    sfreq : float, optional
        The sampling rate in Hz, which `settings` needs.

    Returns
    -------
    Graph

    Warns
    -----
    InputWarning
        If shrinkage leaves nothing.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> signals = np.repeat(rng.normal(size=(2, 200)), 5, axis=0) + 0.1 * rng.normal(size=(10, 200))
    >>> graph = learn_graph(signals)
    >>> graph.bandwidth, graph.converged
    (2, True)
    >>> np.flatnonzero(graph.adjacency[0] > 0.05).tolist()  # the neighbours of electrode 0
    [1, 2, 3, 4]
    """
    window = _checked_signals(signals)
    if settings is not None or method in list(PRESETS):
        others = [bandwidth, basis, noise_level, effective_samples]
        usual = (method, mu, denoise, solver) == ("tv-gl", 0.1, True, "fast")
        if settings is None or not usual or any(other is not None for other in others):
            raise InputError(
                "Give a preset as settings=, with sfreq= and no other argument. Change its values "
                'inside it: settings=Settings("predictive", mu=1).'
            )
        return _learn(window, _checked_settings(settings, sfreq, len(window)), float(sfreq or 0))
    n_electrodes, n_samples = window.shape
    _check_positive("mu", mu)
    if noise_level is not None:
        _check_positive("noise_level", noise_level)
    if bandwidth is not None:
        check_count("bandwidth", bandwidth, n_electrodes, "electrodes")
    if effective_samples is None:
        band = detect_band(window)
    else:
        check_count("effective_samples", effective_samples, n_samples, "samples")
        band = (0.0, effective_samples / n_samples / 2)
    known = None if basis is None else checked_basis(basis, n_electrodes, bandwidth)
    # Checked above. The band is in cycles a sample, so the rate is 1.
    given = Settings.model_construct(
        method=method, bandwidth=bandwidth, mu=mu, denoise=denoise, solver=solver, band=band
    ).model_copy(update={"noise_level": noise_level})
    return _learn(window, given, 1.0, known)


def _checked_settings(given: str | Settings, sfreq: float | None, n_electrodes: int) -> Settings:
    settings = as_settings(given)
    _check_positive("sfreq, which settings needs,", sfreq)
    if settings.band[1] >= float(sfreq or 0) / 2:
        raise InputError(f"sfreq must be above twice the band's top, {settings.band[1]:g} Hz.")
    if "auto" in (settings.bandwidth, settings.mu):
        raise InputError('"auto" needs a recording to choose on. Set bandwidth and mu to numbers.')
    if settings.bandwidth is not None:
        check_count("bandwidth", settings.bandwidth, n_electrodes, "electrodes")
    return settings


def _learn(
    window: FloatArray, settings: Settings, sfreq: float, basis: FloatArray | None = None
) -> Graph:
    graph = fit_window(window, settings, sfreq, basis=basis)[0]
    if settings.denoise and not graph.rank:
        warn(
            "Nothing in these signals stands above the noise, so the graph says nothing about "
            "them. If they are not noise, give noise_level, or set denoise=False.",
            stacklevel=3,
        )
    return graph


def check_count(parameter: str, value: object, most: int, of_what: str) -> None:
    """Refuse anything but a whole number from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(
            f"{parameter} must be a whole number from 1 to the number of {of_what}, {most}; got "
            f"{value!r}. Give one in that range, or leave it unset to take it from the data."
        )


def _check_positive(parameter: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{parameter} must be a positive, finite number; got {value!r}.")


def _checked_signals(signals: ArrayLike) -> FloatArray:
    try:
        window = np.asarray(signals).astype(float, casting="same_kind", order="C")
    except (TypeError, ValueError) as error:
        raise InputError("signals must be an array of real numbers.") from error
    if window.ndim != 2 or window.shape[0] < MIN_ELECTRODES or window.shape[1] < 2:
        raise InputError(
            f"signals must have the shape (electrodes, samples), with at least {MIN_ELECTRODES} "
            f"electrodes and 2 samples; got {window.shape}."
        )
    if len(window) > MAX_ELECTRODES:
        raise InputError(
            f"signals has {len(window):,} rows, and the limit is {MAX_ELECTRODES:,} electrodes. If "
            "the rows are samples, transpose it."
        )
    broken = np.flatnonzero(~np.isfinite(window).all(axis=1))
    if len(broken):
        raise InputError(
            f"signals holds NaN or infinite values, first in row {broken[0]}. Leave those "
            "electrodes or samples out."
        )
    if not np.ptp(window, axis=0).any():
        raise InputError(
            "Every electrode carries the same signal, so there is no graph to learn. Check that "
            "the rows of signals are electrodes and that they are not flat."
        )
    return window


def checked_basis(basis: ArrayLike, n_electrodes: int, bandwidth: int | None) -> FloatArray:
    known = np.array(basis, dtype=float, order="C")
    is_matrix = known.ndim == 2 and known.size > 0
    if not is_matrix or known.shape != (n_electrodes, bandwidth or known.shape[1]):
        raise InputError(
            f"basis must have the shape ({n_electrodes}, {bandwidth or 'K'}); got {known.shape}."
        )
    orthonormal = np.allclose(known.T @ known, np.eye(known.shape[1]), atol=1e-8)
    if not orthonormal or np.ptp(known[:, 0]) > 1e-8:
        raise InputError("basis must have orthonormal columns, the first of them constant.")
    return known
