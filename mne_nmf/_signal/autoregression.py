"""Whitening signals over time, by taking from each sample what its past predicts."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_triangular
from scipy.ndimage import correlate1d

from .._constants import AUTOREGRESSION_RIDGE, MAX_AUTOREGRESSION_STRETCHES
from .._typing import Array


def fit_autoregression(noise: Array, order: int) -> Array:
    """Learn how to whiten (epochs, channels, times) from the last ``order`` samples.

    The result is the inverse Cholesky factor of the covariance of ``order + 1``
    consecutive samples, as (outputs' sample, channel, inputs' sample, channel). Its
    last rows whiten a sample that has a full past. The earlier rows do the same for the
    first samples of an epoch, which have less.
    """
    n_channels = noise.shape[1]
    stretches = sliding_window_view(noise, order + 1, axis=2)
    n_stretches = len(noise) * stretches.shape[2]
    step = math.ceil(n_stretches / MAX_AUTOREGRESSION_STRETCHES)
    epochs, starts = np.divmod(np.arange(0, n_stretches, step), stretches.shape[2])
    rows = stretches[epochs, :, starts].swapaxes(1, 2).reshape(len(epochs), -1)
    rows = rows.astype(float)

    cov = rows.T @ rows / len(rows)
    identity = np.eye(len(cov))
    cov += AUTOREGRESSION_RIDGE * (np.trace(cov) / len(cov) or 1.0) * identity
    whitener = solve_triangular(np.linalg.cholesky(cov), identity, lower=True)
    return whitener.reshape(order + 1, n_channels, order + 1, n_channels)


def whiten_over_time(signals: Array, whitener: Array) -> Array:
    """Give the prediction errors of (epochs, channels, times), of unit variance.

    No output depends on a later sample.
    """
    order = len(whitener) - 1
    n_times = signals.shape[2]
    whitener = whitener.astype(signals.dtype)
    errors = np.zeros(signals.shape, signals.dtype)

    start = whitener[:order, :, :order]
    first_samples = np.tensordot(signals[..., :order], start, ((2, 1), (2, 3)))
    errors[..., :order] = first_samples.swapaxes(1, 2)
    for place in range(order + 1):
        shifted = signals[..., place : n_times - order + place]
        coefficients = np.ascontiguousarray(whitener[order, :, place])
        errors[..., order:] += coefficients @ shifted
    return errors


def whiten_each_channel(signals: Array, whitener: Array) -> Array:
    """Apply a whitener of one channel to every channel."""
    order = len(whitener) - 1
    matrix = whitener[:, 0, :, 0]
    errors = correlate1d(signals, matrix[order], origin=order // 2, mode="constant")
    errors[..., :order] = signals[..., :order] @ matrix[:order, :order].T
    return errors
