"""Bringing recordings to a common centre, without centring the classes away."""

import numpy as np
from scipy.special import logsumexp, softmax

from .._typing import Array

_ONE_SIDED = 0.05  # prior probability that unlabelled epochs are all of one class
_LEAST_DRIFT = 0.05  # as a variance, in units of that between epochs


def group_offsets(X: Array, index: Array, groups: Array) -> Array:
    """Give each epoch its group's offset in the model X = class + group + noise.

    Offsets are penalized, the more the closer a group comes to holding one class.
    What either a class or a group could explain therefore stays with the class.
    """
    classes, members = (np.eye(ids.max() + 1)[ids] for ids in (index, groups))
    sizes = members.sum(axis=0)
    mixing = 1 - np.sum((members.T @ classes / sizes[:, None]) ** 2, axis=1)
    purity = np.clip(1 - mixing / (1 - np.sum(classes.mean(axis=0) ** 2)), 0, 1 - 1e-9)
    penalty = np.r_[np.zeros(classes.shape[1]), 0.5 + sizes * purity**2 / (1 - purity)]
    design, flat = np.hstack([classes, members]), X.reshape(len(X), -1)
    effects = np.linalg.solve(design.T @ design + np.diag(penalty), design.T @ flat)
    offsets = effects[classes.shape[1] :][groups]
    return (offsets - offsets.mean(axis=0)).reshape(X.shape)


def drift(shift: Array, variance: Array, effects: Array, n_epochs: int) -> float:
    """Estimate the variance of a recording's shift, in units of that between epochs.

    Only directions in which the (classes, ...) ``effects`` do not lie are counted.
    """
    scale = np.sqrt(variance + 1e-3 * variance.mean() + 1e-300)
    moved, known = (shift / scale).ravel(), (effects / scale).reshape(len(effects), -1)
    rest = moved - np.linalg.lstsq(known.T, moved, rcond=1e-6)[0] @ known
    return max(float(np.mean(rest**2)) - 1 / n_epochs, _LEAST_DRIFT)


def justified(n_epochs: int, drift: float) -> float:
    """Return the share of an observed shift that so many epochs justify.

    The drift is itself estimated from them, so a handful are held back further.
    """
    return n_epochs / (n_epochs + max(1 / drift, 9 / n_epochs))


def likely_shares(
    scores: Array, means: Array, cov: Array, shares: Array, drift: float
) -> Array:
    """Estimate the class shares of unlabelled epochs whose scores may have shifted.

    At the fit, the scores of each class had these ``means`` and the covariance ``cov``.
    The epochs now hold the fit's ``shares``, or, far less likely, one class only.
    """
    n, d = scores.shape
    whitener = np.linalg.inv(np.linalg.cholesky(cov + 1e-6 * np.eye(d))).T
    scores, means = scores @ whitener, means @ whitener
    # A score sums many features. Their noise averages out, and their drift need not.
    precision = 1 / (4 * drift)
    priors = np.vstack([shares, 0.98 * np.eye(len(shares)) + 0.02 * shares])
    evidence, found = [], []
    for prior in priors:
        members = np.tile(prior, (n, 1))
        for _ in range(20):  # EM for the shift
            shift = (scores - members @ means).sum(axis=0) / (n + precision)
            distances = np.sum((scores[:, None] - shift - means) ** 2, axis=2)
            joint = np.log(prior) - distances / 2
            members = softmax(joint, axis=1)
        evidence.append(logsumexp(joint, axis=1).sum() - precision * shift @ shift / 2)
        found.append(members.mean(axis=0))
    odds = np.r_[1 - _ONE_SIDED, np.full(len(shares), _ONE_SIDED / len(shares))]
    return softmax(np.log(odds) + evidence) @ np.array(found)
