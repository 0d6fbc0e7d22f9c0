"""Finding combinations of channels in which the signals have been cancelled.

ICA, a projection or an interpolated channel each remove a *direction*: a weighted sum
of the channels is zero from then on. A spatial filter that was learnt with one set of
directions reads something else if new data has lost another set. ``info`` does not tell
of that, so it is found from the signals.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._state import Persistent
from .._typing import Array

# Variances are relative to that of an average channel.
_LOST = 1e-5  # a direction with less may have been removed
_ROUNDING = 1e-8  # and with less than this, it has been removed for sure
_FAR_MORE = 1000  # times as much variance shows that the other data still has it
_MAX_CHANNELS = 512  # beyond this the covariance would swell the saved model
_MAX_EPOCHS = 32
_SAMPLES_PER_CHANNEL = 16  # that are enough to see the directions


@dataclass(frozen=True)
class Directions(Persistent):
    """How the variance of the training signals was spread over the channels."""

    _entries = {"weights": "weights", "covariance": "covariance", "lost": "lost"}

    weights: Array  # (channels,), which even out their sizes; 0 for a dead channel
    covariance: Array  # (live channels, live channels), after that
    lost: Array  # (live channels, n_lost), the directions without variance


def learn_directions(data: Array, sizes: Array, live: Array) -> Directions | None:
    """Describe signals (epochs, channels, times) whose channels have these sizes."""
    usable = live & (sizes > 0)
    if not 2 <= usable.sum() <= _MAX_CHANNELS:
        return None
    weights = np.zeros(len(sizes))
    weights[usable] = 1 / sizes[usable]
    return _describe(data, weights)


def directions_remark(data: Array, fitted: Directions) -> str | None:
    """Say so if new signals have lost other directions than those of the fit."""
    new = _describe(data, fitted.weights)
    if new is None:
        return None
    if _still_has(fitted, lost_by=new):
        change = "lacks combinations of channels that had signal at the fit"
    elif _still_has(new, lost_by=fitted):
        change = "has signal in combinations of channels that had none at the fit"
    else:
        return None
    return (
        f"The data has lost other directions than at the fit: it {change}. That "
        "happens when each recording gets its own ICA, projectors, reference or "
        "interpolated channels, and can give confident, wrong answers. Apply one and "
        "the same cleaning, such as one fitted ICA, to the training and the new data."
    )


def _describe(data: Array, weights: Array) -> Directions | None:
    live = np.flatnonzero(weights)
    epochs = data[:: math.ceil(len(data) / _MAX_EPOCHS)]
    n_samples = len(epochs) * epochs.shape[2]
    step = max(1, n_samples // (_SAMPLES_PER_CHANNEL * max(len(live), 32)))
    signals = epochs[:, :, ::step][:, live] * weights[live, None]
    signals -= signals.mean(axis=2, keepdims=True)
    samples = np.hstack(list(signals))
    mean_variance = np.mean(samples**2)
    if not 0 < mean_variance < np.inf:
        return None
    samples /= np.sqrt(mean_variance)

    # Short or narrow-band signals also leave some directions empty, but by accident.
    # So a direction is lost only if the other half of the samples lacks it too.
    first, second = np.array_split(samples, 2, axis=1)
    first_cov = first @ first.T / first.shape[1]
    second_cov = second @ second.T / second.shape[1]
    variances, directions = np.linalg.eigh(first_cov)
    is_lost = (variances < _LOST) & (_variances(second_cov, directions) < _LOST)
    return Directions(weights, (first_cov + second_cov) / 2, directions[:, is_lost])


def _still_has(other: Directions, lost_by: Directions) -> bool:
    """Tell whether one set of signals has variance where another has none."""
    there = _variances(other.covariance, lost_by.lost)
    here = _variances(lost_by.covariance, lost_by.lost)
    return bool(np.any(there > np.maximum(_FAR_MORE * here, _ROUNDING)))


def _variances(covariance: Array, directions: Array) -> Array:
    """Give the variance along each column of ``directions``."""
    return np.sum(directions * (covariance @ directions), axis=0)
