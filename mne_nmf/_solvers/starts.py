"""Starting points for a basis."""

import numpy as np
from sklearn.utils.extmath import randomized_svd

from .._typing import Array

INITS = ("random", "nndsvda")


def start_basis(X: Array, k: int, init: str, rng: np.random.Generator) -> Array:
    """Return a positive (k, n_features) basis whose rows have mean 1."""
    if init == "nndsvda":
        H = _positive_singular_vectors(X, k)
    else:
        H = _random_rows(X, k, rng)
    # Multiplicative updates are slow to lift an entry from near zero, so a tenth of
    # each vector's mean is added. The tiny constant allows for a vector of zeros.
    H = H / (H.mean(axis=1, keepdims=True) + 1e-30) + 0.1
    H = H / H.mean(axis=1, keepdims=True)
    return H.astype(X.dtype)


def _positive_singular_vectors(X: Array, k: int) -> Array:
    """Take the positive part of each singular vector, as NNDSVD does.

    See Boutsidis and Gallopoulos (2008).
    """
    U, _, V = randomized_svd(X, k, random_state=0)
    # The sign of a pair of singular vectors is arbitrary. Choose the one that loses
    # less when the negative entries are dropped.
    keeps_sign = _size_of_positive_parts(U, V) >= _size_of_positive_parts(-U, -V)
    signs = np.where(keeps_sign, 1, -1)
    return np.maximum(signs[:, None] * V, 0)


def _size_of_positive_parts(U: Array, V: Array) -> Array:
    """Multiply the lengths of the positive parts of each pair of singular vectors."""
    left_lengths = np.linalg.norm(np.maximum(U, 0), axis=0)
    right_lengths = np.linalg.norm(np.maximum(V, 0), axis=1)
    return left_lengths * right_lengths


def _random_rows(X: Array, k: int, rng: np.random.Generator) -> Array:
    """Draw rows of the data, and multiply them by noise.

    Vectors of pure noise are all much alike, and a fit is slow to tell them apart.
    """
    rows = X[rng.choice(len(X), k, replace=k > len(X))]
    return rows * rng.uniform(0.2, 1, rows.shape)
