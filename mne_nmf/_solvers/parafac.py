"""Nonnegative PARAFAC on tensorly's least-squares solver and tensor algebra."""

import math
from typing import NamedTuple

import numpy as np
import tensorly
from tensorly.solvers.nnls import hals_nnls
from tensorly.tenalg import khatri_rao

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .loop import Run, best_of, descend
from .updates import extrapolate

_MOMENTUM = 0.75
_SWEEPS = 3
_TRIAL_STEPS = 8  # after which the starts are compared


class _State(NamedTuple):
    factors: list[Array]
    last_factors: list[Array]


class _Unfolded:
    """A tensor seen as a matrix: its first modes by its other modes.

    The matrix is a view. One product with it serves every mode of a half, where
    unfolding along each mode would copy and read the tensor once for each.
    """

    def __init__(self, X: Array) -> None:
        split = min(
            range(1, X.ndim),
            key=lambda s: math.prod(X.shape[:s]) + math.prod(X.shape[s:]),
        )
        self.halves = range(split), range(split, X.ndim)
        self.matrix = X.reshape(math.prod(X.shape[:split]), -1)
        self.blocks = row_blocks(len(self.matrix), self.matrix[0].nbytes)
        self.energy = sum(
            float(np.square(self.matrix[rows]).sum(dtype=float)) for rows in self.blocks
        )

    def side(self, factors: list[Array], half: int) -> Array:
        """Return the Khatri-Rao product of a half's factors."""
        product = khatri_rao([factors[mode] for mode in self.halves[half]])
        return product.astype(self.matrix.dtype)

    def project(self, factors: list[Array], half: int, loss: Loss) -> Array:
        """Sum the other half out of the data, or of its ratio to the model."""
        left, right = self.side(factors, 0), self.side(factors, 1)

        def work(rows: slice) -> Array:
            x = self.matrix[rows]
            if not loss.quadratic:
                x = loss.terms(x, left[rows] @ right.T)[0]
            return x.T @ left[rows] if half else x @ right

        if not half:
            return np.concatenate(map_blocks(work, self.blocks), dtype=float)
        total = np.zeros(right.shape)
        for start in range(0, len(self.blocks), 64):  # bounds the parts held at once
            total += sum(map_blocks(work, self.blocks[start : start + 64]))
        return total

    def finish(
        self, partial: Array, factors: list[Array], half: int, mode: int
    ) -> Array:
        """Sum out the rest of a half, to leave (length of the mode, rank)."""
        modes, rank = self.halves[half], len(factors)
        partial = partial.reshape(*(len(factors[m]) for m in modes), -1)
        others = [x for m in modes if m != mode for x in (factors[m], [m, rank])]
        return np.einsum(partial, [*modes, rank], *others, [mode, rank])


def _least_squares_step(data: _Unfolded, factors: list[Array]) -> float:
    for half, modes in enumerate(data.halves):
        partial = data.project(factors, half, Loss("frobenius"))
        for mode in modes:
            cross = data.finish(partial, factors, half, mode)
            gram = np.prod(
                [f.T @ f for m, f in enumerate(factors) if m != mode], axis=0
            )
            start = factors[mode].T.copy()
            # A floor relative to the factor keeps a component from dying for good.
            floor = FLOOR * start.max()
            factors[mode] = hals_nnls(cross.T, gram, start, _SWEEPS, 0, epsilon=floor).T
    last = factors[-1]
    error = data.energy - 2 * np.sum(cross * last) + np.sum(gram * (last.T @ last))
    return max(float(error), 0.0) / 2


def _divergence_step(data: _Unfolded, factors: list[Array], loss: Loss) -> float:
    for half, modes in enumerate(data.halves):
        for mode in modes:
            top = data.finish(data.project(factors, half, loss), factors, half, mode)
            sums = [f.sum(axis=0) for m, f in enumerate(factors) if m != mode]
            step = loss.multiplier(top, np.prod(sums, axis=0))
            factors[mode] = np.maximum(factors[mode] * step, 1e-7)
    left, right = data.side(factors, 0), data.side(factors, 1)
    return sum(
        map_blocks(lambda r: loss.value(data.matrix[r], left[r] @ right.T), data.blocks)
    )


def _descend(
    data: _Unfolded, start: list[Array], loss: Loss, tol: float, max_iter: int
) -> Run[_State]:
    def advance(state: _State, momentum: float) -> tuple[_State, float]:
        factors = [
            extrapolate(now, before, momentum, least=0.5) for now, before in zip(*state)
        ]
        if loss.quadratic:
            value = _least_squares_step(data, factors)
        else:
            value = _divergence_step(data, factors, loss)
        return _State(factors, state.factors), value / data.matrix.size

    return descend(
        advance, _State(start, start), tol, max_iter, momentum=_MOMENTUM, name="NTF"
    )


def fit_parafac(
    X: Array,
    rank: int,
    loss: Loss,
    rng: np.random.Generator,
    *,
    n_init: int,
    tol: float,
    max_iter: int,
) -> Run[list[Array]]:
    """Find one (length, rank) factor for each mode of a C-ordered tensor."""
    data = _Unfolded(X)

    squares = Loss("frobenius")

    def trial(rng: np.random.Generator) -> Run[_State]:
        # Each component starts as the marginals of one epoch's data, sharpened by
        # noise. Unlike flat noise, these differ enough not to merge.
        drawn = X[rng.choice(len(X), rank, replace=rank > len(X))]
        start = [np.full((len(X), rank), 1 / rank)]
        for mode in range(1, X.ndim):
            others = tuple(m for m in range(1, X.ndim) if m != mode)
            marginal = drawn.mean(axis=others, dtype=float).T + 1e-3
            marginal *= rng.uniform(0.1, 1, marginal.shape)
            start.append(marginal / marginal.mean(axis=0))
        return _descend(data, start, squares, tol, _TRIAL_STEPS)

    with tensorly.backend_context("numpy", local_threadsafe=True):
        start = best_of(trial, n_init, rng).state.factors
        if not loss.quadratic:  # least squares gets near at a fraction of the cost
            rough = _descend(data, start, squares, 10 * tol, max_iter).state.factors
            start = [f / f.mean(axis=0) + 0.02 for f in rough]
            start[0] *= np.prod([f.mean(axis=0) for f in rough], axis=0) + 1e-3
        run = _descend(data, start, loss, tol, max_iter)
    return Run(run.state.factors, run.curve, run.converged)
