"""Update rules for one factor while the other is held.

A factor has one component a row. To update ``H`` in ``X ~ W.T @ H``, the rules for
least squares take ``gram = W @ W.T`` and ``cross = W @ X``. To update ``W``, they take
``H @ H.T`` and ``H @ X.T``. All of them but ``hals`` also take stacks of problems.

These functions run at every iteration, where making a new array can cost as much as
the arithmetic. So they make one array for the result and then work in place in it.
"""

import numpy as np

from .._typing import Array
from .divergences import FLOOR, Loss


def multiplicative(factor: Array, gram: Array, cross: Array) -> Array:
    """Apply Lee and Seung's rule: ``factor * cross / (gram @ factor)``."""
    # Both factors stay above the floor, so this is never zero.
    denominator = gram @ factor
    updated = np.divide(cross, denominator, out=denominator)
    updated *= factor
    return np.maximum(updated, FLOOR, out=updated)


def clipped(factor: Array, gram: Array, cross: Array) -> Array:
    """Solve without the constraint, then clip: alternating least squares."""
    # A small ridge keeps the system solvable. The components are first scaled to one
    # length, or the ridge would swamp one that was clipped away, and keep it away.
    diagonal = np.einsum("...ii->...i", gram)
    lengths = np.sqrt(diagonal, dtype=float)[..., None]
    ridge = 1e-6 * np.eye(gram.shape[-1])
    scaled_gram = gram / lengths / lengths.swapaxes(-1, -2) + ridge
    solution = np.linalg.inv(scaled_gram) @ (cross / lengths) / lengths
    return np.maximum(solution, FLOOR).astype(factor.dtype)


def hals(factor: Array, gram: Array, cross: Array, sweeps: int = 2) -> Array:
    """Minimize exactly over each component in turn, ``sweeps`` times over.

    This is hierarchical alternating least squares (HALS). tensorly's version also
    measures every step, which on long factors costs more than the step.
    """
    diagonal = np.diag(gram)[:, None]
    # This is what each component would be if there were no others.
    solo_solutions = cross / diagonal
    # This is how much of that each of the others already explains, per unit.
    overlaps = gram / diagonal
    np.fill_diagonal(overlaps, 0)

    factor = factor.copy()
    for _ in range(sweeps):
        for component, solo, overlap in zip(factor, solo_solutions, overlaps):
            # This writes into the factor, so the next component sees the new values.
            np.maximum(solo - overlap @ factor, FLOOR, out=component)
    return factor


def extrapolate(new: Array, old: Array, momentum: float, least: float = 0.8) -> Array:
    """Return ``new + momentum * (new - old)``, but no less than ``least * new``.

    The limit is there because multiplicative updates take long to bring back a value
    that was driven near zero.
    """
    ahead = new - old
    ahead *= momentum
    ahead += new
    return np.maximum(ahead, least * new, out=ahead)


LEAST_SQUARES_RULES = {"mu": multiplicative, "als": clipped, "auto": hals}


def divergence_step(
    X: Array,
    W: Array,
    H: Array,
    loss: Loss,
    penalty_slope: Array,
    step_size: float = 1.0,
    observed: Array | None = None,
) -> Array:
    """Apply a divergence's multiplicative update to ``W`` in ``X ~ W.T @ H``.

    ``penalty_slope`` comes from ``l1_slope``. If ``observed`` is given, it is 1 for
    the values of ``X`` that count, and 0 for those that only stand in for missing ones.
    """
    numerator_terms, denominator_terms = loss.terms(X, W.T @ H)
    if observed is not None:
        numerator_terms *= observed
        if denominator_terms is None:
            denominator_terms = observed
        else:
            denominator_terms *= observed
    numerator = H @ numerator_terms.T
    if denominator_terms is None:
        denominator = H.sum(axis=1, keepdims=True)
    else:
        denominator = H @ denominator_terms.T
    numerator, denominator = loss.penalize(numerator, denominator, penalty_slope)
    updated = loss.multiplier(numerator, denominator, step_size)
    updated *= W
    return np.maximum(updated, FLOOR, out=updated)


def l1_slope(H: Array, l1: float) -> Array:
    """Return the L1 penalty on one unit of each activation, as (n_components, 1).

    It grows with the length of the basis vector. Otherwise a fit could evade the
    penalty by making the basis large and the activations small.
    """
    n_features = H.shape[1]
    squared_lengths = (H * H).sum(axis=1, keepdims=True)
    return l1 * np.sqrt(n_features * squared_lengths)
