"""The loop of the iterative solvers: momentum, the stopping rule and restarts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from .._runtime import progress, run_jobs

State = TypeVar("State")  # Whatever a solver carries from one iteration to the next.


@dataclass
class Run(Generic[State]):
    """Where a solver ended, and its mean loss per entry after each iteration."""

    state: State
    curve: list[float]
    converged: bool


def is_settled(change: Any, loss: Any, tol: float) -> Any:
    """Tell whether a step changed a mean loss per entry by under ``tol`` of itself."""
    # Without the small constant, a loss that creeps towards zero would never settle.
    return np.abs(change) < tol * (np.abs(loss) + 1e-4)


def descend(
    advance: Callable[[State, float], tuple[State, float]],
    state: State,
    tol: float,
    max_iter: int,
    *,
    momentum: float = 0.0,
    span: int = 3,
    relative: bool = True,
    name: str = "Fitting",
) -> Run[State]:
    """Repeat a solver's step until the loss has settled.

    ``advance(state, momentum)`` takes one step, and returns the new state and its
    loss. Momentum carries a step on in the direction of the last one (Ang and Gillis,
    2019). The loop stops when the last ``span`` steps changed the loss by less than
    ``tol`` on average. That is a share of the loss, or an amount if not ``relative``.
    """
    curve: list[float] = []
    for iteration in progress(range(max_iter), name):
        # The first two steps mostly find the scale, so their direction is no guide.
        use_momentum = momentum != 0 and iteration >= 2
        if use_momentum:
            new_state, loss = advance(state, momentum)
            if np.isnan(loss) or loss > curve[-1]:
                # The step overshot. Take a plain one instead, and be more careful.
                new_state, loss = advance(state, 0.0)
                momentum *= 0.9
                if loss > curve[-1]:
                    # A plain step can raise the loss only by rounding, at a minimum.
                    return Run(state, curve, converged=True)
        else:
            new_state, loss = advance(state, 0.0)
        state = new_state
        curve.append(loss)

        if len(curve) > span:
            recent_losses = curve[-(span + 1) :]
            mean_change = np.abs(np.diff(recent_losses)).mean()
            reference = loss if relative else 1.0
            if is_settled(mean_change, reference, tol):
                return Run(state, curve, converged=True)
    return Run(state, curve, converged=False)


def best_of(
    run: Callable[[np.random.Generator], Run[State]],
    n_init: int,
    rng: np.random.Generator,
    n_jobs: int | None = 1,
) -> Run[State]:
    """Run from ``n_init`` starts and keep the one that ends with the lowest loss."""
    # Each start has its own generator, so the result does not depend on n_jobs.
    seeds = rng.integers(2**63, size=n_init)
    generators = [np.random.default_rng(seed) for seed in seeds]
    if n_init == 1:
        return run(generators[0])
    runs: Iterable[Run[State]]
    if n_jobs == 1:
        # The runs are made one by one, so only the best so far stays in memory.
        runs = map(run, generators)
    else:
        arguments = [(generator,) for generator in generators]
        runs = run_jobs(run, arguments, n_jobs)
    return min(runs, key=lambda result: result.curve[-1])
