"""The NMF solver core: ``X ~ W.T @ H``.

The data ``X`` is (n_rows, n_features), and the basis ``H`` is (n_components,
n_features). The activations ``W`` are kept as (n_components, n_rows), the transpose of
the manual's, so that the same update rules serve both factors.

NaN in ``X`` marks a missing value; ``missing.py`` says how those are fitted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._threads import map_blocks, row_blocks, serial_blas
from .._typing import Array
from .divergences import FLOOR, Loss
from .encode import encode
from .loop import Run, best_of, descend
from .missing import filled, filled_with_means
from .starts import start_basis
from .updates import LEAST_SQUARES_RULES, divergence_step, extrapolate, hals, l1_slope

SOLVERS = tuple(LEAST_SQUARES_RULES)
_FIRST_SAMPLE_ENTRIES = 2**15  # The fast solver tries its restarts on so much data.
_SAMPLE_GROWTH = 12  # Each subsample is this many times larger than the last.
_MOMENTUM = 0.85
_WARM_UP_STEPS = 8  # Updates on a subsample between two measurements of the loss.
_ONLINE_STEPS = 10  # Updates with each new batch.

# All that the update of the basis needs to know of the data is two sums over its rows.
# For least squares they are W @ X and W @ W.T. For a divergence they are the numerator
# and the denominator of the multiplicative update.
_Sums = tuple[Array, Array]


class _State(NamedTuple):
    """The factors, and those of the step before, which give the momentum's way."""

    W: Array
    H: Array
    previous_W: Array
    previous_H: Array
    sums: _Sums


@dataclass(frozen=True)
class Problem:
    """What to minimize, and how. The solver "auto" is the fast one."""

    loss: Loss
    solver: str = "auto"
    l1: float = 0.0
    tol: float = 1e-4
    max_iter: int = 1000
    incomplete: bool = False  # Whether the data may have NaN, for missing values.


@dataclass
class Fit:
    """A basis, the mean loss per entry at each iteration, and its last sums."""

    H: Array
    curve: list[float]
    converged: bool
    sums: _Sums


def fit_nmf(
    X: Array,
    k: int,
    problem: Problem,
    rng: np.random.Generator,
    *,
    init: str = "random",
    n_init: int = 1,
) -> Fit:
    """Learn a basis of ``k`` components.

    The fast solver tries its restarts on a small sample of rows, refines the best on
    larger samples, and finishes on all rows. The others use all rows throughout.
    Every row must have a value that is not missing.
    """
    X = np.asarray(X, dtype=problem.loss.dtype, order="C")
    X = problem.loss.prepare(X)
    stages: list[Array] = []
    if problem.solver == "auto":
        stages.extend(_subsamples(X, k, problem, rng))
    stages.append(X)
    if init != "random":
        # Any other start is the same each time, so restarts would find nothing new.
        n_init = 1

    def run_first_stage(rng: np.random.Generator) -> Run[_State]:
        sample = stages[0]
        whole_rows = sample
        if problem.incomplete:
            whole_rows = filled_with_means(sample)
        H = start_basis(whole_rows, k, init, rng)
        # Each basis vector has a mean of 1, so equal shares of a row's mean give the
        # model the size of the data.
        equal_share = whole_rows.mean(axis=1) / k + FLOOR
        W = np.tile(equal_share, (k, 1))
        return _descend(sample, W, H, problem, warm_up=sample is not X)

    with serial_blas():
        run = best_of(run_first_stage, n_init, rng)
        for sample in stages[1:]:
            # The basis carries over. The new rows only need rough activations.
            H = run.state.H
            W = encode(sample, H, problem.loss, problem.l1, tol=np.inf)
            W = np.maximum(W.T, FLOOR).astype(X.dtype, order="C")
            run = _descend(sample, W, H, problem, warm_up=sample is not X)
    return Fit(run.state.H, run.curve, run.converged, run.state.sums)


def _subsamples(
    X: Array, k: int, problem: Problem, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield growing samples whose loss is, on average, proportional to that of ``X``.

    A large row counts for more in the loss. Here it is drawn more often instead, and
    all drawn rows are scaled to one size. A few bursts then cannot make a sample
    unlike the whole.
    """
    n_rows, n_features = X.shape
    sample_size = max(_FIRST_SAMPLE_ENTRIES // n_features, 50 * k)
    # A sample of a third of the rows or more would save too little time.
    if 3 * sample_size >= n_rows:
        return

    if problem.l1 or problem.loss.name == "itakura-saito":
        # Itakura-Saito weighs all rows alike, whatever their size, and scaling a row
        # could change its balance with a penalty. So rows are drawn evenly, unscaled.
        row_sizes = np.ones(n_rows)
    elif problem.incomplete:
        # nanmean copies what it is given, so it gets a block at a time.
        blocks = row_blocks(n_rows, X[0].nbytes)
        row_means = np.concatenate([np.nanmean(X[rows], axis=1) for rows in blocks])
        row_sizes = row_means + np.float64(FLOOR)
    else:
        # This product gives the mean of each row, faster than X.mean does.
        row_means = X @ np.full(n_features, 1 / n_features, X.dtype)
        row_sizes = row_means + np.float64(FLOOR)
    # Least squares grows with the square of a row's size, a divergence with the size.
    exponent = 2 if problem.loss.quadratic else 1
    cumulative_weights = np.cumsum(row_sizes.astype(float) ** exponent)

    while 3 * sample_size < n_rows:
        # Sorted draws read the rows in the order in which they lie in memory.
        draws = cumulative_weights[-1] * np.sort(rng.random(sample_size))
        rows = np.searchsorted(cumulative_weights, draws)
        yield (X[rows] / row_sizes[rows, None]).astype(X.dtype)
        sample_size *= _SAMPLE_GROWTH


def _descend(
    X: Array, W: Array, H: Array, problem: Problem, warm_up: bool
) -> Run[_State]:
    """Update the activations and the basis in turn, until the loss has settled."""
    if warm_up:
        # Measuring the loss costs a pass over the data. A subsample only prepares
        # the next stage, so its loss is measured seldom, and it stops sooner.
        steps_per_loss = _WARM_UP_STEPS
        span = 1
    else:
        steps_per_loss = 1
        span = 2

    def advance(state: _State, momentum: float) -> tuple[_State, float]:
        for _ in range(steps_per_loss):
            H = state.H
            if momentum:
                H = extrapolate(H, state.previous_H, momentum)
            W, sums = _update_activations(
                X, state.W, H, problem, state.previous_W, momentum
            )
            H = _update_basis(H, sums, problem)
            state = _State(W, H, previous_W=state.W, previous_H=state.H, sums=sums)
        return state, _mean_loss(X, state.W, state.H, problem)

    # There are no sums yet. The first step replaces these stand-ins unread.
    start = _State(W, H, previous_W=W, previous_H=H, sums=(H, H))
    return descend(
        advance,
        start,
        tol=problem.tol * steps_per_loss,
        max_iter=math.ceil(problem.max_iter / steps_per_loss),
        momentum=_MOMENTUM if problem.solver == "auto" else 0.0,
        span=span,
        name="NMF",
    )


def _mean_loss(X: Array, W: Array, H: Array, problem: Problem) -> float:
    """Return the loss and the penalty, per entry of ``X``. A missing one adds 0."""

    def block_loss(rows: slice) -> float:
        X_block = X[rows]
        model = W[:, rows].T @ H
        if problem.incomplete:
            X_block = filled(X_block, model)
        return problem.loss.value(X_block, model, overwrite=True)

    blocks = row_blocks(len(X), X[0].nbytes)
    total = sum(map_blocks(block_loss, blocks))
    if problem.l1:
        penalty_slope = l1_slope(H, problem.l1)[:, 0]
        total += float(penalty_slope @ W.sum(axis=1, dtype=float))
    return total / X.size


def _update_activations(
    X: Array, W: Array, H: Array, problem: Problem, previous_W: Array, momentum: float
) -> tuple[Array, _Sums]:
    """Return new activations, and the sums from which the basis is updated.

    Reading the data from memory takes much of the time. So both are computed in one
    pass, on blocks of rows that fit in the processor's cache.
    """
    loss = problem.loss
    penalty_slope = l1_slope(H, problem.l1)
    gram = H @ H.T
    new_W = np.empty_like(W)

    def update_block(rows: slice) -> _Sums:
        X_block = X[rows]
        W_block = W[:, rows]
        if momentum:
            W_block = extrapolate(W_block, previous_W[:, rows], momentum)
        if problem.incomplete:
            X_block = filled(X_block, W_block.T @ H)
        if loss.quadratic:
            rule = LEAST_SQUARES_RULES[problem.solver]
            W_block = rule(W_block, gram, H @ X_block.T - penalty_slope)
        else:
            W_block = divergence_step(X_block, W_block, H, loss, penalty_slope)
        new_W[:, rows] = W_block
        return _block_sums(X_block, W_block, H, loss)

    row_bytes = X[0].nbytes
    if loss.quadratic:
        # Least squares makes no other arrays of a block's size, so its blocks can
        # be larger. Counting its rows as smaller has that effect.
        row_bytes //= 4
    block_sums = map_blocks(update_block, row_blocks(len(X), max(1, row_bytes)))
    first_sum = np.sum([sums[0] for sums in block_sums], axis=0, dtype=float)
    second_sum = np.sum([sums[1] for sums in block_sums], axis=0, dtype=float)
    return new_W, _complete_sums((first_sum, second_sum), new_W, H, loss, penalty_slope)


def _block_sums(X: Array, W: Array, H: Array, loss: Loss) -> _Sums:
    """Return what a block of rows adds to the two sums."""
    if loss.quadratic:
        return W @ X, W @ W.T
    numerator_terms, denominator_terms = loss.terms(X, W.T @ H)
    numerator = W @ numerator_terms
    if denominator_terms is None:
        denominator = W.sum(axis=1, keepdims=True)
    else:
        denominator = W @ denominator_terms
    return numerator, denominator


def _complete_sums(
    sums: _Sums, W: Array, H: Array, loss: Loss, penalty_slope: Array
) -> _Sums:
    """Add the penalty to the sums, and make them determine the basis on their own."""
    # The penalty grows with the length of each basis vector. It lies below a ridge
    # penalty with these weights, so a step that lowers the ridge lowers it too.
    total_activations = W.sum(axis=1, keepdims=True)
    squared_lengths = (H * H).sum(axis=1, keepdims=True)
    ridge = total_activations * penalty_slope / squared_lengths
    if loss.quadratic:
        cross, gram = sums
        return cross, gram + np.diagflat(ridge)

    numerator, denominator = sums
    numerator, denominator = loss.penalize(numerator, denominator, ridge * H)
    # The update is H times a multiplier. With H moved into the numerator, the
    # multiplier is the new basis itself. Sums of batches that were computed with
    # different bases can then be added, as update_nmf does.
    if loss.alpha == 0:
        numerator = numerator + denominator * np.log(H)
    else:
        numerator = numerator * H.astype(float) ** loss.power
    return numerator, denominator


def _update_basis(H: Array, sums: _Sums, problem: Problem) -> Array:
    """Return the basis that the sums call for."""
    if problem.loss.quadratic:
        cross, gram = sums
        rule = LEAST_SQUARES_RULES[problem.solver]
        new_H = rule(H.astype(float), gram, cross)
    else:
        numerator, denominator = sums
        new_H = problem.loss.multiplier(numerator, denominator)
    return np.maximum(new_H, FLOOR).astype(H.dtype)


def update_nmf(X: Array, fit: Fit, problem: Problem, keep: float) -> Fit:
    """Refine a basis with a new batch, while earlier batches have the weight ``keep``.

    This is online NMF on running sums (Mairal et al., 2010; Lefevre et al., 2011).
    The sums stand in for the earlier batches, which need not be stored.
    """
    X = problem.loss.prepare(X)
    H = fit.H.astype(float)
    W = encode(X, H, problem.loss, problem.l1)
    W = np.maximum(W.T, FLOOR, order="C")
    for _ in range(_ONLINE_STEPS):
        W, batch_sums = _update_activations(
            X, W, H, problem, previous_W=W, momentum=0.0
        )
        sums = (keep * fit.sums[0] + batch_sums[0], keep * fit.sums[1] + batch_sums[1])
        if problem.loss.quadratic:
            cross, gram = sums
            H = hals(H, gram, cross, sweeps=5)
        else:
            H = _update_basis(H, sums, problem)
    curve = [*fit.curve, _mean_loss(X, W, H, problem)]
    return Fit(H, curve, converged=True, sums=sums)
