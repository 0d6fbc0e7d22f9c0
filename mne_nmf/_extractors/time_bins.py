"""Averaging signals over bins of time."""

from dataclasses import dataclass

import numpy as np

from .._constants import BASELINE_SECONDS, BIN_WIDTHS, MAX_BINS, WHITENING_RIDGE
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch
from .._signal.spatial import whiteners
from .._state import Persistent
from .._typing import Array, Time
from .base import Settings


@dataclass(frozen=True)
class TimeBins(Persistent):
    """Bins of several widths, which all end with the window."""

    _entries = {
        "tmin": "tmin",
        "tmax": "tmax",
        "scale": "scale",
        "n_samples": "n_samples",
        "n_baseline": "n_baseline",
        "widths": "widths",
        "filters": "whiteners",
    }

    tmin: Time
    tmax: Time
    scale: Array  # divides each channel
    n_samples: int  # in the window
    n_baseline: int  # samples at its start
    widths: list[int]  # in samples, rising
    whiteners: list[Array]  # of the channels, one for each width

    @property
    def n_finest(self) -> int:
        """The number of bins of the smallest width."""
        return self.n_samples // self.widths[0]

    def means(self, batch: Batch, width: int) -> Array:
        """Give scaled means, less the baseline, as (epochs, channels, bins)."""
        data = batch.data[..., window_of(batch, self.tmin, self.tmax)]
        return self.means_of_window(data, width)

    def means_of_window(self, data: Array, width: int) -> Array:
        """Do the same for data that has been cut to the window."""
        baseline = data[..., : self.n_baseline].mean(axis=2, keepdims=True, dtype=float)
        left_over = self.n_samples % width
        by_bin = data[..., left_over:].reshape(*data.shape[:2], -1, width)
        # A product is several times faster than a mean over so short an axis.
        means = by_bin @ np.full(width, 1 / width)
        return (means - baseline) / self.scale

    def whitened_means(self, batch: Batch) -> Array:
        """Give (epochs, whitened channels, bins), one width after the other."""
        by_width = [
            whitener @ self.means(batch, width)
            for whitener, width in zip(self.whiteners, self.widths)
        ]
        return np.concatenate(by_width, axis=2)

    def edges(self) -> tuple[Array, Array]:
        """Return the first and the last sample of each bin, counted in the window."""
        firsts = []
        lasts = []
        for width in self.widths:
            starts = np.arange(self.n_samples % width, self.n_samples, width)
            firsts.append(starts)
            lasts.append(starts + width - 1)
        return np.concatenate(firsts), np.concatenate(lasts)

    def edge_times(self, batch: Batch) -> tuple[Array, Array]:
        """Return the same edges in seconds."""
        times = batch.times[window_of(batch, self.tmin, self.tmax)]
        firsts, lasts = self.edges()
        return times[firsts], times[lasts]

    def finest_centres(self, batch: Batch) -> Array:
        """Return the time at the centre of each of the finest bins."""
        starts, ends = self.edge_times(batch)
        return ((starts + ends) / 2)[: self.n_finest]

    def share_out(self, values: Array) -> Array:
        """Share out nonnegative (channels, bins) values among the finest bins."""
        firsts, lasts = self.edges()
        common_first = np.maximum.outer(firsts, firsts[: self.n_finest])
        common_last = np.minimum.outer(lasts, lasts[: self.n_finest])
        overlap = np.maximum(common_last - common_first + 1, 0)
        return values @ (overlap / overlap.sum(axis=1, keepdims=True))


def plan_bins(batch: Batch, settings: Settings) -> TimeBins:
    """Choose the bins. Their whitening is yet to be learnt."""
    if settings.layout.kind != "signals":
        raise ValueError(
            f"features={settings.features!r} needs signals, not a TFR. Pass the Epochs."
        )
    sfreq = require_sfreq(batch)
    window = window_of(batch, *settings.window)
    n_samples = window.stop - window.start
    if n_samples < 2:
        raise ValueError("The window holds 1 sample. Widen it with tmin and tmax.")

    widening = max(1, n_samples / sfreq / BIN_WIDTHS[0] / MAX_BINS)
    widths = np.rint(sfreq * np.array(BIN_WIDTHS) * widening)
    widths = np.unique(np.clip(widths, 1, n_samples // 2)).astype(int)
    longest_baseline = max(1, n_samples // 4)
    n_baseline = int(np.clip(round(BASELINE_SECONDS * sfreq), 1, longest_baseline))
    scale = settings.layout.scale
    return TimeBins(*settings.window, scale, n_samples, n_baseline, widths.tolist(), [])


def learn_whitener(means: Array) -> Array:
    """Whiten the channels of (epochs, channels, bins), to a usual size of 1."""
    centred = means - means.mean(axis=0)
    # Every epoch is brought to one size, so that no artifact rules the whitening.
    sizes = np.sqrt(np.mean(centred**2, axis=(1, 2)))
    centred /= np.where(sizes > 0, sizes, 1)[:, None, None]
    cov = np.tensordot(centred, centred, ((0, 2), (0, 2)))
    whitener, _ = whiteners(cov, WHITENING_RIDGE)
    usual_size = np.sqrt(np.mean((whitener @ centred) ** 2)) * np.median(sizes)
    return whitener / (usual_size or 1.0)
