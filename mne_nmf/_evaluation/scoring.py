"""Scoring a classifier's output by scikit-learn's names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.utils.metaestimators import available_if

from .._base.classifier import log_odds
from .._typing import Array
from .over_time import OverTime

# The names of the scores that need only the predicted classes start like this.
_NEED_CLASSES = (
    "accuracy",
    "balanced_accuracy",
    "matthews",
    "f1",
    "precision",
    "recall",
    "jaccard",
)
# These also need to know how sure the classifier was.
_NEED_CONFIDENCE = (
    "roc_auc",
    "average_precision",
    "neg_log_loss",
    "neg_brier",
    "d2_log",
    "d2_brier",
    "top_k",
)
_FOR_REGRESSION = (
    "r2",
    "explained_variance",
    "neg_mean_absolute_error",
    "neg_median_absolute_error",
    "neg_mean_squared_error",
    "neg_root_mean_squared_error",
)


@dataclass(frozen=True)
class Answers:
    """The output of a fitted classifier for some epochs.

    It is kept so that the epochs can be scored again without the classifier.
    ``proba`` and ``decision`` are None if the score does not need them, or if the
    classifier has no such method.
    """

    classes: Array  # (n_classes,)
    predicted: Array  # (n_epochs,), from predict
    proba: Array | None = None  # (n_epochs, n_classes), from predict_proba
    decision: Array | None = None  # from decision_function
    # Computes the probabilities at each moment. That takes time, so it is on demand.
    over_time: Callable[[], OverTime] | None = None

    @classmethod
    def of(cls, model: Any, X: Any, scoring: str, **metadata: Array) -> "Answers":
        """Ask a fitted classifier for what this score needs."""
        proba = None
        decision = None
        if scoring.startswith(_NEED_CONFIDENCE):
            if hasattr(model, "predict_proba"):
                proba = model.predict_proba(X, **metadata)
            if hasattr(model, "decision_function"):
                decision = model.decision_function(X, **metadata)
        predicted = np.asarray(model.predict(X, **metadata))
        classes = getattr(model, "classes_", np.unique(predicted))
        return cls(classes, predicted, proba, decision)

    @classmethod
    def of_logits(cls, classes: Array, logits: Array) -> "Answers":
        """Read logits (n_epochs, n_classes), whose softmax gives the probabilities."""
        return cls(
            classes=classes,
            predicted=classes[logits.argmax(axis=1)],
            proba=softmax(logits, axis=1),
            decision=log_odds(logits),
        )

    def needed_for(self, scoring: str) -> "Answers":
        """Keep only what this score needs, and so let go of the fitted decoder."""
        if scoring.startswith(_NEED_CONFIDENCE):
            return Answers(self.classes, self.predicted, self.proba, self.decision)
        return Answers(self.classes, self.predicted)

    def take(self, rows: Array) -> "Answers":
        """Keep the epochs with these numbers."""
        return Answers(
            classes=self.classes,
            predicted=self.predicted[rows],
            proba=_take(self.proba, rows),
            decision=_take(self.decision, rows),
        )

    @staticmethod
    def join(parts: list["Answers"]) -> "Answers":
        """Put the output for several sets of epochs end to end."""
        return Answers(
            classes=np.unique(np.concatenate([part.classes for part in parts])),
            predicted=np.concatenate([part.predicted for part in parts]),
            proba=_concatenate([part.proba for part in parts]),
            decision=_concatenate([part.decision for part in parts]),
        )


def _take(values: Array | None, rows: Array) -> Array | None:
    if values is None:
        return None
    return values[rows]


def _concatenate(parts: list[Any]) -> Array | None:
    if parts[0] is None:
        return None
    return np.concatenate(parts)


class _StoredClassifier(ClassifierMixin, BaseEstimator):
    """Repeats stored output, because scikit-learn's scorers ask for a classifier."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self.classes_ = answers.classes

    def predict(self, X: Any) -> Array:
        return self.answers.predicted

    @available_if(lambda self: self.answers.proba is not None)
    def predict_proba(self, X: Any) -> Array | None:
        return self.answers.proba

    @available_if(lambda self: self.answers.decision is not None)
    def decision_function(self, X: Any) -> Array | None:
        return self.answers.decision


class _StoredRegressor(RegressorMixin, BaseEstimator):
    """The same for a continuous target."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers

    def predict(self, X: Any) -> Array:
        return self.answers.predicted


def check_scoring(scoring: Any) -> str:
    """Require the name of one of scikit-learn's scores that can be used here."""
    if scoring is None:
        return "accuracy"
    known = []
    for name in get_scorer_names():
        for_classes = name.startswith(_NEED_CLASSES + _NEED_CONFIDENCE)
        for_several_labels_an_epoch = name.endswith("_samples")
        if for_classes and not for_several_labels_an_epoch:
            known.append(name)
    known.extend(_FOR_REGRESSION)
    if scoring not in known:
        raise ValueError(f"scoring must be one of {', '.join(known)}; got {scoring!r}.")
    return scoring


def is_for_regression(scoring: str) -> bool:
    """Tell whether a score is one for a continuous target."""
    return scoring in _FOR_REGRESSION


def takes_one_class_as_positive(scoring: str) -> bool:
    """Tell whether a score is about one class alone: that with the label 1."""
    return scoring in ("f1", "precision", "recall", "jaccard", "average_precision")


def score_range(scoring: str) -> tuple[float, float]:
    """Give the lowest and the highest value that a score can have."""
    if scoring.startswith("neg_"):
        return -np.inf, 0.0
    if scoring.startswith(("d2_", "r2", "explained_variance")):
        return -np.inf, 1.0
    if scoring.startswith("matthews"):
        return -1.0, 1.0
    return 0.0, 1.0


def difference_range(scoring: str) -> tuple[float, float]:
    """Give the same for the difference of two scores."""
    lowest, highest = score_range(scoring)
    return lowest - highest, highest - lowest


def is_percentage(scoring: str) -> bool:
    """Tell whether a score is shown in percent, as accuracies are."""
    return scoring.endswith("accuracy")


def score_title(scoring: str) -> str:
    """Name a score for a table or an axis."""
    if is_percentage(scoring):
        return scoring.replace("_", " ").capitalize()
    return scoring


def score(scoring: str, answers: Answers, labels: Array, **weights: Array) -> float:
    """Score stored output, as ``cross_val_score`` would score the classifier."""
    if scoring == "accuracy":
        # A scorer checks its input, which would take most of a permutation test's time.
        correct = answers.predicted == labels
        return float(np.average(correct, weights=weights.get("sample_weight")))
    scorer = get_scorer(scoring)
    model: BaseEstimator = _StoredClassifier(answers)
    if is_for_regression(scoring):
        model = _StoredRegressor(answers)
    placeholder = labels[:, None]  # stands for the data, which is not looked at
    with sklearn.config_context(enable_metadata_routing=False):
        return float(scorer(model, placeholder, labels, **weights))


def quick_score(scoring: str, answers: Answers, labels: Array) -> float:
    """Give ``score`` up to rounding, without checking the input again.

    Shuffles and intervals ask for thousands of scores, and scikit-learn's checks would
    take most of their time.
    """
    if scoring == "balanced_accuracy":
        correct = answers.predicted == labels
        recalls = [correct[labels == one].mean() for one in np.unique(labels)]
        return float(np.mean(recalls))
    if scoring == "r2" and np.ptp(labels) > 0:
        return float(1 - np.mean((labels - answers.predicted) ** 2) / np.var(labels))
    if scoring == "roc_auc":
        # As in scikit-learn, the decision function goes before the probabilities.
        confidence = answers.decision
        if confidence is None and answers.proba is not None:
            confidence = answers.proba[:, -1]
        is_positive = labels == answers.classes[-1]
        if confidence is not None and is_positive.any() and not is_positive.all():
            return _area_under_curve(confidence.ravel(), is_positive)
    return score(scoring, answers, labels)


def _area_under_curve(confidence: Array, is_positive: Array) -> float:
    """Give the chance that a positive epoch outranks a negative one; a tie is half."""
    negatives = np.sort(confidence[~is_positive])
    n_below = np.searchsorted(negatives, confidence[is_positive], side="left")
    n_not_above = np.searchsorted(negatives, confidence[is_positive], side="right")
    return float(np.mean(n_below + n_not_above) / (2 * len(negatives)))
