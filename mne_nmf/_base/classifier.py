"""What the classifiers share."""

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score

from .._input.labels import (
    encode_classes,
    event_names,
    read_labels,
    true_labels,
    warn_of_other_codes,
)
from .._input.layout import Batch, Layout
from .._input.sources import open_events
from .._typing import Array, Data, Labels, Weights
from .estimator import Estimator
from .levelling import level_probabilities, level_scores


def log_odds(scores: Array) -> Array:
    """Turn (n, classes) log-probabilities, up to a constant, into a decision function.

    Each class stands against all others, so the result keeps the order of its
    probability where that has rounded to 0 or 1. Two classes give the second's.
    """
    n_classes = scores.shape[1]
    if n_classes == 2:
        return scores[:, 1] - scores[:, 0]
    # For each class, this holds the scores of all others: (n, classes, classes).
    is_same_class = np.eye(n_classes, dtype=bool)
    other_scores = np.where(is_same_class, -np.inf, scores[:, np.newaxis])
    return scores - logsumexp(other_scores, axis=2)


class Classifier(ClassifierMixin, Estimator):
    """Predicts from ``_log_proba``, and scores against the events by default."""

    _entries = {"classes": "classes_", "event_id": "_event_id"}
    classes_: Array

    def _read_classes(self, y: Labels, batch: Batch) -> Array:
        """Note the classes, and return each epoch's index among them."""
        labels = read_labels(y, batch.axes, len(batch.data))
        return self._set_classes(labels, batch)

    def _set_classes(self, labels: Array, batch: Batch) -> Array:
        self.classes_, index = encode_classes(labels)
        self._event_id = event_names(labels, batch.axes)
        return index

    def __nmf_epochs__(self) -> tuple[dict[str, int] | None, Layout]:
        layout = self._fitted  # first, to raise the right error before a fit
        return self._event_id, layout

    def _log_proba(self, batch: Batch) -> Array:
        """Give (n_epochs, n_classes) log-probabilities, up to a constant a row."""
        raise NotImplementedError

    def _proba(self, X: Data) -> Array:
        """Give probabilities, which are levelled where they rest on a dead channel."""
        batch = self._readmit(X)
        proba = softmax(self._log_proba(batch), axis=1)
        return level_probabilities(proba, self._unreliable(batch))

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
        batch = self._readmit(X)
        scores = log_odds(self._log_proba(batch))
        return level_scores(scores, self._unreliable(batch))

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
        batch = self._readmit(X)
        best = self._log_proba(batch).argmax(axis=1)
        warn_of_other_codes(X, self._event_id)
        return self.classes_[best]

    def score(self, X: Data, y: Labels = None, sample_weight: Weights = None) -> float:
        """Compute the accuracy.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.
        y : array-like, shape (n_epochs,) | None
            True labels. None takes the events, matched to those of the fit by name.
        sample_weight : array-like, shape (n_epochs,) | None
            Weights of the epochs.

        Returns
        -------
        accuracy : float
            The share of epochs predicted correctly.
        """
        batch = self._readmit(X)
        best = self._log_proba(batch).argmax(axis=1)
        axes, n_epochs = open_events(X)
        labels = true_labels(y, axes, n_epochs, self._event_id)
        return accuracy_score(labels, self.classes_[best], sample_weight=sample_weight)
