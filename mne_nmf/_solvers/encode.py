"""Encoding rows against a fixed basis: the one way to get activations."""

import numpy as np

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .nnls import nnls
from .updates import divergence_step, extrapolate, l1_slope

_STEPS = 6  # updates between two checks of convergence
_MOMENTUM = 0.6


def encode(
    X: Array, H: Array, loss: Loss, l1: float = 0.0, *, tol: float | None = None
) -> Array:
    """Find ``W >= 0`` (n, k) that minimizes the loss of ``X ~ W @ H``.

    Least squares is solved exactly. A divergence starts there and is refined until
    an update moves a row by less than ``tol`` of its size. Each row stops on its
    own, so its result does not depend on the batch.
    """
    # Kullback-Leibler's updates take the longest steps, so a short one means more.
    limit = tol or (2e-3 if loss.name == "kullback-leibler" else 5e-4)
    H = (H if loss.quadratic else np.maximum(H, FLOOR)).astype(X.dtype, copy=False)
    gram, slope = H.astype(float, copy=False) @ H.T, l1_slope(H, l1)

    def work(rows: slice) -> Array:
        x = X[rows]
        if loss.quadratic:
            return nnls(gram, x @ H.T - slope.T)
        start = nnls(gram, x @ H.T).T.astype(X.dtype, order="C")
        return _refine(loss.prepare(x), start, H, loss, slope, limit).T

    # Least squares reads a block once, so it need not stay in the cache.
    row_bytes = max(1, X[0].nbytes // (8 if loss.quadratic else 1))
    return np.concatenate(map_blocks(work, row_blocks(len(X), row_bytes)))


def _refine(
    X: Array, W: Array, H: Array, loss: Loss, slope: Array, tol: float
) -> Array:
    size = H.mean(axis=1, keepdims=True)
    # Lift zeros, which a multiplicative update could never leave.
    W = np.maximum(W, 0.05 * (W * size).mean(axis=0) / size + FLOOR)
    relax = 2.0 if loss.name == "itakura-saito" else 1.0
    result, todo, ahead = W.copy(), np.arange(len(X)), W
    for _ in range(100):
        for _ in range(_STEPS):
            last, W = W, divergence_step(X, ahead, H, loss, slope, relax)
            ahead = extrapolate(W, last, _MOMENTUM, least=0.5)
        result[:, todo] = W
        moving = size[:, 0] @ np.abs(W - last) > tol * (size[:, 0] @ W)
        if not moving.any():
            break
        todo, X, W, ahead = todo[moving], X[moving], W[:, moving], ahead[:, moving]
    return result
