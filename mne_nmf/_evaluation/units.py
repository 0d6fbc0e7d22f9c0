"""Telling how labels relate to sets of epochs, such as people, files or blocks.

Such sets are given as ``members``: for each epoch the number of its set, from 0 up.
"""

import numpy as np
from scipy import stats
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln

from .._typing import Array, Fold

# If the sets explain more than this share of the labels' variance, the label belongs to
# the set rather than to the epoch.
_MOSTLY_EXPLAINED = 0.5
# A smaller share matters from here on, unless it may be an accident.
_PARTLY_EXPLAINED = 0.05
# So rarely may randomised trials look like a confound, and get a needless warning.
FALSE_ALARM_RATE = 0.001


def numbered(*ids: Array) -> Array:
    """Give each combination of these ids a number, from 0 up."""
    _, members = np.unique(np.column_stack(ids), axis=0, return_inverse=True)
    return members.ravel()


def first_epochs(members: Array) -> Array:
    """Give the first epoch of each set."""
    return np.unique(members, return_index=True)[1]


def has_one_label(labels: Array, members: Array) -> Array:
    """Tell for each epoch whether its whole set has the same label."""
    differs = labels != labels[first_epochs(members)][members]
    n_different = np.bincount(members, weights=differs)
    return n_different[members] == 0


def all_have_one_label(labels: Array, members: Array) -> bool:
    """Tell whether no set holds two labels."""
    return bool(has_one_label(labels, members).all())


def commonest_labels(labels: Array, members: Array) -> Array:
    """Give the commonest label of each set."""
    classes, class_index = np.unique(labels, return_inverse=True)
    counts = coo_matrix((np.ones(len(labels)), (members, class_index))).tocsr()
    return classes[np.ravel(counts.argmax(axis=1))]


def log_arrangements(labels: Array, members: Array) -> float:
    """Give the logarithm of the number of ways to shuffle within these sets."""
    _, class_index = np.unique(labels, return_inverse=True)
    set_sizes = np.bincount(members)
    class_sizes = np.bincount(numbered(members, class_index))
    # gammaln(n + 1) is the logarithm of n factorial.
    return float(gammaln(set_sizes + 1).sum() - gammaln(class_sizes + 1).sum())


def merged(first: Array, second: Array) -> Array:
    """Give the smallest sets that split no set of either kind."""
    n_first = first.max() + 1
    n_nodes = n_first + second.max() + 1
    # Each epoch is a link between its two sets. What is linked must stay together.
    links = coo_matrix((np.ones(len(first)), (first, n_first + second)), (n_nodes,) * 2)
    _, component = connected_components(links, directed=False)
    return component[first]


def are_split(members: Array, folds: list[Fold]) -> bool:
    """Tell whether some fold trains on a set that it also tests."""
    return any(np.isin(members[test], members[train]).any() for train, test in folds)


def belongs_to_sets(labels: Array, members: Array, continuous: bool) -> bool:
    """Tell whether the label is wholly or mostly a property of the set."""
    if all_have_one_label(labels, members):
        return True
    share, pvalue = _explained_by_sets(labels, members, continuous)
    return share > _MOSTLY_EXPLAINED and pvalue < FALSE_ALARM_RATE


def differs_between_sets(labels: Array, members: Array, continuous: bool) -> bool:
    """Tell whether knowing an epoch's set helps to guess its label."""
    if all_have_one_label(labels, members):
        return True
    share, pvalue = _explained_by_sets(labels, members, continuous)
    return share > _PARTLY_EXPLAINED and pvalue < FALSE_ALARM_RATE


def _explained_by_sets(
    labels: Array, members: Array, continuous: bool
) -> tuple[float, float]:
    """Give the adjusted R squared and the p of a one-way analysis of variance."""
    n_epochs = len(labels)
    n_sets = members.max() + 1
    if n_sets == 1:
        return 0.0, 1.0
    if continuous:
        columns = labels[:, None]
        n_free_columns = 1
    else:
        columns = np.equal.outer(labels, np.unique(labels)).astype(float)
        n_free_columns = columns.shape[1] - 1  # the others settle the last class

    sums = np.zeros((n_sets, columns.shape[1]))
    np.add.at(sums, members, columns)
    set_means = sums / np.bincount(members)[:, None]
    total = np.sum((columns - columns.mean(axis=0)) ** 2)
    within = np.sum((columns - set_means[members]) ** 2)

    variance_within = within / (n_epochs - n_sets)
    variance_between = (total - within) / (n_sets - 1)
    share = 1 - variance_within / (total / (n_epochs - 1))
    pvalue = stats.f.sf(
        variance_between / variance_within,
        n_free_columns * (n_sets - 1),
        n_free_columns * (n_epochs - n_sets),
    )
    return float(share), float(pvalue)
