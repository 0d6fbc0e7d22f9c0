"""The permutation test: how the labels are shuffled, and the p-value.

A *block* is a set of epochs that may exchange their labels. No label leaves its block.
"""

import numpy as np

from .._typing import Array, Fold

# Smaller blocks are used only if this share of the labels that could change still can.
_ENOUGH_FREEDOM = 0.8
_ROUNDING_ERROR = 1e-12


def shuffling_blocks(
    labels: Array, groups: Array | None, folds: list[Fold]
) -> tuple[Array, bool]:
    """Give each epoch's block, and whether test folds keep their counts of each class.

    Labels always stay within their group. Where possible they also stay within their
    test fold. Stratified folds then remain stratified, and serve for every shuffle.
    """
    if groups is None:
        groups = np.zeros(len(labels), int)
    free_in_groups = _share_that_can_change(labels, groups)
    if free_in_groups == 0:
        raise ValueError(
            "Every group holds one class, so shuffling within groups changes nothing. "
            "Use groups that hold several classes, or leave out n_permutations."
        )

    test_fold = np.zeros(len(labels), int)  # stays 0 for an epoch that is never tested
    for number, (_, test) in enumerate(folds, start=1):
        test_fold[test] = number
    n_tests = sum(len(test) for _, test in folds)
    if np.count_nonzero(test_fold) != n_tests:
        # Some epoch is in several test folds, so the folds cannot be blocks.
        return groups, False

    # Each pair of a group and a test fold gets a number of its own.
    blocks = groups * (len(folds) + 1) + test_fold
    if _share_that_can_change(labels, blocks) > _ENOUGH_FREEDOM * free_in_groups:
        return blocks, True
    return groups, False


def _share_that_can_change(labels: Array, blocks: Array) -> float:
    """Give the share of the epochs whose block holds more than one class."""
    can_change = np.zeros(len(labels), bool)
    for block in np.unique(blocks):
        members = blocks == block
        can_change[members] = len(np.unique(labels[members])) > 1
    return float(can_change.mean())


def shuffled(labels: Array, blocks: Array, rng: np.random.Generator) -> Array:
    """Shuffle the labels within each block."""
    # Both orders list the epochs block by block, and differ only inside a block.
    original_order = np.argsort(blocks, kind="stable")
    random_order = np.lexsort((rng.random(len(blocks)), blocks))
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
