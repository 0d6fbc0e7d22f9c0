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


def _last_step_has(method: str) -> Callable[[Pipeline], bool]:
    """Make a check for ``available_if``, which hides a method when the check fails."""

    def check(pipeline: Pipeline) -> bool:
        _, last_step = pipeline.steps[-1]
        return hasattr(last_step, method)

    return check


def _find_factorizations(pipeline: Pipeline) -> list[tuple[int, Any]]:
    """List what can plot components, each with the index of its step."""
    found = []
    for index, (_, step) in enumerate(pipeline.steps):
        if hasattr(step, "transformer_list"):
            # This step is a feature union, so its branches are searched.
            candidates = [branch for _, branch in step.transformer_list]
        else:
            candidates = [step]
        for candidate in candidates:
            if hasattr(candidate, "plot_components"):
                found.append((index, candidate))
    return found


def _first_estimator(model: Any) -> Any:
    """Return what first sees the data, inside any pipelines and feature unions."""
    if hasattr(model, "steps"):
        _, first_step = model.steps[0]
        return _first_estimator(first_step)
    if hasattr(model, "transformer_list"):
        _, first_branch = model.transformer_list[0]
        return _first_estimator(first_branch)
    return model


class EpochsPipeline(Persistent, Pipeline):
    """A scikit-learn pipeline that takes omitted labels from the events."""

    save = save

    _entries = {"event_id": "_event_id"}
    # The names of the classes. New epochs may use other codes for the same names.
    _event_id: dict[str, int] | None = None

    @log_level()
    def _learn(
        self, method: Callable[..., Any], X: Data, y: Labels, **params: Any
    ) -> Any:
        """Call a method that fits; without ``y``, on the event codes."""
        ends_in_classifier = _last_step_has("predict")
        if not ends_in_classifier(self):
            # A pipeline of transformers alone may need no labels.
            return method(X, y, **params)
        axes, n_epochs = open_events(X)
        labels = read_labels(y, axes, n_epochs)
        # This refuses labels that are not classes, before any step is fitted.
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
        """Give each epoch's probability of each class.

        Parameters
        ----------
        X : Epochs | list | ndarray
            Epochs, in the form that the first step takes.
        **params : dict
            Passed on as in :meth:`sklearn.pipeline.Pipeline.predict_proba`.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes)
            The probabilities, in the order of ``classes_``.

        Notes
        -----
        A channel is dead in an epoch if it does not vary there, although it did in
        the fit. The steps would take its silence for strong evidence. So there is a
        warning, and that epoch's probabilities are moved 99% of the way to uniform.
        Their order stays, so they still agree with ``predict``. The other epochs are
        not affected.
        """
        proba = super().predict_proba(X, **params)
        unreliable = unreliable_epochs(self, X, len(proba))
        return level_probabilities(proba, unreliable)

    @available_if(_last_step_has("predict_log_proba"))
    def predict_log_proba(self, X: Data, **params: Any) -> Array:
        """Give the logarithm of ``predict_proba``."""
        log_proba = super().predict_log_proba(X, **params)
        unreliable = unreliable_epochs(self, X, len(log_proba))
        levelled = level_probabilities(np.exp(log_proba), unreliable)
        # The other rows stay as they are, since exp would round a tiny value to zero.
        log_proba[unreliable] = np.log(levelled[unreliable])
        return log_proba

    @available_if(_last_step_has("decision_function"))
    @log_level()
    def decision_function(self, X: Data, **params: Any) -> Array:
        """Give scores of shape (n_epochs, n_classes), or (n_epochs,) for two.

        An epoch with a dead channel gets scores near zero; see ``predict_proba``.
        """
        scores = super().decision_function(X, **params)
        unreliable = unreliable_epochs(self, X, len(scores))
        return level_scores(scores, unreliable)

    @available_if(_last_step_has("score"))
    @log_level()
    def score(
        self, X: Data, y: Labels = None, sample_weight: Weights = None, **params: Any
    ) -> float:
        """Compute the accuracy; without ``y``, against the events, by their names."""
        axes, n_epochs = open_events(X)
        labels = true_labels(y, axes, n_epochs, self._event_id)
        return super().score(X, labels, sample_weight, **params)

    @available_if(_last_step_has("predict_proba_over_time"))
    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give probabilities of shape (n_epochs, n_classes, n_times) at ``times_``.

        An epoch with a dead channel gets nearly uniform ones; see ``predict_proba``.
        """
        classifier = self[-1]
        courses = self[:-1].transform(X)
        proba = classifier.predict_proba_over_time(courses, cumulative=cumulative)
        unreliable = unreliable_epochs(self, X, len(proba))
        return level_probabilities(proba, unreliable)

    def __nmf_epochs__(self) -> tuple[dict[str, int] | None, Layout]:
        """Tell the names of the classes, and the layout of the epochs of the fit."""
        return self._event_id, _first_estimator(self).__nmf_layout__()

    @property
    def times_(self) -> Array:
        """The times of ``predict_proba_over_time``, in seconds."""
        return self[-1].times_

    @available_if(_find_factorizations)
    def plot_components(
        self, inst: Data | None = None, y: Labels = None, **options: Any
    ) -> Figure:
        """Plot the components of the factorization among the steps."""
        index, factorization = _find_factorizations(self)[0]
        if inst is not None and index > 0:
            # The factorization takes the output of the steps before it.
            inst = self[:index].transform(inst)
        return factorization.plot_components(inst, y, **options)
