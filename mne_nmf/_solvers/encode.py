"""Encoding rows against a fixed basis: the one way to get activations."""

import numpy as np

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .missing import filled, observed_grams, visible_components
from .nnls import nnls
from .updates import divergence_step, extrapolate, l1_slope

_STEPS_PER_CHECK = 6  # The number of updates between two checks of convergence.
_MAX_CHECKS = 100
_MOMENTUM = 0.6


def encode(
    X: Array, H: Array, loss: Loss, l1: float = 0.0, *, tol: float | None = None
) -> Array:
    """Find the ``W >= 0`` that minimizes the loss of ``X ~ W @ H``.

    ``X`` is (n_rows, n_features), ``H`` is (n_components, n_features), and the result
    is (n_rows, n_components).

    Least squares is solved exactly. A divergence starts there and is refined until
    an update moves a row by less than ``tol`` of its size. Each row stops on its
    own, so its result does not depend on the batch.

    NaN marks a missing value. A row is encoded from its other values, and one that has
    none gets activations of NaN.
    """
    if tol:
        tolerance = tol
    elif loss.name == "kullback-leibler":
        # Its updates take the longest steps, so a short step is a surer sign that a
        # row has arrived, and the tolerance can be wider.
        tolerance = 2e-3
    else:
        tolerance = 5e-4

    if not loss.quadratic:
        # A divergence divides by the model, which must therefore not be zero.
        H = np.maximum(H, FLOOR)
    H = H.astype(X.dtype, copy=False)
    gram = H.astype(float, copy=False) @ H.T
    penalty_slope = l1_slope(H, l1)

    def encode_block(rows: slice) -> Array:
        block = X[rows]
        cross = block @ H.T
        # A missing value turns the products of its row into NaN.
        if not np.isnan(cross.sum()):
            return encode_complete(block, cross)

        n_missing = np.isnan(block).sum(axis=1)
        is_complete = n_missing == 0
        is_partial = (n_missing > 0) & (n_missing < block.shape[1])
        W = np.full(cross.shape, np.nan)
        if is_complete.any():
            W[is_complete] = encode_complete(block[is_complete], cross[is_complete])
        if is_partial.any():
            partial_rows = block[is_partial]
            W[is_partial] = _encode_partial(
                partial_rows, H, loss, penalty_slope, tolerance
            )
        return W

    def encode_complete(block: Array, cross: Array) -> Array:
        if loss.quadratic:
            return nnls(gram, cross - penalty_slope.T)
        # The update rules take activations with one component a row.
        start = nnls(gram, cross).T.astype(X.dtype, order="C")
        block = loss.prepare(block)
        return _refine(block, start, H, loss, penalty_slope, tolerance).T

    row_bytes = X[0].nbytes
    if loss.quadratic:
        # Least squares reads a block only once, so the block need not stay in the
        # processor's cache. Counting its rows as smaller gives fewer, larger blocks.
        row_bytes //= 8
    blocks = row_blocks(len(X), max(1, row_bytes))
    return np.concatenate(map_blocks(encode_block, blocks))


def _encode_partial(
    X: Array, H: Array, loss: Loss, penalty_slope: Array, tol: float
) -> Array:
    """Encode rows that have missing values, each from the values that it has."""
    observed = (~np.isnan(X)).astype(X.dtype)
    visible = visible_components(observed, H)

    # Each row has a least-squares problem of its own, over its observed features and
    # its visible components. The others drop out, and are solved as zero.
    both_visible = visible[:, :, None] & visible[:, None, :]
    grams = observed_grams(observed, H) * both_visible
    cross = np.nan_to_num(X) @ H.T
    if loss.quadratic:
        return nnls(grams, (cross - penalty_slope.T) * visible)

    start = nnls(grams, cross * visible).T.astype(X.dtype, order="C")
    # The stand-ins do not count. They only keep the arithmetic finite.
    X = loss.prepare(filled(X, np.ones(1, X.dtype)))
    return _refine(X, start, H, loss, penalty_slope, tol, observed).T


def _refine(
    X: Array,
    W: Array,
    H: Array,
    loss: Loss,
    penalty_slope: Array,
    tol: float,
    observed: Array | None = None,
) -> Array:
    """Update ``W``, (n_components, n_rows), under a divergence until it settles."""
    # An activation times the size of its basis vector is what it adds to the model.
    sizes = H.mean(axis=1)
    # Least squares leaves exact zeros, which no multiplicative update could lift. So
    # each component starts with at least 5% of the mean contribution to its row.
    mean_contribution = (W * sizes[:, None]).mean(axis=0)
    W = np.maximum(W, 0.05 * mean_contribution / sizes[:, None] + FLOOR)
    # The usual update for Itakura-Saito takes a square root, which makes it slow.
    step_size = 2.0 if loss.name == "itakura-saito" else 1.0

    out_of_sight = None
    if observed is not None:
        out_of_sight = ~visible_components(observed, H).T

    result = W.copy()
    unsettled = np.arange(len(X))
    W_ahead = W
    for _ in range(_MAX_CHECKS):
        for _ in range(_STEPS_PER_CHECK):
            previous_W = W
            W = divergence_step(X, W_ahead, H, loss, penalty_slope, step_size, observed)
            if out_of_sight is not None:
                W[out_of_sight] = FLOOR
            W_ahead = extrapolate(W, previous_W, _MOMENTUM, least=0.5)
        result[:, unsettled] = W

        change = sizes @ np.abs(W - previous_W)
        is_moving = change > tol * (sizes @ W)
        if not is_moving.any():
            break
        # Only the rows that still move are updated further.
        unsettled = unsettled[is_moving]
        X = X[is_moving]
        W = W[:, is_moving]
        W_ahead = W_ahead[:, is_moving]
        if observed is not None and out_of_sight is not None:
            observed = observed[is_moving]
            out_of_sight = out_of_sight[:, is_moving]
    return result
