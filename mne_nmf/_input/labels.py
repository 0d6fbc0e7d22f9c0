"""Class labels: given, or taken from the events."""

from typing import Any

import numpy as np
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from .._runtime import warn
from .._typing import Array
from .axes import Axes
from .events import match_events, recode
from .layout import Batch
from .sources import event_id_of, refuse_mask


def metadata_column(name: str, axes: Axes, parameter: str) -> Array:
    """Return the column of the epochs' metadata that ``y`` or ``groups`` names."""
    if axes.metadata is None:
        raise ValueError(
            f"{parameter}={name!r} would be a column of epochs.metadata, but the data "
            f"has no metadata. Add it, or give {parameter} for each epoch."
        )
    if name not in axes.metadata.columns:
        raise ValueError(
            f"{parameter}={name!r} is not a column of epochs.metadata, which has "
            f"{list(axes.metadata.columns)}."
        )
    column = axes.metadata[name]
    missing = np.flatnonzero(column.isna())
    if len(missing) > 0:
        raise ValueError(
            f"The metadata column {name!r} is empty for {len(missing)} epoch(s), the "
            f"first of which is epoch {missing[0]}. Drop those, or fill it in."
        )
    # By way of a list, categories and pandas' own types become plain NumPy ones.
    return np.array(column.tolist())


def column_if_named(value: Any, axes: Axes, parameter: str) -> Any:
    """Return the column of the metadata that ``value`` names, or else ``value``."""
    if isinstance(value, str) and axes.metadata is not None and value in axes.metadata:
        return metadata_column(value, axes, parameter)
    return value


def read_labels(y: Any, axes: Axes, n_epochs: int) -> Array:
    """Return one class for each epoch; without ``y``, the event codes."""
    labels = read_values(y, axes, n_epochs)
    if labels.dtype.kind == "f" and np.any(labels != np.round(labels)):
        example = labels[labels != np.round(labels)][0]
        # scikit-learn's checks look for the first words of this message.
        raise ValueError(
            f"Unknown label type: y holds fractions such as {example:g}, and so looks "
            "continuous. If they are classes, such as frequencies, pass them as text "
            "with y.astype(str). For a continuous target, use NMFRegressor."
        )
    check_classification_targets(labels)
    return labels


def read_values(y: Any, axes: Axes, n_epochs: int) -> Array:
    """Return a class or a number for each epoch, from ``y``, metadata or events."""
    if isinstance(y, str):
        y = metadata_column(y, axes, "y")
    if y is None:
        if axes.events is None:
            raise ValueError(
                "This estimator requires y to be passed, but the target y is None and "
                "an array has no events. Pass the labels, or an MNE object."
            )
        if axes.clash:
            raise ValueError(
                f"{axes.clash} in this list, so its events do not tell the classes. "
                "Give each class one name in every event_id, or pass y."
            )
        return axes.events[:, 2].copy()
    labels = column_or_1d(refuse_mask(y, "y"), warn=True)
    assert_all_finite(labels, input_name="y")
    if len(labels) != n_epochs:
        raise ValueError(
            f"There are {n_epochs} epochs but {len(labels)} labels. If epochs were "
            "dropped, take the labels from epochs.events[:, 2] afterwards."
        )
    if axes.own_codes is not None and np.array_equal(labels, axes.own_codes):
        warn(
            "y holds the event codes, but the items of the list give the same names "
            f"other codes. Leave y out to match them by name, as {axes.event_id}."
        )
    return labels


def _are_codes(labels: Any, axes: Axes) -> bool:
    """Tell whether the labels are just the codes of the events."""
    if axes.events is None:
        return False
    return axes.events[:, 2].tolist() == np.asarray(labels).tolist()


def event_names(labels: Array, axes: Axes) -> dict[str, int] | None:
    """Return the ``event_id`` to remember, if the labels are the events' codes."""
    if not _are_codes(labels, axes):
        return None
    return dict(axes.event_id or {})


def true_labels(
    y: Any, axes: Axes, n_epochs: int, fitted: dict[str, int] | None
) -> Array:
    """Return the labels to score against. Events get their names' codes at the fit."""
    labels = read_labels(y, axes, n_epochs)
    if not fitted or not _are_codes(labels, axes):
        return labels
    match = match_events([fitted, axes.event_id or {}])
    codes = recode(labels, match.maps[1])
    if match.clash:
        warn(f"{match.clash}, at the fit and now. They are scored as one class.")
    if y is not None and not np.array_equal(codes, labels):
        warn(
            f"y holds the codes of {axes.event_id}, but the fit had {fitted}. They are "
            "matched by name; leave y out to do so without this warning."
        )
    return codes


def warn_of_other_codes(X: Any, fitted: dict[str, int] | None) -> None:
    """Warn if predictions cannot be set against the events of ``X`` as they are."""
    if fitted and any(fitted.get(name, code) != code for name, code in event_id_of(X)):
        warn(
            f"These epochs have the events {dict(event_id_of(X))}, but predictions use "
            f"the codes of the fit, {fitted}. Compare them by name, as score does."
        )


def label_columns(y: Any, proba: Any, classes: Any) -> tuple[Array, Array]:
    """Return the column of each true label, and the probabilities."""
    y = np.asarray(y)
    proba = np.asarray(proba, dtype=float)
    if classes is None:
        classes = np.unique(y)
    known = np.asarray(classes).tolist()

    right_ndim = y.ndim == 1 and proba.ndim in (2, 3)
    if not right_ndim or proba.shape[:2] != (len(y), len(known)):
        raise ValueError(
            f"proba must have the shape ({len(y)}, {len(known)}, n_times) for these "
            f"labels, but it has {proba.shape}. Pass classes=estimator.classes_ if y "
            "lacks a class."
        )
    if not np.isfinite(proba).all():
        raise ValueError("proba contains NaN or infinity. Check the decoder's output.")
    unknown = set(y.tolist()) - set(known)
    if unknown:
        raise ValueError(f"The labels {sorted(unknown)} are not among classes={known}.")
    columns = np.array([known.index(label) for label in y.tolist()])
    return columns, proba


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
    event_id = event_names(labels, axes) or {}
    name_of_code = {code: name for name, code in event_id.items()}
    classes = np.unique(labels).tolist()
    return [str(name_of_code.get(label, label)) for label in classes]


def optional_labels(y: Any, axes: Axes, n_epochs: int) -> Array | None:
    """Return class labels if there are any, for a method that only plots them."""
    if y is None:
        if axes.events is None:
            return None
        return axes.events[:, 2]
    labels = np.asarray(column_if_named(y, axes, "y"))
    if labels.shape != (n_epochs,):
        return None
    if labels.dtype.kind == "f" and not np.array_equal(labels, np.round(labels)):
        return None  # a regression target
    if labels.dtype == object:
        return labels.astype(str)
    return labels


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
    if any(one != one for one in position):  # only NaN differs from itself
        raise ValueError("groups contains NaN. Give every epoch an id.")
    return list(position), np.array(index)


def read_weights(sample_weight: Any, n_epochs: int) -> Array:
    """Return a weight of at least 0 for each epoch; without any, ones."""
    if sample_weight is None:
        sample_weight = 1.0
    weights = np.asarray(sample_weight, dtype=float)
    if weights.ndim == 0:
        weights = np.full(n_epochs, weights)
    if weights.shape != (n_epochs,):
        raise ValueError(
            f"There are {n_epochs} epochs but sample_weight has the shape "
            f"{weights.shape}. Give one weight for each epoch."
        )
    if not np.isfinite(weights).all() or weights.min() < 0 or not weights.any():
        raise ValueError(
            "sample_weight must be finite, at least zero, and not all weights zero."
        )
    return weights


def is_continuous(y: Any) -> bool:
    """Tell a regression target from class labels."""
    values = np.asarray(y)
    if values.dtype.kind not in "iuf":  # not numbers
        return False
    if values.ndim == 2 and values.shape[1] > 1:  # several targets
        return True
    if not np.array_equal(values, np.round(values)):
        return True
    # Whole numbers are a target too if there are many, and each is rare.
    return len(np.unique(values)) > max(10, len(values) / 3)


def group_numbers(groups: Any, batch: Batch) -> Array | None:
    """Return each epoch's group, from an id for each epoch or each item of a list."""
    if groups is None:
        return None
    metadata = batch.axes.metadata
    if isinstance(groups, str) and metadata is not None and groups not in metadata:
        warn(
            f"groups={groups!r} is not a column of epochs.metadata, which has "
            f"{list(metadata.columns)}. All epochs are taken as one group."
        )
    groups = column_if_named(groups, batch.axes, "groups")
    item_of_epoch = batch.axes.items
    if item_of_epoch is not None and np.ndim(groups) > 0:
        n_items = item_of_epoch[-1] + 1
        if len(groups) == n_items:
            _, group_of_item = read_groups(groups, len(groups))
            return group_of_item[item_of_epoch]
    _, group_of_epoch = read_groups(groups, len(batch.data))
    return group_of_epoch


def known_labels(
    y: Any, axes: Axes, n_epochs: int, classes: Array, fitted: dict[str, int] | None
) -> Array:
    """Give each label's index among the classes of a fit."""
    labels = true_labels(y, axes, n_epochs, fitted).tolist()
    known = classes.tolist()
    unknown = set(labels) - set(known)
    if unknown:
        raise ValueError(
            f"The labels {sorted(unknown, key=str)} are not among the classes of the "
            f"fit, {known}. Use those, or fit again."
        )
    return np.array([known.index(label) for label in labels])
