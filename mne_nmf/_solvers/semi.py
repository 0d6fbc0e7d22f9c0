"""Semi-NMF, with an optional pull of the basis towards a structure."""

import numpy as np
from scipy.interpolate import CubicSpline

from .._typing import Array
from .divergences import Loss
from .encode import encode
from .loop import Run, descend

_State = tuple[Array, Array, Array]  # the basis F, G.T @ G and G.T @ X


def mean_envelope(wave: Array) -> Array:
    """Average the cubic splines through a waveform's maxima and through its minima.

    Both also pass through the two ends. A waveform without extrema has no
    oscillation to remove, and is its own envelope.
    """
    inner, last = wave[1:-1], len(wave) - 1
    peaks = [
        1
        + np.flatnonzero(
            (sign * inner > sign * wave[:-2]) & (sign * inner >= sign * wave[2:])
        )
        for sign in (1, -1)
    ]
    if not any(map(len, peaks)):
        return wave.copy()
    knots = [np.r_[0, found, last] for found in peaks]
    splines = [CubicSpline(at, wave[at], bc_type="natural") for at in knots]
    return np.mean([spline(np.arange(last + 1)) for spline in splines], axis=0)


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
        return (F, gram, cross), (error + weight * loss.value(F, start)) / X.size

    run = descend(advance, (start, G.T @ G, G.T @ X), tol, max_iter, name="Semi-NMF")
    return Run(run.state[0], run.curve, run.converged)
