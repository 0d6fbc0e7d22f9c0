"""Small steps that prepare data inside the ready-made pipelines."""

from dataclasses import replace
from typing import Self

import mne
import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._base.estimator import Estimator
from .._base.transformer import ChannelTransformer
from .._input.axes import attach
from .._input.bands import warn_of_band_outside_filter
from .._input.checks import check_frequencies, check_number
from .._input.gate import require_sfreq
from .._input.layout import Batch
from .._input.times import time_window
from .._typing import Array, Data, Labels, Picks, Time


class _Step(ChannelTransformer, Estimator):
    """A step that learns only the channels and their scale, and passes the axes on."""

    def _apply(self, batch: Batch) -> Array:
        """Prepare epochs that have passed the checks of input."""
        raise NotImplementedError

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Note the channels and their scale."""
        with self._fitting():
            self._admit(X)
        return self

    def transform(self, X: Data) -> Array:
        """Return the prepared epochs, with the axes that they came with."""
        return self._apply(self._readmit(X))


class BandPass(_Step):
    """Scale each channel type, apply MNE's zero-phase Butterworth, cut the window."""

    _kind = "signals"

    def __init__(
        self,
        fmin: float = 8.0,
        fmax: float = 30.0,
        *,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        picks: Picks = None,
    ) -> None:
        self.fmin = fmin
        self.fmax = fmax
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.picks = picks

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Note the channels and their scale, and check the band."""
        with self._fitting():
            batch = self._admit(X)
            band = (self.fmin, self.fmax)
            check_frequencies(band, require_sfreq(batch))
            warn_of_band_outside_filter(batch.axes.info, band)
        return self

    def _apply(self, batch: Batch) -> Array:
        sfreq = require_sfreq(batch)
        check_frequencies([self.fmin, self.fmax], sfreq)
        window = time_window(batch.times, self.tmin, self.tmax)
        # Scaling makes a copy, which can then be filtered in place.
        data = np.divide(batch.data, self._layout.scale, order="C")
        # The whole epoch is filtered, to keep the filter's edges out of the window.
        data = mne.filter.filter_data(
            data, sfreq, self.fmin, self.fmax, method="iir", copy=False, verbose="error"
        )
        axes = replace(batch.axes, times=batch.times[window], derived=True)
        return attach(data[..., window], axes)


class SlowPotentials(_Step):
    """Cut the window, subtract the mean of its start, and smooth it.

    ``baseline`` is the length of that start and ``smoothing`` the standard deviation
    of a Gaussian, both in seconds.
    """

    _kind = "signals"

    def __init__(
        self,
        *,
        baseline: float = 0.1,
        smoothing: float = 0.02,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        picks: Picks = None,
    ) -> None:
        self.baseline = baseline
        self.smoothing = smoothing
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.picks = picks

    def _apply(self, batch: Batch) -> Array:
        sfreq = require_sfreq(batch)
        window = time_window(batch.times, self.tmin, self.tmax)
        data = batch.data[..., window].astype(float)

        baseline = check_number("baseline", self.baseline, 0)
        n_baseline_samples = round(sfreq * baseline)
        if n_baseline_samples > 0:
            data -= data[..., :n_baseline_samples].mean(axis=-1, keepdims=True)

        # A Gaussian that is far wider than the window would only use up memory.
        longest_smoothing = 10 * data.shape[-1] / sfreq
        smoothing = check_number("smoothing", self.smoothing, 0, longest_smoothing)
        if smoothing > 0:
            data = gaussian_filter1d(data, sigma=sfreq * self.smoothing)

        axes = replace(batch.axes, times=batch.times[window], derived=True)
        return attach(data, axes)


class Amplitude(_Step):
    """Take the square root of power, so that a few peaks do not dominate the fit."""

    _kind = "spectra"

    def __init__(self, *, picks: Picks = None) -> None:
        self.picks = picks

    def _apply(self, batch: Batch) -> Array:
        return attach(np.sqrt(batch.data, dtype=float), batch.axes)
