"""Finding test epochs that share samples with training epochs."""

import numpy as np
from scipy.signal import fftconvolve

from .._input.layout import Batch
from .._typing import Array, Fold
from .copies import find_copies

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


def find_overlap(
    batch: Batch, n_samples: int, folds: list[Fold], groups: Array | None
) -> list[str]:
    """Give a warning if many test windows of ``n_samples`` overlap training windows."""
    if n_samples < _MIN_SAMPLES:
        return []
    too_close = _TOO_CLOSE * n_samples
    timelines = _timelines(batch, n_samples, groups)
    earlier, later = find_copies(batch.data, too_close)

    overlaps = []
    for train, test in folds:
        overlapping = np.isin(test, later[np.isin(earlier, train)])
        overlapping |= np.isin(test, earlier[np.isin(later, train)])
        for onsets in timelines:
            overlapping |= _distance_to_nearest(onsets[test], onsets[train]) < too_close
        overlaps.append(overlapping)
    share = np.concatenate(overlaps).mean()
    if share <= _TOO_MANY:
        return []
    return [
        f"{share:.0%} of the test epochs overlap in time with a training epoch, so the "
        "scores are too high, even for random labels. Pass the trial or run of each "
        "epoch as groups, or keep the epochs in order and use folds that are not "
        "shuffled."
    ]


def _timelines(batch: Batch, n_samples: int, groups: Array | None) -> list[Array]:
    """Give the epochs' onsets in samples, by each account of them that is credible.

    Events count samples at the rate before any decimation, and an array has no events.
    So the signals must tell how many samples a step of the events, or a row, is.
    """
    rows = np.arange(len(batch.data))
    onsets = rows
    if batch.axes.events is not None:
        onsets = batch.axes.events[:, 0]
    gaps = np.diff(onsets)
    timelines = []

    # The epochs may be in the order of their recordings, with each of which time
    # restarts. Those are moved so far apart that they cannot seem to overlap.
    starts_recording = gaps < 0
    for numbers in (groups, batch.axes.items):
        if numbers is not None:
            starts_recording |= np.diff(numbers) != 0
    step = _samples_per_step(batch.data, onsets, rows)
    if step is None and np.any(gaps > 0) and gaps[gaps > 0].min() > 1:
        step = 1.0  # Events are trusted, unless they only count the epochs.
    if step is not None:
        recording = np.concatenate([[0], np.cumsum(starts_recording)])
        spacing = step * np.ptp(onsets) + 2 * n_samples
        timelines.append(step * onsets + recording * spacing)

    # Or they are all from one recording, and were shuffled or spread over a list. That
    # is believed only if the epochs that would then be neighbours share their samples.
    if np.any(gaps < 0) or batch.axes.items is not None:
        if len(np.unique(onsets)) == len(onsets) and not _restarts(onsets, groups):
            step = _samples_per_step(batch.data, onsets, np.argsort(onsets))
            if step is not None:
                timelines.append(step * onsets)
    return timelines


def _restarts(onsets: Array, groups: Array | None) -> bool:
    """Tell whether the groups cover the same times, and so have clocks of their own."""
    if groups is None:
        return False
    groups_by_time = groups[np.argsort(onsets)]
    return bool(np.count_nonzero(np.diff(groups_by_time)) > groups.max())


def _distance_to_nearest(test_onsets: Array, train_onsets: Array) -> Array:
    """Give each test epoch's distance to the nearest training epoch."""
    # With the infinite ends, every test epoch has a neighbour on either side.
    neighbours = np.concatenate([[-np.inf], np.sort(train_onsets), [np.inf]])
    following = np.searchsorted(neighbours, test_onsets)
    to_next = neighbours[following] - test_onsets
    to_previous = test_onsets - neighbours[following - 1]
    return np.minimum(to_next, to_previous)


def _samples_per_step(data: Array, onsets: Array, order: Array) -> float | None:
    """Search the closest neighbours in this order for shared samples; None if none."""
    gaps = np.diff(onsets[order])
    forward = np.flatnonzero(gaps > 0)
    closest = forward[np.argsort(gaps[forward], kind="stable")[:_N_PAIRS]]

    estimates = []
    for place in closest:
        lag = _find_lag(data[order[place]], data[order[place + 1]])
        if lag is not None:
            estimates.append(lag / gaps[place])
    if len(estimates) <= len(closest) / 2:
        return None
    typical = float(np.median(estimates))
    if np.ptp(estimates) >= _MAX_DISAGREEMENT * typical:
        return None
    return typical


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
