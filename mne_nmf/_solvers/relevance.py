"""The relevance model: a nonnegative factorization of the prior of a regression.

Features X are (epochs, signals, bands) and targets T are (epochs, d). The model is
T = X beta + noise, where the weight of signal s and band k has the prior variance
u_s v_k. Multiplicative updates of u, v and the noise raise the evidence.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._typing import Array

_MIN_NOISE = 0.05
# Run to its end, the evidence overfits. The priors of these steps are averaged.
STEPS = 2, 6
_TINY = 1e-300
# The evidence has seen the epochs that it is to explain, and so trusts them too much.
CAUTION = 0.25  # of the learnt prior variance is used


class Factors(NamedTuple):
    """The prior variance u_s v_k of each weight, and the variance of the noise."""

    u: Array
    v: Array
    noise: float

    @property
    def ratio(self) -> Array:
        """The prior variances in units of the noise, as (signals, bands)."""
        return np.outer(self.u, self.v) / self.noise


def flat_prior(n_signals: int, n_bands: int) -> Factors:
    """Expect the features to explain two thirds of the targets, all alike."""
    return Factors(np.full(n_signals, 2 / 3), np.ones(n_bands), 1 / 3)


def class_targets(index: Array, n_classes: int) -> Array:
    """Code classes as the corners of a regular simplex, (epochs, classes - 1)."""
    return simplex(n_classes)[index]


def simplex(n_classes: int) -> Array:
    """Return an orthonormal basis of centred one-hot labels, (classes, classes - 1)."""
    rows, columns = np.ogrid[:n_classes, 1:n_classes]
    helmert = (rows < columns) - columns * (rows == columns)
    return helmert / np.sqrt(columns * (columns + 1))


def _inverse_root(matrix: Array, ridge: float) -> Array:
    """Return R with R^T R = (matrix + ridge I)^-1; ``matrix`` is overwritten."""
    matrix.flat[:: len(matrix) + 1] += ridge
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The features are too large for their penalty.")
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


class Regression:
    """Centred features of total variance 1, and centred targets of variance 1 each.

    With more epochs than features, the work is done in the features' space.
    """

    def __init__(self, X: Array, T: Array, weights: Array | None = None) -> None:
        n = len(X)
        share = np.full(n, 1 / n) if weights is None else weights / weights.sum()
        self.shape, X = X.shape[1:], X.reshape(n, -1)
        mean = share @ X
        roots = np.sqrt(n * share)[:, None]
        X, T = X - mean, (T - share @ T) * roots
        X *= roots
        size = np.sqrt(np.vdot(X, X) / n)
        # What rounding leaves of constant features must not be scaled up.
        self.spread = size if size > 1e-10 * np.abs(mean).max() else np.inf
        X /= self.spread
        self.mean, self.X = mean.reshape(self.shape), X
        self.T = T / (np.sqrt(np.mean(T * T)) or 1.0)
        self.gram = X.T @ X if n > X.shape[1] else None

    def _moments(self, prior: Array, noise: float) -> tuple[Array, Array, Array, float]:
        """Return X^T A, each x^T S^-1 x, A = S^-1 T and tr S^-1.

        S = X diag(prior) X^T + noise I is the covariance of the targets.
        """
        X, T, roots = self.X, self.T, np.sqrt(prior)
        if self.gram is None:
            scaled = X * roots
            R = _inverse_root(scaled @ scaled.T, noise)
            whitened, A = R @ X, R.T @ (R @ T)
            return X.T @ A, np.einsum("nf,nf->f", whitened, whitened), A, np.sum(R * R)
        # By Woodbury's identity, with M = (P^1/2 X^T X P^1/2 + noise I)^-1.
        R = _inverse_root(self.gram * roots * roots[:, None], noise)
        beta = roots[:, None] * (R.T @ (R @ (roots[:, None] * (X.T @ T))))
        A, diagonal = (T - X @ beta) / noise, np.einsum("ij,ij->j", R, R)
        trace = (len(X) - len(prior)) / noise + diagonal.sum()
        return X.T @ A, np.maximum(1 - noise * diagonal, 0) / prior, A, trace

    def updates(self, start: Factors | None = None) -> Iterator[Factors]:
        """Yield the start, and then the factors after each update."""
        u, v, noise = start or flat_prior(*self.shape)
        d = self.T.shape[1]
        while True:
            yield Factors(u, v, noise)
            fit, size, A, trace = self._moments(np.outer(u, v).ravel(), noise)
            N = np.sum(fit * fit, axis=1).reshape(self.shape) + _TINY
            D = d * size.reshape(self.shape) + _TINY
            # Both updates hold the change of the overall size, which must count once.
            common = np.sqrt((u @ N @ v) / (u @ D @ v))
            u, v = (
                u * np.sqrt((N @ v) / (D @ v)),
                v * np.sqrt((u @ N) / (u @ D)) / common,
            )
            u, v = np.clip(u, 1e-12, 1e6), np.clip(v, 1e-12, 1e6)
            noise = max(noise * np.sqrt(np.sum(A * A) / (d * trace)), _MIN_NOISE)

    def relevance(
        self, start: Factors | None = None, steps: tuple[int, int] = STEPS
    ) -> Factors:
        """Learn which signals and bands tell the targets."""
        found = islice(self.updates(start), steps[0], steps[1] + 1)
        u, v, noise = (np.mean(values, axis=0) for values in zip(*found))
        return Factors(u, v, float(noise))

    def solve(self, ratio: Array) -> Array:
        """Return the posterior mean, (d, signals, bands), for unscaled features."""
        prior = ratio.ravel()
        beta = prior[:, None] * self._moments(prior, 1.0)[0]
        return beta.T.reshape(-1, *self.shape) / self.spread
