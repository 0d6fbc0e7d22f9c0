"""Matching epochs against a template of each class, for fine time-locked waveforms."""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np
from scipy.ndimage import uniform_filter1d

from .._constants import (
    ARTIFACT_SECONDS,
    ARTIFACT_SIZE,
    COSINE_HOP_SECONDS,
    JOINT_MEMORY_SECONDS,
    MAX_TEMPLATE_SOURCES,
    MIN_TEMPLATE_RATE,
    MIN_TEMPLATE_SAMPLES,
    SHARED_MEMORY_SECONDS,
    WHITENING_RIDGE,
)
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch
from .._signal.autoregression import (
    fit_autoregression,
    whiten_each_channel,
    whiten_over_time,
)
from .._signal.spatial import whiteners
from .._solvers.templates import denoise_means, principal_axes
from .._summaries import Courses, Parts
from .._typing import Array, Labels
from .base import Extractor, FrameScores, Measured, Observation, Settings, sum_when_due
from .class_contrasts import Averaging, by_class, by_label, pattern_maps
from .filter_bank import map_rows
from .linear_model import LinearModel
from .spatial_filters import SpatialFilters, covariance_behind, with_patterns
from .task import Task
from .time_bins import TimeBins, plan_bins


def _epoch_sizes(signals: Array) -> Array:
    """Give the root mean square of each epoch, shaped to divide it. Silence gets 1."""
    sizes = np.sqrt(np.einsum("nct,nct->n", signals, signals) / signals[0].size)
    return np.where(sizes > 0, sizes, 1)[:, None, None]


def _covariance(signals: Array) -> Array:
    """Give the covariance of the channels of (epochs, channels, times), unscaled."""
    return np.sum(signals @ signals.swapaxes(1, 2), axis=0, dtype=float)


@dataclass(frozen=True)
class Templates(Extractor):
    """The likelihood of each class's mean waveform, in noise that is made white."""

    name = "templates"
    axis = "time"
    goals = ("classes",)

    _entries = {
        "samples": "samples",
        "rate": "rate",
        "bin_times": "bin_times",
        "sample_times": "sample_times",
        "shared_whitener": "shared_whitener",
        "whitener": "whitener",
        "source_axes": "source_axes",
        "joint_whitener": "joint_whitener",
        "usual_size": "usual_size",
        "evoked": "evoked",
    }

    samples: TimeBins  # so narrow that they only lower the sampling rate
    rate: float  # of those samples
    bin_times: Array  # of the waveforms' bins, on which the relevance is laid out
    sample_times: Array
    shared_whitener: Array  # over time, the same for all channels
    # The rest is learnt with labels.
    whitener: Array | None = None  # over the channels
    source_axes: Array | None = None  # (sources, whitened channels)
    joint_whitener: Array | None = None  # over the sources and their past
    usual_size: float = 1.0  # of the whitened sources
    evoked: Courses | None = None  # the class means of the first source, for the plots

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Lower the sampling rate, and learn the spectrum that all channels share."""
        if settings.layout.kind != "signals":
            return []
        bins = plan_bins(batch, settings)
        sfreq = require_sfreq(batch)
        width = max(1, int(sfreq / MIN_TEMPLATE_RATE))
        samples = replace(bins, widths=[width])
        if samples.n_finest < MIN_TEMPLATE_SAMPLES:
            return []

        rate = sfreq / width
        some_epochs = batch.take(
            np.arange(0, len(batch.data), 1 + len(batch.data) // 200)
        )
        signals = samples.means(some_epochs, width)
        signals = (signals / _epoch_sizes(signals)).reshape(-1, 1, samples.n_finest)
        order = min(round(SHARED_MEMORY_SECONDS * rate), samples.n_finest // 4)
        extractor = cls(
            samples,
            rate,
            bins.finest_centres(batch),
            samples.finest_centres(batch),
            fit_autoregression(signals, order),
        )
        return [Measured(extractor, extractor._measure(batch, np.float32))]

    def measure(self, batch: Batch) -> Array:
        """Give (epochs, channels, samples) with a roughly even spectrum."""
        return self._measure(batch, np.float64)

    def _measure(self, batch: Batch, dtype: type) -> Array:
        window = window_of(batch, self.samples.tmin, self.samples.tmax)

        def work(rows: slice) -> Array:
            data = batch.data[rows, :, window]
            signals = self.samples.means_of_window(data, self.samples.widths[0])
            return whiten_each_channel(signals, self.shared_whitener).astype(dtype)

        return map_rows(work, len(batch.data), batch.data[0].nbytes)

    def learn_from_labels(self, measures: Array, task: Task) -> Self:
        """Learn to whiten the noise, which is each epoch less its class mean."""
        rows = task.known
        known = task.take(rows)
        assert known.classes is not None
        signals = measures[rows]

        # Loud epochs are scaled down, or their artifacts would enter the class means.
        sizes = _epoch_sizes(signals)
        signals /= np.maximum(sizes / (ARTIFACT_SIZE * np.median(sizes)), 1)
        means = known.class_means(signals).astype(signals.dtype)
        noise = signals - means[known.classes]
        noise /= _epoch_sizes(noise)

        # Only the sources in which the class means differ most are kept.
        whitener, _ = whiteners(_covariance(noise), WHITENING_RIDGE)
        roots = np.sqrt(known.class_counts)[:, None, None]
        differences = roots * whitener @ (means - signals.mean(axis=0))
        source_axes = principal_axes(differences)[:MAX_TEMPLATE_SOURCES]
        filters = (source_axes @ whitener).astype(signals.dtype)

        order = min(round(JOINT_MEMORY_SECONDS * self.rate), signals.shape[2] // 4)
        joint_whitener = fit_autoregression(filters @ noise, order)
        whitened = whiten_over_time(filters @ signals[:200], joint_whitener)
        return replace(
            self,
            whitener=whitener,
            source_axes=source_axes,
            joint_whitener=joint_whitener,
            usual_size=float(np.median(_epoch_sizes(whitened))),
        )

    def features(self, measures: Array) -> Array:
        """Give the whitened (epochs, sources, samples), with artifacts scaled down."""
        assert self.source_axes is not None and self.joint_whitener is not None
        filters = self.source_axes @ self.whitener / self.usual_size
        sources = filters.astype(measures.dtype) @ measures
        whitened = whiten_over_time(sources, self.joint_whitener).astype(float)

        # The size is that of the last moments alone, so that no sample looks ahead.
        length = max(1, round(ARTIFACT_SECONDS * self.rate))
        power = np.mean(whitened**2, axis=1, keepdims=True)
        recent = uniform_filter1d(
            power, length, origin=(length - 1) // 2, mode="constant", cval=1
        )
        return whitened / np.sqrt(np.maximum(recent / ARTIFACT_SIZE**2, 1))

    def fit_model(self, features: Array, task: Task) -> LinearModel:
        """Make the templates. The score of a template m is x · m - m · m / 2."""
        assert task.classes is not None
        mean = features.mean(axis=0)
        effects = task.class_means(features, weighted=True) - mean
        counts = task.class_counts
        residuals = features - mean - effects[task.classes]
        n_free = max(len(features) - np.count_nonzero(counts), 1)
        noise = np.sqrt(np.vdot(residuals, residuals) / (n_free * mean.size))
        # Epochs without any noise must not make the scores infinite.
        noise = max(noise, 1e-3)

        hop = max(2, min(round(COSINE_HOP_SECONDS * self.rate), mean.shape[1] // 2))
        templates = denoise_means(effects / noise, counts, hop)
        coef = templates / noise
        bias = -np.sum(templates**2, axis=1) / 2
        return LinearModel(
            mean=mean,
            coef=coef - coef.mean(axis=0),
            bias=bias - bias.mean(axis=0),
            variance=features.var(axis=0),
            class_effects=task.class_means(features) - mean,
            row_relevance=np.ones(mean.shape[0]),
            column_relevance=np.ones(mean.shape[1]),
        )

    def score_frames(self, batch: Batch, times: Array) -> FrameScores:
        """Count each sample's evidence at the first of ``times`` that follows it."""
        features = self.features(self.measure(batch))
        _, ends = self.samples.edge_times(batch)
        evidence = sum_when_due(self.fitted_model.score_columns(features), ends, times)
        return FrameScores(weighted=evidence, alone=evidence)

    @property
    def points(self) -> Array:
        """The times of the waveforms' finest bins."""
        return self.bin_times

    def relevance(self) -> Array:
        """Turn the templates back to the whitened channels, and sum their power."""
        assert self.source_axes is not None
        model = self.fitted_model
        power = np.sum((self.source_axes.T @ model.coef) ** 2, axis=0)
        borders = (self.bin_times[1:] + self.bin_times[:-1]) / 2
        nearest = np.searchsorted(borders, self.sample_times)
        by_bin = power @ np.eye(len(self.bin_times))[nearest]
        return by_bin * model.importance.sum() / (by_bin.sum() or 1.0)

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the sources, in the order in which their class means differ."""
        assert self.source_axes is not None and self.whitener is not None
        filters = self.source_axes @ self.whitener
        names = [f"template source {number}" for number in range(len(filters))]
        cov = covariance_behind(self.whitener)
        variances = self.fitted_model.importance.sum(axis=1)
        return [with_patterns(names, filters, cov, self.samples.scale, variances)]

    def _first_source(self, batch: Batch, average: Averaging) -> Courses:
        """Average the first source, scaled to the channel where it is largest."""
        (sources,) = self.spatial_filters(None)
        scale = self.samples.scale.ravel()
        pattern = sources.patterns[0] / scale
        weights = sources.filters[:1] * scale * pattern[np.abs(pattern).argmax()]

        def work(rows: slice) -> Array:
            some_epochs = batch.take(np.arange(len(batch.data))[rows])
            return weights @ self.samples.means(some_epochs, self.samples.widths[0])

        signals = map_rows(work, len(batch.data), batch.data[0].nbytes)
        return average(signals, replace(batch.axes, times=self.sample_times))

    def summarize(self, batch: Batch, measures: Array, seen: Observation) -> Self:
        """Keep the class means of the first source."""
        if self.model is None:  # The plots leave out a kind without weight.
            return self
        return replace(self, evoked=self._first_source(batch, by_class(seen)))

    @property
    def can_be_drawn(self) -> bool:
        """Whether the templates are in use."""
        return self.evoked is not None

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe the templates by the pattern and the means of their first source."""
        evoked = self.evoked
        if batch is not None:
            evoked = self._first_source(batch, by_label(y))
        (sources,) = self.spatial_filters(info)
        return Parts(
            ["Templates\nstrongest source"],
            info,
            pattern_maps(sources.patterns[:1], self.samples.scale),
            signed=True,
            courses=evoked,
            course_unit="Amplitude (a.u.)",
        )
