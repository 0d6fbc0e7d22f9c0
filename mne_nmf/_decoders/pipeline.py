"""The pipeline class of the ready-made decoders."""

from typing import Any, Self

from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._input.labels import encode_classes, labels_of, read_labels
from .._input.sources import open_events
from .._saving.files import Saveable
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


class EpochsPipeline(Saveable, Pipeline):
    """A scikit-learn pipeline that takes omitted labels from the events."""

    def fit(self, X: Data, y: Labels = None, **params: Any) -> Self:
        """Fit all steps; without ``y``, on the event codes."""
        return super().fit(X, self._labels(X, y), **params)

    @available_if(_last_step_has("transform"))
    def fit_transform(self, X: Data, y: Labels = None, **params: Any) -> Array:
        """Fit all steps, as ``fit`` does, and transform the same epochs."""
        return super().fit_transform(X, self._labels(X, y), **params)

    def _labels(self, X: Data, y: Labels) -> Labels:
        if not _last_step_has("predict")(self):
            return y
        labels = read_labels(y, *open_events(X))
        encode_classes(labels)
        return labels

    @available_if(_last_step_has("score"))
    def score(
        self, X: Data, y: Labels = None, sample_weight: Weights = None, **params: Any
    ) -> float:
        """Compute the accuracy; without ``y``, against the event codes."""
        return super().score(X, labels_of(X, y), sample_weight, **params)

    @available_if(_last_step_has("predict_proba_over_time"))
    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give probabilities of shape (n_epochs, n_classes, n_times) at ``times_``."""
        features = self[:-1].transform(X)
        return self[-1].predict_proba_over_time(features, cumulative=cumulative)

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
