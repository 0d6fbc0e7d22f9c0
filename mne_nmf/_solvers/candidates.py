"""Choosing the spectra on which a basis is learnt (Lee, Cichocki and Choi, 2006)."""

import numpy as np

from .._typing import Array

_SPARSENESS_SHARE = 0.7  # A candidate has at least this share of the mean sparseness.


def hoyer_sparseness(X: Array) -> Array:
    """Measure how much of the last axis is held by few entries (Hoyer, 2004).

    The result is 0 if all entries are equal, and 1 if only one is above zero.
    """
    l1_norm = X.sum(axis=-1)
    l2_norm = np.sqrt(np.einsum("...i,...i->...", X, X))
    # The ratio of the two norms runs from 1, for a single peak, up to this value,
    # for equal entries. A row of zeros has no ratio, and counts as equal entries.
    highest_ratio = np.sqrt(X.shape[-1])
    ratio = np.full(l2_norm.shape, highest_ratio)
    np.divide(l1_norm, l2_norm, out=ratio, where=l2_norm > 0)
    # With only one entry the range is empty, and must not be divided by.
    ratio_range = max(highest_ratio - 1, 1e-12)
    return (highest_ratio - ratio) / ratio_range


def select_candidates(X: Array, n_channels: int) -> Array:
    """Mark the rows that are strong and have peaks, as rows with a rhythm do.

    Each row of ``X`` holds the spectra of all channels, one after the other.
    """
    power = X.sum(axis=1)
    spectra = X.reshape(len(X), n_channels, -1)
    sparseness = hoyer_sparseness(spectra).sum(axis=1)
    is_strong = power > power.mean()
    is_sparse = sparseness >= _SPARSENESS_SHARE * sparseness.mean()
    return is_strong & is_sparse
