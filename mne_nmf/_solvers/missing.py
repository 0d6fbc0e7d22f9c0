"""Missing values, which the solvers know as NaN.

A fit replaces the missing values by those of its present model, takes an ordinary step,
and repeats. A value that equals the model adds nothing to any loss, and no value adds
less. So a step that lowers the loss of the filled data lowers that of the observed
values too. This is expectation-maximization, and it serves every loss and solver.
"""

import numpy as np

from .._typing import Array
from .divergences import FLOOR

# A component is out of sight if a row shows less of it than this, compared with the
# component of which the row shows the most.
_LEAST_SEEN = 1e-3


def has_missing(X: Array) -> bool:
    """Tell whether any value is missing, without making an array of the data's size."""
    return bool(np.isnan(X.min()))


def without_empty_rows(X: Array) -> Array:
    """Drop the rows that have no value at all, and so teach a fit nothing."""
    is_empty = np.isnan(X).all(axis=1)
    if is_empty.any():
        return X[~is_empty]
    return X


def filled(X: Array, stand_ins: Array) -> Array:
    """Return a copy of ``X`` with the missing values taken from ``stand_ins``."""
    return np.where(np.isnan(X), stand_ins, X)


def filled_with_means(X: Array) -> Array:
    """Guess each missing value from the other rows, at the level of its own row.

    Without that level, the guesses would drown a weak row. Starts that are drawn from
    the rows would then all be alike, and end in a local minimum more often.
    """
    axes_of_row = tuple(range(1, X.ndim))
    levels = np.nanmean(X, axis=axes_of_row, keepdims=True) + FLOOR
    n_observed = np.count_nonzero(~np.isnan(X), axis=0)
    sums = np.nansum(X / levels, axis=0, dtype=float)
    # If no row has an entry, the level itself is the guess.
    means = np.divide(sums, n_observed, out=np.ones(sums.shape), where=n_observed > 0)
    return filled(X, levels * means.astype(X.dtype))


def visible_components(observed: Array, H: Array) -> Array:
    """Mark the components that each row shows enough of, as (n_rows, n_components).

    A component that lies on one channel cannot be measured while that channel is
    missing. Its faint traces elsewhere would be fitted to noise, with a huge
    activation. Such a component is held at zero instead.
    """
    squares = np.square(H, dtype=float)
    share_of_feature = squares / (squares.sum(axis=1, keepdims=True) + 1e-300)
    share_seen = observed @ share_of_feature.T
    return share_seen > _LEAST_SEEN * share_seen.max(axis=1, keepdims=True)


def observed_grams(observed: Array, H: Array) -> Array:
    """Return ``H @ H.T`` over each row's observed features, as (n_rows, k, k)."""
    H = H.astype(float)
    weights = observed.astype(float)
    # One line of all the matrices at a time: a component's products with all others.
    lines = [weights @ (component * H).T for component in H]
    return np.stack(lines, axis=1)
