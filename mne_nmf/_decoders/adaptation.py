"""Moving a fitted classifier to a new day or person."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from .._solvers.centring import drift, justified, likely_shares
from .._solvers.relevance import Factors, Regression, class_targets, simplex
from .._typing import Array
from .readout import Readout

_UNKNOWN_DRIFT = 0.5  # for a decoder of an old release, which kept no variances
_LABELS_A_STEP, _MAX_STEPS = 6, 5  # of the relevance, which few labels would mislead
_FREEDOM = 4.0  # the prior variance of a change of the weights, against the relevance


def recentre(readout: Readout, Xs: list[Array], index: Array | None) -> Readout:
    """Move the centre towards these epochs, less what their classes explain."""
    n, n_classes = len(Xs[0]), len(readout.shares)
    shifts = [X.mean(axis=0) - block.mean for X, block in zip(Xs, readout.blocks)]
    shares, drifts = readout.shares, [_UNKNOWN_DRIFT] * len(Xs)
    if readout.score_means is not None and readout.score_cov is not None:
        pairs = zip(shifts, readout.blocks)
        drifts = [drift(shift, b.variance, b.effects, n) for shift, b in pairs]
        if index is None:
            scores = readout.evidence(Xs) @ simplex(n_classes)
            known = readout.score_means, readout.score_cov, shares
            shares = likely_shares(scores, *known, max(drifts))
    if index is not None:
        shares = np.bincount(index, minlength=n_classes) / n
    blocks = []
    for block, shift, size in zip(readout.blocks, shifts, drifts):
        own = shift - np.tensordot(shares, block.effects, 1)
        blocks.append(replace(block, mean=block.mean + justified(n, size) * own))
    return replace(readout, blocks=blocks)


def relearn(
    readout: Readout, Xs: list[Array], index: Array, weights: Array, strength: float
) -> Readout:
    """Fit a logistic regression whose prior is centred on the present weights.

    Their relevance is the start of the new one. Epochs that they get right already
    pull little, so a good decoder is hardly moved by a few labels.
    """
    n, n_classes = len(index), len(readout.shares)
    T, weights = class_targets(index, n_classes), weights / weights.mean()
    steps = min(n // _LABELS_A_STEP, _MAX_STEPS)
    readers, blocks, kernel = [], [], np.zeros((n, n))
    for X, block in zip(Xs, readout.blocks):
        model = Regression(X, T, weights)
        prior = model.relevance(
            Factors(block.u, block.v, 1 / 3), (max(steps - 1, 0), steps + 1)
        )
        centred = (X - model.mean) / model.spread
        readers.append(_FREEDOM * strength * prior.ratio * centred / model.spread)
        kernel += np.tensordot(X - model.mean, readers[-1], ((1, 2), (1, 2)))
        blocks.append(replace(block, u=prior.u, v=prior.v))
    # The change lies in the span of the epochs, so the search is in n dimensions.
    values, vectors = np.linalg.eigh(kernel)
    kept = values > 1e-9 * max(values[-1], 1e-300)
    roots, corners = np.sqrt(values[kept]), simplex(n_classes)
    design, present = vectors[:, kept] * roots, readout.evidence(Xs) + readout.intercept

    def loss(flat: Array) -> tuple[float, Array]:
        change = flat.reshape(-1, n_classes - 1)
        logs = log_softmax(present + design @ change @ corners.T, axis=1)
        errors = weights[:, None] * (np.exp(logs) - np.eye(n_classes)[index])
        value = flat @ flat / 2 - weights @ logs[np.arange(n), index]
        return value, flat + (design.T @ errors @ corners).ravel()

    if not kept.any():
        return readout
    start = np.zeros(kept.sum() * (n_classes - 1))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", tol=1e-12).x
    dual = vectors[:, kept] / roots @ found.reshape(-1, n_classes - 1) @ corners.T
    changed = [
        replace(block, coef=block.coef + np.tensordot(dual, reader, (0, 0)))
        for block, reader in zip(blocks, readers)
    ]
    return replace(readout, blocks=changed)
