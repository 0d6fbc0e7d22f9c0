"""Evoked responses and slow potentials, as whitened means over bins of time."""

from dataclasses import dataclass, replace

import numpy as np

from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch, Layout
from .._input.times import Window
from .._signal.spatial import whiteners
from .._state import Persistent
from .._typing import Array, Time
from .rhythm_learning import RIDGE

_BASELINE = 0.1  # seconds at the start of the window
_WIDTHS = np.array([0.02, 0.05, 0.12])  # from a sensory peak to a slow wave
_MAX_BINS = 100  # of the finest width; a longer window widens all bins


@dataclass(frozen=True)
class Waveforms(Persistent):
    """Bins of several widths, which all end with the window."""

    _entries = {
        "tmin": "tmin",
        "tmax": "tmax",
        "scale": "scale",
        "n_samples": "n_samples",
        "n_baseline": "n_baseline",
        "widths": "widths",
        "filters": "filters",
    }

    tmin: Time
    tmax: Time
    scale: Array
    n_samples: int
    n_baseline: int
    widths: list[int]  # in samples, rising
    filters: list[Array]  # for each width, the whitening of the channels

    def bins(self, batch: Batch, width: int) -> Array:
        """Give scaled means, less the baseline: (epochs, channels, bins)."""
        data = batch.data[..., window_of(batch, self.tmin, self.tmax)]
        baseline = data[..., : self.n_baseline].mean(axis=2, keepdims=True, dtype=float)
        parts = data[..., self.n_samples % width :].reshape(*data.shape[:2], -1, width)
        return (parts.mean(axis=3, dtype=float) - baseline) / self.scale

    def features(self, batch: Batch) -> Array:
        """Give (epochs, whitened channels, bins), one width after the other."""
        pairs = zip(self.filters, self.widths)
        return np.concatenate([F @ self.bins(batch, w) for F, w in pairs], axis=2)

    def spans(self) -> tuple[Array, Array]:
        """Return the first and last sample of each bin, counted in the window."""
        starts = [np.arange(self.n_samples % w, self.n_samples, w) for w in self.widths]
        lasts = [first + w - 1 for first, w in zip(starts, self.widths)]
        return np.concatenate(starts), np.concatenate(lasts)

    def times(self, batch: Batch) -> tuple[Array, Array]:
        """Return the centres of the finest bins, and the ends of all, in seconds."""
        times = batch.times[window_of(batch, self.tmin, self.tmax)]
        starts, ends = (times[edge] for edge in self.spans())
        return ((starts + ends) / 2)[: self.n_samples // self.widths[0]], ends

    def on_finest_bins(self, values: Array) -> Array:
        """Share out nonnegative (channels, bins) values among the finest bins."""
        (starts, lasts), n = self.spans(), self.n_samples // self.widths[0]
        shared = np.minimum.outer(lasts, lasts[:n]) - np.maximum.outer(
            starts, starts[:n]
        )
        shared = np.maximum(shared + 1, 0)
        return values @ (shared / shared.sum(axis=1, keepdims=True))


def learn_waveforms(batch: Batch, layout: Layout, times: Window) -> Waveforms:
    """Choose the bins, and learn their whitening without labels."""
    sfreq, window = require_sfreq(batch), window_of(batch, *times)
    n_samples = window.stop - window.start
    if n_samples < 2:
        raise ValueError("The window holds 1 sample. Widen it with tmin and tmax.")
    widths = sfreq * _WIDTHS * max(1, n_samples / sfreq / _WIDTHS[0] / _MAX_BINS)
    sizes = np.unique(np.clip(np.rint(widths), 1, n_samples // 2)).astype(int).tolist()
    n_baseline = int(np.clip(round(_BASELINE * sfreq), 1, max(1, n_samples // 4)))
    plan = Waveforms(*times, layout.scale, n_samples, n_baseline, sizes, [])
    filters = []
    for width in sizes:
        bins = plan.bins(batch, width)
        bins -= bins.mean(axis=0)
        # Every epoch counts alike, so that no artifact rules the whitening.
        levels = np.sqrt(np.mean(bins**2, axis=(1, 2)))
        bins /= np.where(levels > 0, levels, 1)[:, None, None]
        whitener = whiteners(np.tensordot(bins, bins, ((0, 2), (0, 2))), RIDGE)[0]
        size = np.sqrt(np.mean((whitener @ bins) ** 2)) * np.median(levels)
        filters.append(whitener / (size or 1.0))
    return replace(plan, filters=filters)
