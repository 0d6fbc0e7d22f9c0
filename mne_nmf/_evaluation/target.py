"""What is to be decoded: classes, or a continuous value."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_classifier, is_regressor

from .._decoders.targets import warn_if_not_classes
from .._input.axes import Axes
from .._input.labels import class_names, encode_classes, read_labels, read_values
from .._typing import Array
from .scoring import is_for_regression
from .units import all_have_one_label

MIN_EPOCHS_PER_CLASS = 3
# Fewer different numbers than this are classes, however rare some of them are.
_MIN_CONTINUOUS_VALUES = 5


@dataclass(frozen=True)
class Target:
    """The label or the value of each epoch."""

    given: Array  # as the user knows them
    labels: Array  # as the estimators get them
    class_sizes: dict[str, int]  # by name; empty for a continuous target

    @property
    def is_continuous(self) -> bool:
        """Whether this is a target for regression."""
        return not self.class_sizes

    def as_given(self, predicted: Array) -> Array:
        """Turn the estimators' predictions into the labels that the user knows."""
        if self.labels is self.given:
            return predicted
        return np.unique(self.given)[predicted]


def read_target(
    y: Any,
    axes: Axes,
    n_epochs: int,
    groups: Array | None,
    estimators: Mapping[str, BaseEstimator] | None,
    scoring: str | None,
) -> Target:
    """Read ``y``, and decide whether it holds classes."""
    values = read_values(y, axes, n_epochs)
    is_numeric = values.dtype.kind in "iuf"
    continuous = _asks_for_regression(estimators, scoring)
    is_guessed = continuous is None and y is not None and is_numeric
    if is_guessed:
        continuous = _looks_continuous(values, groups)

    if continuous:
        if not is_numeric or np.ptp(values) == 0:
            raise ValueError(
                "A regression needs numbers that vary, but y holds "
                f"{np.unique(values)[:3].tolist()}. For classes, use classifiers and "
                "a score such as accuracy."
            )
        values = values.astype(float)
        return Target(values, values, class_sizes={})

    if is_numeric and np.any(values != np.round(values)):
        # scikit-learn refuses classes such as 9.25 Hz, so it gets their numbers.
        _, labels = encode_classes(values)
    else:
        values = labels = read_labels(values, Axes(), n_epochs)
    _, class_index = encode_classes(labels)
    sizes = dict(zip(class_names(values, axes), np.bincount(class_index).tolist()))
    rarest = min(sizes, key=lambda name: sizes[name])
    if sizes[rarest] < MIN_EPOCHS_PER_CLASS:
        raise ValueError(
            f"The class {rarest!r} has {sizes[rarest]} epoch(s), too few to "
            "cross-validate. Leave it out, or add epochs. If y is continuous, pass "
            "scoring='r2' and no classifiers."
        )
    if is_guessed:
        way_out = "pass scoring='r2', and if not, scoring='accuracy'."
        warn_if_not_classes(values, axes, way_out)
    return Target(values, labels, sizes)


def _asks_for_regression(
    estimators: Mapping[str, BaseEstimator] | None, scoring: str | None
) -> bool | None:
    """Tell what the estimators and the score are made for; None if neither says."""
    is_regression = {}
    if scoring is not None:
        is_regression[f"scoring={scoring!r}"] = is_for_regression(scoring)
    for name, estimator in (estimators or {}).items():
        if is_regressor(estimator) or is_classifier(estimator):
            is_regression[f"the estimator {name!r}"] = is_regressor(estimator)

    for_values = [what for what, answer in is_regression.items() if answer]
    for_classes = [what for what, answer in is_regression.items() if not answer]
    if for_values and for_classes:
        raise ValueError(
            f"Classes and a continuous target are mixed: {for_classes[0]} is for "
            f"classes, and {for_values[0]} for a continuous target. Choose one kind."
        )
    if not is_regression:
        return None
    return bool(for_values)


def _looks_continuous(values: Array, groups: Array | None) -> bool:
    """Tell whether most values are too rare to be classes, as ages are."""
    if groups is not None and all_have_one_label(values, groups):
        # Each person counts once, however many epochs repeat their value.
        _, first_epochs = np.unique(groups, return_index=True)
        values = values[first_epochs]
    distinct, counts = np.unique(values, return_counts=True)
    are_codes = distinct[0] in (0, 1) and np.all(np.diff(distinct) == 1)
    if are_codes or len(distinct) < _MIN_CONTINUOUS_VALUES:
        return False
    return bool(np.median(counts) < MIN_EPOCHS_PER_CLASS)
