"""Evoked responses and slow potentials, as whitened means over bins of time."""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.gate import require_sfreq
from .._input.layout import Batch
from .._summaries import Courses, Parts
from .._typing import Array, Labels
from .base import Extractor, FrameScores, Measured, Observation, Settings, sum_when_due
from .class_contrasts import by_class, by_label, channel_title, headed_maps
from .linear_model import LinearModel
from .naming import channel_names
from .spatial_filters import SpatialFilters, covariance_behind, with_patterns
from .time_bins import TimeBins, learn_whitener, plan_bins

_N_MOMENTS = 3  # The figure has a row for each of the most relevant moments.
_MOMENTS_APART = 0.08  # Moments closer than this many seconds would show one peak.
_UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}


@dataclass(frozen=True)
class BinnedWaveforms(Extractor):
    """The signals themselves, averaged over bins of several widths."""

    name = "waveforms"
    axis = "time"

    _entries = {"bins": "bins", "times": "times", "evoked": "evoked"}

    bins: TimeBins
    times: Array  # of the finest bins
    evoked: Courses | None = None  # the class means at all channels, for the plots

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Choose the bins, and learn the whitening of the channels at each width."""
        if settings.is_automatic and settings.layout.kind != "signals":
            return []
        bins = plan_bins(batch, settings)
        whiteners = [learn_whitener(bins.means(batch, width)) for width in bins.widths]
        extractor = cls(replace(bins, whiteners=whiteners), bins.finest_centres(batch))
        return [Measured(extractor, extractor.measure(batch))]

    def measure(self, batch: Batch) -> Array:
        """Give (epochs, whitened channels, bins), which are the features too."""
        return self.bins.whitened_means(batch)

    def score_frames(self, batch: Batch, times: Array) -> FrameScores:
        """Count each bin's evidence at the first of ``times`` when it is complete."""
        by_bin = self.fitted_model.score_columns(self.measure(batch))
        _, ends = self.bins.edge_times(batch)
        evidence = sum_when_due(by_bin, ends, times)
        return FrameScores(weighted=evidence, alone=evidence)

    @property
    def points(self) -> Array:
        """The times of the finest bins."""
        return self.times

    def relevance(self) -> Array:
        """Share out each feature's importance among the finest bins."""
        return self.bins.share_out(self.fitted_model.importance)

    def _finest_means(self, batch: Batch) -> tuple[Array, Axes]:
        """Give the finest bins of all channels on the fit's scale, and their axes."""
        width = self.bins.widths[0]
        rate = require_sfreq(batch) / width
        axes = replace(batch.axes, times=self.times, sfreq=rate)
        return self.bins.means(batch, width), axes

    def _plot_unit(self, info: mne.Info | None) -> tuple[Array, str]:
        """Return the factor from scaled signals to what a plot shows, and its unit."""
        types = set() if info is None else set(info.get_channel_types())
        if len(types) == 1 and types <= _UNITS.keys():
            factor, unit = _UNITS[types.pop()]
            return factor * self.bins.scale, unit
        return np.ones_like(self.bins.scale), "a.u."

    def _seconds_apart(self) -> float:
        """Return the least time between two moments that the plots show."""
        return max(_MOMENTS_APART, np.ptp(self.times) / 10)

    def _stretches(self) -> Array:
        """Give each finest bin its stretch of time, which has one moment at most."""
        return ((self.times - self.times[0]) / self._seconds_apart()).astype(int)

    def _gather(self) -> Array:
        """Tell in (stretches, bins) what share of each bin lies in each stretch."""
        stretches = self._stretches()
        members = np.eye(stretches.max() + 1)[:, stretches]
        n_bins = len(self.bins.edges()[0])
        return members @ self.bins.share_out(np.eye(n_bins)).T

    def split_scores(self, model: LinearModel, features: Array) -> Array:
        """Split the scores by stretch of time. The labels choose only the moments."""
        return self._gather() @ model.score_columns(features)

    def split_variance(self) -> Array:
        """Split the variance by stretch of time."""
        if self.model is None:
            return np.zeros(len(self._gather()))
        return self._gather() @ self.model.importance.sum(axis=0)

    def parts_of_rows(self) -> Array:
        """Give the stretch in which each telling moment lies."""
        moments, _ = self._telling_moments()
        return self._stretches()[moments]

    def _telling_moments(self) -> tuple[Array, Array]:
        """Find the bins at which the relevance peaks, and the best channel of each."""
        if self.model is not None:
            relevance = self.relevance()
        else:  # Unused waveforms are shown where their class means differ most.
            assert self.evoked is not None
            relevance = self.evoked.mean.var(axis=0)
        remaining = relevance.sum(axis=0)
        apart = self._seconds_apart()
        peaks: list[int] = []
        while len(peaks) < _N_MOMENTS and remaining.max() >= 0:
            peak = int(remaining.argmax())
            peaks.append(peak)
            remaining[np.abs(self.times - self.times[peak]) < apart] = -1
        moments = np.sort(peaks)
        return moments, relevance[:, moments].argmax(axis=0)

    def summarize(self, batch: Batch, measures: Array, seen: Observation) -> Self:
        """Keep the class means."""
        means, axes = self._finest_means(batch)
        factor, _ = self._plot_unit(batch.axes.info)
        return replace(self, evoked=by_class(seen)(factor * means, axes))

    @property
    def has_components(self) -> bool:
        """Whether the class means are known."""
        return self.evoked is not None

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe each telling moment by its map, and by the means at its channel."""
        assert self.evoked is not None
        factor, unit = self._plot_unit(info)
        moments, channels = self._telling_moments()

        names = self.evoked.names
        maps = self.evoked.mean[..., moments].swapaxes(1, 2)
        has_classes = len(names) > 1
        if has_classes:
            others = (maps.sum(axis=0) - maps) / (len(names) - 1)
            maps = maps - others

        shown = self.evoked
        if batch is not None:
            means, axes = self._finest_means(batch)
            shown = by_label(y)(factor * means, axes)

        windows = []
        for stretch in self.parts_of_rows():
            times = self.times[self._stretches() == stretch]
            windows.append([times[0], times[-1]])

        titles = [
            f"{1e3 * time:.0f} ms, {channel_title(info, channel)}"
            for time, channel in zip(self.times[moments], channels)
        ]
        return Parts(
            titles,
            info,
            headed_maps(maps, names, has_classes),
            map_unit=unit,
            signed=True,
            courses=shown.take(channels),
            course_unit=unit,
            windows=np.array(windows),
        )

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give the finest bins at the telling channels, in the data's units."""
        means, axes = self._finest_means(batch)
        _, channels = self._telling_moments()
        return (means * self.bins.scale)[:, channels], axes

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the whitened channels, of which each width of the bins has its own."""
        channels = channel_names(info, len(self.bins.scale))
        firsts, lasts = self.bins.edges()
        importance = self.fitted_model.importance
        sets = []
        for width, whitener in zip(self.bins.widths, self.bins.whiteners):
            names = [f"whitened {name}, bins of {width} samples" for name in channels]
            variances = importance[:, lasts - firsts + 1 == width].sum(axis=1)
            cov = covariance_behind(whitener)
            sets.append(with_patterns(names, whitener, cov, self.bins.scale, variances))
        return sets

    def feature_names(self, info: mne.Info | None) -> list[str]:
        """Name each feature by its channel, and by its bin's first and last time."""
        firsts, lasts = self.bins.edges()
        # The first bin is one of the finest, of which there are two or more.
        seconds_per_sample = (self.times[1] - self.times[0]) / self.bins.widths[0]
        first_centre = (firsts[0] + lasts[0]) / 2
        starts = 1e3 * (self.times[0] + (firsts - first_centre) * seconds_per_sample)
        ends = starts + 1e3 * (lasts - firsts) * seconds_per_sample
        bins = [f"{start:z.0f} to {end:z.0f} ms" for start, end in zip(starts, ends)]
        channels = channel_names(info, len(self.bins.scale))
        return [f"whitened {channel}, {span}" for channel in channels for span in bins]
