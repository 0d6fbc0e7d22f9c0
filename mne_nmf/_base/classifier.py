"""What the classifiers share."""

import numpy as np
from scipy.special import logsumexp
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score

from .._input.labels import labels_of
from .._typing import Array, Data, Labels, Weights
from .estimator import Estimator


def log_odds(scores: Array) -> Array:
    """Turn (n, classes) log-probabilities, up to a constant, into a decision function.

    Each class stands against all others, so the result keeps the order of its
    probability where that has rounded to 0 or 1. Two classes give the second's.
    """
    if scores.shape[1] == 2:
        return scores[:, 1] - scores[:, 0]
    others = np.where(np.eye(scores.shape[1], dtype=bool), -np.inf, scores[:, None])
    return scores - logsumexp(others, axis=2)


class Classifier(ClassifierMixin, Estimator):
    """Predicts from ``_log_proba``, and scores against the events by default."""

    _entries = {"classes": "classes_"}
    classes_: Array

    def _log_proba(self, X: Data) -> Array:
        """Give (n_epochs, n_classes) log-probabilities, up to a constant a row."""
        raise NotImplementedError

    def decision_function(self, X: Data) -> Array:
        """Give the log-odds of each class against the others.

        Unlike probabilities they never round to a tie, so use them for a ROC curve.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        scores : ndarray, shape (n_epochs, n_classes) or (n_epochs,)
            With two classes, only the log-odds of ``classes_[1]``.
        """
        return log_odds(self._log_proba(X))

    def predict(self, X: Data) -> Array:
        """Predict the class of each epoch.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        y : ndarray, shape (n_epochs,)
            The most probable of ``classes_``.
        """
        best = self._log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: Data, y: Labels = None, sample_weight: Weights = None) -> float:
        """Compute the accuracy.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.
        y : array-like, shape (n_epochs,) | None
            True labels. None takes the event codes.
        sample_weight : array-like, shape (n_epochs,) | None
            Weights of the epochs.

        Returns
        -------
        accuracy : float
            The share of epochs predicted correctly.
        """
        predicted = self.predict(X)
        return accuracy_score(labels_of(X, y), predicted, sample_weight=sample_weight)
