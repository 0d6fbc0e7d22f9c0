"""Labels of consecutive samples, as a Markov chain over a classifier's output."""

import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._base.classifier import log_odds
from .._base.levelling import unreliable_epochs
from .._input.axes import Axes
from .._input.checks import check_number, check_option
from .._input.labels import (
    encode_classes,
    event_names,
    read_groups,
    read_labels,
    true_labels,
    warn_of_other_codes,
)
from .._input.sources import open_events
from .._saving.files import save
from .._solvers.markov import forward, smooth, viterbi
from .._state import Persistent
from .._typing import Array, Data, Groups, Labels, Weights


def _recordings(axes: Axes, groups: Groups, n_samples: int) -> list[Array]:
    """Split sample numbers into unbroken stretches."""
    breaks = np.zeros(n_samples - 1, bool)
    if groups is not None:
        breaks |= np.diff(read_groups(groups, n_samples)[1]) != 0
    if axes.items is not None:
        breaks |= np.diff(axes.items) != 0
    if axes.events is not None:
        breaks |= np.diff(axes.events[:, 0]) < 0
    return np.split(np.arange(n_samples), np.flatnonzero(breaks) + 1)


def _priors_used(fitted: Any, X: Data, index: Array) -> Array:
    """Find the class priors that a fitted classifier's probabilities contain."""
    last = fitted
    while hasattr(last, "steps"):
        last = last.steps[-1][1]
    for name in ("priors_", "class_prior_"):
        if hasattr(last, name):
            return np.maximum(getattr(last, name), 1e-300)
    # Otherwise: samples drawn with those priors get them back as mean probabilities.
    # A faint pull towards the class shares settles a perfect classifier.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the fit has said it all
        proba = fitted.predict_proba(X)
    counts = np.bincount(index)
    sums = np.eye(len(counts))[index].T @ proba + 0.01 * counts / counts.sum()
    values, vectors = np.linalg.eig(sums.T / sums.sum(axis=1))
    priors = np.abs(vectors[:, values.real.argmax()])
    return priors / priors.sum()


class SequenceClassifier(
    Persistent, MetaEstimatorMixin, ClassifierMixin, BaseEstimator
):
    """Decode consecutive samples whose label changes only now and then.

    Samples must be in the order of time. A new recording begins at each item of a
    list of MNE objects, wherever ``groups`` changes, and wherever the events' time
    runs backwards; no transition is counted or assumed across that point.

    Parameters
    ----------
    estimator : estimator | None
        A classifier of single samples with ``predict_proba``; it gets ``X`` as given.
        None takes linear discriminant analysis with shrinkage. Whichever class priors
        it uses are divided out.
    method : "forward" | "viterbi"
        ``"forward"`` uses the past only. ``"viterbi"`` finds the likeliest whole
        sequence, and so uses the future too. It can be changed after the fit.
    temperature : float
        Likelihoods are raised to ``1 / temperature``. Where samples overlap, set it
        near the number of samples that share the same data.

    Attributes
    ----------
    estimator_ : estimator
        The fitted classifier of single samples.
    classes_ : ndarray, shape (n_classes,)
        The labels.
    priors_ : ndarray, shape (n_classes,)
        Their shares among the training samples.
    transmat_ : ndarray, shape (n_classes, n_classes)
        Transition probabilities from the training labels, each counted once more.
    """

    save = save

    __metadata_request__fit = {"groups": True}
    __metadata_request__predict = {"groups": True}
    __metadata_request__predict_proba = {"groups": True}
    __metadata_request__decision_function = {"groups": True}
    __metadata_request__score = {"groups": True}
    _entries = {
        "estimator": "estimator_",
        "classes": "classes_",
        "priors": "priors_",
        "transmat": "transmat_",
        "inner_priors": "_inner_priors",
        "event_id": "_event_id",
    }

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        *,
        method: str = "forward",
        temperature: float = 1.0,
    ) -> None:
        self.estimator = estimator
        self.method = method
        self.temperature = temperature

    def _inner(self) -> Any:
        if self.estimator is None:
            return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        return clone(self.estimator)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = get_tags(self._inner()).input_tags.positive_only
        return tags

    @property
    def n_features_in_(self) -> int:
        """The number of features that the inner classifier saw."""
        return self.estimator_.n_features_in_

    def _check_parameters(self) -> None:
        check_option("method", self.method, ("forward", "viterbi"))
        check_number("temperature", self.temperature, 0, above=True)

    def fit(self, X: Data, y: Labels = None, groups: Groups = None) -> Self:
        """Fit the inner classifier and count the transitions.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_samples, ...)
            Consecutive samples.
        y : array-like, shape (n_samples,) | None
            Labels. None takes the event codes.
        groups : array-like, shape (n_samples,) | None
            The recording of each sample.

        Returns
        -------
        self : SequenceClassifier
            The fitted classifier.
        """
        self._check_parameters()
        inner, (axes, n_samples) = self._inner(), open_events(X)
        if not hasattr(inner, "predict_proba"):
            raise TypeError(
                f"{type(inner).__name__} has no predict_proba. Use a classifier that "
                "gives probabilities, or wrap it in CalibratedClassifierCV."
            )
        labels = read_labels(y, axes, n_samples)
        classes, index = encode_classes(labels)
        counts = np.ones((len(classes), len(classes)))
        for rows in _recordings(axes, groups, len(index)):
            np.add.at(counts, (index[rows[:-1]], index[rows[1:]]), 1)
        inner.fit(X, labels)
        self.estimator_, self._inner_priors = inner, _priors_used(inner, X, index)
        self._event_id = event_names(labels, axes)
        self.classes_, self.priors_ = classes, np.bincount(index) / len(index)
        self.transmat_ = counts / counts.sum(axis=1, keepdims=True)
        return self

    def _decode(self, X: Data, groups: Groups, decoder: Callable[..., Array]) -> Array:
        check_is_fitted(self)
        self._check_parameters()
        axes = open_events(X)[0]
        proba = self.estimator_.predict_proba(X)
        scores = np.log(np.maximum(proba, 1e-300, dtype=float) / self._inner_priors)
        # Samples with a dead channel tell nothing, and so follow their neighbours.
        scores[unreliable_epochs(self.estimator_, X, len(scores))] = 0
        scores = (scores - scores.max(axis=1, keepdims=True)) / self.temperature
        likelihoods = np.exp(np.maximum(scores, -600.0), dtype=float)
        return np.concatenate(
            [
                decoder(self.priors_, self.transmat_, likelihoods[rows])
                for rows in _recordings(axes, groups, len(scores))
            ]
        )

    def predict_proba(self, X: Data, groups: Groups = None) -> Array:
        """Give each sample's class probabilities.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_samples, ...)
            Consecutive samples.
        groups : array-like, shape (n_samples,) | None
            The recording of each sample.

        Returns
        -------
        proba : ndarray, shape (n_samples, n_classes)
            Given the past for ``"forward"``. For ``"viterbi"``, given the whole
            recording; the likeliest path need not follow their maxima.
        """
        return self._decode(X, groups, forward if self.method == "forward" else smooth)

    def decision_function(self, X: Data, groups: Groups = None) -> Array:
        """Give the log-odds of each class against the others.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_samples, ...)
            Consecutive samples.
        groups : array-like, shape (n_samples,) | None
            The recording of each sample.

        Returns
        -------
        scores : ndarray, shape (n_samples, n_classes) or (n_samples,)
            In the order of ``predict_proba``, but without its ties near 1. With two
            classes, only the log-odds of ``classes_[1]``.
        """
        return log_odds(np.log(np.maximum(self.predict_proba(X, groups), 1e-300)))

    def predict(self, X: Data, groups: Groups = None) -> Array:
        """Decode the labels.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_samples, ...)
            Consecutive samples.
        groups : array-like, shape (n_samples,) | None
            The recording of each sample.

        Returns
        -------
        y : ndarray, shape (n_samples,)
            Labels from ``classes_``.
        """
        predicted = self._predict(X, groups)
        warn_of_other_codes(X, self._event_id)
        return predicted

    def _predict(self, X: Data, groups: Groups) -> Array:
        if self.method == "viterbi":
            best = self._decode(X, groups, viterbi)
        else:
            best = self.predict_proba(X, groups).argmax(axis=1)
        return self.classes_[best]

    def score(
        self,
        X: Data,
        y: Labels = None,
        sample_weight: Weights = None,
        groups: Groups = None,
    ) -> float:
        """Compute the accuracy.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_samples, ...)
            Consecutive samples.
        y : array-like, shape (n_samples,) | None
            True labels. None takes the events, matched to those of the fit by name.
        sample_weight : array-like, shape (n_samples,) | None
            Weights of the samples.
        groups : array-like, shape (n_samples,) | None
            The recording of each sample.

        Returns
        -------
        accuracy : float
            The share of samples decoded correctly.
        """
        predicted = self._predict(X, groups)
        labels = true_labels(y, *open_events(X), self._event_id)
        return accuracy_score(labels, predicted, sample_weight=sample_weight)
