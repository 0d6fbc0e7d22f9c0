"""Scoring held-out answers by scikit-learn's names, and the level of chance."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.utils.metaestimators import available_if

from .._base.classifier import log_odds
from .._typing import Array

_OF_LABELS = (
    "accuracy",
    "balanced_accuracy",
    "matthews",
    "f1",
    "precision",
    "recall",
    "jaccard",
)
_OF_SCORES = (
    "roc_auc",
    "average_precision",
    "neg_log_loss",
    "neg_brier",
    "d2_log",
    "d2_brier",
    "top_k",
)


@dataclass(frozen=True)
class Answers:
    """What a classifier said of some epochs; None for what was not asked or known."""

    classes: Array
    predicted: Array
    proba: Array | None = None
    decision: Array | None = None

    @classmethod
    def of(cls, model: Any, X: Any, scoring: str, **routed: Array) -> "Answers":
        """Ask a fitted classifier for what this score needs."""
        finer = [
            getattr(model, name)(X, **routed)
            if scoring.startswith(_OF_SCORES) and hasattr(model, name)
            else None
            for name in ("predict_proba", "decision_function")
        ]
        predicted = np.asarray(model.predict(X, **routed))
        return cls(getattr(model, "classes_", np.unique(predicted)), predicted, *finer)

    @classmethod
    def of_logits(cls, classes: Array, logits: Array) -> "Answers":
        """Read (epochs, classes) log-probabilities, up to a constant a row."""
        return cls(
            classes,
            classes[logits.argmax(axis=1)],
            softmax(logits, axis=1),
            log_odds(logits),
        )

    def take(self, rows: Array) -> "Answers":
        """Keep some epochs."""
        finer = [None if a is None else a[rows] for a in (self.proba, self.decision)]
        return Answers(self.classes, self.predicted[rows], *finer)

    @staticmethod
    def join(parts: list["Answers"]) -> "Answers":
        """Put the answers for several sets of epochs one after the other."""
        columns = zip(*((p.predicted, p.proba, p.decision) for p in parts))
        joined: list[Any] = [
            None if c[0] is None else np.concatenate(c) for c in columns
        ]
        return Answers(parts[0].classes, *joined)


class _Replay(ClassifierMixin, BaseEstimator):
    """Gives a scorer the answers that a classifier gave."""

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


def check_scoring(scoring: Any) -> str:
    """Require the name of one of scikit-learn's scores for classes."""
    known = [
        name
        for name in get_scorer_names()
        if name.startswith(_OF_LABELS + _OF_SCORES) and not name.endswith("_samples")
    ]
    if scoring is not None and scoring not in known:
        raise ValueError(f"scoring must be one of {', '.join(known)}; got {scoring!r}.")
    return scoring or "accuracy"


def is_share(scoring: str) -> bool:
    """Tell whether a score lies between 0 and 1."""
    return not scoring.startswith(("neg_", "d2_", "matthews"))


def score(scoring: str, answers: Answers, labels: Array, **weights: Array) -> float:
    """Score answers, as ``cross_val_score`` would score their classifier."""
    if scoring == "accuracy":  # a scorer's checks would rule a permutation test
        return float(
            np.average(
                answers.predicted == labels, weights=weights.get("sample_weight")
            )
        )
    with sklearn.config_context(enable_metadata_routing=False):
        return float(
            get_scorer(scoring)(_Replay(answers), labels[:, None], labels, **weights)
        )


def chance_level(scoring: str, labels: Array) -> float:
    """Give the best score that can be had without a look at the data.

    That is by always naming one class or by guessing, with the classes' shares as the
    probabilities.
    """
    classes, counts = np.unique(labels, return_counts=True)
    n, shares = len(classes), counts / len(labels)
    true, guessed = np.divmod(np.arange(n * n), n)
    answers = Answers(classes, classes[guessed], np.tile(shares, (n * n, 1)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes that are never named
            return max(
                score(
                    scoring,
                    answers,
                    classes[true],
                    sample_weight=np.outer(shares, guess).ravel(),
                )
                for guess in (shares, *np.eye(n))
            )
    except ValueError as error:
        raise ValueError(
            f"scoring={scoring!r} does not suit the classes {classes.tolist()}. Choose "
            "another, such as balanced_accuracy, f1_macro or roc_auc_ovr. scikit-learn "
            f"says: {error}"
        ) from None
