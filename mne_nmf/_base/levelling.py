"""Taking the confidence out of answers that rest on a dead channel.

The gate reports dead channels in ``Batch.dead``. A classifier that cannot do without a
channel passes that report to these functions. They keep the order of the classes, so
probabilities still agree with predictions.
"""

from typing import Any

import numpy as np

from .._typing import Array

_CONFIDENCE_LEFT = 0.01


def level_probabilities(proba: Array, unreliable: Array) -> Array:
    """Move the ``unreliable`` rows of (epochs, classes, ...) almost to uniform."""
    uniform = 1 / proba.shape[1]
    levelled = proba.copy()
    levelled[unreliable] *= _CONFIDENCE_LEFT
    levelled[unreliable] += (1 - _CONFIDENCE_LEFT) * uniform
    return levelled


def level_scores(scores: Array, unreliable: Array) -> Array:
    """Move the ``unreliable`` rows of a decision function almost to zero."""
    levelled = scores.copy()
    levelled[unreliable] *= _CONFIDENCE_LEFT / (1 + np.abs(scores[unreliable]))
    return levelled


def unreliable_epochs(model: Any, X: Any, n_epochs: int) -> Array:
    """Mark the epochs whose output would rest on a dead channel, without a warning.

    ``model`` is any fitted estimator. In a pipeline, the first of our steps is asked,
    because that one sees the sensors.
    """
    model = getattr(model, "best_estimator_", model)
    if hasattr(model, "__nmf_unreliable__"):
        return model.__nmf_unreliable__(X)

    unreliable = np.zeros(n_epochs, bool)
    for _, branch in getattr(model, "transformer_list", []):
        unreliable |= unreliable_epochs(branch, X, n_epochs)

    for place, (_, step) in enumerate(getattr(model, "steps", [])):
        if _checks_sensors(step):
            if place > 0:
                X = model[:place].transform(X)
            return unreliable_epochs(step, X, n_epochs)
    return unreliable


def _checks_sensors(model: Any) -> bool:
    """Tell whether an estimator is one of ours, or holds one."""
    model = getattr(model, "best_estimator_", model)
    parts = getattr(model, "steps", []) + getattr(model, "transformer_list", [])
    if any(_checks_sensors(part) for _, part in parts):
        return True
    return hasattr(model, "__nmf_unreliable__")
