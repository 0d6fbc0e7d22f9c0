"""Finding test epochs that share samples with training epochs."""

import numpy as np
from scipy.signal import fftconvolve

from .._input.layout import Batch
from .._runtime import warn
from .._typing import Array, Fold

_MUCH = 0.25  # of the test epochs; the borders of unshuffled folds touch far fewer
_SAME = 0.9  # correlation from which two stretches are one piece of the recording


def _lag(first: Array, second: Array) -> int | None:
    """Find by how many samples the second epoch follows the first, if they overlap."""
    a, b = (
        np.diff(x.reshape(-1, x.shape[-1])[:64].real.astype(float))
        for x in (first, second)
    )
    spread = np.sqrt((a * a + b * b).sum(axis=1, keepdims=True)) + 1e-300
    a, b, n = a / spread, b / spread, a.shape[1]
    products = fftconvolve(a, b[:, ::-1], axes=1).sum(axis=0)[n - 1 :]
    energies = [np.cumsum((x * x).sum(axis=0))[::-1] for x in (a[:, ::-1], b)]
    match = (products / np.sqrt(energies[0] * energies[1] + 1e-12))[1 : n - n // 4]
    return int(match.argmax()) + 1 if match.size and match.max() > _SAME else None


def _onsets(batch: Batch) -> Array | None:
    """Place the epochs in the recording, in their own samples.

    Events count at the rate before any decimation, and an array has none. So the
    closest epochs are searched for shared samples, which tell the factor.
    """
    events = batch.axes.events
    onsets = np.arange(len(batch.data)) if events is None else events[:, 0]
    gaps = np.diff(onsets)
    closest = np.flatnonzero(gaps > 0)[np.argsort(gaps[gaps > 0], kind="stable")[:5]]
    lags = [(_lag(*batch.data[i : i + 2]), gaps[i]) for i in closest]
    factors = [lag / gap for lag, gap in lags if lag]
    if len(factors) > len(lags) / 2 and np.ptp(factors) < 0.2 * np.median(factors):
        return onsets * np.median(factors)
    return onsets if len(closest) and gaps[closest[0]] > 1 else None


def warn_of_overlap(
    batch: Batch, n_samples: int, folds: list[Fold], groups: Array | None
) -> None:
    """Warn if many test windows of ``n_samples`` overlap with training windows."""
    if n_samples < 8 or (onsets := _onsets(batch)) is None:
        return
    # Time restarts with each recording, so these are set far apart.
    breaks = np.diff(onsets) < 0
    for ids in (groups, batch.axes.items):
        breaks |= False if ids is None else np.diff(ids) != 0
    onsets = onsets + np.r_[0, np.cumsum(breaks)] * (np.ptp(onsets) + 2 * n_samples)
    shared = []
    for train, test in folds:
        fence = np.r_[-np.inf, np.sort(onsets[train]), np.inf]
        after = np.searchsorted(fence, onsets[test])
        nearest = np.minimum(
            fence[after] - onsets[test], onsets[test] - fence[after - 1]
        )
        shared.append(nearest < 0.9 * n_samples)
    if (share := np.concatenate(shared).mean()) > _MUCH:
        warn(
            f"{share:.0%} of the test epochs overlap in time with a training epoch, so "
            "the scores are too high, even for random labels. Pass the trial or run of "
            "each epoch as groups, or use folds that are not shuffled."
        )
