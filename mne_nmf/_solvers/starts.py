"""Starting points for a basis."""

import numpy as np
from sklearn.utils.extmath import randomized_svd

from .._typing import Array

INITS = ("random", "nndsvda")


def start_basis(X: Array, k: int, init: str, rng: np.random.Generator) -> Array:
    """Return a positive (k, n_features) basis whose rows have mean 1."""
    if init == "nndsvda":  # Boutsidis and Gallopoulos, 2008
        U, _, V = randomized_svd(X, k, random_state=0)
        mass = [
            np.linalg.norm(np.maximum(sign * U, 0), axis=0)
            * np.linalg.norm(np.maximum(sign * V, 0), axis=1)
            for sign in (1, -1)
        ]
        H = np.maximum(np.where(mass[0] >= mass[1], 1, -1)[:, None] * V, 0)
    else:  # rows of the data differ more than noise does, which avoids a plateau
        H = X[rng.choice(len(X), k, replace=k > len(X))]
        H = H * rng.uniform(0.2, 1, H.shape)
    H = H / (H.mean(axis=1, keepdims=True) + 1e-30) + 0.1
    return (H / H.mean(axis=1, keepdims=True)).astype(X.dtype)
