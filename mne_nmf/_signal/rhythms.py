"""From short-time spectra to the power and the covariances of bands.

Spectra have the shape (epochs, channels, frames, freqs) here.
"""

import functools

import numpy as np

from .._typing import Array
from .filterbank import power_of


def as_real_columns(spectra: Array) -> Array:
    """View complex spectra as (epochs, channels, real and imaginary parts).

    Spatial filters are real, so they treat both parts alike, and a real product takes
    half the time of a complex one.
    """
    contiguous = np.ascontiguousarray(spectra)
    return contiguous.reshape(*spectra.shape[:2], -1).view(spectra.real.dtype)


def filter_spectra(spectra: Array, filters: Array) -> Array:
    """Apply (signals, channels) filters, to give (epochs, signals, frames, freqs)."""
    columns = as_real_columns(spectra)
    filtered = (filters.astype(columns.dtype, copy=False) @ columns).view(spectra.dtype)
    return filtered.reshape(len(spectra), len(filters), *spectra.shape[2:])


def equalizing_weights(power: Array) -> Array:
    """Give every epoch the same total power, so that no artifact rules a fit."""
    levels = power.mean(axis=(1, 2, 3), keepdims=True)
    return np.divide(1, levels, out=np.zeros(levels.shape), where=levels > 0)


def balanced_covariance(spectra: Array, power: Array) -> Array:
    """Return the channels' covariance, counting all epochs and frequencies alike."""
    epoch_weights = equalizing_weights(power)
    mean_spectrum = (power * epoch_weights).mean(axis=(0, 1, 2))
    gains = np.sqrt(epoch_weights / np.where(mean_spectrum > 0, mean_spectrum, 1))

    n_channels = spectra.shape[1]
    cov = np.zeros((n_channels, n_channels))
    for epoch, gain in zip(spectra, gains):
        columns = (epoch * gain).reshape(n_channels, -1).view(float)
        cov += columns @ columns.T
    return cov


def band_power(spectra: Array, filters: Array | None, bands: Array) -> Array:
    """Filter over channels, then sum power in bands: (epochs, signals, frames, bands).

    Without ``filters``, the spectra are power already.
    """
    power = spectra
    if filters is not None:
        power = power_of(filter_spectra(spectra, filters))
    summed = power.reshape(-1, power.shape[-1]) @ bands.T.astype(power.dtype)
    return summed.reshape(*power.shape[:-1], len(bands))


def band_covariances(spectra: Array, basis: Array, bands: Array) -> Array:
    """Give covariances in a basis of p directions, as (epochs, bands, p, p).

    Each is scaled to a mean variance of 1.
    """
    n_epochs = len(spectra)
    p = len(basis)
    filtered = filter_spectra(spectra, basis)
    by_freq = np.ascontiguousarray(filtered.transpose(0, 3, 1, 2)).view(float)
    freq_covs = by_freq @ by_freq.swapaxes(2, 3)
    covs = bands @ freq_covs.reshape(n_epochs, -1, p * p)
    covs = covs.reshape(n_epochs, len(bands), p, p)

    levels = np.trace(covs, axis1=2, axis2=3) / p
    return covs / np.where(levels > 0, levels, 1)[..., None, None]


def _removed_shares(set_sizes: list[int] | tuple[int, ...]) -> Array:
    """Return the share of a set's mean whose removal leaves it one signal's weight."""
    return 1 - np.array(set_sizes) ** -0.5


@functools.lru_cache(16)
def _set_matrices(
    set_sizes: tuple[int, ...], common_gain: float
) -> tuple[Array, Array]:
    """Return what averages each set, and how much of those means each row loses."""
    n_sets = len(set_sizes)
    members = np.repeat(np.eye(n_sets), set_sizes, axis=0)
    averaging = (members / np.array(set_sizes)).T
    removal = members * _removed_shares(set_sizes)
    if common_gain:  # The extra rows start at zero, and gain their set's mean.
        removal = np.vstack([removal, -common_gain * np.eye(n_sets)])
    return averaging, removal


def contrasts(
    log_power: Array, set_sizes: list[int], common_gain: float, broadband_removed: float
) -> Array:
    """Turn down what the (..., signals, bands) log powers of a trial share.

    Overall power drifts from trial to trial, and would count once for each signal of a
    set of filters. It keeps the weight of a single one. Where it does tell the classes,
    it can be read from one more row for each set, which holds it times ``common_gain``.
    Each signal also loses the share ``broadband_removed`` of its mean over the bands.
    """
    *leading, n_signals, n_bands = log_power.shape
    averaging, removal = _set_matrices(tuple(set_sizes), common_gain)
    result = np.zeros((*leading, len(removal), n_bands), log_power.dtype)
    result[..., :n_signals, :] = log_power
    set_means = averaging.astype(result.dtype, copy=False) @ log_power
    result -= removal.astype(result.dtype, copy=False) @ set_means

    if broadband_removed:
        mixing = np.eye(n_bands, dtype=result.dtype) - broadband_removed / n_bands
        result = (result.reshape(-1, n_bands) @ mixing).reshape(result.shape)
    return result


def undo_contrasts(
    rows: Array, set_sizes: list[int], common_gain: float, broadband_removed: float
) -> Array:
    """Return the (signals, bands) log powers that have these contrasts."""
    lost_broadband = broadband_removed / (1 - broadband_removed)
    rows = rows + lost_broadband * rows.mean(axis=1, keepdims=True)

    n_signals = sum(set_sizes)
    set_means = rows[n_signals:] / common_gain
    removed = _removed_shares(set_sizes)[:, None] * set_means
    return rows[:n_signals] + np.repeat(removed, set_sizes, axis=0)
