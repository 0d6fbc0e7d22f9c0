"""The log power of learnt rhythms at spatially filtered signals, frame by frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from .._input.gate import window_of
from .._input.layout import Batch
from .._signal.framing import Framing
from .._signal.rhythms import band_power, contrasts, undo_contrasts
from .._signal.spatial import whiteners, without_channels
from .._state import Persistent
from .._threads import map_blocks, row_blocks
from .._typing import Array, Time


@dataclass
class RhythmPower(Persistent):
    """A fitted chain from epochs to features."""

    _entries = {
        "tmin": "tmin",
        "tmax": "tmax",
        "scale": "scale",
        "freqs": "freqs",
        "framing": "framing",
        "bins": "bins",
        "stride": "stride",
        "pooled": "pooled",
        "filters": "filters",
        "sizes": "sizes",
        "bands": "bands",
        "floors": "floors",
        "common": "common",
        "broadband": "broadband",
        "cov": "cov",
    }

    tmin: Time
    tmax: Time
    scale: Array
    freqs: Array
    framing: Framing | None  # None for a TFR
    bins: Array  # a TFR's frequencies inside the band
    stride: int  # between the frames of a TFR
    pooled: int  # neighbouring frames whose power is averaged
    filters: Array | None  # the spatial filters, one set under the other
    sizes: list[int]  # signals in each set
    bands: Array  # (k, n_freqs) weights of power
    floors: Array
    common: float  # see ``contrasts``
    broadband: float
    cov: Array | None  # of the scaled channels

    def window(self, batch: Batch) -> slice:
        """Return the samples of the window."""
        window = window_of(batch, self.tmin, self.tmax)
        if self.framing is not None:
            return window
        timeless = batch.data.ndim == 3
        return (
            slice(0, 1) if timeless else slice(window.start, window.stop, self.stride)
        )

    def frame_times(self, batch: Batch) -> Array:
        """Return the time of each frame."""
        window = self.window(batch)
        return batch.times[
            window if self.framing is None else self.framing.anchors(window)
        ]

    def spectra(self, data: Array, window: slice) -> Array:
        """Give scaled (epochs, channels, frames, freqs): complex, or a TFR's power."""
        if self.framing is not None:
            return self.framing.spectra(data / self.scale, window)
        tfr = data if data.ndim == 4 else data[..., None]
        chosen = tfr[..., window][:, :, self.bins].swapaxes(2, 3)
        return np.divide(chosen, self.scale.reshape(-1, 1, 1), order="C")

    def power(self, spectra: Array) -> Array:
        """Give band power as (epochs, signals, frames, rhythms)."""
        return self._power(spectra, self.filters)

    def _power(self, spectra: Array, filters: Array | None) -> Array:
        power = band_power(spectra, filters, self.bands)
        if self.pooled == 1:
            return power
        return convolve1d(power, np.full(self.pooled, 1 / self.pooled), axis=2)

    def features(self, spectra: Array) -> Array:
        """Give contrasts of log power as (epochs, frames, rows, rhythms)."""
        return self._contrasts(np.log(self.power(spectra) + self.floors))

    def _contrasts(self, logs: Array) -> Array:
        return contrasts(logs.swapaxes(1, 2), self.sizes, self.common, self.broadband)

    def mended(self, spectra: Array, flat: Array, mean: Array) -> tuple[Array, Array]:
        """Give ``features`` without the ``flat`` channels, and what each signal kept.

        The channels are estimated from the others. As far as that fails for a signal,
        its features fall back to their ``mean``.
        """
        filters, kept = None, 1.0 * ~flat
        if self.filters is not None and self.cov is not None:
            filters, kept = without_channels(self.filters, self.cov, flat)
        share = kept[:, None, None]
        power = self._power(spectra, filters) / np.maximum(share, 1e-12)
        usual = undo_contrasts(mean, self.sizes, self.common, self.broadband)[:, None]
        logs = share * np.log(power + self.floors) + (1 - share) * usual
        return self._contrasts(logs), kept

    def on_channels(self, values: Array) -> Array:
        """Share out nonnegative (rows, rhythms) values as (channels, freqs)."""
        n_channels = self.sizes[0]
        where = np.eye(n_channels) if self.filters is None else self.filters
        if self.cov is not None:  # a signal's correlations with the whitened channels
            where = where @ whiteners(self.cov, 1e-3)[1]
        shares = np.ones((len(values), n_channels))  # the last rows are common to all
        shares[: len(where)] = where**2 + 1e-300
        return (shares / shares.sum(axis=1, keepdims=True)).T @ values @ self.bands

    def map_epochs(
        self, batch: Batch, work: Callable[[Array], Array], rows: Array | None = None
    ) -> Array:
        """Apply ``work`` to the spectra of a few epochs at a time, and join."""
        window = self.window(batch)
        chosen = np.arange(len(batch.data)) if rows is None else rows
        return map_rows(
            lambda part: work(self.spectra(batch.data[chosen[part]], window)),
            len(chosen),
            8 * batch.data[0].size,
        )


def map_rows(work: Callable[[slice], Array], n_rows: int, row_bytes: int) -> Array:
    """Join the results for blocks of rows, without holding them twice."""
    first, *rest = row_blocks(n_rows, row_bytes, min_rows=1)
    start = work(first)
    result = np.empty((n_rows, *start.shape[1:]), start.dtype)
    result[first] = start
    map_blocks(lambda block: np.copyto(result[block], work(block)), rest)
    return result
