"""Update rules for one factor while the other is held.

A factor is (n_components, n) here. The least-squares rules take the other factor's
Gram matrix and its product with the data; all but HALS take stacks of problems.
"""

import numpy as np

from .._typing import Array
from .divergences import FLOOR, Loss


def multiplicative(factor: Array, gram: Array, cross: Array) -> Array:
    """Apply Lee and Seung's rule for least squares."""
    new = gram @ factor  # positive, as both factors keep above the floor
    np.divide(cross, new, out=new)
    new *= factor
    return np.maximum(new, FLOOR, out=new)


def clipped(factor: Array, gram: Array, cross: Array) -> Array:
    """Solve without constraint and clip: alternating least squares."""
    # Scaling to a unit diagonal lets a component that was clipped away return.
    norms = np.sqrt(np.einsum("...ii->...i", gram), dtype=float)[..., None]
    unit = gram / norms / norms.swapaxes(-1, -2) + 1e-6 * np.eye(gram.shape[-1])
    solution = np.linalg.inv(unit) @ (cross / norms) / norms
    return np.maximum(solution, FLOOR).astype(factor.dtype)


def hals(factor: Array, gram: Array, cross: Array, sweeps: int = 2) -> Array:
    """Minimize exactly over each component in turn.

    tensorly's version also measures every step, which on long factors costs more
    than the step.
    """
    diagonal = np.diag(gram)[:, None]
    others, target, factor = gram / diagonal, cross / diagonal, factor.copy()
    np.fill_diagonal(others, 0)
    for _ in range(sweeps):
        for row, aim, weights in zip(factor, target, others):
            np.maximum(aim - weights @ factor, FLOOR, out=row)
    return factor


def extrapolate(new: Array, old: Array, momentum: float, least: float = 0.8) -> Array:
    """Carry on in the direction of the last step, but not below ``least * new``.

    A value that is driven near zero takes multiplicative updates long to bring back.
    """
    ahead = new - old
    ahead *= momentum
    ahead += new
    return np.maximum(ahead, least * new, out=ahead)


LEAST_SQUARES_RULES = {"mu": multiplicative, "als": clipped, "auto": hals}


def divergence_step(
    X: Array, W: Array, H: Array, loss: Loss, slope: Array, relax: float = 1.0
) -> Array:
    """Update activations ``W`` (k, n) for ``X ~ W.T @ H`` under a divergence.

    ``slope`` (k, 1) is the gradient of the L1 penalty.
    """
    upper, lower = loss.terms(X, W.T @ H)
    bottom = H.sum(axis=1, keepdims=True) if lower is None else H @ lower.T
    step = loss.multiplier(*loss.penalize(H @ upper.T, bottom, slope), relax)
    step *= W
    return np.maximum(step, FLOOR, out=step)


def l1_slope(H: Array, l1: float) -> Array:
    """Weigh the L1 penalty by each basis vector's length, so scale cannot evade it."""
    return l1 * np.sqrt(H.shape[1] * (H * H).sum(axis=1, keepdims=True))
