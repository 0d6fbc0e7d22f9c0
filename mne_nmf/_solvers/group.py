"""Group NMF: one person's share of a round.

Basis vectors have unit length. That fixes the scale, so the objective is bounded and
shrinking cannot evade its terms. Per person it is

    |X - W A|^2 / |X|^2  +  alpha * mean_k |C_k - target_k|^2
                         -  beta * mean_k |I_k - others_k|^2

with ``A = [C; I]``, and ``target`` and ``others`` the group's mean bases.
"""

from functools import partial

import numpy as np

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .encode import encode
from .updates import hals

_STEPS = 12  # on one person between two exchanges with the group
_START_ROWS = 2000
_LOSS = Loss("frobenius")


def unit_rows(A: Array) -> Array:
    """Scale each basis vector to length 1."""
    return A / np.linalg.norm(A, axis=-1, keepdims=True)


def start_individual(
    X: Array, common: Array, k: int, rng: np.random.Generator
) -> Array:
    """Start individual vectors from what the common ones leave unexplained."""
    X = X[rng.permutation(len(X))[:_START_ROWS]]
    rest = np.maximum(X - encode(X, common, _LOSS) @ common, 0)
    drawn = rest[rng.choice(len(X), (k, 8))].mean(axis=1) + rest.mean(axis=0)
    return unit_rows(drawn + 0.01 * drawn.mean() + FLOOR) if k else drawn


def refine_person(
    X: Array, A: Array, pull: Array, frozen: int = 0
) -> tuple[Array, float]:
    """Lower ``|X - W A|^2 / |X|^2 - 2 sum(pull * A)``; return A and the first term.

    On the unit sphere both group terms are linear in ``A``, or bounded above by a
    linear one, and each vector's best value is a clipped and normalized sum. The
    first ``frozen`` vectors stay as they are.
    """
    energy = float(np.einsum("ij,ij->", X, X)) or 1.0
    A, W = A.copy(), encode(X, A, _LOSS).T.copy()
    blocks = row_blocks(len(X), X[0].nbytes, min_rows=1024)

    def sweep(rows: slice, first: bool) -> Array:
        """Update a block's activations and use them while it is in the cache."""
        if not first:
            W[:, rows] = hals(W[:, rows], products, A @ X[rows].T)
        return W[:, rows] @ X[rows]

    for step in range(_STEPS):
        products = A @ A.T
        cross = np.sum(map_blocks(partial(sweep, first=not step), blocks), axis=0)
        gram = W @ W.T
        for k in range(frozen, len(A)):
            aim = cross[k] - gram[k] @ A + gram[k, k] * A[k] + energy * pull[k]
            if aim.max() > FLOOR * energy / X.size:
                A[k] = unit_rows(np.maximum(aim, 0))
    return A, float(1 - np.sum(A * (2 * cross - gram @ A)) / energy)


def group_terms(bases: Array, k: int, alpha: float, beta: float) -> tuple[Array, float]:
    """Give each person's pull, and the penalty, for bases of (people, vectors, m)."""
    mean, n_individual = bases.mean(axis=0), max(bases.shape[1] - k, 1)
    offsets, pull = bases - mean, np.empty(bases.shape)
    pull[:, :k] = alpha / k * mean[:k]
    pull[:, k:] = beta / n_individual * offsets[:, k:]
    spread = (offsets**2).sum(axis=2).mean(axis=0)
    return pull, alpha * spread[:k].sum() / k - beta * spread[k:].sum() / n_individual
