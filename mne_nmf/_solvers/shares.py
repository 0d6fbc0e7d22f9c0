"""What each component explains of the data, and how surely it comes back."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._threads import map_blocks, row_blocks
from .._typing import Array


def explained_squares(X: Array, W: Array, H: Array) -> tuple[Array, float]:
    """Divide what ``W @ H`` explains of the sum of squares of ``X`` among components.

    Returns each component's part, and the whole sum of squares. Missing values count
    in neither.

    The model Y explains sum(X²) - sum((X - Y)²), which is sum(Y (2 X - Y)). Y is the
    sum of the components, so each takes the same expression with itself in place of
    the first Y. What two components explain together is thus split evenly.
    """
    gram = H @ H.T

    def of_block(rows: slice) -> tuple[Array, float]:
        data = X[rows].astype(float, copy=False)
        activations = W[rows].astype(float, copy=False)
        sum_of_squares = float(np.vdot(data, data))
        if np.isnan(sum_of_squares):
            # Leave the missing values out of both the data and the model.
            is_missing = np.isnan(data)
            activations = np.nan_to_num(activations)
            model = np.where(is_missing, 0, activations @ H)
            data = np.where(is_missing, 0, data)
            sum_of_squares = float(np.vdot(data, data))
            with_model = np.einsum("kf,kf->k", activations.T @ model, H)
        else:
            with_model = np.sum(activations.T @ activations * gram, axis=1)
        with_data = np.einsum("kf,kf->k", activations.T @ data, H)
        return 2 * with_data - with_model, sum_of_squares

    results = map_blocks(of_block, row_blocks(len(X), X[0].nbytes))
    parts = np.sum([block_parts for block_parts, _ in results], axis=0)
    return parts, sum(block_squares for _, block_squares in results)


def explained_ratio(parts: Array, sum_of_squares: float) -> Array:
    """Turn the result of ``explained_squares`` into shares of the data."""
    if sum_of_squares == 0:
        return np.zeros(len(parts))
    return parts / sum_of_squares


def match_scores(factors: list[Array], other_factors: list[Array]) -> Array:
    """Give each component's cosine with its partner in another fit.

    Both fits are lists of factors of shape (length, n_components). The cosine of two
    components is the product of the cosines of their columns in each factor.
    """
    cosines_by_factor = [
        _unit_columns(factor).T @ _unit_columns(other)
        for factor, other in zip(factors, other_factors)
    ]
    cosines = np.prod(cosines_by_factor, axis=0)
    # The other fit may have its components in another order. Each is used only once.
    components, partners = linear_sum_assignment(cosines, maximize=True)
    return np.minimum(cosines[components, partners], 1.0)


def _unit_columns(factor: Array) -> Array:
    """Scale the columns to a length of 1. Missing entries count as zero."""
    factor = np.nan_to_num(factor.astype(float))
    return factor / (np.linalg.norm(factor, axis=0) + 1e-300)
