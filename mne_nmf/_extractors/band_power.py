"""The power of rhythms, at spatial filters that have not seen the labels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.layout import Batch
from .._signal.filterbank import apply_kernels
from .._solvers.frame_weights import average_frames, frame_weights
from .._summaries import Parts
from .._typing import Array, Labels
from .bank_learning import (
    count_bands,
    learn_bands,
    learn_spatial_filters,
    normalize_power,
)
from .base import Extractor, Observation, Settings
from .filter_bank import FilterBank
from .frames import Sample, draw_sample, map_training_epochs, plan_frames
from .rhythm_view import RhythmView
from .task import Task


class FramePower(NamedTuple):
    """The measures of ``BandPower``."""

    frames: Array  # (epochs, frames, rows, bands)
    # The share of each epoch's score that dead channels have left intact.
    intact: Array
    sample: Sample | None = None  # of the training epochs only


@dataclass(frozen=True)
class BandPower(Extractor):
    """The log power of narrow bands, averaged over frames."""

    name = "band power"
    axis = "frequency"
    copes_with_dead_channels = True

    _entries = {
        "bank": "bank",
        "times": "times",
        "weights": "weights",
        "view": "view",
    }

    bank: FilterBank
    times: Array  # of the frames
    weights: Array  # of the frames; they sum to 1
    view: RhythmView | None = None  # what the plots show

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> tuple[Self, FramePower]:
        """Learn the bands and the spatial filters."""
        bank = plan_frames(batch, settings)
        sample = draw_sample(bank, batch, settings)
        bands, _ = learn_bands(sample, count_bands(sample))
        bank = learn_spatial_filters(replace(bank, bands=bands), sample)
        return cls.of_bank(bank, batch, sample)

    @classmethod
    def of_bank(
        cls, bank: FilterBank, batch: Batch, sample: Sample
    ) -> tuple[Self, FramePower]:
        """Make an extractor of these filters and bands, and measure the epochs."""
        bank = normalize_power(bank, sample)
        times = bank.frame_times(batch)
        equal_weights = np.full(len(times), 1 / len(times))
        frames = map_training_epochs(bank, bank.features, batch, sample)
        measures = FramePower(frames, np.ones(len(frames)), sample)
        return cls(bank, times, equal_weights), measures

    def measure(self, batch: Batch) -> FramePower:
        """Compute the features of each frame."""
        frames = self.bank.map_epochs(batch, self.bank.features)
        intact = np.ones(len(frames))
        for epoch, spectra, dead in self._epochs_with_dead_channels(batch):
            frames[epoch], intact[epoch] = self._frames_without(dead, spectra)
        return FramePower(frames, intact)

    def _epochs_with_dead_channels(
        self, batch: Batch
    ) -> Iterator[tuple[int, Array, Array]]:
        """Yield the number of each such epoch, its spectra and its dead channels."""
        if batch.dead is None:
            return
        window = self.bank.window(batch)
        for epoch in np.flatnonzero(batch.has_dead_channel).tolist():
            spectra = self.bank.spectra(batch.data[epoch : epoch + 1], window)
            yield epoch, spectra, batch.dead[epoch]

    def _frames_without(self, dead: Array, spectra: Array) -> tuple[Array, Array]:
        """Give one epoch's frames without its dead channels, and the intact share."""
        model = self.fitted_model
        frames, kept = self.bank.features_without(dead, spectra, model.mean)
        return frames[0], model.intact_share(kept)

    def learn_from_labels(self, measures: FramePower, task: Task) -> Self:
        """Learn which frames tell the targets."""
        offsets = None
        if task.groups is not None:
            offsets = task.group_offsets(self.features(measures))
        weights = frame_weights(measures.frames, task.targets, task.weights, offsets)
        return replace(self, weights=weights)

    def features(self, measures: FramePower) -> Array:
        """Average the frames."""
        return average_frames(measures.frames, self.weights)

    def score(self, measures: FramePower) -> Array:
        """Give the evidence, which is weaker by what dead channels have cost."""
        return measures.intact[:, None] * super().score(measures)

    def score_frames(self, batch: Batch, times: Array, weighted: bool) -> Array:
        """Score each frame. The model is linear, so the frames can be added up."""
        measures = self.measure(batch)
        evidence = self.fitted_model.score(measures.frames)
        evidence *= measures.intact[:, None, None]
        if weighted:
            evidence *= self.weights[:, None]
        return evidence

    def score_live(
        self, signals: Array, frame: int | None, dead: Array | None
    ) -> Array:
        """Score one frame of a stream."""
        framing = self.bank.framing
        assert framing is not None
        scaled = signals[None] / self.bank.scale
        spectra = apply_kernels(scaled, framing.kernels, framing.hop)
        weight = 1.0 if frame is None else self.weights[frame]
        if dead is None:
            return weight * self.fitted_model.score(self.bank.features(spectra)[0, 0])
        frames, intact = self._frames_without(dead, spectra)
        return weight * intact * self.fitted_model.score(frames[0])

    @property
    def points(self) -> Array:
        """The frequencies."""
        return self.bank.freqs

    def relevance(self) -> Array:
        """Share out each feature's importance over the channels and freqs it spans."""
        return self.bank.share_out(self.fitted_model.importance)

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

    def summarize(self, batch: Batch, measures: FramePower, seen: Observation) -> Self:
        """Learn a few broad rhythms to look at, or update them after adapting."""
        if self.view is not None:
            return replace(self, view=self.view.update(batch, self.weights, seen))
        assert measures.sample is not None
        view = RhythmView.learn(self.bank, batch, measures.sample, self.weights, seen)
        return replace(self, view=view)

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe each rhythm by its pattern, spectrum and power over time."""
        assert self.view is not None
        return self.view.describe(info, batch, y)

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give each rhythm's power in dB, at the channel where its pattern peaks."""
        assert self.view is not None
        return self.view.sources(batch)
