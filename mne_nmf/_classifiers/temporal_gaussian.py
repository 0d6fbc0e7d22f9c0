"""Gaussian evidence at each time point, averaged over the trial."""

from itertools import combinations
from typing import Self

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from .._base.classifier import Classifier
from .._base.levelling import level_probabilities
from .._input.checks import check_number
from .._input.layout import Batch
from .._typing import Array, Data, Labels

# This share of a feature's overall variance is added to each class's, so that every
# covariance has an inverse.
_VARIANCE_FLOOR = 1e-6
# No time point weighs less, so the average is defined before the classes separate.
_WEIGHT_FLOOR = 1e-12


def shrunk_covariances(X: Array, shrinkage: float | None) -> Array:
    """Estimate a covariance at each time point of (times, epochs, features).

    Each is moved towards a multiple of the identity, by the share ``shrinkage``. None
    takes the oracle approximating shrinkage of Chen et al. (2010), which
    ``sklearn.covariance.OAS`` computes for one time point.
    """
    n_times, n_epochs, n_features = X.shape
    identity = np.eye(n_features)
    if n_epochs == 1:  # One epoch says nothing about the spread.
        return np.tile(identity, (n_times, 1, 1))
    centred = X - X.mean(axis=1, keepdims=True)
    cov = centred.swapaxes(1, 2) @ centred / n_epochs
    mean_variance = np.einsum("tii->t", cov) / n_features

    if shrinkage is None:
        mean_square = (cov**2).mean(axis=(1, 2))
        numerator = mean_square + mean_variance**2
        denominator = (n_epochs + 1) * (mean_square - mean_variance**2 / n_features)
        share = np.ones(n_times)  # It stays 1 where the ratio would be more.
        np.divide(numerator, denominator, out=share, where=denominator > numerator)
    else:
        share = np.full(n_times, shrinkage)

    added_variance = share * mean_variance + _VARIANCE_FLOOR
    return (1 - share)[:, None, None] * cov + added_variance[:, None, None] * identity


def chernoff_weights(gap: Array, cov_a: Array, cov_b: Array) -> Array:
    """Measure how well two Gaussians separate at each time point, from 0 to 0.5.

    The weight is 0.5 less the Chernoff bound on the rate of errors. ``gap`` is the
    difference of the means, (times, features).
    """
    # Change to coordinates in which cov_a is the identity and cov_b is diagonal. The
    # Chernoff distance is then a sum over the coordinates.
    whitener = np.linalg.inv(np.linalg.cholesky(cov_a))
    whitened_b = whitener @ cov_b @ whitener.swapaxes(1, 2)
    variances_b, directions = np.linalg.eigh(whitened_b)
    variances_b = np.maximum(variances_b, 1e-15)
    squared_gap = np.einsum("tji,tjl,tl->ti", directions, whitener, gap) ** 2

    def distance(beta: Array) -> Array:
        beta = beta[:, None]
        mixed = 1 - beta + beta * variances_b
        from_means = beta * (1 - beta) * squared_gap / mixed
        terms = from_means + np.log(mixed) - beta * np.log(variances_b)
        return terms.sum(axis=1) / 2

    # Every beta from 0 to 1 gives a bound, and the largest distance the tightest. The
    # distance has a single peak, so each step can drop the third on the lower side.
    low = np.zeros(len(gap))
    high = np.ones(len(gap))
    for _ in range(30):
        left = (2 * low + high) / 3
        right = (low + 2 * high) / 3
        rising = distance(left) < distance(right)
        low = np.where(rising, left, low)
        high = np.where(rising, high, right)
    largest_distance = distance((low + high) / 2)

    # This is (1 - exp(-distance)) / 2, in a form that keeps the digits of small ones.
    return -np.expm1(-largest_distance) / 2


class TemporalGaussianClassifier(Classifier):
    """A Gaussian for each class and time point, with evidence averaged over time.

    Takes an array of shape (n_epochs, n_features, n_times), or ``Epochs`` such as
    those of ``get_sources``; a 2-D array is one time point. Each time point's
    posterior is weighted by how well the classes separate there, as measured by the
    Chernoff bound. Classes have equal priors.

    Parameters
    ----------
    shrinkage : float | None
        From 0 to 1: how far the covariances of the standardized features move
        towards a multiple of the identity. None estimates it (OAS).

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    means_ : ndarray, shape (n_classes, n_times, n_features)
        Class means, in the features' units.
    weights_ : ndarray, shape (n_times,)
        From 0 to 0.5. With more than two classes, the mean over their pairs.
    times_ : ndarray, shape (n_times,)
        Times in seconds if the features brought them, else their indices.

    See Also
    --------
    SpectralNMF : The features that this classifier was made for.
    HMMClassifier : For features whose timing differs between epochs.
    mne_nmf.pipelines.make_nmf_gaussian : The whole decoder that is built on this.

    References
    ----------
    H. Lee, A. Cichocki and S. Choi (2006). Nonnegative matrix factorization for motor
    imagery EEG classification. ICANN.

    Examples
    --------
    >>> from mne_nmf import TemporalGaussianClassifier
    >>> import numpy as np
    >>> y = np.repeat([0, 1], 20)
    >>> X = np.random.default_rng(0).standard_normal((40, 2, 10))
    >>> X[y == 1, 0, 6] += 3  # The classes differ at one time point.
    >>> classifier = TemporalGaussianClassifier().fit(X, y)
    >>> int(classifier.weights_.argmax())
    6
    >>> classifier.predict_proba_over_time(X).shape  # epochs, classes, times
    (40, 2, 10)
    """

    _kind = "courses"
    _same_times = True
    _entries = {
        "means": "means_",
        "weights": "weights_",
        "times": "times_",
        "spread": "_spread",
        "whiteners": "_whiteners",
    }

    def __init__(self, *, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Estimate the Gaussians and the weights.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_features, n_times)
            Feature time courses.
        y : array-like, shape (n_epochs,) | None
            Labels. None takes the event codes.

        Returns
        -------
        self : TemporalGaussianClassifier
            The fitted classifier.
        """
        with self._fitting():
            if self.shrinkage is not None:
                check_number("shrinkage", self.shrinkage, 0, 1)
            batch = self._admit(X)
            class_index = self._read_classes(y, batch)
            n_classes = len(self.classes_)
            # Time comes first from here on: (times, epochs, features).
            data = batch.data.transpose(2, 0, 1).astype(float)

            # Shrinkage treats all features alike, so each is divided by its standard
            # deviation. A flat one has none, and is divided by its level.
            level = self._layout.scale[:, 0]
            deviation = data.std(axis=(0, 1))
            self._spread = np.where(deviation > 1e-9 * level, deviation, level)

            # Fit a Gaussian to each class at each time point.
            means = []
            covs = []
            for index in range(n_classes):
                members = data[:, class_index == index]
                means.append(members.mean(axis=1))
                covs.append(shrunk_covariances(members / self._spread, self.shrinkage))
            self.means_ = np.array(means)
            self._whiteners = np.linalg.inv(np.linalg.cholesky(np.array(covs)))

            # Weigh each time point by how well it separates the pairs of classes.
            scaled_means = self.means_ / self._spread
            pair_weights = []
            for first, second in combinations(range(n_classes), 2):
                gap = scaled_means[first] - scaled_means[second]
                pair_weights.append(chernoff_weights(gap, covs[first], covs[second]))
            self.weights_ = np.maximum(np.mean(pair_weights, axis=0), _WEIGHT_FLOOR)
            self.times_ = batch.times
        return self

    def _log_likelihoods(
        self, data: Array, points: Array | slice = slice(None)
    ) -> Array:
        """Score (epochs, features, times) with the Gaussians of these time points.

        The result has the shape (epochs, classes, times).
        """
        scores = []
        for mean, whitener in zip(self.means_[:, points], self._whiteners[:, points]):
            # These arrays have the shape (times, features, epochs).
            centred = (data.T - mean[:, :, None]) / self._spread[:, None]
            squares = (whitener @ centred) ** 2
            squared_distance = squares.sum(axis=1).T
            # A whitener is triangular, so its determinant is its diagonal's product.
            log_determinant = np.log(np.einsum("tii->ti", whitener)).sum(axis=1)
            scores.append(log_determinant - squared_distance / 2)
        return np.stack(scores, axis=1)

    def _log_proba(self, batch: Batch) -> Array:
        # This is the weighted sum of the posteriors over time, done in logarithms.
        log_posteriors = log_softmax(self._log_likelihoods(batch.data), axis=1)
        return logsumexp(log_posteriors + np.log(self.weights_), axis=2)

    def _nearest_points(self, frames: Array) -> Array:
        """Let frames outside the fitted window use its first or last time point."""
        return np.clip(frames, 0, len(self.times_) - 1)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        one_epoch = np.asarray(data)[None]
        scores = self._log_likelihoods(one_epoch, self._nearest_points(frames))
        return softmax(scores[0], axis=0)

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        return self.weights_[self._nearest_points(frames)]

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        if weight == 0:  # No frame has arrived yet, so all classes are equally likely.
            n_classes = len(evidence)
            return np.full(n_classes, 1 / n_classes)
        return evidence / weight

    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give the class probabilities at every time point.

        A dead channel does to them what it does in ``predict_proba``.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_features, n_times)
            Feature time courses.
        cumulative : bool
            Whether to use the evidence up to each time point, or that point alone.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes, n_times)
            Probabilities at ``times_``.
        """
        batch = self._readmit(X)
        proba = softmax(self._log_likelihoods(batch.data), axis=1)
        proba = level_probabilities(proba, self._unreliable(batch))
        if not cumulative:
            return proba
        return np.cumsum(proba * self.weights_, axis=2) / np.cumsum(self.weights_)

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities at the end of each epoch.

        If a channel that was live at the fit is dead in an epoch, there is a warning,
        and that epoch's probabilities are moved almost to uniform. Their order stays,
        so they still agree with ``predict``.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_features, n_times)
            Feature time courses.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes)
            Probabilities in the order of ``classes_``.
        """
        return self.predict_proba_over_time(X)[:, :, -1]
