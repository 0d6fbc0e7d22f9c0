"""From epochs to the log power of bands at spatially filtered signals, by frame.

Spectra have the shape (epochs, channels, frames, freqs) here. They are complex, unless
they come from a TFR of power.
"""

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


@dataclass(frozen=True)
class FilterBank(Persistent):
    """Frames, spatial filters and bands."""

    _entries = {
        "tmin": "tmin",
        "tmax": "tmax",
        "scale": "scale",
        "freqs": "freqs",
        "framing": "framing",
        "bins": "tfr_rows",
        "stride": "tfr_step",
        "pooled": "n_pooled",
        "filters": "filters",
        "sizes": "set_sizes",
        "bands": "bands",
        "floors": "floors",
        "common": "common_gain",
        "broadband": "broadband_removed",
        "cov": "cov",
    }

    tmin: Time
    tmax: Time
    scale: Array  # divides each channel
    freqs: Array
    framing: Framing | None  # cuts signals into frames; a TFR brings its own
    tfr_rows: Array  # the frequencies of a TFR that lie inside the band
    tfr_step: int  # the time points of a TFR from one frame to the next
    n_pooled: int  # the number of neighbouring frames whose power is averaged
    filters: Array | None  # (signals, channels), one set under the other
    set_sizes: list[int]  # the number of signals in each set
    bands: Array  # (bands, freqs), the weights with which power is summed
    floors: Array  # are added to each band's power, so that silence has a logarithm
    common_gain: float  # see ``contrasts``
    broadband_removed: float  # see ``contrasts``
    cov: Array | None  # of the scaled channels

    @property
    def in_hertz(self) -> bool:
        """Whether ``freqs`` are in Hz. A TFR that is a bare array has only indices."""
        are_whole = self.freqs.dtype.kind == "i"
        return not (are_whole and np.array_equal(self.freqs, self.tfr_rows))

    def window(self, batch: Batch) -> slice:
        """Return the samples of the window."""
        window = window_of(batch, self.tmin, self.tmax)
        if self.framing is not None:
            return window
        if batch.data.ndim == 3:  # A spectrum has no times, and is a single frame.
            return slice(0, 1)
        return slice(window.start, window.stop, self.tfr_step)

    def frame_times(self, batch: Batch) -> Array:
        """Return the time of each frame."""
        window = self.window(batch)
        if self.framing is None:
            return batch.times[window]
        return batch.times[self.framing.anchors(window)]

    def spectra(self, data: Array, window: slice) -> Array:
        """Compute the scaled spectra of signals, or cut them out of a TFR."""
        if self.framing is not None:
            return self.framing.spectra(data / self.scale, window)
        if data.ndim == 3:
            data = data[..., None]
        chosen = data[..., window][:, :, self.tfr_rows].swapaxes(2, 3)
        return np.divide(chosen, self.scale.reshape(-1, 1, 1), order="C")

    def power(self, spectra: Array) -> Array:
        """Give the power as (epochs, signals, frames, bands)."""
        return self._power(spectra, self.filters)

    def _power(self, spectra: Array, filters: Array | None) -> Array:
        power = band_power(spectra, filters, self.bands)
        if self.n_pooled == 1:
            return power
        return convolve1d(power, np.full(self.n_pooled, 1 / self.n_pooled), axis=2)

    def log_power(self, spectra: Array) -> Array:
        """Give the logarithm of ``power``."""
        power = self.power(spectra)
        return np.log(power + self.floors.astype(power.dtype))

    def features(self, spectra: Array) -> Array:
        """Give contrasts of log power as (epochs, frames, rows, bands)."""
        return self._contrasts(self.log_power(spectra))

    def _contrasts(self, log_power: Array) -> Array:
        by_frame = log_power.swapaxes(1, 2)
        return contrasts(
            by_frame, self.set_sizes, self.common_gain, self.broadband_removed
        )

    def filters_without(self, dead: Array) -> tuple[Array | None, Array]:
        """Give filters that avoid the ``dead`` channels, and what each signal keeps."""
        if self.filters is None or self.cov is None:
            # Power has no phase, so nothing can be estimated from the other channels.
            return None, np.where(dead, 0.0, 1.0)
        return without_channels(self.filters, self.cov, dead)

    def features_without(
        self, dead: Array, spectra: Array, usual_features: Array
    ) -> tuple[Array, Array]:
        """Give ``features`` without the ``dead`` channels, and what each signal kept.

        The dead channels are estimated from the others. As far as that fails for a
        signal, its features fall back to their usual values, which favour no class.
        """
        filters, kept = self.filters_without(dead)
        share = kept[:, None, None]
        power = self._power(spectra, filters) / np.maximum(share, 1e-12)
        usual = undo_contrasts(
            usual_features, self.set_sizes, self.common_gain, self.broadband_removed
        )
        log_power = share * np.log(power + self.floors) + (1 - share) * usual[:, None]
        return self._contrasts(log_power), kept

    def share_out(self, values: Array) -> Array:
        """Share out nonnegative (rows, bands) values over (channels, freqs)."""
        n_channels = len(self.scale)
        loadings = np.eye(n_channels) if self.filters is None else self.filters
        if self.cov is not None:
            # These are each signal's covariances with the whitened channels.
            _, unwhitener = whiteners(self.cov, 1e-3)
            loadings = loadings @ unwhitener

        # The last rows hold what a set has in common, which belongs to all channels.
        shares = np.ones((len(values), n_channels))
        shares[: len(loadings)] = loadings**2 + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        return shares.T @ values @ self.bands

    def map_epochs(
        self, batch: Batch, work: Callable[[Array], Array], rows: Array | None = None
    ) -> Array:
        """Apply ``work`` to the spectra of a few epochs at a time, and join."""
        window = self.window(batch)
        chosen = np.arange(len(batch.data)) if rows is None else rows

        def work_on(part: slice) -> Array:
            return work(self.spectra(batch.data[chosen[part]], window))

        return map_rows(work_on, len(chosen), 8 * batch.data[0].size)


def map_rows(work: Callable[[slice], Array], n_rows: int, row_bytes: int) -> Array:
    """Join the results for blocks of rows, without holding them twice."""
    first_block, *other_blocks = row_blocks(n_rows, row_bytes, min_rows=1)
    first_result = work(first_block)
    result = np.empty((n_rows, *first_result.shape[1:]), first_result.dtype)
    result[first_block] = first_result
    map_blocks(lambda block: np.copyto(result[block], work(block)), other_blocks)
    return result
