"""How much each frame of a trial tells."""

import numpy as np

from .._typing import Array


def frame_weights(features: Array, index: Array, C: float) -> Array:
    """Weigh frames by how well they tell the classes; the weights sum to 1.

    A ridge classifier of the time-averaged (epochs, signals, frames, k) features scores
    each frame of each epoch, with that epoch left out. The profile over time is shrunk
    to a flat one as far as noise explains its shape (James and Stein).
    """
    n, _, n_frames, _ = features.shape
    frames = (features - features.mean(axis=0)).swapaxes(1, 2).reshape(n, n_frames, -1)
    X = frames.mean(axis=1)
    targets = np.equal.outer(index, np.unique(index)).astype(float)
    targets -= targets.mean(axis=0)
    gram = X @ X.T
    level = np.trace(gram) / n or 1.0
    # The constant is the intercept. A logistic loss curves a quarter as much as this.
    inverse = np.linalg.inv(gram / level + 100 + 4 / C * np.eye(n))
    dual = inverse @ targets
    own = np.sum(dual * targets, axis=1) / np.diag(inverse)
    left_out = targets @ dual.T - own[:, None] * inverse
    margins = np.einsum("ntf,nf->nt", frames, left_out @ X)
    profile = margins.mean(axis=0)
    shape = profile - profile.mean()
    noise = (margins - margins.mean(axis=1, keepdims=True)).var(axis=0).mean() / n
    trust = max(0.0, 1 - noise / (np.mean(shape**2) or 1.0))
    weights = np.maximum(max(profile.mean(), 0) + trust * shape, 0)
    return weights / weights.sum() if weights.any() else np.full(n_frames, 1 / n_frames)
