"""Weighing epochs by their class."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._input.checks import check_number
from .._typing import Array


def weigh_classes(
    class_weight: Mapping[Any, float] | str | None,
    labels: Array,
    classes: Array,
    weights: Array,
) -> Array:
    """Multiply the epochs' ``weights`` by those of their classes.

    ``classes`` holds the number of each epoch's class among the sorted ``labels``.
    """
    if class_weight is None:
        return weights
    if not isinstance(class_weight, Mapping):  # It is "balanced".
        return weights / np.bincount(classes, weights)[classes]

    unknown = set(class_weight) - set(labels.tolist())
    if unknown:
        raise ValueError(
            f"class_weight names {sorted(unknown, key=str)}, but the classes are "
            f"{labels.tolist()}. Use the labels, or the codes of the events."
        )
    factors = [class_weight.get(label, 1.0) for label in labels.tolist()]
    for factor in factors:
        check_number("Each class_weight", factor, 0, above=True)
    return weights * np.array(factors)[classes]
