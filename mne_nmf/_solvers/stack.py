"""Factorizing a stack of matrices at once, each on its own."""

import numpy as np

from .._typing import Array
from .loop import is_settled
from .updates import LEAST_SQUARES_RULES


def fit_stack(
    X: Array, W: Array, H: Array, solver: str, tol: float, max_iter: int
) -> tuple[Array, Array, Array, bool]:
    """Minimize each ``|X[i] - W[i].T @ H[i]|`` from the starts ``W`` and ``H``.

    ``X`` is (n, rows, columns). Each matrix stops on its own, so its result does not
    depend on the others. Returns the factors, the summed loss per entry at each
    iteration, and whether all converged.
    """
    rule, size = LEAST_SQUARES_RULES[solver], X[0].size
    out_W, out_H, todo = W.copy(), H.copy(), np.arange(len(X))
    energy = np.einsum("nij,nij->n", X, X)
    unit = energy / size + 1e-300  # a quiet trial is held to the same relative accuracy
    losses = np.full(len(X), np.inf)
    curve: list[float] = []
    gram = W @ W.swapaxes(1, 2)
    for _ in range(max_iter):
        last_W, last_H = W, H
        H = rule(H, gram, W @ X)
        cross, other = H @ X.swapaxes(1, 2), H @ H.swapaxes(1, 2)
        W = rule(W, other, cross)
        gram = W @ W.swapaxes(1, 2)
        fit = 2 * np.einsum("nij,nij->n", cross, W) - np.einsum(
            "nij,nij->n", gram, other
        )
        loss = np.maximum(energy[todo] - fit, 0) / (2 * size)
        # Clipping can raise the loss, and then circles; keep the step before that.
        better = loss < losses[todo]
        change = (losses[todo] - loss) / unit[todo] if curve else np.inf
        going = better & ~is_settled(change, loss / unit[todo], tol) & (loss > 0)
        losses[todo[better]] = loss[better]
        curve.append(losses.sum())
        if not going.all():
            for out, new, last in ((out_W, W, last_W), (out_H, H, last_H)):
                out[todo] = np.where(better[:, None, None], new, last)
            todo, X, W, H, gram = (part[going] for part in (todo, X, W, H, gram))
        if not len(todo):
            break
    out_W[todo], out_H[todo] = W, H
    return out_W, out_H, np.array(curve), not len(todo)
