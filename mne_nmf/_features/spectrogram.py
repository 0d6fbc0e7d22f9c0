"""Signals to Morlet or short-time Fourier amplitude or power."""

from dataclasses import replace
from typing import Self

import mne
import numpy as np

from .._base.estimator import Estimator
from .._base.transformer import ChannelTransformer
from .._input.axes import attach
from .._input.checks import check_frequencies, check_integer, check_number, check_option
from .._input.gate import require_sfreq
from .._input.layout import Batch
from .._input.memory import allocate, require_memory
from .._input.times import time_window
from .._interfaces import Frames
from .._signal.filterbank import (
    apply_kernels,
    cut,
    fourier_kernels,
    morlet_kernels,
    power_of,
)
from .._threads import map_blocks, row_blocks
from .._typing import Array, ArrayLike, Data, Labels, Picks, Time


class Spectrogram(ChannelTransformer, Estimator):
    """Time-frequency amplitude or power of each epoch.

    Takes ``Epochs``, a list of them, or an array of shape
    (n_epochs, n_channels, n_times); a 2-D array is one channel. Signals are
    transformed a few at a time, so little memory is needed beyond the result.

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
        X : Epochs | list | ndarray, shape (n_epochs, n_channels, n_times)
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
            batch = self._admit(X)
            sfreq = require_sfreq(batch)
            freqs = np.arange(8.0, 31.0) if self.freqs is None else self.freqs
            self.freqs_ = check_frequencies(freqs, sfreq)
            self._kernels = self._make_kernels(batch, sfreq)
            self.times_ = batch.times[self._output_samples(batch)]
            self._info_out = info = batch.axes.info
            if info is not None and decim > 1:
                probe = mne.EvokedArray(np.zeros((info["nchan"], 1)), info)
                self._info_out = probe.decimate(decim, verbose="error").info
        return self

    def _make_kernels(self, batch: Batch, sfreq: float) -> Array:
        if self.method == "stft":
            length = check_number("window_length", self.window_length, 2 / sfreq)
            self._check_size(batch, length * sfreq)
            return fourier_kernels(sfreq, self.freqs_, round(length * sfreq))
        cycles = np.atleast_1d(np.asarray(self.n_cycles, dtype=float))
        if cycles.shape not in ((1,), self.freqs_.shape) or not np.all(cycles > 0):
            raise ValueError(
                "n_cycles must be a positive number, or one for each of the "
                f"{len(self.freqs_)} frequencies, got {self.n_cycles!r}."
            )
        if self.freqs_[0] == 0:
            raise ValueError("A Morlet wavelet has no frequency 0. Start freqs higher.")
        widest = np.max(cycles / self.freqs_) / (2 * np.pi)  # a standard deviation
        self._check_size(batch, (8 if self.causal else 10) * widest * sfreq)
        return morlet_kernels(sfreq, self.freqs_, cycles, self.causal)

    def _check_size(self, batch: Batch, n_taps: float) -> None:
        """Refuse absurd kernels before they are built, from a rough length."""
        if n_taps > 2 * len(batch.times):
            self._check_length(batch, n_taps)
        n_freqs = len(self.freqs_)
        require_memory(8 * n_freqs * (n_taps + 32), "len(freqs)", n_freqs)

    def _check_length(self, batch: Batch, n_taps: float) -> None:
        window, sfreq = (
            time_window(batch.times, self.tmin, self.tmax),
            require_sfreq(batch),
        )
        inside = self.method == "stft" and not self.causal
        room = window.stop - window.start if inside else len(batch.times)
        if n_taps > room:
            what, cure = "The longest wavelet", "Lower n_cycles, start freqs higher"
            if self.method == "stft":
                what, cure = "A segment", "Lower window_length"
            where = "window" if inside else "epoch"
            raise ValueError(
                f"{what} lasts {n_taps / sfreq:.3g} s, longer than the {where} of "
                f"{room / sfreq:.3g} s. {cure} or use a longer {where}."
            )

    def _output_samples(self, batch: Batch) -> Array:
        """Return the sample that each output time stands for."""
        window, n_taps = (
            time_window(batch.times, self.tmin, self.tmax),
            len(self._kernels),
        )
        self._check_length(batch, n_taps)
        if self.method == "stft" and not self.causal:
            starts = np.arange(window.start, window.stop - n_taps + 1, self.decim)
            return starts + n_taps // 2
        return np.arange(window.start, window.stop, self.decim)

    def _frames(self, signals: Array) -> Array:
        """Transform whole segments: (..., samples) to (..., freqs, frames)."""
        power = power_of(apply_kernels(signals, self._kernels, self.decim))
        return (power if self.output == "power" else np.sqrt(power)).swapaxes(-1, -2)

    def __nmf_frames__(self) -> Frames:
        layout = self._fitted
        if not self.causal:
            raise ValueError(
                "This pipeline looks ahead. Fit make_nmf_gaussian(causal=True)."
            )
        return Frames(layout, self.times_, len(self._kernels), self.decim)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        return self._frames(data)

    def transform(self, X: Data) -> Array:
        """Compute the spectrograms.

        Parameters
        ----------
        X : Epochs | list | ndarray, shape (n_epochs, n_channels, n_times)
            Signals.

        Returns
        -------
        tfr : ndarray, shape (n_epochs, n_channels, n_freqs, n_times_out)
            In the signals' units, or their square. The array carries its channels,
            frequencies and times to the next step of a pipeline.
        """
        batch = self._readmit(X)
        samples, n_taps = self._output_samples(batch), len(self._kernels)
        n_epochs, n_channels, _ = batch.data.shape
        out = allocate((n_epochs, n_channels, len(self.freqs_), len(samples)))
        back = n_taps - 1 if self.causal else n_taps // 2
        start, stop = samples[0] - back, samples[-1] - back + n_taps
        epoch, channel = np.divmod(np.arange(n_epochs * n_channels), n_channels)

        def work(rows: slice) -> None:
            where = epoch[rows], channel[rows]
            out[where] = self._frames(
                cut(batch.data[where], start, stop, hold=self.causal)
            )

        row_bytes = 2 * len(samples) * (n_taps + 4 * len(self.freqs_))
        map_blocks(work, row_blocks(len(epoch), row_bytes, min_rows=1))
        axes = replace(
            batch.axes,
            info=self._info_out,
            freqs=self.freqs_,
            times=batch.times[samples],
            sfreq=require_sfreq(batch) / self.decim,
            derived=True,
        )
        return attach(out, axes)
