"""The 95% intervals of cross-validated scores."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy import stats

from .._typing import Array, Fold

# ``rescore(fold_number, rows)`` scores some of the test epochs of one fold.
Rescore = Callable[[int, Array], float]

_QUANTILE = 0.975  # the upper end of a two-sided 95% interval
_N_RESAMPLES = 200  # of the bootstrap, over all folds
_MIN_RESAMPLES_PER_FOLD = 10
_ROUNDING_ERROR = 1e-9


def interval_of_mean(
    scores: Array, folds: list[Fold], test_labels: list[Array], rescore: Rescore
) -> tuple[float, float]:
    """Give the 95% interval of the mean of ``scores``, which has one value a fold."""
    margin = corrected_margin(scores, folds)
    if margin < _ROUNDING_ERROR:
        # There is one fold, or all folds agree. The score is still uncertain.
        margin = bootstrap_margin(rescore, test_labels)
    return float(scores.mean() - margin), float(scores.mean() + margin)


def corrected_margin(scores: Array, folds: list[Fold]) -> float:
    """Give half the width of the interval, by the t of Nadeau and Bengio (2003).

    Folds share training epochs, so their scores are correlated. The plain variance of
    their mean, s^2 / k, is therefore raised to s^2 (1 / k + n_test / n_train).
    """
    n_folds = len(folds)
    if n_folds < 2:
        return 0.0
    n_train = sum(len(train) for train, _ in folds)
    n_test = sum(len(test) for _, test in folds)
    variance = np.var(scores, ddof=1) * (1 / n_folds + n_test / n_train)
    return float(stats.t.ppf(_QUANTILE, n_folds - 1) * np.sqrt(variance))


def bootstrap_margin(rescore: Rescore, test_labels: list[Array]) -> float:
    """Give half the width of the interval, by resampling each fold's test epochs.

    Each class is resampled separately. Every resample then holds every class, which
    scores such as the area under the ROC curve need.
    """
    rng = np.random.default_rng(0)
    n_folds = len(test_labels)
    n_resamples = max(_N_RESAMPLES // n_folds, _MIN_RESAMPLES_PER_FOLD)
    variances = []
    with warnings.catch_warnings():
        # The scorer would warn again for each resample of what it saw in the fold.
        warnings.simplefilter("ignore")
        for fold_number, labels in enumerate(test_labels):
            class_rows = [np.flatnonzero(labels == one) for one in np.unique(labels)]
            scores = []
            for _ in range(n_resamples):
                drawn = [rng.choice(rows, len(rows)) for rows in class_rows]
                scores.append(rescore(fold_number, np.concatenate(drawn)))
            variances.append(np.var(scores, ddof=1))
    return float(stats.norm.ppf(_QUANTILE) * np.sqrt(np.sum(variances)) / n_folds)


def wilson_interval(share: float, n_epochs: int) -> tuple[float, float]:
    """Give Wilson's 95% interval for a share of correct, independent epochs.

    The interval is defined for a whole number of correct epochs. A balanced accuracy,
    or a mean over folds of unequal size, can lie between two such numbers. The lower
    end is then that of the smaller number and the upper end that of the larger, so
    that rounding never makes a score look more certain than it is.
    """
    n_correct = share * n_epochs
    # A count such as 28.999999999999996 is 29, and must not be rounded down to 28.
    fewer = math.floor(n_correct + _ROUNDING_ERROR)
    more = math.ceil(n_correct - _ROUNDING_ERROR)
    low = stats.binomtest(fewer, n_epochs).proportion_ci(method="wilson").low
    high = stats.binomtest(more, n_epochs).proportion_ci(method="wilson").high
    return float(low), float(high)
