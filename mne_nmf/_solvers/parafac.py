"""Nonnegative PARAFAC on tensorly's least-squares solver and tensor algebra.

The axes of a tensor, such as epochs, channels and frequencies, are its modes. The
model has one factor of shape (length of the mode, rank) for each mode. A component is
the outer product of one column from each factor.

NaN in the tensor marks a missing value; ``missing.py`` says how those are fitted.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import tensorly
from tensorly.solvers.nnls import hals_nnls
from tensorly.tenalg import khatri_rao

from .._threads import map_blocks, row_blocks
from .._typing import Array
from .divergences import FLOOR, Loss
from .loop import Run, best_of, descend
from .missing import filled_with_means
from .updates import extrapolate

_MOMENTUM = 0.75
_HALS_SWEEPS = 3  # Passes over the components in one update of a factor.
_TRIAL_STEPS = 8  # The starts are compared after this many steps.
_BLOCKS_AT_ONCE = 64  # This bounds the memory of the sums that wait to be added.
_LEAST_SQUARES = Loss("frobenius")


class _State(NamedTuple):
    """The factors, and those of the step before, which give the momentum's way."""

    factors: list[Array]
    previous_factors: list[Array]


class _Unfolded:
    """A tensor seen as a matrix: half 0 of its modes as rows, half 1 as columns.

    To update a factor, all other modes must be summed out of the data. The usual way
    unfolds the tensor along each mode, which copies and reads it once for each. This
    matrix is a view, and one product with it serves all the modes of a half.
    """

    def __init__(self, X: Array) -> None:
        def rows_plus_columns(split: int) -> int:
            return math.prod(X.shape[:split]) + math.prod(X.shape[split:])

        # The matrix that is nearest to a square leaves the smallest products.
        split = min(range(1, X.ndim), key=rows_plus_columns)
        self.halves = (range(split), range(split, X.ndim))
        self.matrix = X.reshape(math.prod(X.shape[:split]), -1)
        self.blocks = row_blocks(len(self.matrix), self.matrix[0].nbytes)
        self.sum_of_squares = sum(self._squares(rows) for rows in self.blocks)

        self.is_incomplete = math.isnan(self.sum_of_squares)
        if self.is_incomplete:
            self.is_missing = np.isnan(self.matrix)
            self.observed_values = np.where(self.is_missing, 0, self.matrix)
            # The matrix will be written to, so it is no longer a view of the tensor.
            self.matrix = np.empty_like(self.matrix)

    def _squares(self, rows: slice) -> float:
        """Return the sum of squares of some rows."""
        return float(np.square(self.matrix[rows]).sum(dtype=float))

    def fill_in(self, factors: list[Array]) -> None:
        """Give the missing entries of the matrix the values of the model."""
        left, right = self.matrix_factors(factors)

        def fill_block(rows: slice) -> float:
            # For scattered entries this is several times faster than indexing them.
            block = np.matmul(left[rows], right.T, out=self.matrix[rows])
            block *= self.is_missing[rows]
            block += self.observed_values[rows]
            return self._squares(rows)

        self.sum_of_squares = sum(map_blocks(fill_block, self.blocks))

    def matrix_factors(self, factors: list[Array]) -> tuple[Array, Array]:
        """Return ``left`` and ``right``, such that the model is ``left @ right.T``."""
        products = []
        for modes in self.halves:
            product = khatri_rao([factors[mode] for mode in modes])
            products.append(product.astype(self.matrix.dtype))
        return products[0], products[1]

    def sum_out_other_half(self, factors: list[Array], half: int, loss: Loss) -> Array:
        """Sum the data over the other half's modes, weighted by their factors.

        For a divergence, the terms of its update take the place of the data.
        """
        left, right = self.matrix_factors(factors)

        def block_product(rows: slice) -> Array:
            block = self.matrix[rows]
            if not loss.quadratic:
                block, _ = loss.terms(block, left[rows] @ right.T)
            if half == 0:
                return block @ right
            return block.T @ left[rows]

        if half == 0:
            # Each block of rows gives its own rows of the result.
            return np.concatenate(map_blocks(block_product, self.blocks), dtype=float)
        # Each block of rows adds to the whole result.
        total = np.zeros(right.shape)
        for start in range(0, len(self.blocks), _BLOCKS_AT_ONCE):
            blocks = self.blocks[start : start + _BLOCKS_AT_ONCE]
            total += sum(map_blocks(block_product, blocks))
        return total

    def sum_out_rest_of_half(
        self, half_sums: Array, factors: list[Array], half: int, mode: int
    ) -> Array:
        """Sum out a half's other modes too, to leave (length of ``mode``, rank)."""
        modes = self.halves[half]
        lengths = [len(factors[other]) for other in modes]
        # einsum takes each array followed by the numbers of its axes. The modes have
        # their own numbers, and the axis of the components takes the next one.
        component_axis = len(factors)
        operands: list[Any] = [half_sums.reshape(*lengths, -1)]
        operands.append([*modes, component_axis])
        for other in modes:
            if other != mode:
                operands.append(factors[other])
                operands.append([other, component_axis])
        return np.einsum(*operands, [mode, component_axis])


def _other_factors(factors: list[Array], mode: int) -> list[Array]:
    """Return the factors of all modes but one."""
    return factors[:mode] + factors[mode + 1 :]


def _least_squares_step(data: _Unfolded, factors: list[Array]) -> float:
    """Replace each factor in the list by a better one, and return the loss."""
    for half, modes in enumerate(data.halves):
        # These sums depend only on the other half, so they hold for all these modes.
        half_sums = data.sum_out_other_half(factors, half, _LEAST_SQUARES)
        for mode in modes:
            cross = data.sum_out_rest_of_half(half_sums, factors, half, mode)
            grams = [other.T @ other for other in _other_factors(factors, mode)]
            gram = np.prod(grams, axis=0)
            start = factors[mode].T.copy()
            # A component that reached zero in one factor could never return.
            floor = FLOOR * start.max()
            solution = hals_nnls(
                cross.T, gram, start, n_iter_max=_HALS_SWEEPS, tol=0, epsilon=floor
            )
            factors[mode] = solution.T

    # Expanding the square gives the error from the last mode's products, without
    # another pass over the data. Rounding can take it just below zero.
    last_factor = factors[-1]
    data_times_model = np.sum(cross * last_factor)
    model_squared = np.sum(gram * (last_factor.T @ last_factor))
    squared_error = data.sum_of_squares - 2 * data_times_model + model_squared
    return max(float(squared_error), 0.0) / 2


def _divergence_step(data: _Unfolded, factors: list[Array], loss: Loss) -> float:
    """Replace each factor by its multiplicative update, and return the loss."""
    for half, modes in enumerate(data.halves):
        for mode in modes:
            # These sums depend on the whole model, so each mode needs new ones.
            half_sums = data.sum_out_other_half(factors, half, loss)
            numerator = data.sum_out_rest_of_half(half_sums, factors, half, mode)
            column_sums = [other.sum(axis=0) for other in _other_factors(factors, mode)]
            denominator = np.prod(column_sums, axis=0)
            updated = factors[mode] * loss.multiplier(numerator, denominator)
            # The floor is higher than in NMF, as the model multiplies more factors.
            factors[mode] = np.maximum(updated, 1e-7)

    left, right = data.matrix_factors(factors)

    def block_loss(rows: slice) -> float:
        return loss.value(data.matrix[rows], left[rows] @ right.T)

    return sum(map_blocks(block_loss, data.blocks))


def _descend(
    data: _Unfolded, start: list[Array], loss: Loss, tol: float, max_iter: int
) -> Run[_State]:
    """Update the factors in turn, until the loss has settled."""

    def advance(state: _State, momentum: float) -> tuple[_State, float]:
        factors = [
            extrapolate(factor, previous, momentum, least=0.5)
            for factor, previous in zip(state.factors, state.previous_factors)
        ]
        if data.is_incomplete:
            data.fill_in(factors)
        if loss.quadratic:
            total_loss = _least_squares_step(data, factors)
        else:
            total_loss = _divergence_step(data, factors, loss)
        new_state = _State(factors, previous_factors=state.factors)
        return new_state, total_loss / data.matrix.size

    state = _State(start, previous_factors=start)
    return descend(advance, state, tol, max_iter, momentum=_MOMENTUM, name="NTF")


def _random_start(X: Array, rank: int, rng: np.random.Generator) -> list[Array]:
    """Start each component from the profiles of one random epoch, with added noise.

    Components that started from noise alone would be too alike, and could merge.
    """
    n_epochs = len(X)
    epochs = X[rng.choice(n_epochs, rank, replace=rank > n_epochs)]
    factors = [np.full((n_epochs, rank), 1 / rank)]
    for mode in range(1, X.ndim):
        other_modes = tuple(other for other in range(1, X.ndim) if other != mode)
        profiles = epochs.mean(axis=other_modes, dtype=float).T + 1e-3
        profiles *= rng.uniform(0.1, 1, profiles.shape)
        factors.append(profiles / profiles.mean(axis=0))
    return factors


def _lift_from_zero(factors: list[Array]) -> list[Array]:
    """Raise a least-squares fit off zero, where multiplicative updates would stick."""
    column_means = [factor.mean(axis=0) for factor in factors]
    lifted = [factor / means + 0.02 for factor, means in zip(factors, column_means)]
    # The size that was divided out of all factors goes back into the first.
    lifted[0] *= np.prod(column_means, axis=0) + 1e-3
    return lifted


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
    whole_epochs = X
    if data.is_incomplete:
        whole_epochs = filled_with_means(X)

    def try_start(rng: np.random.Generator) -> Run[_State]:
        start = _random_start(whole_epochs, rank, rng)
        return _descend(data, start, _LEAST_SQUARES, tol, _TRIAL_STEPS)

    # The user may have set tensorly to another backend, such as PyTorch.
    with tensorly.backend_context("numpy", local_threadsafe=True):
        start = best_of(try_start, n_init, rng).state.factors
        if not loss.quadratic:
            # Least squares gets near the solution at a fraction of the cost.
            rough_fit = _descend(data, start, _LEAST_SQUARES, 10 * tol, max_iter)
            start = _lift_from_zero(rough_fit.state.factors)
        run = _descend(data, start, loss, tol, max_iter)
    return Run(run.state.factors, run.curve, run.converged)
