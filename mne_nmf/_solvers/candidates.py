"""Choosing the spectra on which a basis is learnt (Lee, Cichocki and Choi, 2006)."""

import numpy as np

from .._typing import Array


def hoyer_sparseness(X: Array) -> Array:
    """Measure the last axis: 0 if flat or empty, 1 if one entry holds it all."""
    root = np.sqrt(X.shape[-1])
    length = np.sqrt(np.einsum("...i,...i->...", X, X))
    ratio = np.divide(
        X.sum(axis=-1), length, out=np.full(length.shape, root), where=length > 0
    )
    return (root - ratio) / max(root - 1, 1e-12)


def select_candidates(X: Array, n_channels: int) -> Array:
    """Mark rows above the mean power and above 70% of the mean sparseness."""
    power = X.sum(axis=1)
    sparseness = hoyer_sparseness(X.reshape(len(X), n_channels, -1)).sum(axis=1)
    return (power > power.mean()) & (sparseness >= 0.7 * sparseness.mean())
