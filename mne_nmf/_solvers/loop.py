"""The loop of the iterative solvers: momentum, the stopping rule and restarts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from .._runtime import progress, run_jobs

S = TypeVar("S")


@dataclass
class Run(Generic[S]):
    """Where a solver ended, and its mean loss per entry after each iteration."""

    state: S
    curve: list[float]
    converged: bool


def is_settled(change: Any, loss: Any, tol: float) -> Any:
    """Tell whether a step changed a mean loss per entry by under ``tol`` of its size.

    The constant lets a loss that creeps towards zero stop too.
    """
    return np.abs(change) < tol * (np.abs(loss) + 1e-4)


def descend(
    advance: Callable[[S, float], tuple[S, float]],
    state: S,
    tol: float,
    max_iter: int,
    *,
    momentum: float = 0.0,
    span: int = 3,
    relative: bool = True,
    name: str = "Fitting",
) -> Run[S]:
    """Call ``advance(state, momentum)`` until ``span`` steps leave the loss settled.

    A step with momentum (Ang and Gillis, 2019) that raises the loss is taken back.
    ``tol`` is a share of the loss, or an amount of it if not ``relative``.
    """
    curve: list[float] = []
    for step in progress(range(max_iter), name):
        push = momentum if step > 1 else 0.0  # the first steps only find the scale
        new, value = advance(state, push)
        if push and not value <= curve[-1]:
            new, value = advance(state, 0.0)
            momentum *= 0.9
            if value > curve[-1]:  # only rounding is left
                return Run(state, curve, True)
        state = new
        curve.append(value)
        if len(curve) > span:
            change = np.abs(np.diff(curve[-1 - span :])).mean()
            if is_settled(change, value if relative else 1.0, tol):
                return Run(state, curve, True)
    return Run(state, curve, False)


def best_of(
    run: Callable[[np.random.Generator], Run[S]],
    n_init: int,
    rng: np.random.Generator,
    n_jobs: int | None = 1,
) -> Run[S]:
    """Run from ``n_init`` starts and keep the one that ends with the lowest loss."""
    seeds = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=n_init)]
    if n_init == 1:
        return run(seeds[0])
    runs = map(run, seeds) if n_jobs == 1 else run_jobs(run, zip(seeds), n_jobs)
    return min(runs, key=lambda result: result.curve[-1])
