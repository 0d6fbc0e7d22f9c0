"""Spatial filters whose power follows a continuous target (Dähne et al., 2014).

Sources that are found without the target miss a weak one among many. These filters
find it, but flatter the training epochs, so each is tried on left-out ones first.
"""

import numpy as np

from .._input.layout import Batch
from .._signal.spatial import whiteners
from .._solvers.relevance import CAUTION, Regression
from .._typing import Array
from .rhythm_power import RhythmPower

_FOLDS = 5
_RIDGE = 1e-3  # of the mean variance
_MAX_VALUES = 2**25  # of the covariances that are held at once


def _covariances(
    chain: RhythmPower, batch: Batch, rows: Array, emphasis: Array
) -> Array:
    """Give (epochs, channels, channels), with a weight for each frame and frequency."""

    def work(Z: Array) -> Array:
        parts = (Z * np.sqrt(emphasis)).reshape(*Z.shape[:2], -1).view(float)
        return parts @ parts.swapaxes(1, 2)

    covs = chain.map_epochs(batch, work, rows)
    return covs / (np.mean(np.diagonal(covs, 0, 1, 2)) or 1.0)


def _filter(covs: Array, target: Array, weights: Array) -> Array:
    """Return the filter whose power, against its mean, covaries most with a target."""
    share = weights / weights.sum()
    white = whiteners(np.tensordot(share, covs, 1), _RIDGE)[0]
    joint = np.tensordot(share * (target - share @ target), covs, 1)
    values, vectors = np.linalg.eigh(white @ joint @ white.T)
    return vectors[:, np.abs(values).argmax()] @ white


def _errors(X: Array, covs: Array, target: Array, weights: Array) -> Array:
    """Return the left-out squared error of the features ``X``, and of the filter."""
    folds, errors = np.arange(len(X)) * _FOLDS // len(X), np.zeros(2)
    for out in folds == np.arange(_FOLDS)[:, None]:
        share = weights[~out] / weights[~out].sum()
        centred = target - share @ target[~out]
        spread = np.sqrt(share @ centred[~out] ** 2)
        w = _filter(covs[~out], target[~out], share)
        power = np.log(np.abs(covs @ w @ w) + 1e-9)[:, None, None]
        for index, features in enumerate([X, power]):
            model = Regression(features[~out], centred[~out, None], share)
            coef = spread * model.solve(CAUTION * model.relevance().ratio)[0]
            guess = np.tensordot(features[out] - model.mean, coef, 2)
            errors[index] += weights[out] @ (guess - centred[out]) ** 2
    return errors


def comodulation_filters(
    chain: RhythmPower,
    batch: Batch,
    X: Array,
    T: Array,
    weights: Array,
    emphasis: Array,
) -> list[Array]:
    """Give a filter for each column of ``T`` that it tells better than ``X`` does.

    ``X`` holds the chain's (epochs, rows, bands) features, and ``emphasis`` weighs its
    (frames, bands).
    """
    rows, n_channels = np.flatnonzero(weights), batch.data.shape[1]
    if chain.filters is None or n_channels < 2 or len(rows) < 2 * _FOLDS:
        return []
    rows = rows[:: 1 + len(rows) * n_channels**2 // _MAX_VALUES]
    # A band's floor is in proportion to its mean power.
    covs = _covariances(chain, batch, rows, emphasis / chain.floors @ chain.bands)
    X, weights = X[rows], weights[rows]
    return [
        _filter(covs, target, weights)
        for target in T[rows].T
        if np.greater(*_errors(X, covs, target, weights))
    ]
