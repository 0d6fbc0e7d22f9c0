"""Signals to Morlet or short-time Fourier amplitude or power."""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import mne
import numpy as np

from .._base.estimator import Estimator
from .._base.transformer import ChannelTransformer
from .._input.bands import warn_of_band_outside_filter
from .._input.checks import check_frequencies, check_integer, check_number, check_option
from .._input.continuous import (
    BadSpans,
    fitted_rows,
    open_excerpt,
    read_stretch,
    recording_of,
)
from .._input.gate import admit, readmit, require_sfreq
from .._input.layout import Batch
from .._input.masks import nan_as_masked
from .._input.memory import allocate, require_memory
from .._input.times import time_window
from .._interfaces import Frames
from .._signal.filterbank import (
    CAUSAL_DELAY,
    WAVELET_WIDTH,
    apply_kernels,
    cut,
    fourier_kernels,
    morlet_kernels,
    power_of,
)
from .._threads import map_blocks, row_blocks
from .._typing import Array, ArrayLike, Data, Labels, Picks, Time

_STRETCH_SAMPLES = 2**13  # A recording is read in stretches of about this length.


class Spectrogram(ChannelTransformer, Estimator):
    """Time-frequency amplitude or power of each epoch, or of a whole recording.

    Takes ``Epochs``, a list of them, or an array of shape
    (n_epochs, n_channels, n_times); a 2-D array is one channel. Signals are
    transformed a few at a time, so little memory is needed beyond the result.

    A ``Raw`` counts as one long epoch, and need not be preloaded. A frame is masked if
    its segment, or its longest wavelet, touches a span that is annotated as ``BAD_``.
    Set ``decim``, since power changes slowly and the result is large.

    Parameters
    ----------
    freqs : array-like, shape (n_freqs,) | None
        Rising frequencies in Hz. None takes 8, 9, ..., 30.
    sfreq : float | None
        Sampling rate of an array, in Hz.
    method : "morlet" | "stft"
        MNE's Morlet wavelets, applied to the whole epoch before the window is cut;
        or Hann segments that lie wholly inside the window, each without its mean.
    output : "power" | "amplitude"
        The squared modulus, or the modulus.
    causal : bool
        Use only samples up to each output time, for live decoding. A wavelet then
        lags by ``3 * n_cycles / (2 * pi * freq)`` seconds and a segment by half its
        length. Before the epoch, the signal is taken to rest at its first value.
    decim : int
        Samples from one output time to the next.
    tmin, tmax : float | None
        The window in seconds; an array starts at 0. None is the epoch's edge, and
        ``tmin="cue"`` is 0 s if the epoch spans it.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    n_cycles : float | array-like, shape (n_freqs,)
        Width of the wavelets, as in MNE.
    window_length : float
        Length of a segment for ``"stft"``, in seconds.
    info : mne.Info | None
        The channels and sampling rate of an array.

    Attributes
    ----------
    freqs_ : ndarray, shape (n_freqs,)
        Frequencies in Hz.
    times_ : ndarray, shape (n_times_out,)
        Output times for the epochs of the fit, in seconds.

    See Also
    --------
    SpectralNMF : Finds the rhythms in a spectrogram.
    mne.time_frequency.tfr_array_morlet : MNE's Morlet transform, as a function.

    Examples
    --------
    The power at three frequencies, four times a second after the cue:

    >>> from mne_nmf import Spectrogram
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(10, ch_names=["C3", "C4"], random_state=0)
    >>> spectrogram = Spectrogram([10, 15, 20], decim=32, tmin=0, tmax=1)
    >>> spectrogram.fit_transform(epochs).shape  # epochs, channels, freqs, times
    (10, 2, 3, 5)
    >>> spectrogram.times_.tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """

    _kind = "signals"
    _entries = {
        "freqs": "freqs_",
        "times": "times_",
        "kernels": "_kernels",
        "info_out": "_info_out",
    }

    def __init__(
        self,
        freqs: ArrayLike | None = None,
        *,
        sfreq: float | None = None,
        method: str = "morlet",
        output: str = "power",
        causal: bool = False,
        decim: int = 1,
        tmin: Time = None,
        tmax: float | None = None,
        picks: Picks = None,
        n_cycles: ArrayLike = 7.0,
        window_length: float = 1.0,
        info: mne.Info | None = None,
    ) -> None:
        self.freqs = freqs
        self.sfreq = sfreq
        self.method = method
        self.output = output
        self.causal = causal
        self.decim = decim
        self.tmin = tmin
        self.tmax = tmax
        self.picks = picks
        self.n_cycles = n_cycles
        self.window_length = window_length
        self.info = info

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Note the channels and build the wavelets or segments.

        Parameters
        ----------
        X : Epochs | Raw | list | ndarray, shape (n_epochs, n_channels, n_times)
            Signals.
        y : None
            Ignored.

        Returns
        -------
        self : Spectrogram
            The fitted transformer.
        """
        with self._fitting():
            check_option("method", self.method, ("morlet", "stft"))
            check_option("output", self.output, ("power", "amplitude"))
            check_option("causal", self.causal, (True, False))
            decim = check_integer("decim", self.decim)
            if isinstance(X, mne.io.BaseRaw):
                batch = self._admit_recording(X)
            else:
                batch = self._admit(X)
            sfreq = require_sfreq(batch)
            freqs = self.freqs
            if freqs is None:
                freqs = np.arange(8.0, 31.0)
            self.freqs_ = check_frequencies(freqs, sfreq)
            band = (self.freqs_.min(), self.freqs_.max())
            warn_of_band_outside_filter(batch.axes.info, band)
            if self.method == "stft":
                self._kernels = self._make_fourier_kernels(batch, sfreq)
            else:
                self._kernels = self._make_morlet_kernels(batch, sfreq)
            self.times_ = batch.times[self._output_samples(batch)]
            self._info_out = _decimated_info(batch.axes.info, decim)
        return self

    def _admit_recording(self, raw: mne.io.BaseRaw) -> Batch:
        """Pick the channels in an excerpt, which stands for the whole."""
        excerpt = open_excerpt(raw)
        batch, self._layout = admit(
            excerpt, "signals", picks=self.picks, sfreq=self.sfreq
        )
        return replace(batch, axes=replace(batch.axes, times=raw.times, quiet=False))

    def _readmit_recording(self, raw: mne.io.BaseRaw) -> Batch:
        """Check an excerpt against the fit. The batch has the axes of the whole."""
        # A recording has times of its own, whatever those of the fit were.
        layout = replace(self._fitted, times=None)
        batch = readmit(open_excerpt(raw), layout, "Spectrogram", same_times=False)
        axes = replace(
            batch.axes,
            times=raw.times,
            sfreq=float(raw.info["sfreq"]),
            recording=recording_of(raw),
            quiet=False,
        )
        return replace(batch, axes=axes)

    def _make_fourier_kernels(self, batch: Batch, sfreq: float) -> Array:
        """Check ``window_length``, and build the sinusoids of a segment."""
        two_samples = 2 / sfreq
        seconds = check_number("window_length", self.window_length, two_samples)
        n_taps = seconds * sfreq
        self._check_planned_kernels(batch, n_taps)
        return fourier_kernels(sfreq, self.freqs_, round(n_taps))

    def _make_morlet_kernels(self, batch: Batch, sfreq: float) -> Array:
        """Check ``n_cycles``, and build the wavelets."""
        cycles = np.atleast_1d(np.asarray(self.n_cycles, dtype=float))
        has_right_shape = cycles.shape in ((1,), self.freqs_.shape)
        if not has_right_shape or not np.all(cycles > 0):
            raise ValueError(
                "n_cycles must be a positive number, or one for each of the "
                f"{len(self.freqs_)} frequencies, got {self.n_cycles!r}."
            )
        if self.freqs_[0] == 0:
            raise ValueError("A Morlet wavelet has no frequency 0. Start freqs higher.")
        # The length of a wavelet is a number of standard deviations of its bell.
        widest_deviation = np.max(cycles / self.freqs_) / (2 * np.pi)
        if self.causal:
            n_deviations = WAVELET_WIDTH // 2 + CAUSAL_DELAY
        else:
            n_deviations = WAVELET_WIDTH
        self._check_planned_kernels(batch, n_deviations * widest_deviation * sfreq)
        return morlet_kernels(sfreq, self.freqs_, cycles, self.causal)

    def _check_planned_kernels(self, batch: Batch, n_taps: float) -> None:
        """Refuse kernels that are far too large, before they use up the memory."""
        # Their length is only an estimate here. Close cases are decided later, once
        # the kernels have been built.
        if n_taps > 2 * len(batch.times):
            self._check_kernels_fit(batch, n_taps)
        n_freqs = len(self.freqs_)
        require_memory(8 * n_freqs * (n_taps + 32), "len(freqs)", n_freqs)

    def _stays_inside_window(self) -> bool:
        """Tell whether each frame must lie wholly between ``tmin`` and ``tmax``."""
        return self.method == "stft" and not self.causal

    def _check_kernels_fit(self, batch: Batch, n_taps: float) -> None:
        """Require at least as many samples as the kernels have."""
        window = time_window(batch.times, self.tmin, self.tmax)
        sfreq = require_sfreq(batch)
        if self._stays_inside_window():
            span = "window"
            n_samples = window.stop - window.start
        else:
            span = "epoch"
            n_samples = len(batch.times)
        if n_taps <= n_samples:
            return

        if self.method == "stft":
            kernel = "A segment"
            advice = "Lower window_length"
        else:
            kernel = "The longest wavelet"
            advice = "Lower n_cycles, start freqs higher"
        raise ValueError(
            f"{kernel} lasts {n_taps / sfreq:.3g} s, longer than the {span} of "
            f"{n_samples / sfreq:.3g} s. {advice} or use a longer {span}."
        )

    def _output_samples(self, batch: Batch) -> Array:
        """Return the sample that each output time stands for."""
        window = time_window(batch.times, self.tmin, self.tmax)
        n_taps = len(self._kernels)
        self._check_kernels_fit(batch, n_taps)
        if self._stays_inside_window():
            last_start = window.stop - n_taps
            starts = np.arange(window.start, last_start + 1, self.decim)
            # A segment stands for the sample at its centre.
            return starts + n_taps // 2
        return np.arange(window.start, window.stop, self.decim)

    def _frames(self, signals: Array) -> Array:
        """Transform whole segments: (..., samples) to (..., freqs, frames)."""
        coefficients = apply_kernels(signals, self._kernels, self.decim)
        values = power_of(coefficients)
        if self.output == "amplitude":
            values = np.sqrt(values)
        return values.swapaxes(-1, -2)

    def __nmf_frames__(self) -> Frames:
        """Tell ``OnlineDecoder`` how to cut a stream into frames."""
        layout = self._fitted
        if not self.causal:
            raise ValueError(
                "This pipeline looks ahead. Fit make_nmf_gaussian(causal=True)."
            )
        return Frames(layout, self.times_, len(self._kernels), self.decim)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        """Transform the samples that ``OnlineDecoder`` has gathered."""
        return self._frames(data)

    def transform(self, X: Data) -> Array:
        """Compute the spectrograms.

        Parameters
        ----------
        X : Epochs | Raw | list | ndarray, shape (n_epochs, n_channels, n_times)
            Signals.

        Returns
        -------
        tfr : ndarray, shape (n_epochs, n_channels, n_freqs, n_times_out)
            In the signals' units, or their square. The array carries its channels,
            frequencies and times to the next step of a pipeline. For a ``Raw`` it is a
            masked array with one epoch, and has NaN under its mask.
        """
        if isinstance(X, mne.io.BaseRaw):
            batch = self._readmit_recording(X)
            samples = self._output_samples(batch)
            tfr = self._transform_recording(X, samples)
        else:
            batch = self._readmit(X)
            samples = self._output_samples(batch)
            tfr = self._transform_epochs(batch.data, samples)

        axes = replace(
            batch.axes,
            info=self._info_out,
            freqs=self.freqs_,
            times=batch.times[samples],
            sfreq=require_sfreq(batch) / self.decim,
            derived=True,
        )
        return nan_as_masked(tfr, axes)

    def _frame_starts(self, samples: Array) -> Array:
        """Return the first sample that the frame of each output sample reads."""
        n_taps = len(self._kernels)
        # A causal frame ends at its output sample, and any other is centred on it.
        if self.causal:
            return samples - (n_taps - 1)
        return samples - n_taps // 2

    def _transform_recording(self, raw: mne.io.BaseRaw, samples: Array) -> Array:
        """Transform a stretch at a time. Frames that touch a bad span become NaN."""
        rows = fitted_rows(raw, self._layout, "Spectrogram")
        bad_spans = BadSpans.of(raw)
        n_taps = len(self._kernels)
        starts = self._frame_starts(samples)
        tfr = allocate((1, len(rows), len(self.freqs_), len(samples)))

        frames_per_stretch = max(1, _STRETCH_SAMPLES // self.decim)
        for first_frame in range(0, len(samples), frames_per_stretch):
            frames = slice(first_frame, first_frame + frames_per_stretch)
            first = max(starts[frames][0], 0)
            end = min(starts[frames][-1] + n_taps, raw.n_times)
            signals = read_stretch(raw, rows, first, end, bad_spans)
            tfr[..., frames] = self._transform_epochs(
                signals[np.newaxis], samples[frames] - first
            )

        np.copyto(tfr, np.nan, where=bad_spans.touch(starts, n_taps))
        return tfr

    def _transform_epochs(self, data: Array, samples: Array) -> Array:
        """Give (epochs, channels, freqs, times) at these samples of the signals."""
        n_epochs, n_channels, _ = data.shape
        n_freqs = len(self.freqs_)
        n_taps = len(self._kernels)
        tfr = allocate((n_epochs, n_channels, n_freqs, len(samples)))

        # Find the stretch of signal that the frames cover.
        starts = self._frame_starts(samples)
        start = starts[0]
        stop = starts[-1] + n_taps

        # Each channel of each epoch is one signal. They are transformed in small
        # blocks, so that the complex coefficients of all are never held at once.
        n_signals = n_epochs * n_channels
        epoch_of, channel_of = np.divmod(np.arange(n_signals), n_channels)

        def transform_block(block: slice) -> None:
            signals = data[epoch_of[block], channel_of[block]]
            stretch = cut(signals, start, stop, hold=self.causal)
            tfr[epoch_of[block], channel_of[block]] = self._frames(stretch)

        # A signal's segments and coefficients need memory in proportion to this.
        signal_bytes = 2 * len(samples) * (n_taps + 4 * n_freqs)
        map_blocks(transform_block, row_blocks(n_signals, signal_bytes, min_rows=1))
        return tfr


def _decimated_info(info: mne.Info | None, decim: int) -> mne.Info | None:
    """Return ``info`` with its sampling rate divided by ``decim``."""
    if info is None or decim == 1:
        return info
    # MNE does not let the rate be set, so a dummy recording is decimated instead.
    dummy = mne.EvokedArray(np.zeros((info["nchan"], 1)), info)
    return dummy.decimate(decim, verbose="error").info
