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
    column_if_named,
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

# A probability is raised to this before it is divided by, or its logarithm is taken.
_SMALLEST_PROBABILITY = 1e-300
# A lower log-likelihood could round to zero, and rule a class out for good.
_LOWEST_LOG_LIKELIHOOD = -600.0


def _recordings(axes: Axes, groups: Groups, n_samples: int) -> list[Array]:
    """Split the sample numbers into unbroken recordings."""
    break_follows = np.zeros(n_samples - 1, bool)
    if groups is not None:
        groups = column_if_named(groups, axes, "groups")
        _, group_index = read_groups(groups, n_samples)
        break_follows |= np.diff(group_index) != 0
    if axes.items is not None:  # The samples came as a list of MNE objects.
        break_follows |= np.diff(axes.items) != 0
    if axes.events is not None:
        onsets = axes.events[:, 0]
        break_follows |= np.diff(onsets) < 0
    starts = np.flatnonzero(break_follows) + 1
    return np.split(np.arange(n_samples), starts)


def _transition_probabilities(
    class_index: Array, recordings: list[Array], n_classes: int
) -> Array:
    """Estimate how often each class (row) is followed by each class (column)."""
    # Counting starts at 1, so that no transition is impossible.
    counts = np.ones((n_classes, n_classes))
    for samples in recordings:
        sequence = class_index[samples]
        np.add.at(counts, (sequence[:-1], sequence[1:]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def _priors_used(fitted: Any, X: Data, class_index: Array) -> Array:
    """Find the class priors that a fitted classifier's probabilities contain."""
    last_step = fitted
    while hasattr(last_step, "steps"):
        _, last_step = last_step.steps[-1]
    for name in ("priors_", "class_prior_"):
        if hasattr(last_step, name):
            return np.maximum(getattr(last_step, name), _SMALLEST_PROBABILITY)

    # This classifier does not state its priors, so they are read from its output.
    with warnings.catch_warnings():
        # The fit has just given every warning that there is about this data.
        warnings.simplefilter("ignore", UserWarning)
        proba = fitted.predict_proba(X)

    # Take the mean probabilities of each true class. A perfect classifier would leave
    # the priors open, so a faint pull towards the shares of the classes is added.
    counts = np.bincount(class_index)
    is_member = np.eye(len(counts))[class_index]
    sums = is_member.T @ proba + 0.01 * counts / counts.sum()
    confusion = sums.T / sums.sum(axis=1)  # (predicted class, true class)

    # If the classes occur as often as the priors say, the mean probabilities equal the
    # priors: confusion @ priors = priors. So they are the leading eigenvector.
    eigenvalues, eigenvectors = np.linalg.eig(confusion)
    priors = np.abs(eigenvectors[:, eigenvalues.real.argmax()])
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

    See Also
    --------
    NTF : Features of consecutive spectra.
    mne_nmf.pipelines.make_ntf_sequence : The whole decoder that is built on this.

    References
    ----------
    H. Lee, Y.-D. Kim, A. Cichocki and S. Choi (2007). International Journal of Neural
    Systems, 17(4).

    Examples
    --------
    >>> from mne_nmf import SequenceClassifier
    >>> import numpy as np
    >>> y = np.repeat([0, 1, 0, 1], 50)  # The task changes every 50 samples.
    >>> X = y[:, None] + np.random.default_rng(0).standard_normal((200, 2))
    >>> classifier = SequenceClassifier(method="viterbi").fit(X, y)
    >>> classifier.score(X, y) > classifier.estimator_.score(X, y)
    True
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
        """Make an unfitted classifier of single samples."""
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
        inner = self._inner()
        axes, n_samples = open_events(X)
        if not hasattr(inner, "predict_proba"):
            raise TypeError(
                f"{type(inner).__name__} has no predict_proba. Use a classifier that "
                "gives probabilities, or wrap it in CalibratedClassifierCV."
            )
        labels = read_labels(y, axes, n_samples)
        classes, class_index = encode_classes(labels)
        recordings = _recordings(axes, groups, len(labels))
        inner.fit(X, labels)
        inner_priors = _priors_used(inner, X, class_index)

        # Nothing is stored before this point, so a fit that fails leaves the last one.
        self.estimator_ = inner
        self._inner_priors = inner_priors
        self._event_id = event_names(labels, axes)
        self.classes_ = classes
        self.priors_ = np.bincount(class_index) / len(class_index)
        self.transmat_ = _transition_probabilities(
            class_index, recordings, len(classes)
        )
        return self

    def _likelihoods(self, X: Data) -> Array:
        """Give (samples, classes) likelihoods, of which each sample's largest is 1."""
        # By Bayes' rule, a probability over its prior is the likelihood up to a factor.
        proba = self.estimator_.predict_proba(X)
        proba = np.maximum(proba, _SMALLEST_PROBABILITY, dtype=float)
        log_likelihoods = np.log(proba / self._inner_priors)

        # Samples with a dead channel tell nothing, and so follow their neighbours.
        has_dead_channel = unreliable_epochs(self.estimator_, X, len(proba))
        log_likelihoods[has_dead_channel] = 0

        log_likelihoods -= log_likelihoods.max(axis=1, keepdims=True)
        log_likelihoods = log_likelihoods / self.temperature
        return np.exp(np.maximum(log_likelihoods, _LOWEST_LOG_LIKELIHOOD), dtype=float)

    def _decode(
        self, X: Data, groups: Groups, algorithm: Callable[..., Array]
    ) -> Array:
        """Run an algorithm for Markov chains on each recording in turn."""
        check_is_fitted(self)
        self._check_parameters()
        axes, _ = open_events(X)
        likelihoods = self._likelihoods(X)
        results = []
        for samples in _recordings(axes, groups, len(likelihoods)):
            results.append(
                algorithm(self.priors_, self.transmat_, likelihoods[samples])
            )
        return np.concatenate(results)

    def predict_proba(self, X: Data, groups: Groups = None) -> Array:
        """Give each sample's class probabilities.

        If the inner classifier is or holds an estimator of this package, a sample in
        which a channel has gone dead counts as no evidence. Its probabilities follow
        from its neighbours and the transitions.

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
        if self.method == "forward":
            return self._decode(X, groups, forward)
        return self._decode(X, groups, smooth)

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
        proba = self.predict_proba(X, groups)
        return log_odds(np.log(np.maximum(proba, _SMALLEST_PROBABILITY)))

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
        axes, n_samples = open_events(X)
        labels = true_labels(y, axes, n_samples, self._event_id)
        return accuracy_score(labels, predicted, sample_weight=sample_weight)
