"""Spatial filters whose power follows a continuous target (Dähne et al., 2014).

Sources that are found without the target miss a weak one among many. These filters
find it, but flatter the training epochs, so each is tried on left-out ones first.
"""

from dataclasses import replace

import numpy as np

from .._constants import (
    INNER_FOLDS,
    MAX_COVARIANCE_VALUES,
    PRIOR_SHARE,
    TARGET_FILTER_RIDGE,
)
from .._extractors.band_power import BandPower, FramePower
from .._extractors.task import Task
from .._input.layout import Batch
from .._signal.rhythms import as_real_columns
from .._signal.spatial import whiteners
from .._solvers.relevance import Regression
from .._typing import Array


def _covariances(power: BandPower, batch: Batch, rows: Array) -> Array:
    """Give (epochs, channels, channels), mostly of the relevant frames and bands."""
    bank = power.bank
    band_importance = power.fitted_model.importance.sum(axis=0)
    # The signals so far may have missed the source and its band. Taking the root keeps
    # some weight on the bands that have not seemed relevant.
    emphasis = np.sqrt(np.outer(power.weights, band_importance))
    # A band's floor is in proportion to its mean power, so this evens out the bands.
    emphasis = emphasis / bank.floors @ bank.bands

    def covariance(spectra: Array) -> Array:
        columns = as_real_columns(spectra * np.sqrt(emphasis))
        return columns @ columns.swapaxes(1, 2)

    covs = bank.map_epochs(batch, covariance, rows)
    return covs / (np.mean(np.diagonal(covs, 0, 1, 2)) or 1.0)


def _filter(covs: Array, target: Array, weights: Array) -> Array:
    """Return the filter whose power, against its mean, covaries most with a target."""
    shares = weights / weights.sum()
    whitener, _ = whiteners(np.tensordot(shares, covs, 1), TARGET_FILTER_RIDGE)
    joint = np.tensordot(shares * (target - shares @ target), covs, 1)
    values, vectors = np.linalg.eigh(whitener @ joint @ whitener.T)
    return vectors[:, np.abs(values).argmax()] @ whitener


def _filter_is_better(X: Array, covs: Array, target: Array, weights: Array) -> bool:
    """Tell whether the filter predicts left-out epochs better than the features do."""
    folds = np.arange(len(X)) * INNER_FOLDS // len(X)
    errors = np.zeros(2)
    for fold in range(INNER_FOLDS):
        test = folds == fold
        shares = weights[~test] / weights[~test].sum()
        centred = target - shares @ target[~test]
        spread = np.sqrt(shares @ centred[~test] ** 2)
        w = _filter(covs[~test], target[~test], shares)
        log_power = np.log(np.abs(covs @ w @ w) + 1e-9)[:, None, None]
        for index, features in enumerate([X, log_power]):
            model = Regression(features[~test], centred[~test, None], shares)
            coef = spread * model.solve(PRIOR_SHARE * model.relevance().ratio)[0]
            predicted = np.tensordot(features[test] - model.mean, coef, 2)
            errors[index] += weights[test] @ (predicted - centred[test]) ** 2
    return bool(errors[1] < errors[0])


def add_target_filters(
    power: BandPower, measures: FramePower, batch: Batch, task: Task
) -> tuple[BandPower, FramePower]:
    """Add a filter for each target that it tells better than the present signals do."""
    bank = power.bank
    rows = np.flatnonzero(task.weights)
    n_channels = batch.data.shape[1]
    if bank.filters is None or n_channels < 2 or len(rows) < 2 * INNER_FOLDS:
        return power, measures

    rows = rows[:: 1 + len(rows) * n_channels**2 // MAX_COVARIANCE_VALUES]
    covs = _covariances(power, batch, rows)
    X = power.features(measures)[rows]
    weights = task.weights[rows]
    found = [
        _filter(covs, target, weights)
        for target in task.targets[rows].T
        if _filter_is_better(X, covs, target, weights)
    ]
    if not found:
        return power, measures

    assert measures.sample is not None
    filters = np.vstack([bank.filters, *found])
    bank = replace(bank, filters=filters, set_sizes=bank.set_sizes + [1] * len(found))
    wider, measures = BandPower.of_bank(bank, batch, measures.sample)
    return replace(wider, weights=power.weights), measures
