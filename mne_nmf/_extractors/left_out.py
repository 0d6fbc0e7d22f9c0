"""Testing whether a part of the output tells epochs that it has not learnt from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._input.axes import Axes
from .._input.blocks import independent_units
from .._state import Persistent
from .._typing import Array
from .linear_model import LinearModel
from .task import Task

# In a cross-validation every pair of epochs meets twice: each helps to score the other.
# That doubles the variance which the agreement of scores and labels has by chance.
_CROSS_VALIDATION_VARIANCE = 2.0


class FoldFit(NamedTuple):
    """A model that was fitted without one fold, and that fold's features."""

    rows: Array  # the epochs of the fold
    model: LinearModel
    features: Array


@dataclass(frozen=True)
class LeftOutTest(Persistent):
    """How well each part of an extractor's scores told the left-out epochs."""

    _entries = {"scores": "scores", "pvalues": "pvalues", "measure": "measure"}

    scores: Array
    pvalues: Array  # corrected for all the parts that the fit has tried
    measure: str  # "AUC" for classes, and "r" for a continuous target


def judge_parts(scores: Array, task: Task, axes: Axes, level: float) -> LeftOutTest:
    """Judge left-out scores of the shape (epochs, parts, outputs), in time order.

    ``level`` is the share of all false alarms that these parts may cause together.
    """
    n_parts = scores.shape[1]
    # Ranks keep a few epochs with artifacts from deciding the result.
    ranks = stats.rankdata(scores, axis=0)
    if task.classes is None:
        truth = stats.rankdata(task.targets, axis=0)
        measure = "r"
        values = [_correlation(ranks[:, part], truth) for part in range(n_parts)]
    else:
        truth = np.eye(len(task.to_outputs))[task.classes]
        measure = "AUC"
        values = [_area_under_curve(ranks[:, part], truth) for part in range(n_parts)]

    units = _units(ranks, task, axes)
    unit_ranks = _mean_by_unit(ranks, units)
    unit_truth = _mean_by_unit(truth, units)
    pvalues = [_pvalue(unit_ranks[:, part], unit_truth) for part in range(n_parts)]
    corrected = np.minimum(np.array(pvalues) * n_parts / level, 1)
    return LeftOutTest(np.array(values), corrected, measure)


def _area_under_curve(ranks: Array, members: Array) -> float:
    """Give the area under the ROC curve of each class against the rest, averaged."""
    n_inside = members.sum(axis=0)
    n_outside = len(members) - n_inside
    # The sum of a class's ranks counts the pairs that it wins (Mann and Whitney).
    pairs_won = np.sum(ranks * members, axis=0) - n_inside * (n_inside + 1) / 2
    n_pairs = n_inside * n_outside
    if not n_pairs.any():
        return 0.5
    return float(np.mean(pairs_won[n_pairs > 0] / n_pairs[n_pairs > 0]))


def _correlation(first: Array, second: Array) -> float:
    """Correlate two arrays of the shape (epochs, outputs). A constant one gives 0."""
    first = first - first.mean(axis=0)
    second = second - second.mean(axis=0)
    sizes = np.linalg.norm(first) * np.linalg.norm(second)
    if sizes == 0:
        return 0.0
    return float(np.vdot(first, second) / sizes)


def _units(ranks: Array, task: Task, axes: Axes) -> Array:
    """Give the epochs that are one observation, as a block or a person, one number."""
    if task.has_groups:
        assert task.groups is not None
        pairs = np.unique(np.column_stack([task.groups, task.targets]), axis=0)
        has_one_label_a_group = len(pairs) == len(np.unique(task.groups))
        if has_one_label_a_group:
            return task.groups
    if task.classes is None:
        # Neighbours with the very same target are windows of one trial or person.
        changes = np.any(np.diff(task.targets, axis=0) != 0, axis=1)
        return np.concatenate([[0], np.cumsum(changes)])
    return independent_units(ranks[..., -1:], task.classes, axes)


def _mean_by_unit(values: Array, units: Array) -> Array:
    """Average (epochs, ...) within each unit, and keep the units in their order."""
    _, firsts, index = np.unique(units, return_index=True, return_inverse=True)
    sums = np.zeros((len(firsts), *values.shape[1:]))
    np.add.at(sums, index, values)
    means = (sums.T / np.bincount(index)).T
    return means[np.argsort(firsts)]


def _pvalue(scores: Array, truth: Array) -> float:
    """Test whether (units, outputs) scores rise with the truth more than by chance."""
    n_units = len(scores)
    if n_units < 3:
        return 1.0
    scores = scores - scores.mean(axis=0)
    truth = truth - truth.mean(axis=0)

    # This is the variance of the agreement over all orders of the units.
    agreement = np.vdot(scores, truth)
    variance = np.vdot(scores.T @ scores, truth.T @ truth) / (n_units - 1)
    if variance < 1e-12:
        return 1.0
    variance *= _CROSS_VALIDATION_VARIANCE

    # Two series that both drift agree more often by chance (Bartlett, 1935).
    scores_drift = max(_correlation(scores[1:], scores[:-1]), 0)
    truth_drift = max(_correlation(truth[1:], truth[:-1]), 0)
    drift = min(scores_drift * truth_drift, 0.99)
    inflation = (1 + drift) / (1 - drift)

    # As in Student's test, only the variance that is not explained counts as noise.
    unexplained = max(1 - _correlation(scores, truth) ** 2, 1e-12)
    t_value = agreement / np.sqrt(variance * inflation * unexplained)
    degrees_of_freedom = max(n_units / inflation - 2, 1)
    return float(stats.t.sf(t_value, degrees_of_freedom))
