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

_VARIANCE_FLOOR = 1e-6  # of a feature's overall variance
_WEIGHT_FLOOR = 1e-12  # keeps the average defined before any evidence


def shrunk_covariances(X: Array, shrinkage: float | None) -> Array:
    """Give (times, k, k) covariances of (times, epochs, k); None shrinks by OAS."""
    _, n, k = X.shape
    if n == 1:
        return np.tile(np.eye(k), (len(X), 1, 1))
    centred = X - X.mean(axis=1, keepdims=True)
    cov = centred.swapaxes(1, 2) @ centred / n
    level = np.einsum("tii->t", cov) / k
    amount = np.full(len(X), shrinkage or 0.0)
    if shrinkage is None:  # Chen et al., 2010, as in sklearn.covariance.OAS
        squares = (cov**2).mean(axis=(1, 2))
        top, bottom = squares + level**2, (n + 1) * (squares - level**2 / k)
        amount = np.divide(top, bottom, out=np.ones(len(X)), where=bottom > top)
    target = (amount * level + _VARIANCE_FLOOR)[:, None, None] * np.eye(k)
    return (1 - amount)[:, None, None] * cov + target


def chernoff_weights(gap: Array, cov_a: Array, cov_b: Array) -> Array:
    """Return (1 - the least Chernoff coefficient) / 2 of two Gaussians per time."""
    # In the basis where cov_a is the identity and cov_b diagonal, the bound is a sum.
    white = np.linalg.inv(np.linalg.cholesky(cov_a))
    ratios, vectors = np.linalg.eigh(white @ cov_b @ white.swapaxes(1, 2))
    ratios = np.maximum(ratios, 1e-15)
    squares = np.einsum("tji,tjl,tl->ti", vectors, white, gap) ** 2

    def distance(beta: Array) -> Array:
        b = beta[:, None]
        mixed = 1 - b + b * ratios
        terms = b * (1 - b) * squares / mixed + np.log(mixed) - b * np.log(ratios)
        return terms.sum(axis=1) / 2

    low, high = np.zeros(len(gap)), np.ones(len(gap))
    for _ in range(30):  # the distance is concave in beta
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rising = distance(left) < distance(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return -np.expm1(-distance((low + high) / 2)) / 2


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
            index = self._read_classes(y, batch)
            data = batch.data.transpose(2, 0, 1).astype(float)
            level, spread = self._layout.scale[:, 0], data.std(axis=(0, 1))
            self._spread = np.where(spread > 1e-9 * level, spread, level)
            members = [data[:, index == c] for c in range(len(self.classes_))]
            self.means_ = np.array([member.mean(axis=1) for member in members])
            covs = [
                shrunk_covariances(m / self._spread, self.shrinkage) for m in members
            ]
            means = self.means_ / self._spread
            pairs = [
                chernoff_weights(means[a] - means[b], covs[a], covs[b])
                for a, b in combinations(range(len(covs)), 2)
            ]
            self.weights_ = np.maximum(np.mean(pairs, axis=0), _WEIGHT_FLOOR)
            self._whiteners = np.linalg.inv(np.linalg.cholesky(np.array(covs)))
            self.times_ = batch.times
        return self

    def _likelihoods(self, data: Array, points: Array | slice = slice(None)) -> Array:
        """Score (epochs, features, times) at these time points, each on its own."""
        scores = []
        for mean, white in zip(self.means_[:, points], self._whiteners[:, points]):
            centred = (data.T - mean[:, :, None]) / self._spread[:, None]
            log_det = np.log(np.einsum("tii->ti", white)).sum(axis=1)
            scores.append(log_det - ((white @ centred) ** 2).sum(axis=1).T / 2)
        return np.stack(scores, axis=1)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        points = np.clip(frames, 0, len(self.times_) - 1)
        return softmax(self._likelihoods(np.asarray(data)[None], points)[0], axis=0)

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        return self.weights_[np.clip(frames, 0, len(self.times_) - 1)]

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        return (
            evidence / weight if weight else np.full(len(evidence), 1 / len(evidence))
        )

    def _log_proba(self, batch: Batch) -> Array:
        each = log_softmax(self._likelihoods(batch.data), axis=1)
        return logsumexp(each + np.log(self.weights_), axis=2)

    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give the class probabilities at every time point.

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
        proba = softmax(self._likelihoods(batch.data), axis=1)
        proba = level_probabilities(proba, self._unreliable(batch))
        if not cumulative:
            return proba
        return np.cumsum(proba * self.weights_, axis=2) / np.cumsum(self.weights_)

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities at the end of each epoch.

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
