"""Decoding a stream of samples, chunk by chunk."""

import copy
from typing import Any, Protocol

import numpy as np
from scipy.special import softmax
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._classifiers.temporal_gaussian import TemporalGaussianClassifier
from .._features.factorization import from_rows, to_rows
from .._features.spectral_nmf import SpectralNMF
from .._features.spectrogram import Spectrogram
from .._input.axes import Axes
from .._input.checks import check_number
from .._input.gate import Layout, admit_chunk
from .._input.scaling import channel_levels, type_levels, warn_of_unit_change
from .._solvers.filterbank import apply_kernels
from .._typing import Array
from .decoder import NMFDecoder

_MAX_FRAMES = 64  # scored at a time, so that a long chunk takes no more memory


class _Model(Protocol):
    """A fitted decoder, seen as frames of evidence that are summed."""

    layout: Layout
    times: Array  # of each frame's last sample
    n_taps: int
    hop: int

    def score(self, signals: Array, frames: Array, sliding: bool) -> Array:
        """Give (frames, classes + 1): each frame's evidence, and last its weight."""

    def decide(self, total: Array, sliding: bool) -> Array:
        """Turn a sum of frames into probabilities."""


class _Rhythms:
    def __init__(self, decoder: NMFDecoder) -> None:
        framing = decoder._chain.framing
        if framing is None or not framing.causal:
            raise ValueError(
                "This NMFDecoder looks into the future. Fit NMFDecoder(causal=True)."
            )
        self.decoder, self.layout, self.times = decoder, decoder._layout, decoder.times_
        self.kernels, self.n_taps, self.hop = (
            framing.kernels,
            len(framing.kernels),
            framing.hop,
        )

    def score(self, signals: Array, frames: Array, sliding: bool) -> Array:
        scaled = signals[None] / self.decoder._chain.scale
        evidence = self.decoder._evidence(apply_kernels(scaled, self.kernels, self.hop))
        weights = (
            np.ones((len(frames), 1))
            if sliding
            else self.decoder.weights_[frames, None]
        )
        return np.hstack([weights * evidence[0].T, weights])

    def decide(self, total: Array, sliding: bool) -> Array:
        n_frames = max(total[-1], 1) if sliding else 1
        return softmax(total[:-1] / n_frames + self.decoder._intercept)


class _Gaussians:
    def __init__(self, pipeline: Pipeline) -> None:
        self.spectrogram, self.nmf, self.classifier = (
            step for _, step in pipeline.steps
        )
        if not self.spectrogram.causal:
            raise ValueError(
                "This pipeline looks ahead. Fit make_nmf_gaussian(causal=True)."
            )
        self.layout, self.times = self.spectrogram._layout, self.spectrogram.times_
        self.n_taps, self.hop = len(self.spectrogram._kernels), self.spectrogram.decim

    def score(self, signals: Array, frames: Array, sliding: bool) -> Array:
        nmf, tfr = self.nmf, self.spectrogram._frames(signals)[None]
        rows = to_rows(tfr[:, nmf._layout.picks], nmf._layout.scale)
        features = nmf._features(from_rows(nmf._encode_rows(rows), 1), Axes())
        points = np.clip(frames, 0, len(self.times) - 1)
        proba = self.classifier._posteriors(np.asarray(features), points)[0].T
        weights = self.classifier.weights_[points, None]
        return np.hstack([weights * proba, weights])

    def decide(self, total: Array, sliding: bool) -> Array:
        n_classes = len(total) - 1
        return (
            total[:-1] / total[-1] if total[-1] else np.full(n_classes, 1 / n_classes)
        )


def _as_model(fitted: Any) -> _Model:
    steps = [step for _, step in fitted.steps] if isinstance(fitted, Pipeline) else []
    if isinstance(fitted, NMFDecoder):
        check_is_fitted(fitted)
        return _Rhythms(copy.deepcopy(fitted))
    if list(map(type, steps)) == [Spectrogram, SpectralNMF, TemporalGaussianClassifier]:
        check_is_fitted(fitted)
        return _Gaussians(copy.deepcopy(fitted))
    raise TypeError(
        "OnlineDecoder takes a fitted NMFDecoder(causal=True) or "
        f"make_nmf_gaussian(causal=True), not this {type(fitted).__name__}."
    )


class OnlineDecoder:
    """Class probabilities from a live stream, in constant memory.

    For any chunking, the output equals the decoder's ``predict_proba_over_time`` at
    the last frame that is complete. Before the first, it is the decoder's prior.

    Parameters
    ----------
    fitted : NMFDecoder | Pipeline
        A fitted :class:`NMFDecoder` or :func:`~mne_nmf.pipelines.make_nmf_gaussian`
        with ``causal=True``. It is copied.
    window : float | None
        None adds up the evidence of the trial since ``reset``, from the decoder's
        ``tmin`` to its ``tmax``, and then holds it. A number of seconds judges the
        frames of that last stretch, for as long as samples come; the Gaussian
        pipeline then keeps its first and last Gaussians outside its window.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, in the order of the probabilities.
    ch_names : list of str | None
        The channels that a chunk holds, in order; None after a fit on an array.
    """

    def __init__(self, fitted: Any, *, window: float | None = None) -> None:
        self._model = model = _as_model(fitted)
        layout = model.layout
        self.classes_ = fitted.classes_.copy()
        self.ch_names = None if layout.info is None else list(layout.info["ch_names"])
        self._sfreq = float(layout.sfreq or 1.0)
        self._kept = 0  # frames in the sliding window
        if window is not None:
            seconds = check_number("window", window, 0, above=True)
            self._kept = max(1, round(seconds * self._sfreq / model.hop))
        self.reset()

    def reset(self, time: float | None = None) -> None:
        """Start a trial, and forget all earlier samples.

        Parameters
        ----------
        time : float | None
            The time of the next sample, in seconds from the cue: 0 to start at the
            cue. None takes the first time of the training epochs.
        """
        model = self._model
        if time is None:
            time = 0.0 if model.layout.times is None else model.layout.times[0]
        # Samples are counted from the last sample of the decoder's first frame.
        self._next = round((check_number("time", time) - model.times[0]) * self._sfreq)
        self._history: Array | None = None
        self._scores = np.zeros((0, len(self.classes_) + 1))
        self._n_seen = 0

    def push(self, chunk: Any) -> Array:
        """Take the next samples.

        Parameters
        ----------
        chunk : array-like, shape (n_channels, n_samples)
            Any number of samples, in the units and at the rate of the fit. The rows
            are ``ch_names``, or all the channels of the training epochs. A bad chunk
            raises an error and changes nothing.

        Returns
        -------
        proba : ndarray, shape (n_classes,)
            Probabilities in the order of ``classes_``.
        """
        model, scores = self._model, self._scores
        samples = admit_chunk(chunk, model.layout)
        if n_new := samples.shape[1]:
            history = self._history
            if history is None:
                history = np.repeat(samples[:, :1], model.n_taps - 1, axis=1)
            signals = np.hstack([history, samples])
            if self._n_seen < model.n_taps <= self._n_seen + n_new:
                levels = channel_levels(signals[None, :, -model.n_taps :], centre=True)
                warn_of_unit_change(
                    type_levels(levels, model.layout.info), model.layout.levels
                )
            first, stop = (
                -(-self._next // model.hop),
                -(-(self._next + n_new) // model.hop),
            )
            if self._kept:
                first = max(first, stop - self._kept)
            else:
                first, stop = max(first, 0), min(stop, len(model.times))
            for start in range(first, stop, _MAX_FRAMES):
                frames = np.arange(start, min(start + _MAX_FRAMES, stop))
                begin, last = frames[[0, -1]] * model.hop - self._next
                new = model.score(
                    signals[:, begin : last + model.n_taps], frames, bool(self._kept)
                )
                scores = np.vstack([scores, new])
                scores = (
                    scores[-self._kept :]
                    if self._kept
                    else scores.sum(0, keepdims=True)
                )
            self._history, self._scores = signals[:, n_new:].copy(), scores
            self._next += n_new
            self._n_seen += n_new
        return model.decide(scores.sum(axis=0), bool(self._kept))
