"""The NMF solver core: ``X (n, m) ~ W.T (n, k) @ H (k, m)``."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._threads import map_blocks, row_blocks, serial_blas
from .._typing import Array
from .divergences import FLOOR, Loss
from .encode import encode
from .loop import Run, best_of, descend
from .starts import start_basis
from .updates import LEAST_SQUARES_RULES, divergence_step, extrapolate, hals, l1_slope

SOLVERS = tuple(LEAST_SQUARES_RULES)
_FIRST_SAMPLE = 2**15  # entries on which the fast solver tries its restarts
_GROWTH = 12  # from one subsample to the next
_MOMENTUM = 0.85

_Sums = tuple[Array, Array]  # the two sums over rows that determine the next basis


class _State(NamedTuple):
    W: Array
    H: Array
    last_W: Array
    last_H: Array
    sums: _Sums


@dataclass(frozen=True)
class Problem:
    """What to minimize, and how."""

    loss: Loss
    solver: str = "auto"
    l1: float = 0.0
    tol: float = 1e-4
    max_iter: int = 1000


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
    """Learn a basis.

    The fast solver tries its restarts on a small sample of rows, refines the best on
    larger samples, and finishes on all rows. The others use all rows throughout.
    """
    X = problem.loss.prepare(np.asarray(X, dtype=problem.loss.dtype, order="C"))
    stages = [*_subsamples(X, k, problem, rng), X] if problem.solver == "auto" else [X]

    def first(rng: np.random.Generator) -> Run[_State]:
        x = stages[0]
        H = start_basis(x, k, init, rng)
        W = np.tile(x.mean(axis=1) / k + FLOOR, (k, 1))
        return _descend(x, W, H, problem, warm_up=x is not X)

    with serial_blas():
        run = best_of(first, n_init if init == "random" else 1, rng)
        for x in stages[1:]:
            H = run.state.H
            W = encode(x, H, problem.loss, problem.l1, tol=np.inf)
            W = np.maximum(W.T, FLOOR).astype(X.dtype, order="C")
            run = _descend(x, W, H, problem, warm_up=x is not X)
    return Fit(run.state.H, run.curve, run.converged, run.state.sums)


def _subsamples(
    X: Array, k: int, problem: Problem, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield growing samples whose loss is, on average, proportional to that of ``X``.

    Rows are drawn by the weight that their size gives them in the loss, and brought to
    one size. A few bursts then cannot make a sample unlike the whole.
    """
    size = max(_FIRST_SAMPLE // X.shape[1], 50 * k)
    if 3 * size >= len(X):
        return
    degree = 2 if problem.loss.quadratic else 1  # of the loss in the size of a row
    norms = np.ones(len(X))
    if not problem.l1 and problem.loss.name != "itakura-saito":
        norms = X @ np.full(X.shape[1], 1 / X.shape[1], X.dtype) + np.float64(FLOOR)
    weights = np.cumsum(norms.astype(float) ** degree)
    while 3 * size < len(X):
        rows = np.searchsorted(weights, weights[-1] * np.sort(rng.random(size)))
        yield (X[rows] / norms[rows, None]).astype(X.dtype)
        size *= _GROWTH


def _descend(
    X: Array, W: Array, H: Array, problem: Problem, warm_up: bool
) -> Run[_State]:
    """Alternate the two updates. A warm-up measures the loss only now and then."""
    every = 8 if warm_up else 1

    def advance(state: _State, momentum: float) -> tuple[_State, float]:
        W, H, last_W, last_H, sums = state
        for _ in range(every):
            ahead = extrapolate(H, last_H, momentum) if momentum else H
            new, sums = _sweep(X, W, ahead, problem, last_W, momentum)
            W, H, last_W, last_H = new, _update_basis(ahead, sums, problem), W, H
        return _State(W, H, last_W, last_H, sums), _mean_loss(X, W, H, problem)

    return descend(
        advance,
        _State(W, H, W, H, (H, H)),
        problem.tol * every,
        -(-problem.max_iter // every),
        momentum=_MOMENTUM if problem.solver == "auto" else 0.0,
        span=1 if warm_up else 2,
        name="NMF",
    )


def _mean_loss(X: Array, W: Array, H: Array, problem: Problem) -> float:
    def work(rows: slice) -> float:
        return problem.loss.value(X[rows], W[:, rows].T @ H)

    total = sum(map_blocks(work, row_blocks(len(X), X[0].nbytes)))
    if problem.l1:
        total += float(l1_slope(H, problem.l1)[:, 0] @ W.sum(axis=1, dtype=float))
    return total / X.size


def _sweep(
    X: Array, old: Array, H: Array, problem: Problem, older: Array, momentum: float
) -> tuple[Array, _Sums]:
    """Update the activations and gather the sums, in one pass over the data."""
    W = np.empty_like(old)
    loss, slope, gram = problem.loss, l1_slope(H, problem.l1), H @ H.T

    def work(rows: slice) -> _Sums:
        x, w = X[rows], old[:, rows]
        if momentum:
            w = extrapolate(w, older[:, rows], momentum)
        if loss.quadratic:
            rule = LEAST_SQUARES_RULES[problem.solver]
            W[:, rows] = w = rule(w, gram, H @ x.T - slope)
            return w @ x, w @ w.T
        W[:, rows] = w = divergence_step(x, w, H, loss, slope)
        upper, lower = loss.terms(x, w.T @ H)
        return w @ upper, w.sum(axis=1, keepdims=True) if lower is None else w @ lower

    row_bytes = max(1, X[0].nbytes // (4 if loss.quadratic else 1))
    parts = map_blocks(work, row_blocks(len(X), row_bytes))
    top, bottom = (np.sum(side, axis=0, dtype=float) for side in zip(*parts))
    # The penalty on H is bounded above by a ridge with this weight per component.
    ridge = W.sum(axis=1, keepdims=True) * slope / (H * H).sum(axis=1, keepdims=True)
    if loss.quadratic:
        return W, (top, bottom + np.diagflat(ridge))
    top, bottom = loss.penalize(top, bottom, ridge * H)
    # Fold in the present basis, so that the sums of several batches can be added.
    if loss.alpha == 0:
        return W, (top + bottom * np.log(H), bottom)
    return W, (top * H.astype(float) ** loss.power, bottom)


def _update_basis(H: Array, sums: _Sums, problem: Problem) -> Array:
    top, bottom = sums
    if not problem.loss.quadratic:
        new = problem.loss.multiplier(top, bottom)
    else:
        new = LEAST_SQUARES_RULES[problem.solver](H.astype(float), bottom, top)
    return np.maximum(new, FLOOR).astype(H.dtype)


def update_nmf(X: Array, fit: Fit, problem: Problem, keep: float) -> Fit:
    """Refine a basis with a new batch; the earlier ones weigh ``keep`` times.

    This is online NMF on running sums (Mairal et al., 2010; Lefevre et al., 2011).
    """
    X, H = problem.loss.prepare(X), fit.H.astype(float)
    W = np.maximum(encode(X, H, problem.loss, problem.l1).T, FLOOR, order="C")
    for _ in range(10):
        W, (top, bottom) = _sweep(X, W, H, problem, W, 0.0)
        sums = keep * fit.sums[0] + top, keep * fit.sums[1] + bottom
        if problem.loss.quadratic:
            H = hals(H, sums[1], sums[0], sweeps=5)
        else:
            H = _update_basis(H, sums, problem)
    return Fit(H, [*fit.curve, _mean_loss(X, W, H, problem)], True, sums)
