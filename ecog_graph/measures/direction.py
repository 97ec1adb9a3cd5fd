"""Which electrodes drive which: conditional Granger causality, with a time-reversal control.

Plain Granger causality finds direction where there is none. If two electrodes pick up one source
with unequal noise, the cleaner one helps to predict the other. Such a false direction is the same
when the signal is played backwards, while a true lead turns around. So the estimate made on the
reversed signal is subtracted.

Everything is computed from the covariance of each sample with the `ORDER` samples before it, laid
out as (lag, electrode, lag, electrode). Reversing time only reverses its two lag axes. In every
matrix of the results, the row is the source and the column is the target.

MNE-Connectivity's Granger causality is between two sets of channels at a time. Here one fit gives
every pair, each conditioned on all other electrodes.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, lapack

from ecog_graph._ctrl_c import stop_if_pressed
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.measures.association import ROUNDING, pearson
from ecog_graph.measures.permutation import drift_allowance

ORDER = 3  # past samples in the model; on real seizures, 2 to 5 find the same drivers
RIDGE = 0.05  # added to each electrode's variance of 1, as if it had that much more white noise
N_BLOCKS = 16  # successive stretches of a phase, which the test takes as separate evidence
_N_FLIPS = 1000  # random ways to reverse some blocks: a p-value near 0.05 is known to 0.007
_SAMPLES_PER_CYCLE = 2.5  # of the band's top frequency, so that 1-50 Hz is modelled at 125 Hz
_MIN_SECONDS, _MIN_INDEPENDENT_SAMPLES = 4.0, 96  # with less, successive blocks are too alike
_ROWS_AT_ONCE = 128  # of the null distribution, which would take 260 MB at 256 electrodes


@dataclass(frozen=True)
class Direction:
    """The directed graph of one phase, and how far it holds up."""

    net_flow: FloatArray  # (source, target): positive where the source leads, and antisymmetric
    p_net_flow: FloatArray  # two-sided, and corrected over all pairs
    p_outflow: FloatArray  # of each row's sum; two-sided, and corrected over the electrodes
    outflow_halves_r: float  # Pearson's r between the estimates from each half of the phase
    net_flow_halves_r: float

    @classmethod
    def unknown(cls, size: int) -> "Direction":
        pairs = np.full((size, size), np.nan)
        return cls(pairs, pairs, pairs[0], np.nan, np.nan)

    @property
    def outflow(self) -> FloatArray:
        """What each electrode sends, less what it receives."""
        return self.net_flow.sum(axis=1)


def lag_samples(sfreq: float, band: tuple[float, float]) -> int:
    """Return how many recorded samples make one step of the model."""
    return max(round(sfreq / (_SAMPLES_PER_CYCLE * band[1])), 1)


def seconds_needed(n_electrodes: int, band: tuple[float, float]) -> float:
    """Return the least signal that gives an independent sample for each of a model's weights.

    A second holds twice as many independent samples as the band is wide in Hz.
    """
    samples = max(ORDER * n_electrodes, _MIN_INDEPENDENT_SAMPLES)
    return max(samples / (2 * (band[1] - band[0])), _MIN_SECONDS)


def block_covariances(runs: Iterable[FloatArray], n_predicted: int) -> FloatArray:
    """Return each block's share of the lagged covariance of the standardised electrodes.

    `runs` are unbroken stretches of band-passed signal, (electrodes, samples), in time order. They
    are read once, so there may be hours. The first `ORDER` samples of each serve only as the past,
    and `n_predicted` counts all the others.
    """
    sums, done = np.empty(0), 0
    for run in runs:
        stop_if_pressed()
        size, length = run.shape
        lagged = np.vstack([run[:, ORDER - lag : length - lag] for lag in range(ORDER + 1)])
        if not done:
            sums = np.zeros((N_BLOCKS, len(lagged), len(lagged)))
        blocks = (done + np.arange(length - ORDER)) * N_BLOCKS // n_predicted
        for block in np.unique(blocks):
            part = lagged[:, slice(*np.searchsorted(blocks, (block, block + 1)))]
            sums[block] += part @ part.T
        done += length - ORDER
    # One scale for all lags of an electrode, so that reversing time leaves it as it is.
    spread = np.sqrt(np.einsum("bii->i", sums).reshape(ORDER + 1, size).mean(axis=0))
    scale = np.tile(np.divide(1, spread, out=np.zeros(size), where=spread > 0), ORDER + 1)
    sums *= np.outer(scale, scale)
    return sums.reshape(N_BLOCKS, ORDER + 1, size, ORDER + 1, size)


def estimate_direction(blocks: FloatArray) -> Direction:
    """Estimate and test the directed graph of a phase, from its `block_covariances`.

    Where nothing leads anything, each block is as likely backwards as forwards. So the direction
    is taken out of all blocks but one, which leaves that block's evidence, and the test asks
    whether the blocks agree more than they do when some of them are reversed.
    """
    whole = blocks.sum(axis=0)
    flow, undirected = net_flow(whole), (whole + _reversed(whole)) / 2
    evidence = np.array([net_flow(undirected + (b - _reversed(b)) / 2) for b in blocks])
    sources, targets = pairs = np.triu_indices(len(flow), 1)
    p_pairs = np.ones_like(flow)
    p_pairs[pairs] = p_pairs[targets, sources] = sign_flip_p(
        evidence[:, sources, targets], flow[pairs]
    )
    first, second = (net_flow(2 * half.sum(axis=0)) for half in np.split(blocks, 2))
    return Direction(
        net_flow=flow,
        p_net_flow=p_pairs,
        p_outflow=sign_flip_p(evidence.sum(axis=2), flow.sum(axis=1)),
        outflow_halves_r=pearson(first.sum(axis=1), second.sum(axis=1)),
        net_flow_halves_r=pearson(first[pairs], second[pairs]),
    )


def net_flow(covariance: FloatArray) -> FloatArray:
    """Return causality from row to column less that from column to row, forwards less backwards."""
    forwards, backwards = granger_causality(covariance)
    difference = forwards - backwards
    return difference - difference.T


def granger_causality(
    covariance: FloatArray, ridge: float = RIDGE
) -> tuple[FloatArray, FloatArray]:
    """Return plain conditional Granger causality for the signal, and for the reversed signal.

    Entry (i, j) is the logarithm of how many times the squared error in predicting electrode j
    grows when the past of electrode i is left out of the model.
    """
    stop_if_pressed()
    size = covariance.shape[0] * covariance.shape[1]
    precision = _inverse(covariance.reshape(size, size), ridge).reshape(covariance.shape)
    return _from_precision(precision), _from_precision(_reversed(precision))


def _inverse(symmetric: FloatArray, ridge: float = 0.0) -> FloatArray:
    """Invert through the Cholesky factor, which takes a third of the time of `np.linalg.inv`."""
    work = symmetric.copy().T  # LAPACK's own order, so that it needs no further copy
    work.flat[:: len(work) + 1] += ridge
    factor = cholesky(work, lower=True, overwrite_a=True, check_finite=False)
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    lower.flat[:: len(work) + 1] /= 2
    return lower.T + lower


def _reversed(matrix: FloatArray) -> FloatArray:
    return matrix[::-1, :, ::-1]


def _from_precision(precision: FloatArray) -> FloatArray:
    """Read every regression, with and without each source, off the inverse of the covariance."""
    each = np.arange(precision.shape[1])
    residual = _inverse(precision[0, :, 0])  # the covariance of the errors of prediction
    with_present = precision[1:, :, 0].swapaxes(0, 1)  # (source, lag, target)
    weights = np.tensordot(with_present, -residual, 1)
    # Each source's block of the inverse covariance of the past alone, as a Schur complement.
    own_past = precision[1:, each, 1:, each] + weights @ with_present.mT
    # Leaving out weights w raises a regression's squared error by wᵀ (that block)⁻¹ w.
    added_error = np.einsum("slt,slt->st", weights, np.linalg.inv(own_past) @ weights)
    causality = np.log1p(added_error / np.diag(residual))
    np.fill_diagonal(causality, 0)
    return causality


def sign_flip_p(evidence: FloatArray, estimate: FloatArray) -> FloatArray:
    """Return a p-value for each column of (blocks, columns), by step-down max-T over sign flips.

    Evidence that points the other way than the `estimate` does not support it, and gets p = 1.
    """
    # A few blocks give a rough spread. Dividing by all of it would favour the columns whose
    # spread is small by chance, and dividing by none would let the noisiest hide the others.
    scaled = evidence / np.sqrt(np.maximum(np.linalg.norm(evidence, axis=0), ROUNDING))
    # A steady rhythm makes successive blocks alike, so that they agree more often by chance.
    observed = np.abs(scaled.sum(axis=0)) / np.sqrt(drift_allowance(evidence[:, :, None]))
    order = np.argsort(observed)
    flips = np.random.default_rng(0).choice((1.0, -1.0), (len(evidence), _N_FLIPS))
    flips[:, 0] = 1.0  # the signal as it was recorded
    counts = _count_exceedances(scaled.T[order], observed[order] - ROUNDING, flips)
    p = np.empty(len(order))
    p[order] = np.maximum.accumulate(counts[::-1])[::-1] / _N_FLIPS
    return np.where(evidence.sum(axis=0) * estimate > 0, p, 1.0)


def _count_exceedances(evidence: FloatArray, observed: FloatArray, flips: FloatArray) -> IntArray:
    """Count the flips under which a row, or any row before it, sums to that row's `observed`."""
    counts, so_far = [], np.zeros(flips.shape[1])
    for first in range(0, len(evidence), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        sums = np.abs(evidence[rows] @ flips)
        sums[0] = np.maximum(sums[0], so_far)
        so_far = np.maximum.accumulate(sums, out=sums)[-1]
        counts.append(np.count_nonzero(sums >= observed[rows, None], axis=1))
    return np.concatenate(counts)
