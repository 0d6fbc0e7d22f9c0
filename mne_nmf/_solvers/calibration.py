"""Probabilities from scores, by a logistic model of scores that were left out."""

import numpy as np
from scipy.special import log_softmax

from .._typing import Array
from .relevance import simplex

_FOLDS = 5
_SLOPE = 1.5  # expected log-odds for a score of one standard deviation


def inner_folds(index: Array, groups: Array | None) -> Array:
    """Give each epoch a fold: its group's if the classes allow, else a stretch.

    Neighbouring epochs share a fold, so that slow drift cannot flatter the scores.
    """
    counts = np.bincount(index)
    if groups is not None and groups.max() >= 2:
        folds = groups % _FOLDS
        rests = [np.bincount(index[folds != f], None, len(counts)) for f in set(folds)]
        if np.all(np.array(rests) >= 0.4 * counts):
            return folds
    folds = np.empty(len(index), int)
    for c, count in enumerate(counts):
        folds[index == c] = (np.arange(count) * _FOLDS // count + c) % _FOLDS
    return folds


def _imbalance(index: Array, weights: Array) -> float:
    """Estimate the variance of the classes' log-shares, beyond that of sampling."""
    n, c = len(index), index.max() + 1
    logs = [np.log(np.bincount(index, w) + 1e-9) for w in (None, weights)]
    return max(max(np.var(one, ddof=1) for one in logs) - c / n, 1e-6)


def calibrate(
    scores: Array, index: Array, weights: Array, trust: float = 1.0
) -> tuple[Array, Array]:
    """Fit softmax(sum of slope x scores + intercept) to (sets, epochs, classes) scores.

    Returns the slopes and the intercept. A slope has a Rayleigh prior whose variance is
    scaled by ``trust``, so it stays positive, and useless scores keep their order at
    probabilities near the classes' shares. The intercept is as free as the classes
    are unbalanced.
    """
    n_sets, n, c = scores.shape
    weights, corners = weights / weights.mean(), simplex(c)
    spreads = np.sqrt(np.sum(scores**2, axis=(1, 2)) / (n * (c - 1))) + 1e-12
    design = np.concatenate(
        [scores / spreads[:, None, None], np.repeat(corners.T[:, None], n, axis=1)]
    )
    slope = np.arange(len(design)) < n_sets
    precision = 1 / np.where(slope, trust * _SLOPE**2, 4 * _imbalance(index, weights))

    def evaluate(x: Array) -> tuple[float, Array]:
        logs = log_softmax(np.tensordot(x, design, 1), axis=1)
        penalty = precision @ x**2 / 2 - np.log(x[slope]).sum()
        return penalty - weights @ logs[np.arange(n), index], np.exp(logs)

    x = np.where(slope, min(1.0, trust**0.5), 0.0)
    loss, proba = evaluate(x)
    for _ in range(50):  # Newton's method; the loss is convex
        centred = design - np.sum(design * proba, axis=2, keepdims=True)
        barrier = np.where(slope, 1 / np.where(slope, x, 1), 0)
        gradient = precision * x - barrier - centred[:, np.arange(n), index] @ weights
        rooted = (centred * np.sqrt(proba * weights[:, None])).reshape(len(x), -1)
        hessian = rooted @ rooted.T + np.diag(precision + barrier**2)
        step = np.linalg.solve(hessian, gradient)
        if gradient @ step < 1e-12:
            break
        for size in 0.5 ** np.arange(40):
            moved = x - size * step
            if moved[slope].min() > 0 and (trial := evaluate(moved))[0] <= loss:
                x, (loss, proba) = moved, trial
                break
    # Scores that are all zero say nothing, whatever their slope.
    return np.where(spreads > 1e-9, x[slope] / spreads, 0), corners @ x[~slope]
