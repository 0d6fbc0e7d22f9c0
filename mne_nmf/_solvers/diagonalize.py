"""Approximate joint diagonalization of covariances, by Pham's criterion.

The solver is the quasi-Newton method of Ablin, Cardoso and Gramfort (2019).
"""

import numpy as np

from .._typing import Array

_CURVATURE = 1e-4  # the least that a pair of sources is taken to have
_HALVINGS = 10


def _evaluate(B: Array, covs: Array) -> tuple[float, Array, Array]:
    """Return the criterion up to a constant, each C B^T, and each diag(B C B^T)."""
    half = (covs.reshape(-1, len(B)) @ B.T).reshape(covs.shape)
    variances = np.einsum("nca,ac->na", half, B)
    loss = np.log(variances).sum() / (2 * len(covs)) - np.linalg.slogdet(B)[1]
    return loss, half, variances


def joint_diagonalize(covs: Array, n_steps: int, tol: float = 1e-6) -> Array:
    """Find filters B for which every B C B^T is nearly diagonal.

    ``covs`` is (n, p, p) and positive definite. The start is the symmetric whitening
    of their mean. Each row of the result has a mean variance of 1.
    """
    values, vectors = np.linalg.eigh(covs.mean(axis=0))
    B, eye = vectors / np.sqrt(values) @ vectors.T, np.eye(len(values))
    loss, half, variances = _evaluate(B, covs)
    for _ in range(n_steps):
        # With D = B C B^T: G_ab = mean(D_ab / D_aa) - I, and H_ab = mean(D_bb / D_aa).
        G = np.einsum("nca,na->ac", half, 1 / variances) @ B.T / len(covs) - eye
        if np.abs(G).max() < tol:
            break
        H = (1 / variances).T @ variances / len(covs)
        # The Hessian couples only (a, b) with (b, a), so 2 x 2 blocks are inverted.
        step = (G.T - H.T * G) / np.maximum(H * H.T - 1, _CURVATURE) * (1 - eye)
        for size in 0.5 ** np.arange(_HALVINGS):
            moved = B + size * step @ B
            if (trial := _evaluate(moved, covs))[0] < loss:
                B, (loss, half, variances) = moved, trial
                break
        else:
            break
    return B / np.sqrt(variances.mean(axis=0))[:, None]
