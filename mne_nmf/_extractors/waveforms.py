"""Evoked responses and slow potentials, as whitened means over bins of time."""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np

from .._input.axes import Axes
from .._input.gate import require_sfreq
from .._input.layout import Batch
from .._summaries import Courses, Parts, class_courses
from .._typing import Array, Labels
from .base import Extractor, Measured, Observation, Settings, sum_when_due
from .class_contrasts import channel_title, courses_by_class, headed_maps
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

    def score_frames(self, batch: Batch, times: Array, weighted: bool) -> Array:
        """Count each bin's evidence at the first of ``times`` when it is complete."""
        by_bin = self.fitted_model.score_columns(self.measure(batch))
        _, ends = self.bins.edge_times(batch)
        return sum_when_due(by_bin, ends, times)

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

    def _telling_moments(self) -> tuple[Array, Array]:
        """Find the bins at which the relevance peaks, and the best channel of each."""
        if self.model is not None:
            relevance = self.relevance()
        else:  # Unused waveforms are shown where their class means differ most.
            assert self.evoked is not None
            relevance = self.evoked.mean.var(axis=0)
        remaining = relevance.sum(axis=0)
        apart = max(_MOMENTS_APART, np.ptp(self.times) / 10)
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
        return replace(self, evoked=courses_by_class(factor * means, seen, axes))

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
            shown = class_courses(factor * means, y, axes)
        courses = replace(
            shown, mean=shown.mean[:, channels], margin=shown.margin[:, channels]
        )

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
            courses=courses,
            course_unit=unit,
        )

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give the finest bins at the telling channels, in the data's units."""
        means, axes = self._finest_means(batch)
        _, channels = self._telling_moments()
        return (means * self.bins.scale)[:, channels], axes
