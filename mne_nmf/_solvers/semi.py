"""Semi-NMF, with an optional pull of the basis towards a structure.

The model is ``X ~ G @ F``. The activations ``G`` are nonnegative, but the data and the
basis ``F`` may have any sign, as waveforms do.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .divergences import Loss
from .encode import encode
from .loop import Run, descend

_LEAST_SQUARES = Loss("frobenius")


class _State(NamedTuple):
    """The basis, and the two products of G that its next update needs."""

    basis: Array  # F
    gram: Array  # G.T @ G
    cross: Array  # G.T @ X


def fit_semi(
    X: Array, start: Array, strength: float, tol: float, max_iter: int
) -> Run[Array]:
    """Minimize ``|X - G @ F|^2 + weight * |F - start|^2`` over ``F`` and ``G >= 0``.

    The weight is ``strength`` times the mean diagonal of ``G.T @ G`` at the start,
    so 1 pulls as hard as the data does, whatever the units and the number of rows.
    """
    n_components = len(start)
    G = encode(X, start, _LEAST_SQUARES)
    weight = strength * np.sum(G * G) / n_components
    sum_of_squares = np.einsum("ij,ij->", X, X)

    def advance(state: _State, _momentum: float) -> tuple[_State, float]:
        F, gram, cross = state
        # With G held, the best F solves a linear system. Solving for the change of F
        # leaves a component that no row uses where it is, instead of at zero.
        negative_gradient = cross - gram @ F + weight * (start - F)
        hessian = gram + weight * np.eye(n_components)
        F = F + np.linalg.pinv(hessian, 1e-12, hermitian=True) @ negative_gradient

        # With F held, the best G is given by nonnegative least squares.
        G = encode(X, F, _LEAST_SQUARES)
        gram = G.T @ G
        cross = G.T @ X

        # Expanding the square gives the error without another pass over the data.
        explained = np.sum(F * (2 * cross - gram @ F))
        error = (sum_of_squares - explained) / 2
        penalty = weight * _LEAST_SQUARES.value(F, start)
        return _State(F, gram, cross), (error + penalty) / X.size

    state = _State(start, gram=G.T @ G, cross=G.T @ X)
    run = descend(advance, state, tol, max_iter, name="Semi-NMF")
    return Run(run.state.basis, run.curve, run.converged)
