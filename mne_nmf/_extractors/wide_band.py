"""The whole spectrum and how much it varies, for states such as sleep or seizures.

Such states show in slow waves, in the overall level and in bursts. ``BandPower`` leaves
these out or turns them down, because eyes and muscles show there too.
"""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np

from .._constants import WHITENING_RIDGE, WIDE_BAND, WIDE_BAND_COUNT
from .._input.layout import Batch
from .._signal.filterbank import power_of
from .._signal.rhythms import balanced_covariance
from .._signal.spatial import whiteners
from .._typing import Array
from .band_power import BandPower, PowerMeasures
from .bank_learning import normalize_power
from .base import FrameScores, Measured, Settings
from .frames import (
    draw_sample,
    every_other_frame,
    has_band,
    map_training_epochs,
    plan_frames,
    readable_part,
)
from .naming import signal_names
from .spatial_filters import SpatialFilters
from .task import Task


def _triangular_bands(freqs: Array) -> Array:
    """Give (bands, freqs) weights. The bands widen with the root of the frequency."""
    centres = np.linspace(np.sqrt(freqs[0]), np.sqrt(freqs[-1]), WIDE_BAND_COUNT) ** 2
    peaks = np.unique(np.abs(freqs - centres[:, None]).argmin(axis=1))
    bands = np.array(
        [np.interp(freqs, freqs[peaks], heights) for heights in np.eye(len(peaks))]
    )
    return bands / bands.sum(axis=1, keepdims=True)


def _mean_and_spread(frames: Array) -> Array:
    """Reduce (epochs, frames, rows, bands) to (epochs, twice the rows, bands)."""
    return np.concatenate([frames.mean(axis=1), frames.std(axis=1)], axis=1)


@dataclass(frozen=True)
class WideBand(BandPower):
    """The mean and the spread over time of log power, at the whitened channels."""

    name = "wide band"

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Learn the whitening. The bands are fixed."""
        fmin, fmax = settings.band
        band = min(fmin, WIDE_BAND[0]), max(fmax, WIDE_BAND[1])
        settings = replace(settings, band=readable_part(band, batch, settings))
        if settings.layout.kind == "signals" and not has_band(batch, settings):
            # The data's own filter passes other frequencies, such as high gamma.
            whole = readable_part((0, np.inf), batch, settings)
            settings = replace(settings, band=whole)
        if not has_band(batch, settings):
            return []

        bank = plan_frames(batch, settings)
        bank = replace(bank, bands=_triangular_bands(bank.freqs), broadband_removed=0.0)
        sample = draw_sample(bank, batch, settings)
        if np.iscomplexobj(sample.spectra):
            spectra = np.ascontiguousarray(every_other_frame(bank, sample.spectra))
            cov = balanced_covariance(spectra, power_of(spectra))
            whitener, _ = whiteners(cov, WHITENING_RIDGE)
            bank = replace(bank, filters=whitener, cov=cov)
        bank = normalize_power(bank, sample)

        features = map_training_epochs(
            bank,
            lambda spectra: _mean_and_spread(bank.features(spectra)),
            batch,
            sample,
        )
        times = bank.frame_times(batch)
        extractor = cls(bank, times, np.full(len(times), 1 / len(times)))
        measures = PowerMeasures(features, np.ones(len(features)), sample)
        return [Measured(extractor, measures)]

    def measure(self, batch: Batch) -> PowerMeasures:
        """Compute the features, since the frames need not be kept."""
        frames, intact = self.frames(batch)
        features = _mean_and_spread(frames)
        if batch.dead is not None:
            # A signal that has fallen back to its mean no longer varies. As far as it
            # has, its spread falls back to the usual one too.
            n_rows = frames.shape[2]
            usual_spread = self.fitted_model.mean[n_rows:]
            for epoch in np.flatnonzero(batch.has_dead_channel):
                _, kept = self.bank.filters_without(batch.dead[epoch])
                lost = 1 - np.append(kept, kept.mean())
                features[epoch, n_rows:] += lost[:, None] * usual_spread
        return PowerMeasures(features, intact)

    def learn_from_labels(self, measures: PowerMeasures, task: Task) -> Self:
        """Keep equal weights for the frames, as a state lasts throughout."""
        return self

    def features(self, measures: PowerMeasures) -> Array:
        """Give the means, and below them the spreads."""
        return measures.values.astype(float)

    def score_frames(self, batch: Batch, times: Array) -> FrameScores:
        """Score each frame by its power. The spread is known only at the end."""
        model = self.fitted_model
        frames, intact = self.frames(batch)
        n_rows = frames.shape[2]
        of_means = replace(model, mean=model.mean[:n_rows], coef=model.coef[:, :n_rows])
        alone = intact[:, None, None] * of_means.score(frames)
        weighted = alone * self.weights[:, None]
        weighted[:, -1] += self.score(self.measure(batch)) - weighted.sum(axis=1)
        return FrameScores(weighted, alone)

    def relevance(self) -> Array:
        """Share out the importance of both the mean and the spread."""
        of_means, of_spreads = np.split(self.fitted_model.importance, 2)
        return self.bank.share_out(of_means + of_spreads)

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the whitened channels."""
        signals, _ = signal_names(self.bank, info)
        names = [f"wide band: {signal}" for signal in signals]
        of_means, of_spreads = np.split(self.fitted_model.importance.sum(axis=1), 2)
        return [self.named_filters(names, (of_means + of_spreads)[: len(names)])]

    def feature_names(self, info: mne.Info | None) -> list[str]:
        """Name the means, and then the spreads."""
        means = [f"wide band: {name}" for name in super().feature_names(info)]
        return means + [f"{name}, spread" for name in means]
