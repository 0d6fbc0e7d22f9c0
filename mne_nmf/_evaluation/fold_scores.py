"""Scoring the folds: each alone or, where that is not possible, all together."""

from collections.abc import Callable

import numpy as np

from .._typing import Array, Fold
from .scoring import Answers, is_for_regression, quick_score, score

# These are means over epochs, so a fold can have them whatever its labels are.
_FOR_ANY_FOLD = ("accuracy", "neg_mean_", "neg_median_", "neg_root_")
# R squared is relative to the spread of the true values, which few values do not show.
_MIN_VALUES = 10


def needs_pooling(scoring: str, labels: Array, folds: list[Fold]) -> bool:
    """Tell whether some fold cannot be scored alone.

    With controls alone in a fold, always saying "control" would be a balanced accuracy
    of 100%, and the area under the ROC curve would not exist.
    """
    if scoring.startswith(_FOR_ANY_FOLD) or len(folds) == 1:
        return False
    needed = len(np.unique(labels))
    if is_for_regression(scoring):
        needed = _MIN_VALUES
    return any(len(np.unique(labels[test])) < needed for _, test in folds)


def score_folds(
    scoring: str,
    answers: list[Answers],
    labels: Array,
    folds: list[Fold],
    scorer: Callable[[str, Answers, Array], float] = quick_score,
) -> Array:
    """Give each fold's score. If they are pooled, each gets the score of them all."""
    test_labels = [labels[test] for _, test in folds]
    if needs_pooling(scoring, labels, folds):
        pooled = scorer(scoring, Answers.join(answers), np.concatenate(test_labels))
        return np.full(len(folds), pooled)
    return np.array([scorer(scoring, *pair) for pair in zip(answers, test_labels)])


def checked_scores(
    scoring: str, answers: list[Answers], labels: Array, folds: list[Fold]
) -> Array:
    """Score the folds, or explain why this score is not defined for them."""
    tested = np.concatenate([test for _, test in folds])
    untested = np.setdiff1d(labels, labels[tested])
    needs_every_class = not (scoring == "accuracy" or is_for_regression(scoring))
    if needs_every_class and len(untested) > 0:
        problem = f"no fold tests the class {untested[0]}"
    else:
        try:
            scores = score_folds(scoring, answers, labels, folds, score)
        except (ValueError, AttributeError) as error:
            problem = str(error)
        else:
            if not np.isnan(scores).any():
                return scores
            problem = "it is NaN"
    raise ValueError(
        f"scoring={scoring!r} fails on these folds ({problem}). Use folds that train "
        "on and test every class and a classifier with probabilities, or another score."
    )
