"""Reading a continuous target, and telling it from class labels."""

import numpy as np
from sklearn.utils import check_array

from .._input.axes import Axes
from .._input.labels import event_names
from .._input.sources import refuse_mask
from .._runtime import warn
from .._typing import Array, Labels

_MOST_USUAL_CLASSES = 10


def read_targets(y: Labels, n_epochs: int) -> Array:
    """Return continuous targets as (epochs, targets)."""
    if y is None:
        raise ValueError(
            "This estimator requires y to be passed, but the target y is None. Give a "
            "number for each epoch, such as a column of epochs.metadata."
        )
    y = refuse_mask(y, "y")
    if np.asarray(y).dtype.kind in "US":
        raise ValueError(
            "y holds text, but a continuous target must be numbers. For classes, use "
            "NMFDecoder."
        )
    targets = check_array(y, ensure_2d=False, dtype=float, input_name="y")
    if len(targets) != n_epochs:
        raise ValueError(
            f"There are {n_epochs} epochs but {len(targets)} targets in y. If epochs "
            "were dropped, drop their targets too."
        )
    return targets.reshape(n_epochs, -1)


def warn_if_not_classes(labels: Array, axes: Axes, way_out: str) -> None:
    """Warn if the labels look like a measurement in whole numbers, such as an age.

    Many classes are no surprise if they are the events, or if they are numbered through
    and about equally frequent, as the keys of a speller are.
    """
    values, counts = np.unique(labels, return_counts=True)
    if labels.dtype.kind not in "iuf" or len(values) <= _MOST_USUAL_CLASSES:
        return
    numbered_through = values[0] in (0, 1) and np.all(np.diff(values) == 1)
    by_design = numbered_through and counts.max() <= 2 * counts.min()
    if not by_design and event_names(labels, axes) is None:
        warn(
            f"y is read as {len(values)} classes ({values[0]:g} to {values[-1]:g}). "
            f"If it is a continuous target, {way_out}"
        )
