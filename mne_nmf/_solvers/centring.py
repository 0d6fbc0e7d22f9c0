"""Bringing recordings to a common centre, without centring the classes away."""

import numpy as np
from scipy.special import logsumexp, softmax

from .._constants import (
    HALFWAY_EPOCHS,
    MIN_SHIFT_VARIANCE,
    OFFSET_PENALTY,
    ONE_CLASS_PROBABILITY,
    SCORE_SHIFT_GAIN,
    SHIFT_DEGREES_OF_FREEDOM,
)
from .._typing import Array

_EM_STEPS = 20


def _offset_penalties(in_class: Array, in_group: Array) -> Array:
    """Give each group's penalty, in epochs. It rises as the group nears one class."""
    # The diversity is the chance that two epochs are of different classes. A group's
    # purity is 0 if it is as diverse as all epochs together, and 1 for one class.
    sizes = in_group.sum(axis=0)
    class_shares = in_group.T @ in_class / sizes[:, None]
    diversity = 1 - np.sum(class_shares**2, axis=1)
    overall_diversity = 1 - np.sum(in_class.mean(axis=0) ** 2) or 1.0
    purity = np.clip(1 - diversity / overall_diversity, 0, 1 - 1e-9)
    return OFFSET_PENALTY + sizes * purity**2 / (1 - purity)


def _membership(numbers: Array) -> Array:
    """Give (epochs, distinct numbers), with a 1 where an epoch has that number."""
    return np.equal.outer(numbers, np.unique(numbers)).astype(float)


def group_offsets(X: Array, classes: Array, groups: Array) -> Array:
    """Give each epoch its group's offset in the model X = class + group + noise.

    Offsets are penalized, the more the closer a group comes to holding one class.
    What either a class or a group could explain therefore stays with the class.
    """
    in_class = _membership(classes)
    in_group = _membership(groups)
    n_classes = in_class.shape[1]
    penalties = np.r_[np.zeros(n_classes), _offset_penalties(in_class, in_group)]

    design = np.hstack([in_class, in_group])
    columns = X.reshape(len(X), -1)
    effects = np.linalg.solve(
        design.T @ design + np.diag(penalties), design.T @ columns
    )
    offsets = in_group @ effects[n_classes:]
    return (offsets - offsets.mean(axis=0)).reshape(X.shape)


def new_group_offsets(
    X: Array, offsets: Array, classes: Array, groups: Array, hidden: Array
) -> Array:
    """Give the offsets of the ``hidden`` epochs, from the ``offsets`` of the others.

    A group that is wholly hidden is moved to the others' centre, as ``adapt`` would
    do without labels. Its classes tell only how far that is safe, never in which way.
    """
    centre = X[~hidden].mean(axis=0)
    penalties = _offset_penalties(_membership(classes), _membership(groups))
    result = np.zeros(X.shape)
    for group, penalty in zip(np.unique(groups), penalties):
        own = groups == group
        known = np.flatnonzero(own & ~hidden)
        if len(known):
            result[own] = offsets[known[0]]
        else:
            share = own.sum() / (own.sum() + penalty)
            result[own] = share * (X[own].mean(axis=0) - centre)
    return result[hidden]


def shift_variance(
    shift: Array, variance: Array, class_effects: Array, n_epochs: int
) -> float:
    """Estimate the variance of a recording's shift, in units of that between epochs.

    Directions in which the classes differ are not counted, because other shares of
    the classes would move the mean there too.
    """
    spread = np.sqrt(variance + 1e-3 * variance.mean() + 1e-300)
    moved = (shift / spread).ravel()
    directions = (class_effects / spread).reshape(len(class_effects), -1)
    explained = np.linalg.lstsq(directions.T, moved, rcond=1e-6)[0] @ directions
    # The mean of a few epochs moves by chance alone.
    by_chance = 1 / n_epochs
    return max(float(np.mean((moved - explained) ** 2)) - by_chance, MIN_SHIFT_VARIANCE)


def share_to_follow(n_epochs: int, variance: float) -> float:
    """Return the share of an observed shift by which the centre should move.

    This is the posterior mean for shifts of that ``variance``. The variance is itself
    estimated from the epochs, so a handful of them are held back further.
    """
    prior_epochs = max(1 / variance, HALFWAY_EPOCHS**2 / n_epochs)
    return n_epochs / (n_epochs + prior_epochs)


def likely_shares(
    scores: Array, means: Array, cov: Array, shares: Array, variance: float
) -> Array:
    """Estimate the class shares of unlabelled epochs whose scores may have shifted.

    At the fit, the scores of each class had these ``means`` and the covariance ``cov``.
    The epochs now hold the fit's ``shares`` or, far less likely, one class only.
    ``variance`` is that of the features' shift.
    """
    n_classes = len(shares)
    cholesky = np.linalg.cholesky(cov + 1e-6 * np.eye(len(cov)))
    whitener = np.linalg.inv(cholesky).T
    shift_precision = 1 / (SCORE_SHIFT_GAIN * variance)

    # The first hypothesis is the usual mix. Each other one is nearly all of one class.
    hypotheses = np.vstack([shares, 0.98 * np.eye(n_classes) + 0.02 * shares])
    beliefs = np.full(len(hypotheses), ONE_CLASS_PROBABILITY / n_classes)
    beliefs[0] = 1 - ONE_CLASS_PROBABILITY

    log_evidence = []
    found_shares = []
    for hypothesis in hypotheses:
        evidence, found = _fit_shift(
            scores @ whitener, means @ whitener, hypothesis, shift_precision
        )
        log_evidence.append(evidence)
        found_shares.append(found)
    return softmax(np.log(beliefs) + log_evidence) @ np.array(found_shares)


def _fit_shift(
    scores: Array, means: Array, shares: Array, shift_precision: float
) -> tuple[float, Array]:
    """Fit a common shift to a mixture of unit Gaussians, by expectation-maximization.

    Returns the log-probability of the scores, and the shares of the classes in them.
    """
    n_epochs, n_dimensions = scores.shape
    freedom = SHIFT_DEGREES_OF_FREEDOM
    membership = np.tile(shares, (n_epochs, 1))
    precision = shift_precision
    for _ in range(_EM_STEPS):
        residuals = scores - membership @ means
        shift = residuals.sum(axis=0) / (n_epochs + precision)
        # Student's prior acts as a Gaussian one that widens with the shift it meets.
        size = shift_precision * shift @ shift
        precision = shift_precision * (freedom + n_dimensions) / (freedom + size)
        distances = np.sum((scores[:, None] - shift - means) ** 2, axis=2)
        log_joint = np.log(shares) - distances / 2
        membership = softmax(log_joint, axis=1)
    log_prior = -(freedom + n_dimensions) / 2 * np.log1p(size / freedom)
    return logsumexp(log_joint, axis=1).sum() + log_prior, membership.mean(axis=0)
