"""A ridge regression in every cell of a map, for the true labels and all shuffles.

The predictions of a ridge regression are a fixed matrix times the training labels. So
one product of matrices fits a cell to a thousand shuffles.
"""

from typing import NamedTuple

import numpy as np

from .._input.layout import Batch, Layout
from .._solvers.relevance import class_corners
from .._typing import Array, Fold
from .map_features import cell_features, learn_map_bank
from .map_grid import Grid
from .scoring import Answers
from .target import Target

# The penalty, as a share of the features' total variance. It cannot be tuned, since the
# matrix would then depend on the labels. From 0.03 to 3 the scores hardly differ.
_PENALTY = 1.0


class FoldMap(NamedTuple):
    """What one fold gives in every cell. All is relative to the training mean."""

    predicted: Array  # (bands, times, test epochs, dimensions), for the true labels
    # These are sums over the test epochs, for each set of labels.
    products: Array  # (bands, times, sets), of predicted and true targets
    predicted_squares: Array  # (bands, times, sets)
    true_squares: Array  # (sets,)


def as_targets(target: Target, label_sets: list[Array]) -> Array:
    """Turn sets of labels into numbers to regress on: (epochs, sets, dimensions)."""
    labels = np.column_stack(label_sets)
    if target.is_continuous:
        return labels[..., None]
    classes = np.unique(target.labels)
    return class_corners(len(classes))[np.searchsorted(classes, labels)]


def ridge_predictions(train: Array, test: Array, targets: Array) -> Array:
    """Fit each column of the centred ``targets``, and predict it for ``test``."""
    n_epochs, n_features = train.shape
    mean = train.mean(axis=0)
    train = train - mean
    test = test - mean
    total_variance = np.vdot(train, train) / n_epochs
    # What rounding leaves of constant features must not be fitted.
    if total_variance <= 1e-20 * np.vdot(mean, mean):
        return np.zeros((len(test), targets.shape[1]))

    # Both forms give the same result. The one with the smaller inverse is quicker.
    penalty = _PENALTY * total_variance
    if n_epochs <= n_features:
        among_epochs = train @ train.T + penalty * np.eye(n_epochs)
        return np.linalg.solve(among_epochs, train @ test.T).T @ targets
    among_features = train.T @ train + penalty * np.eye(n_features)
    return np.linalg.solve(among_features, test.T).T @ (train.T @ targets)


def run_fold(
    batch: Batch, layout: Layout, grid: Grid, fold: Fold, targets: Array, seed: int
) -> FoldMap:
    """Fit every cell to every set of ``targets``, and predict the test epochs."""
    train, test = fold
    map_bank = learn_map_bank(batch, train, layout, grid, seed)

    _, n_sets, n_dimensions = targets.shape
    training_mean = targets[train].mean(axis=0)
    training_targets = (targets[train] - training_mean).reshape(len(train), -1)
    true = targets[test] - training_mean

    cells = (len(grid.bands), len(grid.times))
    result = FoldMap(
        predicted=np.empty((*cells, len(test), n_dimensions)),
        products=np.empty((*cells, n_sets)),
        predicted_squares=np.empty((*cells, n_sets)),
        true_squares=_sum_of_products(true, true),
    )
    for time, samples in enumerate(grid.samples):
        by_band = cell_features(map_bank, batch.data[..., samples])
        for band, features in enumerate(by_band):
            guess = ridge_predictions(features[train], features[test], training_targets)
            guess = guess.reshape(true.shape)
            result.predicted[band, time] = guess[:, 0]
            result.products[band, time] = _sum_of_products(guess, true)
            result.predicted_squares[band, time] = _sum_of_products(guess, guess)
    return result


def _sum_of_products(first: Array, second: Array) -> Array:
    """Sum over the epochs and the dimensions, which leaves one number for each set."""
    return np.einsum("esd,esd->s", first, second)


def correlations(folds: list[FoldMap]) -> Array:
    """Correlate the held-out predictions with the truth: (bands, times, sets)."""
    products = np.sum([fold.products for fold in folds], axis=0)
    predicted_squares = np.sum([fold.predicted_squares for fold in folds], axis=0)
    true_squares = np.sum([fold.true_squares for fold in folds], axis=0)
    sizes = np.sqrt(predicted_squares * true_squares)
    return np.divide(products, sizes, out=np.zeros(sizes.shape), where=sizes > 0)


def as_answers(predicted: Array, target: Target, train: Array, scoring: str) -> Answers:
    """Turn a cell's (test epochs, dimensions) predictions into values or classes."""
    if target.is_continuous:
        return Answers(np.empty(0), target.labels[train].mean() + predicted[:, 0])

    classes = np.unique(target.labels)
    shares = np.equal.outer(target.labels[train], classes).mean(axis=0)
    # The regression estimates how much likelier each class is than its share.
    gains = predicted @ class_corners(len(classes)).T
    if scoring == "accuracy":
        evidence = shares + gains
    else:
        # The other scores care for a rare class as much as for a common one.
        evidence = np.divide(gains, shares, out=-np.ones(gains.shape), where=shares > 0)
    return Answers.of_logits(classes, evidence)
