"""The relevance model: a nonnegative factorization of the prior of a regression.

Features X are (epochs, signals, bands) and targets T are (epochs, d). The model is
T = X beta + noise, where the weight of signal s and band k has the prior variance
u_s v_k. Multiplicative updates of u, v and the noise raise the evidence, which is the
probability of the targets under this prior.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert, lapack

from .._constants import MIN_NOISE, RELEVANCE_STEPS, START_NOISE
from .._typing import Array

_TINY = 1e-300  # keeps the ratios defined for a feature that never varies
_MANY_VALUES = 2**15  # as 15 epochs of a full cap have


class Prior(NamedTuple):
    """The prior variance u_s v_k of each weight, and the variance of the noise."""

    u: Array
    v: Array
    noise: float

    @property
    def ratio(self) -> Array:
        """The prior variances in units of the noise, as (signals, bands)."""
        return np.outer(self.u, self.v) / self.noise


def uniform_prior(n_signals: int, n_bands: int) -> Prior:
    """Expect all features to explain the same share of the targets."""
    return Prior(np.full(n_signals, 1 - START_NOISE), np.ones(n_bands), START_NOISE)


def class_corners(n_classes: int) -> Array:
    """Place the classes at the corners of a regular simplex, (classes, classes - 1).

    That is one-hot coding without the dimension in which all classes agree.
    """
    return helmert(n_classes).T


def class_targets(classes: Array, n_classes: int) -> Array:
    """Give each epoch the corner of its class, as (epochs, classes - 1)."""
    return class_corners(n_classes)[classes]


def _inverse_root(matrix: Array, ridge: float) -> Array:
    """Return R with R^T R = (matrix + ridge I)^-1. The matrix is overwritten."""
    np.fill_diagonal(matrix, matrix.diagonal() + ridge)
    cholesky, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The features are too large for their penalty.")
    inverse, _ = lapack.dtrtri(cholesky, lower=True, overwrite_c=True)
    return inverse


class _Moments(NamedTuple):
    """Parts of the targets' covariance, S = X diag(prior) X^T + noise I."""

    dual: Array  # A = S^-1 T, as (epochs, d)
    correlations: Array  # X^T A, as (features, d)
    precisions: Array  # x^T S^-1 x, for each feature x
    trace: float  # of S^-1


class Regression:
    """Centred features of total variance 1, and centred targets of variance 1 each."""

    def __init__(self, X: Array, T: Array, weights: Array | None = None) -> None:
        n_epochs = len(X)
        if weights is None:
            weights = np.ones(n_epochs)
        shares = weights / weights.sum()
        self.shape = X.shape[1:]
        X = X.reshape(n_epochs, -1)

        # Scaling a row by the root of its weight turns weighted least squares into
        # ordinary least squares.
        roots = np.sqrt(n_epochs * shares)[:, None]
        mean = shares @ X
        X = X - mean
        X *= roots
        T = (T - shares @ T) * roots

        self.spread = np.sqrt(np.vdot(X, X) / n_epochs)
        if self.spread <= 1e-10 * np.abs(mean).max():
            # What rounding leaves of constant features must not be scaled up.
            self.spread = np.inf
        X /= self.spread

        self.mean = mean.reshape(self.shape)
        self.X = X
        # The updates are few and rough. Where they are costly, float32 will do.
        self.X_for_updates = X
        if X.size > _MANY_VALUES and n_epochs <= X.shape[1]:
            self.X_for_updates = X.astype(np.float32)
        self.T = T / (np.sqrt(np.mean(T * T)) or 1.0)
        # With more epochs than features, it is quicker to work among the features.
        self.gram = X.T @ X if n_epochs > X.shape[1] else None

    def _moments(self, prior: Array, noise: float) -> _Moments:
        if self.gram is None:
            return self._moments_among_epochs(prior, noise)
        return self._moments_among_features(self.gram, prior, noise)

    def _moments_among_epochs(self, prior: Array, noise: float) -> _Moments:
        """Invert S itself, a matrix of epochs by epochs."""
        X = self.X_for_updates
        scaled = X * np.sqrt(prior).astype(X.dtype)
        R = _inverse_root((scaled @ scaled.T).astype(float), noise)
        dual = R.T @ (R @ self.T)
        whitened = R.astype(X.dtype, copy=False) @ X
        # Single precision could not hold the _TINY that the updates add to these.
        precisions = np.einsum("nf,nf->f", whitened, whitened).astype(float)
        return _Moments(dual, self.X.T @ dual, precisions, np.sum(R * R))

    def _moments_among_features(
        self, gram: Array, prior: Array, noise: float
    ) -> _Moments:
        """Use Woodbury's identity, and invert P^1/2 X^T X P^1/2 + noise I instead."""
        n_epochs, n_features = self.X.shape
        roots = np.sqrt(prior)[:, None]
        R = _inverse_root(gram * roots.T * roots, noise)
        beta = roots * (R.T @ (R @ (roots * (self.X.T @ self.T))))
        dual = (self.T - self.X @ beta) / noise
        inverse_diagonal = np.einsum("ij,ij->j", R, R)
        precisions = np.maximum(1 - noise * inverse_diagonal, 0) / prior
        trace = (n_epochs - n_features) / noise + inverse_diagonal.sum()
        return _Moments(dual, self.X.T @ dual, precisions, trace)

    def updates(self, start: Prior | None = None) -> Iterator[Prior]:
        """Yield the start, and then the prior after each update."""
        u, v, noise = start or uniform_prior(*self.shape)
        n_dimensions = self.T.shape[1]
        while True:
            yield Prior(u, v, noise)
            moments = self._moments(np.outer(u, v).ravel(), noise)

            # A feature gains relevance if it correlates with the residual more than
            # the present prior expects. The manual calls these two N and D.
            found = np.sum(moments.correlations**2, axis=1).reshape(self.shape) + _TINY
            expected = n_dimensions * moments.precisions.reshape(self.shape) + _TINY
            u_step = np.sqrt((found @ v) / (expected @ v))
            v_step = np.sqrt((u @ found) / (u @ expected))
            # Both steps hold the change of the overall size, which must count once.
            overall_step = np.sqrt((u @ found @ v) / (u @ expected @ v))
            u = np.clip(u * u_step, 1e-12, 1e6)
            v = np.clip(v * v_step / overall_step, 1e-12, 1e6)

            noise_step = np.sum(moments.dual**2) / (n_dimensions * moments.trace)
            noise = max(noise * np.sqrt(noise_step), MIN_NOISE)

    def relevance(
        self, start: Prior | None = None, steps: tuple[int, int] = RELEVANCE_STEPS
    ) -> Prior:
        """Learn which signals and bands tell the targets, as the mean of some steps."""
        first, last = steps
        priors = list(islice(self.updates(start), first, last + 1))
        return Prior(
            u=np.mean([prior.u for prior in priors], axis=0),
            v=np.mean([prior.v for prior in priors], axis=0),
            noise=float(np.mean([prior.noise for prior in priors])),
        )

    def solve(self, ratio: Array) -> Array:
        """Return the posterior mean, (d, signals, bands), for unscaled features."""
        prior = ratio.ravel()
        if self.gram is None:
            scaled = self.X * np.sqrt(prior)
            R = _inverse_root(scaled @ scaled.T, 1.0)
            correlations = self.X.T @ (R.T @ (R @ self.T))
        else:
            correlations = self._moments(prior, 1.0).correlations
        beta = prior[:, None] * correlations
        return beta.T.reshape(-1, *self.shape) / self.spread
