"""Finding test epochs that share samples with training epochs."""

import numpy as np
from scipy.signal import fftconvolve

from .._input.layout import Batch
from .._runtime import warn
from .._typing import Array, Fold

# We warn if more than this share of the test epochs overlap with a training epoch. The
# borders of unshuffled folds touch far fewer.
_TOO_MANY = 0.25
# Windows overlap if they start less than this share of their length apart.
_TOO_CLOSE = 0.9
# From this correlation on, two stretches are the same piece of the recording.
_SAME_SIGNAL = 0.9
_MIN_SAMPLES = 8  # in shorter windows, shared samples cannot be told from chance
_N_PAIRS = 5  # of neighbouring epochs, that are searched for shared samples
_MAX_SIGNALS = 64  # of each epoch, that are searched
_MAX_DISAGREEMENT = 0.2  # between the pairs' estimates, as a share of their median


def warn_of_overlap(
    batch: Batch, n_samples: int, folds: list[Fold], groups: Array | None
) -> None:
    """Warn if many test windows of ``n_samples`` overlap with training windows."""
    if n_samples < _MIN_SAMPLES:
        return
    onsets = _find_onsets(batch)
    if onsets is None:
        return

    # Time restarts with each recording. The recordings are therefore moved so far
    # apart that the epochs of two of them cannot seem to overlap.
    starts_recording = np.diff(onsets) < 0
    for numbers in (groups, batch.axes.items):
        if numbers is not None:
            starts_recording |= np.diff(numbers) != 0
    recording = np.concatenate([[0], np.cumsum(starts_recording)])
    spacing = np.ptp(onsets) + 2 * n_samples
    onsets = onsets + recording * spacing

    overlaps = []
    for train, test in folds:
        distances = _distance_to_nearest(onsets[test], onsets[train])
        overlaps.append(distances < _TOO_CLOSE * n_samples)
    share = np.concatenate(overlaps).mean()
    if share > _TOO_MANY:
        warn(
            f"{share:.0%} of the test epochs overlap in time with a training epoch, so "
            "the scores are too high, even for random labels. Pass the trial or run of "
            "each epoch as groups, or use folds that are not shuffled."
        )


def _distance_to_nearest(test_onsets: Array, train_onsets: Array) -> Array:
    """Give each test epoch's distance to the nearest training epoch."""
    # With the infinite ends, every test epoch has a neighbour on either side.
    neighbours = np.concatenate([[-np.inf], np.sort(train_onsets), [np.inf]])
    following = np.searchsorted(neighbours, test_onsets)
    to_next = neighbours[following] - test_onsets
    to_previous = test_onsets - neighbours[following - 1]
    return np.minimum(to_next, to_previous)


def _find_onsets(batch: Batch) -> Array | None:
    """Place the epochs in the recording, in their own samples; None if we cannot.

    Events count samples at the rate before any decimation, and an array has no events.
    So the closest epochs are searched for shared samples. These tell how many samples
    one step of the events, or one row of the array, stands for.
    """
    if batch.axes.events is None:
        onsets = np.arange(len(batch.data))
    else:
        onsets = batch.axes.events[:, 0]
    gaps = np.diff(onsets)
    forward = np.flatnonzero(gaps > 0)
    closest = forward[np.argsort(gaps[forward], kind="stable")[:_N_PAIRS]]

    samples_per_step = []
    for epoch in closest:
        lag = _find_lag(batch.data[epoch], batch.data[epoch + 1])
        if lag is not None:
            samples_per_step.append(lag / gaps[epoch])
    if len(samples_per_step) > len(closest) / 2:
        typical = np.median(samples_per_step)
        if np.ptp(samples_per_step) < _MAX_DISAGREEMENT * typical:
            return onsets * typical

    # The signals tell nothing. Events are then trusted, unless they only count epochs.
    if len(closest) > 0 and gaps[closest[0]] > 1:
        return onsets
    return None


def _find_lag(first: Array, second: Array) -> int | None:
    """Find by how many samples the second epoch follows the first, if they overlap."""
    first = _changes(first)
    second = _changes(second)
    n_times = first.shape[1]

    # Every channel gets the same weight, whatever its unit.
    size = np.sqrt((first**2 + second**2).sum(axis=1, keepdims=True)) + 1e-300
    first = first / size
    second = second / size

    # At each lag, correlate the end of the first epoch with the start of the second.
    all_products = fftconvolve(first, second[:, ::-1], axes=1).sum(axis=0)
    products = all_products[n_times - 1 :]  # for the lags from 0 upwards
    energy_of_end = np.cumsum((first[:, ::-1] ** 2).sum(axis=0))[::-1]
    energy_of_start = np.cumsum((second**2).sum(axis=0))[::-1]
    correlations = products / np.sqrt(energy_of_end * energy_of_start + 1e-12)

    # A lag must leave a quarter of the samples shared, as fewer can match by chance.
    lags = np.arange(1, n_times - n_times // 4)
    if len(lags) > 0 and correlations[lags].max() > _SAME_SIGNAL:
        return int(lags[correlations[lags].argmax()])
    return None


def _changes(epoch: Array) -> Array:
    """Give the change from sample to sample, which an offset or baseline leaves out."""
    signals = epoch.reshape(-1, epoch.shape[-1])[:_MAX_SIGNALS]
    return np.diff(signals.real.astype(float))
