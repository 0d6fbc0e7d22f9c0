"""Turning the extractors' left-out scores into one output."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import log_softmax

from .._constants import ENTRY_PRICE, ENTRY_PRICE_EPOCHS, FEW_EPOCHS, LEAST_SLOPE
from .._extractors.left_out import FoldFit
from .._extractors.task import Task
from .._solvers.calibration import calibrate
from .._state import Persistent
from .._typing import Array


class LeftOut(NamedTuple):
    """Scores of training epochs by extractors that had not seen their labels."""

    scores: Array  # (extractors, epochs, outputs)
    task: Task  # of those epochs
    fits: list[list[FoldFit]]  # each extractor's models, for the plots


class Blend(NamedTuple):
    """A weighted sum of scores, and how well it explains the left-out labels."""

    slopes: Array
    intercept: Array
    log_likelihood: float


@dataclass(frozen=True)
class Combiner(Persistent):
    """What is added to the extractors' scores, and how their sum was distributed.

    The slope of each extractor is part of its model, so its scores are simply summed.
    """

    _entries = {
        "intercept": "intercept",
        "class_shares": "class_shares",
        "score_means": "score_means",
        "score_cov": "score_cov",
    }

    intercept: Array
    # The rest is for adapting a classifier. A continuous task leaves it out.
    class_shares: Array  # at the fit
    # Each class's mean of the summed left-out scores, and the covariance around those
    # means, in the coordinates of the targets. Format version 1 did not keep them.
    score_means: Array | None
    score_cov: Array | None


def _blend_for_classes(scores: Array, task: Task) -> Blend:
    """Fit a logistic model with positive slopes."""
    assert task.classes is not None
    slopes, intercept = calibrate(scores, task.classes, task.weights, task.strength)
    log_proba = log_softmax(np.tensordot(slopes, scores, 1) + intercept, axis=1)
    of_true_class = log_proba[np.arange(len(log_proba)), task.classes]
    weights = task.weights / task.weights.mean()
    return Blend(slopes, intercept, float(weights @ of_true_class))


def _blend_for_targets(scores: Array, task: Task) -> Blend:
    """Fit least squares with positive slopes. The targets are centred already."""
    roots = np.sqrt(task.weights / task.weights.mean())[:, None]
    mean = np.average(task.targets, axis=0, weights=task.weights)
    design = (roots * scores).reshape(len(scores), -1).T
    targets = (roots * (task.targets - mean)).ravel()
    slopes, residual_norm = nnls(design, targets)
    # This is the Gaussian log-likelihood at the best noise level, up to a constant.
    log_likelihood = -len(targets) * np.log(residual_norm + 1e-9)
    return Blend(np.maximum(slopes, LEAST_SLOPE), mean, float(log_likelihood))


def _entry_price(task: Task) -> float:
    """Give the rise in log-likelihood for which a further extractor is added."""
    # With few epochs, luck can make a kind look good, and a wrong choice costs more.
    # If the decoder is to serve a new group, its luck depends on the few groups.
    n_observations = len(task.targets)
    if task.has_groups:
        assert task.groups is not None
        n_observations = len(np.unique(task.groups))
    return ENTRY_PRICE + ENTRY_PRICE_EPOCHS / max(n_observations, FEW_EPOCHS)


def choose_blend(left_out: LeftOut) -> Blend:
    """Start from the first extractor, and add others while one earns its price.

    The slopes of those that are not added are exactly zero.
    """
    scores, task, _ = left_out
    fit = _blend_for_targets if task.classes is None else _blend_for_classes
    price = _entry_price(task)

    chosen = [0]
    candidates = list(range(1, len(scores)))
    best = fit(scores[chosen], task)
    while candidates:
        trials = {one: fit(scores[[*chosen, one]], task) for one in candidates}
        winner = max(trials, key=lambda one: trials[one].log_likelihood)
        if trials[winner].log_likelihood - best.log_likelihood < price:
            break
        best = trials[winner]
        chosen.append(winner)
        candidates.remove(winner)

    slopes = np.zeros(len(scores))
    slopes[chosen] = best.slopes
    return Blend(slopes, best.intercept, best.log_likelihood)


def make_combiner(
    evidence: Array, left_out: Task, intercept: Array, task: Task
) -> Combiner:
    """Note how the summed (epochs, outputs) ``evidence`` of left-out epochs lay."""
    if task.classes is None:
        return Combiner(intercept, np.empty(0), None, None)
    coordinates = evidence @ task.to_outputs
    means = left_out.class_means(coordinates)
    residuals = coordinates - means[left_out.classes]
    cov = residuals.T @ residuals / len(residuals)
    return Combiner(intercept, task.class_counts / len(task.classes), means, cov)
