"""The pipeline class of the ready-made decoders."""

from typing import Any, Self

from matplotlib.figure import Figure
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._base import Saveable
from .._input.labels import encode_classes, labels_of, read_labels
from .._input.sources import open_source
from .._typing import Array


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

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Fit all steps; without ``y``, on the event codes."""
        if _last_step_has("predict")(self):
            source = open_source(X, None)
            y = read_labels(y, source.axes, len(source.data))
            encode_classes(y)
        return super().fit(X, y, **params)

    @available_if(_last_step_has("score"))
    def score(
        self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any
    ) -> float:
        """Compute the accuracy; without ``y``, against the event codes."""
        return super().score(X, labels_of(X, y), sample_weight, **params)

    @available_if(_last_step_has("predict_proba_over_time"))
    def predict_proba_over_time(self, X: Any, *, cumulative: bool = True) -> Array:
        """Give probabilities of shape (n_epochs, n_classes, n_times) at ``times_``."""
        features = self[:-1].transform(X)
        return self[-1].predict_proba_over_time(features, cumulative=cumulative)

    @property
    def times_(self) -> Array:
        """The times of ``predict_proba_over_time``, in seconds."""
        return self[-1].times_

    @available_if(_plottable)
    def plot_components(
        self, inst: Any = None, y: Any = None, **options: Any
    ) -> Figure:
        """Plot the components of the factorization among the steps."""
        index, step = _plottable(self)[0]
        if inst is not None and index:
            inst = self[:index].transform(inst)
        return step.plot_components(inst, y, **options)
