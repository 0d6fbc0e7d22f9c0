"""The one interface behind which every kind of evidence stands.

An extractor takes epochs to scores in three steps::

    epochs  --measure-->  measures  --features-->  features  --model-->  scores

``measure`` needs no labels, so it runs once however many folds and shuffles follow.
The other two steps may depend on the labels. Extractors are immutable: a method that
learns returns a new one.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.layout import Batch, Layout
from .._input.times import Window
from .._state import Persistent
from .._summaries import Parts
from .._typing import Array, Labels, Seed
from .left_out import LeftOutTest
from .linear_model import LinearModel, fit_linear_model
from .spatial_filters import SpatialFilters
from .task import Task

# What an estimator is to tell. A transformer may have been given no labels at all.
Goal = Literal["classes", "targets", "nothing"]


@dataclass(frozen=True)
class Settings:
    """The parameters of an estimator, and the layout of its training data."""

    layout: Layout
    window: Window
    band: tuple[float, float]
    causal: bool
    features: str
    n_components: int | None
    n_bands: int | None
    tol: float
    max_iter: int
    random_state: Seed
    estimator: object  # is named in warnings

    @property
    def is_automatic(self) -> bool:
        """Whether a kind that the data does not allow is left out, not refused."""
        return self.features == "auto"


class Measured(NamedTuple):
    """An extractor with its measures of the training epochs."""

    extractor: "Extractor"
    measures: Any


class FrameScores(NamedTuple):
    """The evidence that comes in at each time, as (epochs, times, outputs)."""

    weighted: Array  # sums over the times to the epoch's score
    alone: Array  # as if each frame were all that is known


class Observation(NamedTuple):
    """What an estimator made of some epochs. The plots are derived from it."""

    outputs: Array | None  # (epochs, outputs); None if there was no target
    names: list[str]  # of the outputs
    labels: Array | None  # of the epochs, if the outputs are classes
    targets: Array | None = None  # (epochs, outputs), if they are continuous


@dataclass(frozen=True)
class Extractor(Persistent):
    """One kind of evidence.

    A new kind needs ``name``, ``axis``, ``points`` and ``measure``, and a line in
    ``kinds.py``. It overrides the other methods where it can do better.
    """

    # The name of this kind in messages and plots.
    name: ClassVar[str]
    # Whether ``points`` and ``relevance`` are over frequency or over time.
    axis: ClassVar[Literal["frequency", "time"]]
    # The goals that this kind can serve. One that needs labels lacks "nothing".
    goals: ClassVar[tuple[Goal, ...]] = ("classes", "targets", "nothing")
    # Whether the scores can be trusted in spite of a dead channel.
    copes_with_dead_channels: ClassVar[bool] = False

    _entries = {"model": "model", "test": "test"}

    # It is None before the labels are seen, and if this kind has earned no weight.
    model: LinearModel | None = field(default=None, kw_only=True)
    # It is None if this kind is not drawn, or if no left-out epochs were scored.
    test: LeftOutTest | None = field(default=None, kw_only=True)

    # ---- Without labels

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Learn what needs no labels, and measure the training epochs.

        A kind can give several extractors, or none if the data does not allow it.
        """
        extractor = cls()
        return [Measured(extractor, extractor.measure(batch))]

    def measure(self, batch: Batch) -> Any:
        """Reduce epochs to what ``features`` needs of them."""
        raise NotImplementedError

    # ---- With labels

    def is_worth_trying(self, task: Task) -> bool:
        """Tell whether there are enough labels for this kind to earn a weight."""
        return True

    def learn_from_labels(self, measures: Any, task: Task) -> Self:
        """Learn how to turn the measures into features, from the epochs ``known``."""
        return self

    def features(self, measures: Any) -> Array:
        """Turn measures into features of shape (epochs, rows, columns)."""
        return measures

    def fit_model(self, features: Array, task: Task) -> LinearModel:
        """Learn the weights of the features."""
        return fit_linear_model(features, task)

    def align(self, batch: Batch) -> Self:
        """Fit the spatial filters to a new recording. Most kinds need no change."""
        return self

    # ---- Scoring

    @property
    def fitted_model(self) -> LinearModel:
        """The model, for the methods that are only called once there is one."""
        assert self.model is not None
        return self.model

    def score(self, measures: Any) -> Array:
        """Give the evidence for each output, as (epochs, outputs)."""
        return self.fitted_model.score(self.features(measures))

    def score_frames(self, batch: Batch, times: Array) -> FrameScores:
        """Give the evidence that comes in at each of ``times``.

        By default all evidence comes at the end.
        """
        total = self.score(self.measure(batch))
        evidence = np.zeros((len(total), len(times), total.shape[1]))
        evidence[:, -1] = total
        return FrameScores(weighted=evidence, alone=evidence)

    def score_live(
        self, signals: Array, frame: int | None, dead: Array | None
    ) -> Array:
        """Give the weighted evidence of the one frame that (channels, samples) fill.

        ``frame`` is its number in the trial, or None in a sliding window.
        """
        raise NotImplementedError(f"{self.name} cannot be decoded live.")

    # ---- Inspection

    @property
    def points(self) -> Array:
        """The frequencies or times over which the relevance is laid out."""
        raise NotImplementedError

    def relevance(self) -> Array:
        """Share out the variance of the scores over (channels, points)."""
        return self.fitted_model.importance

    @property
    def output_variance(self) -> float:
        """The variance that this extractor adds to the output."""
        if self.model is None:
            return 0.0
        return float(self.model.importance.sum())

    def attributes(self) -> dict[str, Any]:
        """Give the estimator's public attributes that this kind knows."""
        return {}

    def summarize(self, batch: Batch, measures: Any, seen: Observation) -> Self:
        """Keep what the plots need. The measures are None after ``adapt``."""
        return self

    @property
    def has_components(self) -> bool:
        """Whether its rows are those that ``picks`` and ``get_sources`` refer to."""
        return False

    @property
    def can_be_drawn(self) -> bool:
        """Whether ``describe`` has something to show."""
        return self.has_components

    def split_scores(self, model: LinearModel, features: Array) -> Array:
        """Split the scores of a fold's model into (epochs, parts, outputs).

        Each row of the plots stands for one part. What a part's number means must not
        depend on the labels, or its test on left-out epochs would flatter it.
        """
        return model.score(features)[:, None]

    def split_variance(self) -> Array:
        """Split ``output_variance`` into the same parts."""
        return np.array([self.output_variance])

    def parts_of_rows(self) -> Array:
        """Give the part that each row of ``describe`` stands for."""
        return np.arange(len(self.split_variance()))

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the sets of spatial filters whose signals are read."""
        return []

    def feature_names(self, info: mne.Info | None) -> list[str]:
        """Name the (rows, columns) features, one row after the other."""
        n_features = self.fitted_model.mean.size
        return [f"{self.name} {number}" for number in range(n_features)]

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe the rows of ``plot_components``, over ``batch`` if it is given."""
        raise NotImplementedError

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give the (epochs, rows, times) courses of those rows, and their axes."""
        raise NotImplementedError(f"{self.name} has no time courses.")


def sum_when_due(evidence: Array, ends: Array, times: Array) -> Array:
    """Sum (epochs, pieces, outputs) at the first of ``times`` after each piece ends."""
    due = np.minimum(np.searchsorted(times, ends - 1e-9), len(times) - 1)
    pieces_of_frame = np.equal.outer(np.arange(len(times)), due)
    return pieces_of_frame.astype(float) @ evidence
