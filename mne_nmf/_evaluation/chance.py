"""The scores that can be had without a look at the data."""

import warnings

import numpy as np

from .._typing import Array, Fold
from .scoring import Answers, is_for_regression, score, takes_one_class_as_positive


def chance_level(scoring: str, labels: Array) -> float:
    """Give the best score that can be had without a look at the data.

    For classes that is by always naming one or by guessing, with the classes' shares as
    the probabilities. For a continuous target it is by naming its mean or its median.
    """
    if is_for_regression(scoring):
        scores = []
        for guess in (np.mean(labels), np.median(labels)):
            answers = Answers(np.empty(0), np.full(len(labels), guess))
            scores.append(score(scoring, answers, labels))
        return max(scores)

    classes, counts = np.unique(labels, return_counts=True)
    # A strategy says how often each class is named: by its share, or always the same.
    strategies = [counts / len(labels), *np.eye(len(classes))]
    try:
        return max(_score_of_strategy(scoring, labels, one) for one in strategies)
    except ValueError as error:
        reason = f"scikit-learn says: {error}"
        if takes_one_class_as_positive(scoring):
            reason = "It needs two classes, and takes the label 1 as the positive one."
        raise ValueError(
            f"scoring={scoring!r} does not suit the classes {classes.tolist()}. Choose "
            f"another, such as balanced_accuracy, f1_macro or roc_auc_ovr. {reason}"
        ) from None


def chance_accuracy_of_folds(labels: Array, folds: list[Fold]) -> float:
    """Give the best mean accuracy over these folds of always naming the same class.

    If each fold is a person, that is the share of people, and not of epochs.
    """
    accuracies = []
    for one in np.unique(labels):
        accuracies.append(np.mean([np.mean(labels[test] == one) for _, test in folds]))
    return float(max(accuracies))


def score_of_guessing(scoring: str, labels: Array, predicted: Array) -> float:
    """Score blind guesses that name each class as often as a decoder did."""
    strategy = np.equal.outer(np.unique(labels), predicted).mean(axis=1)
    if not strategy.any():  # it named only classes that were never tested
        return 0.0
    return _score_of_strategy(scoring, labels, strategy)


def _score_of_strategy(scoring: str, labels: Array, strategy: Array) -> float:
    """Score endlessly many guesses, which name each class with these probabilities."""
    classes, counts = np.unique(labels, return_counts=True)
    shares = counts / len(labels)
    # One made-up epoch stands for each pair of a true and a guessed class, and is
    # weighted by how often that pair occurs.
    true = np.repeat(classes, len(classes))
    guessed = np.tile(classes, len(classes))
    answers = Answers(classes, guessed, proba=np.tile(shares, (len(true), 1)))
    weights = np.outer(shares, strategy).ravel()
    with warnings.catch_warnings():
        # Scorers warn of classes that are never named, which is intended here.
        warnings.simplefilter("ignore")
        return score(scoring, answers, true, sample_weight=weights)
