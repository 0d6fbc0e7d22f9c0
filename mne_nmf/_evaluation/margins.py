"""Formulas for 95% intervals. A *margin* is half the width of an interval."""

import math
from collections.abc import Callable

import numpy as np
from scipy import stats

from .._typing import Array, Fold

_QUANTILE = 0.975  # the upper end of a two-sided 95% interval
_MAX_PARTS = 50  # that the jackknife leaves out in turn
ROUNDING_ERROR = 1e-9


def t_margin(variance: float, n_observations: int) -> float:
    """Give Student's margin for an estimate that has this variance."""
    if n_observations < 2:
        return np.inf
    return float(stats.t.ppf(_QUANTILE, n_observations - 1) * np.sqrt(variance))


def corrected_margin(scores: Array, folds: list[Fold]) -> float:
    """Give the margin of the folds' mean, by the t of Nadeau and Bengio (2003).

    Folds share training epochs, so their scores are correlated. The plain variance of
    their mean, s^2 / k, is therefore raised to s^2 (1 / k + n_test / n_train).
    """
    n_folds = len(folds)
    if n_folds < 2:
        return 0.0
    n_train = sum(len(train) for train, _ in folds)
    n_test = sum(len(test) for _, test in folds)
    variance = np.var(scores, ddof=1) * (1 / n_folds + n_test / n_train)
    return t_margin(variance, n_folds)


def jackknife_variance(
    statistic: Callable[[Array], float], units: Array, labels: Array
) -> float:
    """Estimate the variance of ``statistic(rows)``, by leaving out each unit in turn.

    ``units`` and ``labels`` have an entry for each row. For a plain mean over n units,
    this is the usual s^2 / n. It is infinite if the statistic needs some unit to exist.
    """
    _, first_rows, unit_of_row = np.unique(
        units, return_index=True, return_inverse=True
    )
    n_parts = min(len(first_rows), _MAX_PARTS)
    if n_parts < 2:
        return np.inf
    # Many units are left out several at a time. They are dealt out in the order of
    # their labels, so that no part holds all of a rare class.
    ranks = np.argsort(np.argsort(labels[first_rows], kind="stable"))
    part_of_row = ranks[unit_of_row] % n_parts
    values = [statistic(np.flatnonzero(part_of_row != part)) for part in range(n_parts)]
    if not np.isfinite(values).all():
        return np.inf
    return float((n_parts - 1) * np.var(values))


def wilson_ends(share: float, n_observations: float) -> tuple[float, float]:
    """Give Wilson's 95% interval for a share of independent observations.

    SciPy's function takes only whole numbers, and a person can be partly right.
    """
    pull = stats.norm.ppf(_QUANTILE) ** 2 / n_observations  # of the share, towards 1/2
    share = min(max(share, 0.0), 1.0)
    centre = (share + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return float(centre - margin), float(centre + margin)


def wilson_interval(share: float, n_epochs: int) -> tuple[float, float]:
    """Give Wilson's 95% interval for a share of correct, independent epochs.

    A balanced accuracy, or a mean over folds of unequal size, can lie between two whole
    numbers of correct epochs. The lower end is then that of the smaller number and the
    upper end that of the larger, so that rounding never makes a score look more certain
    than it is.
    """
    n_correct = share * n_epochs
    # A count such as 28.999999999999996 is 29, and must not be rounded down to 28.
    fewer = math.floor(n_correct + ROUNDING_ERROR)
    more = math.ceil(n_correct - ROUNDING_ERROR)
    low, _ = wilson_ends(fewer / n_epochs, n_epochs)
    _, high = wilson_ends(more / n_epochs, n_epochs)
    return low, high
