"""The power of rhythms, at spatial filters that have not seen the labels."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.bands import warn_of_band_outside_filter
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
from .linear_model import LinearModel
from .naming import band_name, made_unique, signal_names
from .rhythm_view import RhythmView
from .spatial_filters import SpatialFilters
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
        if bank.in_hertz and not batch.axes.derived:
            band = bank.freqs.min(), bank.freqs.max()
            warn_of_band_outside_filter(batch.axes.info, band)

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
        """Describe each band by its pattern, and by the data's power there."""
        assert self.view is not None
        fine_bands = self.bank.bands
        importance = self.fitted_model.importance.sum(axis=0)
        weights = (self.view.gather(fine_bands) * importance) @ fine_bands
        return self.view.describe(info, batch, y, weights)

    def split_scores(self, model: LinearModel, features: Array) -> Array:
        """Split the scores by the broad band whose power they come from."""
        assert self.view is not None
        # Each feature has lost a part of the mean over all bands. That is undone here,
        # or a strong rhythm would make every band seem to tell the classes.
        n_bands = len(self.bank.bands)
        mixing = np.eye(n_bands) - self.bank.broadband_removed / n_bands
        unmixing = np.linalg.inv(mixing)
        unmixed = replace(model, mean=model.mean @ unmixing, coef=model.coef @ mixing)
        by_fine_band = unmixed.score_columns(features @ unmixing)
        return self.view.gather(self.bank.bands) @ by_fine_band

    def split_variance(self) -> Array:
        """Split the variance by broad band."""
        assert self.view is not None
        by_fine_band = self.fitted_model.importance.sum(axis=0)
        return self.view.gather(self.bank.bands) @ by_fine_band

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the whitened channels, the Laplacians and the sources."""
        names, _ = signal_names(self.bank, info)
        variances = self.fitted_model.importance.sum(axis=1)[: len(names)]
        return [self.named_filters(names, variances)]

    def feature_names(self, info: mne.Info | None) -> list[str]:
        """Name each feature by its signal and its band."""
        signals, sets = signal_names(self.bank, info)
        if self.bank.common_gain:
            signals += [f"mean of {name}" for name in sets]
        bands = [band_name(band, self.bank) for band in self.bank.bands]
        return [
            f"{signal}, {band}" for signal in signals for band in made_unique(bands)
        ]

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give each rhythm's power in dB, at the channel where its pattern peaks."""
        assert self.view is not None
        return self.view.sources(batch)
