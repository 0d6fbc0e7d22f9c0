"""The power of rhythms, at spatial filters that have not seen the labels."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.layout import Batch
from .._solvers.frame_weights import average_frames, frame_weights
from .._summaries import Parts
from .._typing import Array, Labels
from .bank_learning import (
    count_bands,
    learn_bands,
    learn_spatial_filters,
    normalize_power,
)
from .base import Measured, Observation, Settings
from .frame_extractor import FrameExtractor
from .frames import Sample, draw_sample, has_band, map_training_epochs, plan_frames
from .rhythm_view import RhythmView
from .task import Task


class PowerMeasures(NamedTuple):
    """The measures of ``BandPower``."""

    values: Array  # (epochs, frames, rows, bands)
    intact: Array  # the share of each epoch's score that dead channels have left
    sample: Sample | None = None  # of the training epochs only


@dataclass(frozen=True)
class BandPower(FrameExtractor):
    """The log power of narrow bands, averaged over frames."""

    name = "band power"

    _entries = {"view": "view"}

    view: RhythmView | None = None  # what the plots show

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Learn the bands and the spatial filters."""
        if settings.is_automatic and not has_band(batch, settings):
            return []
        bank = plan_frames(batch, settings)
        sample = draw_sample(bank, batch, settings)
        bands, _ = learn_bands(sample, count_bands(sample))
        bank = learn_spatial_filters(replace(bank, bands=bands), sample)
        bank = normalize_power(bank, sample)

        frames = map_training_epochs(bank, bank.features, batch, sample)
        times = bank.frame_times(batch)
        extractor = cls(bank, times, np.full(len(times), 1 / len(times)))
        measures = PowerMeasures(frames, np.ones(len(frames)), sample)
        return [Measured(extractor, measures)]

    def measure(self, batch: Batch) -> PowerMeasures:
        """Compute the features of each frame."""
        return PowerMeasures(*self.frames(batch))

    def learn_from_labels(self, measures: PowerMeasures, task: Task) -> Self:
        """Learn which frames tell the targets."""
        offsets = None
        if task.has_groups:
            offsets = task.group_offsets(self.features(measures))
        weights = frame_weights(measures.values, task.targets, task.weights, offsets)
        return replace(self, weights=weights)

    def features(self, measures: PowerMeasures) -> Array:
        """Average the frames."""
        return average_frames(measures.values, self.weights)

    def score(self, measures: PowerMeasures) -> Array:
        """Give the evidence, which is weaker by what dead channels have cost."""
        return measures.intact[:, None] * super().score(measures)

    def attributes(self) -> dict[str, Any]:
        """Give the frames and the rhythms."""
        assert self.view is not None
        return {
            "times_": self.times,
            "weights_": self.weights,
            "components_": self.view.components,
            "patterns_": self.view.patterns,
            "loss_curve_": self.view.loss_curve,
            "n_iter_": len(self.view.loss_curve),
        }

    def summarize(
        self, batch: Batch, measures: PowerMeasures, seen: Observation
    ) -> Self:
        """Learn a few broad rhythms to look at, or update them after adapting."""
        if self.view is not None:
            return replace(self, view=self.view.update(batch, self.weights, seen))
        if self.model is None:  # The plots leave out a kind without weight.
            return self
        assert measures.sample is not None
        view = RhythmView.learn(self.bank, batch, measures.sample, self.weights, seen)
        return replace(self, view=view)

    @property
    def has_components(self) -> bool:
        """Whether the rhythms have been learnt."""
        return self.view is not None

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe each rhythm by its pattern, spectrum and power over time."""
        assert self.view is not None
        return self.view.describe(info, batch, y)

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give each rhythm's power in dB, at the channel where its pattern peaks."""
        assert self.view is not None
        return self.view.sources(batch)
