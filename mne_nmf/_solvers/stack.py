"""Factorizing a stack of matrices at once, each on its own."""

import numpy as np

from .._typing import Array
from .loop import is_settled
from .updates import LEAST_SQUARES_RULES


def fit_stack(
    X: Array, W: Array, H: Array, solver: str, tol: float, max_iter: int
) -> tuple[Array, Array, Array, bool]:
    """Minimize each ``|X[i] - W[i].T @ H[i]|`` from the starts ``W`` and ``H``.

    ``X`` is (n_matrices, n_rows, n_columns). Each matrix stops on its own, so its
    result does not depend on the others. Returns the two factors, the summed loss per
    entry at each iteration, and whether all converged.
    """
    rule = LEAST_SQUARES_RULES[solver]
    n_entries = X[0].size
    sums_of_squares = _inner_products(X, X)
    # Each loss is judged against the power of its own matrix, so that a quiet trial
    # is fitted as accurately as a loud one. The constant allows for silence.
    powers = sums_of_squares / n_entries + 1e-300

    final_W = W.copy()
    final_H = H.copy()
    best_losses = np.full(len(X), np.inf)
    curve: list[float] = []
    # From here on, X, W, H and W_gram hold only the matrices that are still active.
    active = np.arange(len(X))
    W_gram = W @ W.swapaxes(1, 2)
    for iteration in range(max_iter):
        previous_W = W
        previous_H = H
        H = rule(H, W_gram, W @ X)
        H_gram = H @ H.swapaxes(1, 2)
        cross = H @ X.swapaxes(1, 2)
        W = rule(W, H_gram, cross)
        W_gram = W @ W.swapaxes(1, 2)

        # Expanding the square gives the errors without another pass over the data.
        explained = 2 * _inner_products(cross, W) - _inner_products(W_gram, H_gram)
        losses = np.maximum(sums_of_squares[active] - explained, 0) / (2 * n_entries)

        # The clipping of alternating least squares can raise the loss, and then tends
        # to go in circles. Such a matrix stops, and keeps the step before.
        has_improved = losses < best_losses[active]
        goes_on = has_improved & (losses > 0)
        if iteration > 0:
            change = (best_losses[active] - losses) / powers[active]
            goes_on &= ~is_settled(change, losses / powers[active], tol)
        best_losses[active[has_improved]] = losses[has_improved]
        curve.append(best_losses.sum())

        if not goes_on.all():
            final_W[active] = np.where(has_improved[:, None, None], W, previous_W)
            final_H[active] = np.where(has_improved[:, None, None], H, previous_H)
            active = active[goes_on]
            X = X[goes_on]
            W = W[goes_on]
            H = H[goes_on]
            W_gram = W_gram[goes_on]
        if len(active) == 0:
            break

    # Matrices that are still active have run out of iterations.
    final_W[active] = W
    final_H[active] = H
    all_converged = len(active) == 0
    return final_W, final_H, np.array(curve), all_converged


def _inner_products(A: Array, B: Array) -> Array:
    """Return ``sum(A[i] * B[i])`` for each pair of matrices in two stacks."""
    return np.einsum("nij,nij->n", A, B)
