"""Approximate joint diagonalization of covariances, by Pham's criterion.

The solver is the quasi-Newton method of Ablin, Cardoso and Gramfort (2019).
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array

# Two sources whose variances rise and fall together have a curvature near zero, which
# would make the step huge. The curvature is taken to be at least this.
_MIN_CURVATURE = 1e-4
_MAX_HALVINGS = 10  # Of a step that does not lower the loss.


class _Estimate(NamedTuple):
    """Spatial filters, and what they make of each covariance C."""

    filters: Array  # B, with one filter a row.
    loss: float  # Pham's criterion, up to a constant.
    projected: Array  # Each C @ B.T.
    variances: Array  # The diagonal of each B @ C @ B.T: (n_covs, n_sources).


def joint_diagonalize(covs: Array, n_steps: int, tol: float = 1e-6) -> Array:
    """Find filters B for which every B C B^T is nearly diagonal.

    ``covs`` is (n_covs, n_channels, n_channels) and positive definite. Each row of
    the result is a filter whose output has a mean variance of 1.
    """
    # Start from the symmetric whitening of the mean covariance.
    eigenvalues, eigenvectors = np.linalg.eigh(covs.mean(axis=0))
    whitening = (eigenvectors / np.sqrt(eigenvalues)) @ eigenvectors.T
    estimate = _evaluate(whitening, covs)

    for _ in range(n_steps):
        gradient = _relative_gradient(estimate)
        if np.abs(gradient).max() < tol:
            break
        direction = _newton_direction(gradient, estimate.variances)
        improved = _line_search(estimate, direction, covs)
        if improved is None:
            break
        estimate = improved

    standard_deviations = np.sqrt(estimate.variances.mean(axis=0))
    return estimate.filters / standard_deviations[:, None]


def _evaluate(filters: Array, covs: Array) -> _Estimate:
    """Apply the filters to the covariances, and compute the criterion."""
    # Stacking the covariances turns many small products into one fast one.
    stacked = covs.reshape(-1, len(filters))
    projected = (stacked @ filters.T).reshape(covs.shape)
    variances = np.einsum("nca,ac->na", projected, filters)
    # The product of a covariance's diagonal exceeds its determinant unless the matrix
    # is diagonal. The criterion is half the mean logarithm of that excess.
    _, log_determinant = np.linalg.slogdet(filters)
    loss = np.log(variances).sum() / (2 * len(covs)) - log_determinant
    return _Estimate(filters, loss, projected, variances)


def _relative_gradient(estimate: _Estimate) -> Array:
    """Return the mean of D[a, b] / D[a, a] less the identity, where D = B C B^T."""
    n_covs, n_sources = estimate.variances.shape
    weighted_sum = np.einsum("nca,na->ac", estimate.projected, 1 / estimate.variances)
    return weighted_sum @ estimate.filters.T / n_covs - np.eye(n_sources)


def _newton_direction(gradient: Array, variances: Array) -> Array:
    """Divide the negative gradient by an approximation of the Hessian."""
    n_covs, n_sources = variances.shape
    # Entry (a, b) is the mean ratio of the variance of source b to that of source a.
    ratios = (1 / variances).T @ variances / n_covs
    # The Hessian couples entry (a, b) only with (b, a). It therefore falls into
    # 2 x 2 blocks, each of which is inverted by the usual formula.
    determinants = np.maximum(ratios * ratios.T - 1, _MIN_CURVATURE)
    direction = (gradient.T - ratios.T * gradient) / determinants
    # The diagonal would only rescale the filters, which does not change the loss.
    off_diagonal = 1 - np.eye(n_sources)
    return direction * off_diagonal


def _line_search(start: _Estimate, direction: Array, covs: Array) -> _Estimate | None:
    """Halve a step until it lowers the loss. Return None if it never does."""
    step_size = 1.0
    for _ in range(_MAX_HALVINGS):
        filters = start.filters + step_size * direction @ start.filters
        moved = _evaluate(filters, covs)
        if moved.loss < start.loss:
            return moved
        step_size /= 2
    return None
