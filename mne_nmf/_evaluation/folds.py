"""Splitting the epochs into training and test folds."""

import warnings

import numpy as np
from sklearn.model_selection import (
    GroupKFold,
    LeaveOneGroupOut,
    PredefinedSplit,
    StratifiedGroupKFold,
    StratifiedKFold,
    check_cv,
)

from .._input.checks import check_integer
from .._typing import Array, Fold, Splitter
from .units import all_have_one_label, belongs_to_sets, commonest_labels

_DEFAULT_N_FOLDS = 5
_DEFAULT_N_FOLDS_OF_PEOPLE = 10  # people are few, so more of them are kept for training


def make_folds(
    cv: Splitter, labels: Array, groups: Array | None, continuous: bool
) -> list[Fold]:
    """List the numbers of each fold's training and test epochs."""
    if cv is None:
        cv = _choose_splitter(None, labels, groups, continuous)
    elif is_count(cv):
        cv = _choose_splitter(check_integer("cv", cv, 2), labels, groups, continuous)
    splitter = check_cv(cv, labels, classifier=not continuous)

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


def is_count(cv: Splitter) -> bool:
    """Tell whether ``cv`` is a number of folds."""
    return isinstance(cv, int | np.integer)


def is_stratified(cv: Splitter) -> bool:
    """Tell whether the folds may depend on the labels, and so change with a shuffle."""
    return cv is None or is_count(cv) or "Strat" in type(cv).__name__


def _choose_splitter(
    n_folds: int | None, labels: Array, groups: Array | None, continuous: bool
) -> Splitter:
    """Choose folds that keep the groups whole and, if they can, hold every class."""
    if groups is not None and belongs_to_sets(labels, groups, continuous):
        fold_of_group = _deal_out_groups(n_folds, labels, groups, continuous)
        if fold_of_group is not None:
            return PredefinedSplit(fold_of_group[groups])
        if all_have_one_label(labels, groups):
            # A class with a single group cannot be both learnt and tested unless that
            # group is split. The search for confounds will warn of it.
            groups = None

    if groups is None:
        if n_folds is not None:
            return n_folds
        if continuous:
            return min(_DEFAULT_N_FOLDS, len(labels))
        return min(_DEFAULT_N_FOLDS, _size_of_rarest_class(labels))

    n_groups = groups.max() + 1
    if n_groups == 1:
        raise ValueError(
            "All epochs are in one group, so no group can be held out. Leave groups "
            "out, or give the run or person of each epoch."
        )
    if n_folds is None:
        return LeaveOneGroupOut()
    if continuous:
        return GroupKFold(min(n_folds, n_groups))
    return StratifiedGroupKFold(min(n_folds, n_groups))


def _deal_out_groups(
    n_folds: int | None, labels: Array, groups: Array, continuous: bool
) -> Array | None:
    """Give each group a test fold, such that all folds get alike labels.

    Leaving out one patient would leave the controls in the majority, and the decoder
    would lean towards the wrong class in every fold. None means that some class has
    fewer than two groups.
    """
    wanted = _DEFAULT_N_FOLDS_OF_PEOPLE
    if n_folds is not None:
        wanted = n_folds
    n_groups = groups.max() + 1

    if continuous:
        if n_groups < 3:
            return None
        means = np.bincount(groups, weights=labels) / np.bincount(groups)
        ranks = np.argsort(np.argsort(means, kind="stable"))
        n_dealt = min(wanted, max(n_groups // 2, 3))
        # Dealing by rising value, to and fro, evens out the means of the folds.
        rounds, seats = np.divmod(ranks, n_dealt)
        return np.where(rounds % 2 == 0, seats, n_dealt - 1 - seats)

    group_labels = commonest_labels(labels, groups)
    n_rarest = _size_of_rarest_class(group_labels)
    if n_rarest < 2 or len(np.unique(group_labels)) < len(np.unique(labels)):
        return None
    splitter = StratifiedKFold(min(wanted, n_rarest))
    fold_of_group = np.empty(n_groups, int)
    for fold, (_, test) in enumerate(splitter.split(group_labels, group_labels)):
        fold_of_group[test] = fold
    return fold_of_group


def _size_of_rarest_class(labels: Array) -> int:
    _, counts = np.unique(labels, return_counts=True)
    return int(counts.min())
