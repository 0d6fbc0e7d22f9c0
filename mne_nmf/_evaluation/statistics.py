"""Intervals of cross-validated scores, and the shuffles of a permutation test."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.stats import norm
from scipy.stats import t as student

from .._typing import Array, Fold

_LEVEL = 0.975  # of a two-sided 95% interval
_RESAMPLES = 200


def corrected_margin(values: Array, folds: list[Fold]) -> float:
    """Give half the 95% interval of the mean over folds (Nadeau and Bengio, 2003).

    Folds share training epochs, so their scores are correlated. The plain variance of
    their mean, s^2 / k, is therefore raised to s^2 (1 / k + n_test / n_train).
    """
    if len(folds) < 2:
        return 0.0
    n_train, n_test = np.sum([[len(part) for part in fold] for fold in folds], axis=0)
    variance = np.var(values, ddof=1) * (1 / len(folds) + n_test / n_train)
    return float(student.ppf(_LEVEL, len(folds) - 1) * np.sqrt(variance))


def bootstrap_margin(
    value: Callable[[int, Array], float], truths: list[Array]
) -> float:
    """Give that half from resampled test epochs, where the folds show no spread.

    ``value(fold, rows)`` scores some of a fold's test epochs. Classes are resampled
    apart, so that every score stays defined.
    """
    rng, variances = np.random.default_rng(0), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for fold, truth in enumerate(truths):
            members = [np.flatnonzero(truth == label) for label in np.unique(truth)]
            draws = (
                np.concatenate([rng.choice(rows, len(rows)) for rows in members])
                for _ in range(max(_RESAMPLES // len(truths), 10))
            )
            variances.append(np.var([value(fold, rows) for rows in draws], ddof=1))
    return float(norm.ppf(_LEVEL) * np.sqrt(np.sum(variances)) / len(truths))


def wilson(share: float, n: int) -> tuple[float, float]:
    """Give Wilson's 95% interval for a share of independent trials."""
    z2 = norm.ppf(_LEVEL) ** 2
    centre, half = n * share + z2 / 2, np.sqrt(z2 * (n * share * (1 - share) + z2 / 4))
    return (centre - half) / (n + z2), (centre + half) / (n + z2)


def _can_change(labels: Array, cells: Array) -> float:
    """Return the share of the epochs whose cell holds several classes."""
    mixed = [len(np.unique(labels[cells == cell])) > 1 for cell in np.unique(cells)]
    return float(np.array(mixed)[np.unique(cells, return_inverse=True)[1]].mean())


def shuffling_cells(
    labels: Array, groups: Array | None, folds: list[Fold]
) -> tuple[Array, bool]:
    """Say within which epochs to shuffle, and whether the folds keep their classes.

    Shuffling within each test fold keeps stratified folds stratified, so they can stay.
    """
    cells = np.zeros(len(labels), int) if groups is None else groups
    if not _can_change(labels, cells):
        raise ValueError(
            "Every group holds one class, so shuffling within groups changes nothing. "
            "Use groups that hold several classes, or leave out n_permutations."
        )
    fold_of = np.zeros(len(labels), int)
    for number, (_, test) in enumerate(folds, 1):
        fold_of[test] = number
    within = cells * (len(folds) + 1) + fold_of
    once = np.count_nonzero(fold_of) == sum(len(test) for _, test in folds)
    if once and _can_change(labels, within) > 0.8 * _can_change(labels, cells):
        return within, True
    return cells, False


def shuffled(labels: Array, cells: Array, rng: np.random.Generator) -> Array:
    """Shuffle the labels within each cell."""
    result = labels.copy()
    result[np.argsort(cells, kind="stable")] = labels[
        np.lexsort((rng.random(len(cells)), cells))
    ]
    return result


def p_value(observed: float, null: Array) -> float:
    """Count the true labels as one of the permutations, so that the test is exact."""
    return float((1 + np.sum(~(null < observed - 1e-12))) / (1 + len(null)))
