"""Splitting the epochs into training and test folds."""

import warnings

import numpy as np
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold, check_cv

from .._input.checks import check_integer
from .._typing import Array, Fold, Splitter

_DEFAULT_N_FOLDS = 5
_MIN_EPOCHS_PER_CLASS = 3


def make_folds(
    cv: Splitter, labels: Array, groups: Array | None, class_sizes: dict[str, int]
) -> list[Fold]:
    """List the numbers of each fold's training and test epochs."""
    rarest = min(class_sizes, key=lambda name: class_sizes[name])
    n_rarest = class_sizes[rarest]
    if n_rarest < _MIN_EPOCHS_PER_CLASS:
        raise ValueError(
            f"The class {rarest!r} has {n_rarest} epoch(s), too few to "
            "cross-validate. Leave it out, or add epochs."
        )

    if isinstance(cv, int | np.integer):
        check_integer("cv", cv, 2)
        if groups is not None:
            cv = StratifiedGroupKFold(cv)
    elif cv is None and groups is None:
        cv = min(_DEFAULT_N_FOLDS, n_rarest)
    elif cv is None:
        cv = LeaveOneGroupOut()
    splitter = check_cv(cv, labels, classifier=True)

    placeholder = np.zeros((len(labels), 1))  # a splitter only counts the epochs
    with warnings.catch_warnings():
        # A splitter may ignore the groups while the estimators need them.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        splits = list(splitter.split(placeholder, labels, groups))
    if not splits:
        raise ValueError("cv gave no folds. A generator can be used once; pass a list.")

    # The user may give folds as masks or lists. Indexing turns them into numbers.
    numbers = np.arange(len(labels))
    return [(numbers[train], numbers[test]) for train, test in splits]


def is_stratified(cv: Splitter) -> bool:
    """Tell whether the folds may depend on the labels, and so change with a shuffle."""
    if cv is None or isinstance(cv, int | np.integer):
        return True
    return "Strat" in type(cv).__name__
