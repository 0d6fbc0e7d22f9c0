"""From short-time spectra to the log power of learnt rhythms.

Spectra are (epochs, channels, frames, freqs) here.
"""

import numpy as np

from .._typing import Array
from .filterbank import power_of
from .floors import log_floor


def trial_weights(power: Array) -> Array:
    """Give every epoch the same total power, so that no artifact rules a fit."""
    levels = power.mean(axis=(1, 2, 3), keepdims=True)
    return np.divide(1, levels, out=np.zeros(levels.shape), where=levels > 0)


def balanced_covariance(Z: Array, power: Array) -> Array:
    """Return the channels' covariance, counting all epochs and frequencies alike."""
    weights = trial_weights(power)
    bins = (power * weights).mean(axis=(0, 1, 2))
    weights = np.sqrt(weights / np.where(bins > 0, bins, 1))
    cov = np.zeros((Z.shape[1], Z.shape[1]))
    for epoch, weight in zip(Z, weights):
        parts = (epoch * weight).reshape(len(epoch), -1).view(float)
        cov += parts @ parts.T
    return cov


def band_power(Z: Array, filters: Array | None, bands: Array) -> Array:
    """Filter over channels, then sum power in bands: (epochs, signals, frames, k).

    Without ``filters``, ``Z`` is power already.
    """
    if filters is not None:
        parts = np.ascontiguousarray(Z).reshape(*Z.shape[:2], -1).view(float)
        Z = power_of((filters @ parts).view(complex)).reshape(len(Z), -1, *Z.shape[2:])
    return (Z.reshape(-1, Z.shape[-1]) @ bands.T).reshape(*Z.shape[:-1], -1)


def power_floors(power: Array) -> Array:
    """Return a floor for each rhythm, from power of (epochs, signals, frames, k)."""
    return log_floor(power.mean(axis=(0, 1, 2)), "rhythm")


def focal_log_power(power: Array, floors: Array, sizes: list[int]) -> Array:
    """Take logarithms, and turn down what all signals of a spatial filter share.

    Overall power drifts from trial to trial and would count once for each signal.
    It keeps the weight of a single one.
    """
    logs = np.log(power + floors)
    for view in np.split(logs, np.cumsum(sizes)[:-1], axis=1):
        view -= (1 - view.shape[1] ** -0.5) * view.mean(axis=1, keepdims=True)
    return logs
