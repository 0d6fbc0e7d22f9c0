"""Semi-NMF, with an optional pull of the basis towards a structure."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .divergences import Loss
from .encode import encode
from .loop import Run, descend


class _State(NamedTuple):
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
    loss, k = Loss("frobenius"), len(start)
    G = encode(X, start, loss)
    weight = strength * np.sum(G * G) / k

    energy = np.einsum("ij,ij->", X, X)

    def advance(state: _State, _: float) -> tuple[_State, float]:
        F, gram, cross = state
        # Solving for the change keeps a component that no row uses where it is.
        pull = cross - gram @ F + weight * (start - F)
        F = F + np.linalg.pinv(gram + weight * np.eye(k), 1e-12, hermitian=True) @ pull
        G = encode(X, F, loss)
        gram, cross = G.T @ G, G.T @ X
        error = (energy - np.sum(F * (2 * cross - gram @ F))) / 2
        return _State(F, gram, cross), (error + weight * loss.value(F, start)) / X.size

    run = descend(
        advance, _State(start, G.T @ G, G.T @ X), tol, max_iter, name="Semi-NMF"
    )
    return Run(run.state.basis, run.curve, run.converged)
