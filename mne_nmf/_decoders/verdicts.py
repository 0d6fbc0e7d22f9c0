"""Testing the rows of ``plot_components`` on the epochs that the fit left out."""

from dataclasses import replace

import numpy as np

from .._extractors.base import Extractor
from .._extractors.left_out import FoldFit, judge_parts
from .._extractors.task import Task
from .._input.axes import Axes

# The first kind of evidence is always drawn, and gets this share of the false alarms.
# The others that were tried share the rest, whether they were chosen or not. So their
# p-values hold although the same left-out epochs have chosen them.
_LEVEL_OF_FIRST = 0.8


def with_tests(
    extractors: list[Extractor],
    fits: list[list[FoldFit]],
    task: Task,
    axes: Axes,
) -> list[Extractor]:
    """Give each extractor that is drawn the test of its parts.

    ``fits`` has each extractor's models from the inner folds. Those of extractors that
    were tried and then dropped come last.
    """
    n_tried = sum(1 for own_fits in fits if own_fits)
    tested = []
    for place, (extractor, own_fits) in enumerate(zip(extractors, fits)):
        if own_fits and extractor.can_be_drawn:
            level = _level(place, n_tried)
            extractor = _with_test(extractor, own_fits, task, axes, level)
        tested.append(extractor)
    return tested


def without_tests(extractors: list[Extractor]) -> list[Extractor]:
    """Forget the tests, which say nothing about weights that have changed since."""
    return [replace(extractor, test=None) for extractor in extractors]


def _level(place: int, n_tried: int) -> float:
    """Give an extractor's share of the false alarms."""
    if n_tried == 1:
        return 1.0
    if place == 0:
        return _LEVEL_OF_FIRST
    return (1 - _LEVEL_OF_FIRST) / (n_tried - 1)


def _with_test(
    extractor: Extractor, fits: list[FoldFit], task: Task, axes: Axes, level: float
) -> Extractor:
    """Score each fold part by part, and judge all folds together."""
    rows = np.concatenate([fit.rows for fit in fits])
    scores = np.concatenate(
        [extractor.split_scores(fit.model, fit.features) for fit in fits]
    )
    order = np.argsort(rows)
    order = order[task.weights[rows[order]] > 0]
    rows = rows[order]
    test = judge_parts(scores[order], task.take(rows), axes.take(rows), level)
    return replace(extractor, test=test)
