"""Class labels: given, or taken from the events."""

from typing import Any

import numpy as np
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from .._typing import Array
from .axes import Axes
from .sources import open_events


def read_labels(y: Any, axes: Axes, n_epochs: int) -> Array:
    """Return one label for each epoch; without ``y``, the event codes."""
    if y is None:
        if axes.events is None:
            raise ValueError(
                "This estimator requires y to be passed, but the target y is None and "
                "an array has no events. Pass the labels, or an MNE object."
            )
        return axes.events[:, 2].copy()
    labels = column_or_1d(y, warn=True)
    assert_all_finite(labels, input_name="y")
    check_classification_targets(labels)
    if len(labels) != n_epochs:
        raise ValueError(
            f"There are {n_epochs} epochs but {len(labels)} labels. If epochs were "
            "dropped, take the labels from epochs.events[:, 2] afterwards."
        )
    return labels


def labels_of(X: Any, y: Any) -> Any:
    """Return ``y``, or the event codes of ``X`` if it is None."""
    if y is not None:
        return y
    return read_labels(None, *open_events(X))


def label_columns(y: Any, proba: Any, classes: Any) -> tuple[Array, Array]:
    """Return the column of each true label, and the probabilities."""
    y, proba = np.asarray(y), np.asarray(proba, dtype=float)
    known = np.unique(y).tolist() if classes is None else np.asarray(classes).tolist()
    if (
        y.ndim != 1
        or proba.ndim not in (2, 3)
        or proba.shape[:2] != (len(y), len(known))
    ):
        raise ValueError(
            f"proba must have the shape ({len(y)}, {len(known)}, n_times) for these "
            f"labels, but it has {proba.shape}. Pass classes=estimator.classes_ if y "
            "lacks a class."
        )
    if not np.isfinite(proba).all():
        raise ValueError("proba contains NaN or infinity. Check the decoder's output.")
    if unknown := set(y.tolist()) - set(known):
        raise ValueError(f"The labels {sorted(unknown)} are not among classes={known}.")
    return np.array([known.index(label) for label in y.tolist()]), proba


def encode_classes(labels: Array) -> tuple[Array, Array]:
    """Return the sorted classes and each label's index among them."""
    classes, index = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(
            f"The labels hold only one class ({classes[0]}), and decoding needs two "
            "or more. Check the events and how the epochs were split."
        )
    return classes, index


def class_names(labels: Array, axes: Axes) -> list[str]:
    """Name the sorted classes, after the events if the labels are their codes."""
    names = {}
    if axes.events is not None and axes.events[:, 2].tolist() == labels.tolist():
        names = {code: name for name, code in (axes.event_id or {}).items()}
    return [str(names.get(label, label)) for label in np.unique(labels).tolist()]


def optional_labels(y: Any, axes: Axes, n_epochs: int) -> Array | None:
    """Return class labels if there are any, for a method that only plots them."""
    if y is None:
        return None if axes.events is None else axes.events[:, 2]
    labels = np.asarray(y)
    if labels.shape != (n_epochs,):
        return None
    if labels.dtype.kind == "f" and not np.array_equal(labels, np.round(labels)):
        return None  # a regression target
    return labels.astype(str) if labels.dtype == object else labels


def read_groups(groups: Any, n_epochs: int) -> tuple[list[Any], Array]:
    """Return the ids in order of appearance, and each epoch's index among them."""
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        groups = [groups] * n_epochs  # one id for all
    ids = groups.tolist() if hasattr(groups, "tolist") else list(groups)
    if len(ids) != n_epochs:
        raise ValueError(
            f"There are {n_epochs} epochs but {len(ids)} entries in groups. Give one "
            "id for each epoch."
        )
    position: dict[Any, int] = {}
    try:
        index = [position.setdefault(one, len(position)) for one in ids]
    except TypeError:
        raise TypeError(
            "groups must hold hashable ids, such as numbers, strings or tuples."
        ) from None
    if any(one != one for one in position):
        raise ValueError("groups contains NaN. Give every epoch an id.")
    return list(position), np.array(index)
