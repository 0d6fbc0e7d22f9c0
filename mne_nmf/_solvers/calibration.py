"""Probabilities from scores, by a logistic model of scores that were left out."""

import numpy as np
from scipy.special import log_softmax

from .._constants import (
    EXPECTED_SLOPE,
    INNER_FOLDS,
    INTERCEPT_FREEDOM,
    MIN_TRAINING_SHARE,
)
from .._typing import Array
from .relevance import class_corners

_MAX_NEWTON_STEPS = 50
_MAX_HALVINGS = 40


def inner_folds(classes: Array, groups: Array | None) -> Array:
    """Give each epoch a fold: its group's if the classes allow, else a stretch.

    Neighbouring epochs share a fold, so that slow drift cannot flatter the scores.
    """
    counts = np.bincount(classes)
    if groups is not None and groups.max() >= 2:
        folds = groups % INNER_FOLDS
        training_counts = [
            np.bincount(classes[folds != fold], minlength=len(counts))
            for fold in np.unique(folds)
        ]
        if np.all(np.array(training_counts) >= MIN_TRAINING_SHARE * counts):
            return folds

    # All classes lose the same stretch of time. Otherwise a drift would tell the
    # classes apart in the training epochs, and point the wrong way in those left out.
    folds = np.empty(len(classes), int)
    for number, count in enumerate(counts):
        folds[classes == number] = np.arange(count) * INNER_FOLDS // count
        if count == 1:  # Lone epochs are spread out, so that no fold takes them all.
            folds[classes == number] = number % INNER_FOLDS
    return folds


def _imbalance(classes: Array, weights: Array) -> float:
    """Estimate the variance of the classes' log-shares, beyond that of sampling."""
    counted = np.log(np.bincount(classes) + 1e-9)
    weighted = np.log(np.bincount(classes, weights) + 1e-9)
    variance = max(np.var(counted, ddof=1), np.var(weighted, ddof=1))
    by_sampling = len(counted) / len(classes)
    return max(variance - by_sampling, 1e-6)


def calibrate(
    scores: Array, classes: Array, weights: Array, strength: float = 1.0
) -> tuple[Array, Array]:
    """Fit softmax(sum of slope x scores + intercept) to (kinds, epochs, classes).

    Returns the slopes and the intercept. A slope has a Rayleigh prior whose variance is
    scaled by ``strength``. So it stays positive, and useless scores keep their order at
    probabilities near the classes' shares. The intercept is as free as the classes are
    unbalanced.
    """
    n_kinds, n_epochs, n_classes = scores.shape
    weights = weights / weights.mean()
    epochs = np.arange(n_epochs)
    corners = class_corners(n_classes)
    spreads = np.sqrt(np.sum(scores**2, axis=(1, 2)) / (n_epochs * (n_classes - 1)))
    spreads += 1e-12

    # The parameters are the slopes, and then the coordinates of the intercept.
    constants = np.repeat(corners.T[:, None], n_epochs, axis=1)
    design = np.concatenate([scores / spreads[:, None, None], constants])
    is_slope = np.arange(len(design)) < n_kinds
    slope_variance = strength * EXPECTED_SLOPE**2
    intercept_variance = INTERCEPT_FREEDOM * _imbalance(classes, weights)
    precision = 1 / np.where(is_slope, slope_variance, intercept_variance)

    def evaluate(parameters: Array) -> tuple[float, Array]:
        log_proba = log_softmax(np.tensordot(parameters, design, 1), axis=1)
        penalty = precision @ parameters**2 / 2 - np.log(parameters[is_slope]).sum()
        return penalty - weights @ log_proba[epochs, classes], np.exp(log_proba)

    # The loss is convex, so Newton's method finds its minimum.
    parameters = np.where(is_slope, min(1.0, strength**0.5), 0.0)
    loss, proba = evaluate(parameters)
    for _ in range(_MAX_NEWTON_STEPS):
        centred = design - np.sum(design * proba, axis=2, keepdims=True)
        repulsion = np.zeros(len(parameters))
        repulsion[is_slope] = 1 / parameters[is_slope]
        gradient = precision * parameters - repulsion
        gradient -= centred[:, epochs, classes] @ weights
        rooted = (centred * np.sqrt(proba * weights[:, None])).reshape(len(design), -1)
        hessian = rooted @ rooted.T + np.diag(precision + repulsion**2)
        step = np.linalg.solve(hessian, gradient)
        if gradient @ step < 1e-12:
            break
        for size in 0.5 ** np.arange(_MAX_HALVINGS):
            moved = parameters - size * step
            if moved[is_slope].min() > 0 and evaluate(moved)[0] <= loss:
                parameters = moved
                loss, proba = evaluate(moved)
                break

    # Scores that are all zero say nothing, whatever their slope.
    slopes = np.where(spreads > 1e-9, parameters[is_slope] / spreads, 0)
    return slopes, corners @ parameters[~is_slope]
