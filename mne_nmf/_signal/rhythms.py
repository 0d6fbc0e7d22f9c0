"""From short-time spectra to the log power of learnt rhythms.

Spectra are (epochs, channels, frames, freqs) here.
"""

import functools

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


@functools.lru_cache(16)
def _averaging(sizes: tuple[int, ...], common: float) -> tuple[Array, Array]:
    """Return what averages each set, and how much of those means each row loses."""
    members, counts = np.repeat(np.eye(len(sizes)), sizes, axis=0), np.array(sizes)
    added = [-common * np.eye(len(sizes))] * bool(common)
    return (members / counts).T, np.vstack([members * (1 - counts**-0.5), *added])


def contrasts(logs: Array, sizes: list[int], common: float, broadband: float) -> Array:
    """Turn down what the (..., signals, bands) log powers of a trial share.

    Overall power drifts from trial to trial and would count once for each signal of a
    set of filters; it keeps the weight of a single one. Where it does tell the classes,
    it can be read from one more row for each set, which holds it times ``common``.
    Each signal also loses the share ``broadband`` of its mean over the bands.
    """
    averaging, removal = _averaging(tuple(sizes), common)
    padding = np.zeros((*logs.shape[:-2], len(removal) - sum(sizes), logs.shape[-1]))
    result = np.concatenate([logs, padding], axis=-2)
    result -= removal @ (averaging @ logs)
    if broadband:
        n_bands = logs.shape[-1]
        mixing = np.eye(n_bands) - broadband / n_bands
        result = (result.reshape(-1, n_bands) @ mixing).reshape(result.shape)
    return result


def undo_contrasts(
    rows: Array, sizes: list[int], common: float, broadband: float
) -> Array:
    """Return the (signals, bands) log powers that have these contrasts."""
    rows = rows + broadband / (1 - broadband) * rows.mean(axis=1, keepdims=True)
    shares = (1 - np.array(sizes) ** -0.5)[:, None]
    means = shares * rows[sum(sizes) :] / common
    return rows[: sum(sizes)] + np.repeat(means, sizes, axis=0)


def band_covariances(Z: Array, basis: Array, bands: Array) -> Array:
    """Give (epochs, bands, p, p) covariances in a basis, each of mean variance 1."""
    p = len(basis)
    parts = np.ascontiguousarray(Z).reshape(*Z.shape[:2], -1).view(float)
    Y = (basis @ parts).view(complex).reshape(len(Z), p, *Z.shape[2:])
    Y = np.ascontiguousarray(Y.transpose(0, 3, 1, 2)).view(float)
    covs = bands @ (Y @ Y.swapaxes(2, 3)).reshape(len(Z), -1, p * p)
    levels = covs[..., :: p + 1].mean(axis=2, keepdims=True)
    return (covs / np.where(levels > 0, levels, 1)).reshape(len(Z), -1, p, p)
