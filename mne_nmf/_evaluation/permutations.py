"""The permutation test: how the labels are shuffled, and the p-value.

A *piece* is what has one label and keeps one in a shuffle: an epoch, or a whole person,
recording or block. A *pool* is a set of pieces that may exchange their labels.
"""

from typing import NamedTuple

import numpy as np

from .._input.memory import require_memory
from .._runtime import make_rng
from .._typing import Array, Fold
from .design import Design
from .folds import is_stratified, make_folds
from .units import first_epochs, has_one_label, log_arrangements, numbered

# Smaller pools are used only if this share of the labels that could change still can.
_ENOUGH_FREEDOM = 0.8
# And, for pieces of several epochs, only if they allow this many different shuffles for
# each that is drawn. Otherwise the true labels would come up again, and raise p.
_ARRANGEMENTS_PER_SHUFFLE = 20
_ROUNDING_ERROR = 1e-12


class CrossValidation(NamedTuple):
    """Folds, and the sets of labels, true or shuffled, that are tried on them."""

    folds: list[Fold]
    label_sets: list[Array]


def make_plan(design: Design, n_permutations: int, seed: int) -> list[CrossValidation]:
    """Say which labels are tried on which folds: first the true ones, then shuffles."""
    labels = design.target.labels
    if n_permutations == 0:
        return [CrossValidation(design.folds, [labels])]
    require_memory(n_permutations * len(labels), "n_permutations", n_permutations)

    pieces, pools = _pieces_and_pools(design)
    first = first_epochs(pieces)
    piece_labels = labels[first]
    piece_folds = [
        (pieces[train], np.unique(pieces[test])) for train, test in design.folds
    ]
    small_pools, within_folds = pools_within_folds(
        piece_labels, pools[first], piece_folds
    )
    if len(first) < len(labels) and is_stratified(design.cv):
        needed = np.log(_ARRANGEMENTS_PER_SHUFFLE * n_permutations)
        if log_arrangements(piece_labels, small_pools) < needed:
            small_pools = pools[first]
            within_folds = False
    # The test is fair only if a shuffle gets stratified folds, as the true labels did.
    needs_own_folds = is_stratified(design.cv) and not within_folds

    rng = make_rng(seed)
    continuous = design.target.is_continuous
    plan = [CrossValidation(design.folds, [labels])]
    fewest_classes = _fewest_classes(labels, design.folds)
    n_drawn = 0
    while n_drawn < n_permutations:
        shuffle = shuffled(piece_labels, small_pools, rng)[pieces]
        folds = design.folds
        if needs_own_folds:
            folds = make_folds(design.cv, shuffle, design.groups, continuous)
        # The true labels would have been refused if a fold could not be fitted. The
        # shuffles must meet the same condition.
        if not continuous and _fewest_classes(shuffle, folds) < fewest_classes:
            continue
        n_drawn += 1
        if needs_own_folds:
            plan.append(CrossValidation(folds, [shuffle]))
        else:
            plan[0].label_sets.append(shuffle)
    return plan


def _fewest_classes(labels: Array, folds: list[Fold]) -> int:
    """Count the classes of the training fold that has the fewest."""
    return min(len(np.unique(labels[train])) for train, _ in folds)


def _pieces_and_pools(design: Design) -> tuple[Array, Array]:
    """Give each epoch's piece and its pool."""
    labels = design.target.labels
    n_epochs = len(labels)
    groups = design.groups
    if groups is None:
        groups = np.zeros(n_epochs, int)

    # Within its group, a unit of one label moves as a whole, and other epochs singly.
    unit_is_piece = has_one_label(labels, design.units)
    pieces = np.where(unit_is_piece, design.units, n_epochs + np.arange(n_epochs))

    # Groups of one label, such as patients and controls, form a pool of their own.
    group_is_piece = has_one_label(labels, groups)
    pieces = np.where(group_is_piece, 2 * n_epochs + groups, pieces)
    pools = np.where(group_is_piece, groups.max() + 1, groups)
    return numbered(pieces), pools


def pools_within_folds(
    labels: Array, pools: Array, folds: list[Fold]
) -> tuple[Array, bool]:
    """Split the pools by test fold if they stay free enough, and say whether they did.

    Test folds then keep their counts of each class. Stratified folds thus remain
    stratified, and serve for every shuffle.
    """
    test_fold = np.zeros(len(labels), int)  # stays 0 for a piece that is never tested
    for number, (_, test) in enumerate(folds, start=1):
        test_fold[test] = number
    n_tests = sum(len(test) for _, test in folds)
    if np.count_nonzero(test_fold) != n_tests:
        return pools, False  # some piece is in several test folds

    smaller = numbered(pools, test_fold)
    free_before = np.mean(~has_one_label(labels, numbered(pools)))
    free_after = np.mean(~has_one_label(labels, smaller))
    if free_after > _ENOUGH_FREEDOM * free_before:
        return smaller, True
    return pools, False


def shuffled(labels: Array, pools: Array, rng: np.random.Generator) -> Array:
    """Shuffle the labels within each pool."""
    # Both orders list the pieces pool by pool, and differ only inside a pool.
    original_order = np.argsort(pools, kind="stable")
    random_order = np.lexsort((rng.random(len(pools)), pools))
    result = labels.copy()
    result[original_order] = labels[random_order]
    return result


def p_value(observed: float, null_scores: Array) -> float:
    """Give the share of the shuffles that scored at least as well as the true labels.

    The true labels count as one of the shuffles, which makes the test exact.
    """
    # Counting the worse ones means that a score of NaN never makes p smaller.
    n_worse = np.sum(null_scores < observed - _ROUNDING_ERROR)
    n_as_good = len(null_scores) - n_worse
    return float((1 + n_as_good) / (1 + len(null_scores)))
