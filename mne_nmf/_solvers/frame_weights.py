"""How much each frame of a trial tells."""

import numpy as np

from .._constants import FRAME_NOISE_FACTOR, FRAME_RIDGE, MAX_FRAME_EPOCHS
from .._typing import Array

# Added to a Gram matrix, a large constant acts as an intercept without a penalty.
_INTERCEPT = 100


def average_frames(frames: Array, weights: Array) -> Array:
    """Average (epochs, frames, ...) over time, without a copy in double precision."""
    n_epochs, n_frames = frames.shape[:2]
    means = weights.astype(frames.dtype) @ frames.reshape(n_epochs, n_frames, -1)
    return means.astype(float).reshape(n_epochs, *frames.shape[2:])


def frame_weights(
    frames: Array,
    targets: Array,
    weights: Array | None = None,
    offsets: Array | None = None,
) -> Array:
    """Weigh (epochs, frames, ...) by how well they tell the targets. The sum is 1.

    ``offsets`` are taken from all frames of each epoch first.
    """
    n_epochs, n_frames = frames.shape[:2]
    frames = frames.reshape(n_epochs, n_frames, -1)
    if weights is None:
        weights = np.ones(n_epochs)
    if offsets is None:
        offsets = np.zeros(n_epochs)
    offsets = offsets.reshape(n_epochs, -1)

    if n_epochs > MAX_FRAME_EPOCHS or not weights.all():
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(weights))
        rows = np.sort(shuffled[:MAX_FRAME_EPOCHS])
        frames = frames[rows]
        targets = targets[rows]
        weights = weights[rows]
        offsets = offsets[rows]

    shares = weights / weights.sum()
    margins = _left_out_margins(frames, targets, shares, offsets)
    return _shrunk_profile(margins, shares)


def _left_out_margins(
    frames: Array, targets: Array, shares: Array, offsets: Array
) -> Array:
    """Tell how far each frame points to its epoch's target, as (epochs, frames).

    The judge is a ridge regression on the time-averaged features of all other epochs.
    Leaving one epoch out has a closed form, so one inverse serves them all.
    """
    n_epochs, n_frames = frames.shape[:2]
    X = average_frames(frames, np.full(n_frames, 1 / n_frames)) - offsets
    X = X - shares @ X
    targets = targets - shares @ targets

    gram = X @ X.T
    gram = gram / (np.trace(gram) / n_epochs or 1.0) + _INTERCEPT
    inverse = np.linalg.inv(gram + np.diag(FRAME_RIDGE / (n_epochs * shares)))
    dual = inverse @ targets

    # Row i holds the weights without epoch i, projected on that epoch's own target.
    own_part = np.sum(dual * targets, axis=1) / np.diag(inverse)
    coef = (targets @ dual.T - own_part[:, None] * inverse) @ X

    # Each frame is centred on its own mean over the epochs.
    frame_means = average_frames(frames[None], shares)[0] - shares @ offsets
    margins = (frames @ coef[:, :, None].astype(frames.dtype))[..., 0]
    margins = margins - coef @ frame_means.T
    return margins - np.sum(coef * offsets, axis=1, keepdims=True)


def _shrunk_profile(margins: Array, shares: Array) -> Array:
    """Average the margins, and even them out as far as noise explains their shape.

    This is the shrinkage of James and Stein.
    """
    n_frames = margins.shape[1]
    profile = shares @ margins
    shape = profile - profile.mean()
    epoch_shapes = margins - margins.mean(axis=1, keepdims=True)
    noise = np.mean(shares**2 @ (epoch_shapes - shape) ** 2)
    believed = max(0.0, 1 - FRAME_NOISE_FACTOR * noise / (np.mean(shape**2) or 1.0))

    weights = np.maximum(max(profile.mean(), 0) + believed * shape, 0)
    if not weights.any():
        return np.full(n_frames, 1 / n_frames)
    return weights / weights.sum()
