"""How much each frame of a trial tells."""

import numpy as np

from .._typing import Array

_RIDGE = 0.2  # for features of total variance 1
_MAX_EPOCHS = 1000


def weighted(weights: Array, frames: Array) -> Array:
    """Average (epochs, frames, ...) over time, without a copy in double precision."""
    flat = frames.reshape(*frames.shape[:2], -1)
    result = weights.astype(frames.dtype) @ flat
    return result.astype(float).reshape(len(frames), *frames.shape[2:])


def frame_weights(
    frames: Array,
    targets: Array,
    weights: Array | None = None,
    offsets: Array | None = None,
) -> Array:
    """Weigh frames by how well they tell the targets; the weights sum to 1.

    A ridge regression of the time-averaged (epochs, frames, ...) features scores each
    frame of each epoch, with that epoch left out. The profile over time is shrunk to a
    flat one as far as noise explains its shape (James and Stein). ``offsets`` are
    taken from all frames of each epoch first.
    """
    n, n_frames = frames.shape[:2]
    share = np.ones(n) if weights is None else weights
    frames = frames.reshape(n, n_frames, -1)
    offsets = np.zeros((n, 1)) if offsets is None else offsets.reshape(n, -1)
    if n > _MAX_EPOCHS or not share.all():
        rows = np.sort(
            np.random.default_rng(0).permutation(np.flatnonzero(share))[:_MAX_EPOCHS]
        )
        frames, targets, share, n = frames[rows], targets[rows], share[rows], len(rows)
        offsets = offsets[rows]
    share = share / share.sum()
    X = weighted(np.full(n_frames, 1 / n_frames), frames) - offsets
    X, targets = X - share @ X, targets - share @ targets
    gram = X @ X.T
    # The constant is the intercept.
    gram = gram / (np.trace(gram) / n or 1.0) + 100
    inverse = np.linalg.inv(gram + np.diag(_RIDGE / (n * share)))
    dual = inverse @ targets
    own = np.sum(dual * targets, axis=1) / np.diag(inverse)
    readers = (targets @ dual.T - own[:, None] * inverse) @ X
    centre = weighted(share, frames[None])[0] - share @ offsets
    margins = (frames @ readers[:, :, None].astype(frames.dtype))[..., 0]
    margins = margins - readers @ centre.T - np.sum(readers * offsets, 1, keepdims=True)
    profile = share @ margins
    shape = profile - profile.mean()
    own_shapes = margins - margins.mean(axis=1, keepdims=True)
    noise = np.mean(share**2 @ (own_shapes - shape) ** 2)
    # Frames overlap, so noise alone often exceeds its mean. It counts twice.
    trust = max(0.0, 1 - 2 * noise / (np.mean(shape**2) or 1.0))
    result = np.maximum(max(profile.mean(), 0) + trust * shape, 0)
    return result / result.sum() if result.any() else np.full(n_frames, 1 / n_frames)
