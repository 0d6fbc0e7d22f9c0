"""Exact nonnegative least squares for many right-hand sides at once."""

import numpy as np

from .._typing import Array

_RIDGE = 1e-11  # This keeps the solution unique when basis vectors repeat.
_FULL_SWAP_ROUNDS = 8  # After these comes Murty's rule, which is slow but sure to end.
_MAX_ENTRIES = 2**21  # Each row needs a matrix. This bounds their memory.


def nnls(gram: Array, cross: Array) -> Array:
    """Minimize ``w @ gram @ w / 2 - w @ c`` over ``w >= 0`` for each row ``c``.

    To fit ``X ~ W @ H``, pass ``gram = H @ H.T`` and ``cross = X @ H.T``. The result
    is ``W``, of shape (n_rows, n_components). A row's result depends on no other row.

    If the rows miss different values, ``gram`` is a stack with one matrix for each.
    """
    n_components = cross.shape[1]
    # Solve for basis vectors of length 1, so that the ridge and the tolerances mean
    # the same for all of them. A vector of zeros cannot be scaled.
    lengths = np.sqrt(np.einsum("...ii->...i", gram), dtype=float)
    lengths[lengths == 0] = 1.0
    gram = gram / lengths[..., None, :] / lengths[..., :, None]
    gram = gram + _RIDGE * np.eye(n_components)
    cross = cross / lengths

    chunk_size = max(1, _MAX_ENTRIES // n_components**2)
    solutions = []
    for start in range(0, len(cross), chunk_size):
        rows = slice(start, start + chunk_size)
        solutions.append(_block_pivoting(_gram_of(gram, rows), cross[rows]))
    return np.concatenate(solutions) / lengths


def _gram_of(gram: Array, rows: Array | slice) -> Array:
    """Return the matrices of some rows, or the one that all rows share."""
    if gram.ndim == 2:
        return gram
    return gram[rows]


def _times(vectors: Array, matrices: Array) -> Array:
    """Multiply each row by its own matrix, or by the one that all rows share."""
    if matrices.ndim == 2:
        return vectors @ matrices
    return np.einsum("ni,nij->nj", vectors, matrices)


def _block_pivoting(gram: Array, cross: Array) -> Array:
    """Solve by block principal pivoting (Kim and Park, 2011).

    Each variable is either free or held at zero. The method guesses which are free,
    solves for those, and swaps the variables for which the guess was wrong.
    """
    n_components = cross.shape[1]
    # A row whose unconstrained solution has no negative entry is done. For the
    # others, the first guess is that the positive entries are the free ones.
    result = _times(cross, np.linalg.inv(gram))
    unsolved = np.flatnonzero(_row_sums(result < 0))
    is_free = result[unsolved] > 0
    gram = _gram_of(gram, unsolved)
    cross = cross[unsolved]
    rounding_error = 1e-10 * _row_sums(np.abs(cross))[:, None]

    for round_index in range(_FULL_SWAP_ROUNDS + 50 * n_components):
        if len(unsolved) == 0:
            break
        solution = _solve_free(gram, cross, is_free)
        result[unsolved] = solution

        # A free variable is wrong if it came out negative. A held one is wrong if its
        # gradient is negative, since raising it from zero would then lower the loss.
        gradient = _times(solution, gram) - cross
        is_wrong = np.where(is_free, solution, gradient) < -rounding_error

        # Only the rows with a wrong variable go on.
        remaining = np.flatnonzero(_row_sums(is_wrong))
        unsolved = unsolved[remaining]
        is_free = is_free[remaining]
        is_wrong = is_wrong[remaining]
        gram = _gram_of(gram, remaining)
        cross = cross[remaining]
        rounding_error = rounding_error[remaining]

        to_swap = is_wrong
        if round_index >= _FULL_SWAP_ROUNDS:
            # Swapping all at once can go in circles. Murty's rule swaps only the
            # first wrong variable of each row.
            to_swap = is_wrong & (np.cumsum(is_wrong, axis=1) == 1)
        is_free = np.logical_xor(is_free, to_swap)
    return np.maximum(result, 0)


def _row_sums(values: Array) -> Array:
    """Sum each row. For short rows, a product is faster than ``sum`` or ``any``."""
    return values @ np.ones(values.shape[1])


def _solve_free(gram: Array, cross: Array, is_free: Array) -> Array:
    """Solve for the free variables of each row, with the others at zero."""
    n_rows, n_components = is_free.shape
    right_sides = cross * is_free
    n_patterns = 2**n_components  # The ways to choose which variables are free.
    if gram.ndim == 2 and n_components < 30 and n_patterns < 2 * n_rows:
        # With so few patterns, it is faster to invert the system of each one once.
        # A pattern's number has one binary digit for each variable: 1 if it is free.
        digit_values = 2 ** np.arange(n_components)
        all_patterns = (np.arange(n_patterns)[:, None] & digit_values) != 0
        inverses = np.linalg.inv(_restricted_systems(gram, all_patterns))
        pattern_of_row = is_free @ digit_values
        return np.einsum("nij,nj->ni", inverses[pattern_of_row], right_sides)
    systems = _restricted_systems(gram, is_free)
    return np.linalg.solve(systems, right_sides[..., None])[..., 0]


def _restricted_systems(gram: Array, is_free: Array) -> Array:
    """Return a copy of ``gram`` for each row of ``is_free``, less the held variables.

    Their rows and columns are those of the identity, so they come out as zero.
    """
    both_free = is_free[:, :, None] & is_free[:, None, :]
    return np.where(both_free, gram, np.eye(is_free.shape[1]))
