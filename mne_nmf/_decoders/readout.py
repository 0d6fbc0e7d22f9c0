"""The classifier of ``NMFDecoder``: a regression under the relevance, calibrated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._features.bank import Features
from .._solvers.calibration import calibrate, inner_folds
from .._solvers.centring import group_offsets
from .._solvers.relevance import (
    CAUTION,
    STEPS,
    Factors,
    Regression,
    class_targets,
    simplex,
)
from .._state import Persistent
from .._typing import Array

# Many epochs of a few people are weaker evidence of what is relevant in the next.
_GROUP_STEPS = 1, 3
_ENOUGH = 200  # left-out scores a class; more folds would hardly change the calibration


@dataclass(frozen=True)
class Block(Persistent):
    """What is known of one kind of features, which are (rows, columns) an epoch."""

    _entries = {
        "mean": "mean",
        "coef": "coef",
        "variance": "variance",
        "effects": "effects",
        "u": "u",
        "v": "v",
    }

    mean: Array
    coef: Array  # (classes, rows, columns), in log-odds
    variance: Array
    effects: Array  # each class's mean, less the mean of all
    u: Array  # the relevance of the rows
    v: Array  # and of the columns

    def evidence(self, X: Array) -> Array:
        """Turn (..., rows, columns) features into (..., classes) log-odds."""
        centred = (X - self.mean).reshape(*X.shape[:-2], -1)
        return centred @ self.coef.reshape(len(self.coef), -1).T

    @property
    def use(self) -> Array:
        """The variance that each feature adds to the log-odds."""
        return np.sum(self.coef**2, axis=0) * self.variance

    def trust(self, kept: Array) -> Array:
        """Return the share of the output that rests on what (..., rows) have kept."""
        use = self.use.sum(axis=1)[: kept.shape[-1]] + 1e-300
        return kept @ use / use.sum()


@dataclass(frozen=True)
class Readout(Persistent):
    """A linear classifier of blocks of features."""

    _entries = {
        "blocks": "blocks",
        "intercept": "intercept",
        "shares": "shares",
        "score_means": "score_means",
        "score_cov": "score_cov",
    }

    blocks: list[Block]
    intercept: Array
    shares: Array  # of the classes at the fit
    # Of the evidence for left-out epochs, in the simplex of the classes, if known.
    score_means: Array | None
    score_cov: Array | None

    def evidence(self, Xs: list[Array]) -> Array:
        """Give (epochs, classes) log-odds without the intercept."""
        return np.sum([block.evidence(X) for block, X in zip(self.blocks, Xs)], axis=0)


def _regress(
    X: Array, T: Array, weights: Array, strength: float, steps: tuple[int, int]
) -> tuple[Array, Array, Factors]:
    """Return the centre, the (classes, rows, columns) weights and their prior."""
    model = Regression(X, T, weights)
    prior = model.relevance(steps=steps)
    coef = model.solve(CAUTION * strength * prior.ratio)
    return model.mean, np.tensordot(simplex(T.shape[1] + 1), coef, 1), prior


def _left_out(
    regress: Callable[..., tuple[Array, Array, Factors]],
    Xs: list[Array],
    index: Array,
    weights: Array,
    folds: Array,
) -> tuple[Array, Array]:
    """Score epochs with a relevance and weights that have not seen them.

    Returns (blocks, epochs, classes) scores, and those epochs.
    """
    T, scores, rows = class_targets(index, index.max() + 1), [], np.empty(0, int)
    for fold in np.unique(folds):
        out, sets = folds == fold, []
        for X in Xs:
            mean, coef, _ = regress(X[~out], T[~out], weights[~out])
            sets.append(np.tensordot(X[out] - mean, coef, ((1, 2), (1, 2))))
        scores.append(sets)
        rows = np.r_[rows, np.flatnonzero(out)]
        if np.bincount(index[rows], minlength=index.max() + 1).min() >= _ENOUGH:
            break
    return np.concatenate(scores, axis=1), rows


def _class_means(X: Array, index: Array) -> Array:
    members = np.eye(index.max() + 1)[index]
    return np.tensordot(members / members.sum(axis=0), X, (0, 0))


def fit_readout(
    features: Features,
    index: Array,
    weights: Array,
    groups: Array | None,
    strength: float,
) -> tuple[Readout, Array | None, Array]:
    """Learn all that needs labels. ``strength`` scales the variance of the priors.

    Also returns the weights of the frames, and the evidence for these epochs.
    """
    counts = np.bincount(index)
    T, offsets = class_targets(index, len(counts)), None
    groups = groups if groups is not None and groups.any() else None
    if groups is not None:
        offsets = group_offsets(features.blocks(None)[0], index, groups)
    frame_weights = features.weigh_frames(T, weights, offsets)
    Xs = features.blocks(frame_weights)
    if groups is not None:
        Xs = [X - group_offsets(X, index, groups) for X in Xs]
    steps = STEPS if groups is None else _GROUP_STEPS
    regress = partial(_regress, strength=strength, steps=steps)
    scores, done = _left_out(regress, Xs, index, weights, inner_folds(index, groups))
    slopes, intercept = calibrate(scores, index[done], weights[done], strength)
    blocks, moved = [], np.zeros(len(counts))
    for X, slope in zip(Xs, slopes):
        centre, coef, prior = regress(X, T, weights)
        coef *= slope
        # Adapting compares plain means, so the weighted centre goes into the intercept.
        mean = X.mean(axis=0)
        moved += np.tensordot(coef, mean - centre, 2)
        effects = _class_means(X, index) - mean
        blocks.append(Block(mean, coef, X.var(axis=0), effects, *prior[:2]))
    held = (np.tensordot(slopes, scores, 1) - moved) @ simplex(len(counts))
    means = _class_means(held, index[done])
    rest = held - means[index[done]]
    shares = counts / len(index)
    readout = Readout(
        blocks, intercept + moved, shares, means, rest.T @ rest / len(rest)
    )
    return readout, frame_weights, readout.evidence(Xs)
