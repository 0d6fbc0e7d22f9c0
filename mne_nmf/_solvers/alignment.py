"""Turning spatial filters with the covariance of a new recording.

This is the Euclidean alignment of He and Wu (2020): a filter is taken to be the same
after the new recording's whitening as it was after the old one's.
"""

import numpy as np

from .._signal.spatial import whiteners
from .._typing import Array


def align_filters(
    filters: Array, cov: Array, new_halves: Array, ridge: float
) -> tuple[Array, Array]:
    """Move (filters, channels) from ``cov`` towards a new covariance.

    ``new_halves`` holds the covariances of two halves of the new epochs. Returns the
    new filters and the covariance that they belong to.
    """
    sizes = np.trace(new_halves, axis1=1, axis2=2)
    if not sizes.all():
        return filters, cov
    new_halves = new_halves * np.trace(cov) / sizes[:, None, None]
    new_cov = new_halves.mean(axis=0)

    old_whitener, old_unwhitener = whiteners(cov, ridge)
    share = _real_share(old_whitener @ (new_halves - cov) @ old_whitener)
    believed_cov = cov + share * (new_cov - cov)
    new_whitener, _ = whiteners(believed_cov, ridge)
    aligned = filters @ old_unwhitener @ new_whitener

    # Each filter keeps its level on the new epochs. The centring that follows can then
    # tell how much of a change in that level is due to their classes.
    old_levels = np.diag(filters @ new_cov @ filters.T)
    new_levels = np.diag(aligned @ new_cov @ aligned.T)
    tiny = 1e-12 * np.trace(cov)
    gains = np.sqrt(np.maximum(old_levels, tiny) / np.maximum(new_levels, tiny))
    return gains[:, None] * aligned, believed_cov


def _real_share(changes: Array) -> float:
    """Tell how much of the mean of two measured changes is more than their noise."""
    # The noise of the two halves is independent, so it drops out of their product.
    first, second = changes
    mean = (first + second) / 2
    return max(float(np.vdot(first, second)), 0.0) / (np.vdot(mean, mean) or 1.0)
