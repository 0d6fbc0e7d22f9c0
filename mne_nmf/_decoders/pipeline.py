"""The pipeline class of the ready-made decoders."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._base.levelling import level_probabilities, level_scores, unreliable_epochs
from .._input.labels import (
    encode_classes,
    event_names,
    read_labels,
    true_labels,
    warn_of_other_codes,
)
from .._input.layout import Layout
from .._input.sources import open_events
from .._runtime import log_level
from .._saving.files import save
from .._state import Persistent
from .._typing import Array, Data, Labels, Weights


def _last_step_has(name: str) -> Any:
    return lambda pipeline: hasattr(pipeline.steps[-1][1], name)


def _plottable(pipeline: Pipeline) -> list[tuple[int, Any]]:
    """Find the factorizations among the steps, also inside a feature union."""
    return [
        (index, part)
        for index, (_, step) in enumerate(pipeline.steps)
        for _, part in getattr(step, "transformer_list", [("", step)])
        if hasattr(part, "plot_components")
    ]


class EpochsPipeline(Persistent, Pipeline):
    """A scikit-learn pipeline that takes omitted labels from the events."""

    save = save

    _entries = {"event_id": "_event_id"}
    _event_id: dict[str, int] | None = None

    @log_level()
    def _learn(
        self, method: Callable[..., Any], X: Data, y: Labels, **params: Any
    ) -> Any:
        """Call a method that fits; without ``y``, on the event codes."""
        if not _last_step_has("predict")(self):
            return method(X, y, **params)
        axes, n_epochs = open_events(X)
        labels = read_labels(y, axes, n_epochs)
        encode_classes(labels)
        result = method(X, labels, **params)
        self._event_id = event_names(labels, axes)
        return result

    def fit(self, X: Data, y: Labels = None, **params: Any) -> Self:
        """Fit all steps; without ``y``, on the event codes."""
        return self._learn(super().fit, X, y, **params)

    @available_if(_last_step_has("transform"))
    def fit_transform(self, X: Data, y: Labels = None, **params: Any) -> Array:
        """Fit all steps, as ``fit`` does, and transform the same epochs."""
        return self._learn(super().fit_transform, X, y, **params)

    @available_if(_last_step_has("predict"))
    @log_level()
    def predict(self, X: Data, **params: Any) -> Array:
        """Predict the class of each epoch."""
        predicted = super().predict(X, **params)
        warn_of_other_codes(X, self._event_id)
        return predicted

    @available_if(_last_step_has("predict_proba"))
    @log_level()
    def predict_proba(self, X: Data, **params: Any) -> Array:
        """Give probabilities of shape (n_epochs, n_classes)."""
        proba = super().predict_proba(X, **params)
        return level_probabilities(proba, unreliable_epochs(self, X, len(proba)))

    @available_if(_last_step_has("predict_log_proba"))
    def predict_log_proba(self, X: Data, **params: Any) -> Array:
        """Give the logarithm of ``predict_proba``."""
        logs = super().predict_log_proba(X, **params)
        unreliable = unreliable_epochs(self, X, len(logs))
        levelled = level_probabilities(np.exp(logs), unreliable)
        logs[unreliable] = np.log(levelled[unreliable])
        return logs

    @available_if(_last_step_has("decision_function"))
    @log_level()
    def decision_function(self, X: Data, **params: Any) -> Array:
        """Give scores of shape (n_epochs, n_classes), or (n_epochs,) for two."""
        scores = super().decision_function(X, **params)
        return level_scores(scores, unreliable_epochs(self, X, len(scores)))

    @available_if(_last_step_has("score"))
    @log_level()
    def score(
        self, X: Data, y: Labels = None, sample_weight: Weights = None, **params: Any
    ) -> float:
        """Compute the accuracy; without ``y``, against the events, by their names."""
        labels = true_labels(y, *open_events(X), self._event_id)
        return super().score(X, labels, sample_weight, **params)

    @available_if(_last_step_has("predict_proba_over_time"))
    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give probabilities of shape (n_epochs, n_classes, n_times) at ``times_``."""
        courses = self[:-1].transform(X)
        proba = self[-1].predict_proba_over_time(courses, cumulative=cumulative)
        return level_probabilities(proba, unreliable_epochs(self, X, len(proba)))

    def __nmf_epochs__(self) -> tuple[dict[str, int] | None, Layout]:
        first = self
        while parts := getattr(
            first, "steps", getattr(first, "transformer_list", None)
        ):
            first = parts[0][1]
        return self._event_id, first.__nmf_layout__()

    @property
    def times_(self) -> Array:
        """The times of ``predict_proba_over_time``, in seconds."""
        return self[-1].times_

    @available_if(_plottable)
    def plot_components(
        self, inst: Data | None = None, y: Labels = None, **options: Any
    ) -> Figure:
        """Plot the components of the factorization among the steps."""
        index, step = _plottable(self)[0]
        if inst is not None and index:
            inst = self[:index].transform(inst)
        return step.plot_components(inst, y, **options)
