"""Judging one number of components: its error on held-out data, and its stability."""

import warnings
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from .._input.axes import Axes, attach
from .._solvers.encode import encode
from .._typing import Array

_N_FEATURE_FOLDS = 5  # a fifth of an epoch's values is hidden at a time


class Restart(NamedTuple):
    """One fit of a factorization, with its own seed and its own held-out epochs."""

    error: float  # on the held-out epochs, relative to their norm
    basis: Array  # (n_components, n_features)
    converged: bool


def fit_restart(
    estimator: Any, rank: int, seed: int, data: Array, axes: Axes, test: Array
) -> Restart:
    """Fit ``rank`` components without the epochs ``test``, and score them on those."""
    train = np.setdiff1d(np.arange(len(data)), test)
    model = clone(estimator).set_params(n_components=rank, random_state=seed)
    with warnings.catch_warnings():
        # Too high a rank converges slowly, as expected. The caller warns if the rank
        # that it suggests did not converge.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(attach(data[train], axes.take(train)))
    X, basis, loss = model.__nmf_matrices__(attach(data[test], axes.take(test)))

    # More components always fit the values that they see better. So the activations
    # are found from some values of each epoch, and have to predict the others.
    rng = np.random.default_rng(seed)
    feature_folds = rng.permutation(X.shape[1]) % _N_FEATURE_FOLDS
    squared_error = 0.0
    for fold in np.unique(feature_folds):
        hidden = feature_folds == fold
        activations = encode(X[:, ~hidden], basis[:, ~hidden], loss)
        predicted = activations @ basis[:, hidden]
        squared_error += np.nansum((X[:, hidden] - predicted) ** 2)

    # Masked values are NaN, and count in neither sum.
    squared_norm = np.nansum(X * X)
    if squared_norm > 0:
        squared_error /= squared_norm
    converged = model.n_iter_ < model.max_iter
    return Restart(float(np.sqrt(squared_error)), basis, converged)


def stability_of(restarts: list[Restart]) -> float:
    """Give the cosine of two restarts' worst-matched component, averaged over pairs."""
    unit_bases = []
    for restart in restarts:
        norms = np.linalg.norm(restart.basis, axis=1, keepdims=True)
        unit_bases.append(restart.basis / (norms + 1e-300))

    worst_cosines = []
    for first, second in combinations(unit_bases, 2):
        cosines = first @ second.T
        # Two restarts may find the same components in another order.
        rows, columns = linear_sum_assignment(cosines, maximize=True)
        worst_cosines.append(cosines[rows, columns].min())
    return float(np.mean(worst_cosines))
