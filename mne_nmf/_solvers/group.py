"""Group NMF: one person's share of a round.

A person's basis ``A`` holds the common vectors ``C`` and then the individual vectors
``I``. Each person's objective is

    |X - W A|^2 / |X|^2  +  alpha * mean_k |C_k - (group's mean of C_k)|^2
                         -  beta * mean_k |I_k - (group's mean of I_k)|^2

so common vectors are drawn together, and individual ones are pushed apart. All vectors
have length 1. Otherwise shrinking ``C`` would evade the second term, and growing ``I``
would lower the third without end.
"""

from functools import partial

import numpy as np

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .encode import encode
from .updates import hals

_STEPS = 12  # Updates of one person between two exchanges with the group.
_START_ROWS = 2000  # This many rows are enough to choose a start.
_ROWS_PER_VECTOR = 8  # A starting vector averages this many, to lessen their noise.
_LEAST_SQUARES = Loss("frobenius")


def unit_rows(A: Array) -> Array:
    """Scale each basis vector to length 1."""
    return A / np.linalg.norm(A, axis=-1, keepdims=True)


def start_individual(
    X: Array, common: Array, k: int, rng: np.random.Generator
) -> Array:
    """Start ``k`` individual vectors from what the common ones leave unexplained."""
    sample = X[rng.permutation(len(X))[:_START_ROWS]]
    explained = encode(sample, common, _LEAST_SQUARES) @ common
    unexplained = np.maximum(sample - explained, 0)
    # Each vector is the overall mean plus a few random rows, which make them differ.
    drawn_rows = rng.choice(len(sample), (k, _ROWS_PER_VECTOR))
    vectors = unexplained[drawn_rows].mean(axis=1) + unexplained.mean(axis=0)
    if k == 0:
        return vectors
    # The offset gives a vector a length even if nothing was left unexplained.
    return unit_rows(vectors + 0.01 * vectors.mean() + FLOOR)


def refine_person(
    X: Array, A: Array, pull: Array, frozen: int = 0
) -> tuple[Array, float]:
    """Lower ``|X - W A|^2 / |X|^2 - 2 sum(pull * A)``; return A and the first term.

    For vectors of length 1, the two group terms of the objective are linear in ``A``
    or lie below a linear term. ``pull``, from ``group_terms``, is the slope of that
    term. The first ``frozen`` vectors stay as they are.
    """
    sum_of_squares = float(np.einsum("ij,ij->", X, X))
    if sum_of_squares == 0:
        sum_of_squares = 1.0
    negligible = FLOOR * sum_of_squares / X.size
    # Both factors are updated in place. W has one component a row.
    W = encode(X, A, _LEAST_SQUARES).T.copy()
    A = A.copy()
    blocks = row_blocks(len(X), X[0].nbytes, min_rows=1024)

    def block_cross(rows: slice, basis_gram: Array, update_W: bool) -> Array:
        """Update a block's activations, and use them while it is in the cache."""
        if update_W:
            W[:, rows] = hals(W[:, rows], basis_gram, A @ X[rows].T)
        return W[:, rows] @ X[rows]

    for step in range(_STEPS):
        # At the first step, the activations from encode are already the best ones.
        work = partial(block_cross, basis_gram=A @ A.T, update_W=step > 0)
        cross = np.sum(map_blocks(work, blocks), axis=0)
        gram = W @ W.T
        for k in range(frozen, len(A)):
            # The best vector points towards what the other vectors leave unexplained,
            # plus the group's pull, with the negative entries set to zero.
            unexplained = cross[k] - gram[k] @ A + gram[k, k] * A[k]
            direction = unexplained + sum_of_squares * pull[k]
            # If nothing positive is left, there is no direction, and the vector stays.
            if direction.max() > negligible:
                A[k] = unit_rows(np.maximum(direction, 0))

    # Expanding the square gives the error without another pass over the data.
    explained = np.sum(A * (2 * cross - gram @ A))
    return A, float(1 - explained / sum_of_squares)


def group_terms(bases: Array, k: int, alpha: float, beta: float) -> tuple[Array, float]:
    """Return each person's pull, and the value of the two group terms.

    ``bases`` and the pull are (n_people, n_vectors, n_features). The first ``k``
    vectors are the common ones.
    """
    # Without individual vectors their sums are empty, and any divisor but 0 will do.
    n_individual = max(bases.shape[1] - k, 1)
    group_mean = bases.mean(axis=0)
    deviations = bases - group_mean

    # Common vectors are pulled towards the group's mean, individual ones away from it.
    pull = np.empty(bases.shape)
    pull[:, :k] = alpha / k * group_mean[:k]
    pull[:, k:] = beta / n_individual * deviations[:, k:]

    spread = (deviations**2).sum(axis=2).mean(axis=0)
    common_term = alpha * spread[:k].sum() / k
    individual_term = beta * spread[k:].sum() / n_individual
    return pull, common_term - individual_term
