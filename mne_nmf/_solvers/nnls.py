"""Exact nonnegative least squares for many right-hand sides at once."""

import numpy as np

from .._typing import Array

_RIDGE = 1e-11  # keeps the solution unique when basis vectors repeat
_FULL_SWAPS = 8  # rounds before Murty's slower rule, which cannot cycle
_CHUNK = 2**21  # entries of inverses gathered at a time


def nnls(gram: Array, cross: Array) -> Array:
    """Minimize ``w @ gram @ w / 2 - w @ c`` over ``w >= 0`` for each row ``c``.

    This is block principal pivoting (Kim and Park, 2011). ``gram`` is (k, k);
    ``cross`` and the result are (n, k). A row's result depends on no other row.
    """
    k = len(gram)
    norms = np.sqrt(np.diag(gram), dtype=float)
    norms[norms == 0] = 1.0
    gram = gram / norms / norms[:, None] + _RIDGE * np.eye(k)
    cross = cross / norms
    step = max(1, _CHUNK // k**2)
    parts = [_pivot(gram, cross[i : i + step]) for i in range(0, len(cross), step)]
    return np.concatenate(parts) / norms


def _pivot(gram: Array, cross: Array) -> Array:
    k = len(gram)
    result = cross @ np.linalg.inv(gram)
    todo = np.flatnonzero((result < 0) @ np.ones(k))
    free, cross = result[todo] > 0, cross[todo]
    slack = 1e-10 * (np.abs(cross) @ np.ones(k))[:, None]
    for count in range(_FULL_SWAPS + 50 * k):
        if not len(todo):
            break
        result[todo] = w = _solve_free(gram, cross, free)
        wrong = np.where(free, w, w @ gram - cross) < -slack
        again = np.flatnonzero(wrong @ np.ones(k))
        todo, free, wrong = todo[again], free[again], wrong[again]
        cross, slack = cross[again], slack[again]
        if count >= _FULL_SWAPS:
            wrong &= np.cumsum(wrong, axis=1) == 1
        free ^= wrong
    return np.maximum(result, 0)


def _solve_free(gram: Array, cross: Array, free: Array) -> Array:
    """Solve for the free variables of each row, with the others at zero."""
    k = len(gram)
    shared = k < 30 and 2**k < 2 * len(free)  # few patterns: invert each once
    patterns = (np.arange(2**k)[:, None] >> np.arange(k)) % 2 == 1 if shared else free
    systems = np.where(patterns[:, :, None] & patterns[:, None, :], gram, np.eye(k))
    if shared:
        inverses = np.linalg.inv(systems)[free @ 2 ** np.arange(k)]
        return np.einsum("nij,nj->ni", inverses, cross * free)
    return np.linalg.solve(systems, (cross * free)[..., None])[..., 0]
