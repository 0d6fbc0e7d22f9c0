"""From short-time spectra to the log power of learnt rhythms.

Spectra are (epochs, channels, frames, freqs) here.
"""

import numpy as np

from .._typing import Array
from .divergences import Loss
from .filterbank import power_of
from .nmf import Fit, Problem, fit_nmf

_MAX_SAMPLES = 30_000  # spectra on which the rhythms are learnt
_FLOOR = 1e-5  # of a rhythm's mean power, so that silence has a logarithm


def _trial_weights(power: Array) -> Array:
    """Give every epoch the same total power, so that no artifact rules a fit."""
    levels = power.mean(axis=(1, 2, 3), keepdims=True)
    return np.divide(1, levels, out=np.zeros(levels.shape), where=levels > 0)


def learn_rhythms(
    power: Array, k: int, rng: np.random.Generator, tol: float, max_iter: int
) -> Fit:
    """Factorize amplitude over frequency alone, pooling channels, frames and epochs."""
    rows = (power * _trial_weights(power)).reshape(-1, power.shape[-1])
    if len(rows) > _MAX_SAMPLES:
        rows = rows[rng.choice(len(rows), _MAX_SAMPLES, replace=False)]
    rows = np.sqrt(rows)
    problem = Problem(Loss("frobenius"), tol=tol, max_iter=max_iter)
    return fit_nmf(rows / (rows.mean() or 1.0), k, problem, rng, init="nndsvda")


def balanced_covariance(Z: Array, power: Array) -> Array:
    """Return the channels' covariance, counting all epochs and frequencies alike."""
    weights = _trial_weights(power)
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
    return _FLOOR * power.mean(axis=(0, 1, 2)) + 1e-300


def focal_log_power(power: Array, floors: Array, sizes: list[int]) -> Array:
    """Take logarithms, and turn down what all signals of a spatial filter share.

    Overall power drifts from trial to trial and would count once for each signal.
    It keeps the weight of a single one.
    """
    logs = np.log(power + floors)
    for view in np.split(logs, np.cumsum(sizes)[:-1], axis=1):
        view -= (1 - view.shape[1] ** -0.5) * view.mean(axis=1, keepdims=True)
    return logs


def frame_weights(features: Array, index: Array, C: float) -> Array:
    """Weigh frames by how well they tell the classes; the weights sum to 1.

    A ridge classifier of the time-averaged (epochs, signals, frames, k) features scores
    each frame of each epoch, with that epoch left out. The profile over time is shrunk
    to a flat one as far as noise explains its shape (James and Stein).
    """
    n, _, n_frames, _ = features.shape
    frames = (features - features.mean(axis=0)).swapaxes(1, 2).reshape(n, n_frames, -1)
    X = frames.mean(axis=1)
    targets = np.equal.outer(index, np.unique(index)).astype(float)
    targets -= targets.mean(axis=0)
    gram = X @ X.T
    level = np.trace(gram) / n or 1.0
    # The constant is the intercept. A logistic loss curves a quarter as much as this.
    inverse = np.linalg.inv(gram / level + 100 + 4 / C * np.eye(n))
    dual = inverse @ targets
    own = np.sum(dual * targets, axis=1) / np.diag(inverse)
    left_out = targets @ dual.T - own[:, None] * inverse
    margins = np.einsum("ntf,nf->nt", frames, left_out @ X)
    profile = margins.mean(axis=0)
    shape = profile - profile.mean()
    noise = (margins - margins.mean(axis=1, keepdims=True)).var(axis=0).mean() / n
    trust = max(0.0, 1 - noise / (np.mean(shape**2) or 1.0))
    weights = np.maximum(max(profile.mean(), 0) + trust * shape, 0)
    return weights / weights.sum() if weights.any() else np.full(n_frames, 1 / n_frames)
