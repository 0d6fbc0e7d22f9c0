"""A decoder's probabilities at each moment of the held-out epochs, for the report."""

from typing import Any, NamedTuple

import numpy as np

from .._typing import Array


class OverTime(NamedTuple):
    """What ``predict_proba_over_time`` gives for some epochs."""

    times: Array  # (n_times,), in seconds
    classes: Array  # (n_classes,)
    cumulative: Array  # (n_epochs, n_classes, n_times), from all evidence so far
    each_frame: Array  # the same shape, from each frame alone

    @classmethod
    def of(cls, model: Any, X: Array) -> "OverTime":
        """Ask a fitted decoder."""
        return cls(
            times=model.times_,
            classes=model.classes_,
            cumulative=model.predict_proba_over_time(X, cumulative=True),
            each_frame=model.predict_proba_over_time(X, cumulative=False),
        )


def join_folds(parts: list[OverTime], classes: Array, order: Array) -> OverTime:
    """Put the folds end to end, and their epochs in this order."""
    times = parts[0].times
    shape = (len(order), len(classes), len(times))
    cumulative = np.zeros(shape)
    each_frame = np.zeros(shape)
    first = 0
    for part in parts:
        rows = slice(first, first + len(part.cumulative))
        # A class that a fold was not trained on keeps a probability of zero.
        columns = np.searchsorted(classes, part.classes)
        cumulative[rows, columns] = part.cumulative
        each_frame[rows, columns] = part.each_frame
        first = rows.stop
    return OverTime(times, classes, cumulative[order], each_frame[order])
