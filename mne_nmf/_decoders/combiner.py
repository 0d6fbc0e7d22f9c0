"""Turning the extractors' left-out scores into one output."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._extractors.task import Task
from .._solvers.calibration import calibrate
from .._state import Persistent
from .._typing import Array


class LeftOut(NamedTuple):
    """Scores of training epochs by extractors that had not seen their labels."""

    scores: Array  # (extractors, epochs, outputs)
    task: Task  # of those epochs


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
    class_shares: Array  # at the fit
    # Each class's mean of the summed left-out scores, and the covariance around those
    # means, in the coordinates of the targets. Format version 1 did not keep them.
    score_means: Array | None
    score_cov: Array | None


def fit_slopes(left_out: LeftOut) -> tuple[Array, Array]:
    """Learn how much each extractor counts. Return the slopes and the intercept."""
    task = left_out.task
    assert task.classes is not None
    return calibrate(left_out.scores, task.classes, task.weights, task.strength)


def make_combiner(
    evidence: Array, left_out: Task, intercept: Array, task: Task
) -> Combiner:
    """Note how the summed (epochs, outputs) ``evidence`` of left-out epochs lay."""
    assert task.classes is not None
    coordinates = evidence @ task.to_outputs
    means = left_out.class_means(coordinates)
    residuals = coordinates - means[left_out.classes]
    cov = residuals.T @ residuals / len(residuals)
    class_shares = np.bincount(task.classes) / len(task.classes)
    return Combiner(intercept, class_shares, means, cov)
