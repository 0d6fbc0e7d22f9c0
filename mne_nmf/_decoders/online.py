"""Decoding a stream of samples, chunk by chunk."""

import copy
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._classifiers.temporal_gaussian import TemporalGaussianClassifier
from .._factorizations.spectral_nmf import SpectralNMF
from .._features.spectrogram import Spectrogram
from .._input.checks import check_number
from .._input.chunks import admit_chunk, chunk_names, dead_channels_in_frame
from .._input.scaling import channel_levels, type_levels, warn_of_unit_change
from .._interfaces import Causal, Deciding, Frames
from .._state import Persistent
from .._typing import Array, ArrayLike
from .decoder import NMFDecoder

_MEMORY = 150.0  # seconds: some forty trials, so that their classes average out
_HEAD_START = 15.0  # seconds for which the fit's own centre counts
_CLOSE_LOOK = 512  # frames between thorough checks, each as dear as a few frames
_FIRST_LOOK = 16


def _steps(fitted: Any) -> list[Any]:
    """List the steps of a decoder that can run live."""
    steps = (
        [step for _, step in fitted.steps] if isinstance(fitted, Pipeline) else [fitted]
    )
    gaussian = [Spectrogram, SpectralNMF, TemporalGaussianClassifier]
    if not isinstance(fitted, NMFDecoder) and list(map(type, steps)) != gaussian:
        raise TypeError(
            "OnlineDecoder takes a fitted NMFDecoder(causal=True) or "
            f"make_nmf_gaussian(causal=True), not this {type(fitted).__name__}."
        )
    check_is_fitted(fitted)
    return steps


class OnlineDecoder(Persistent):
    """Class probabilities from a live stream, in constant memory.

    The output does not depend on the chunking. Without ``window`` and ``adapt`` it is
    the decoder's ``predict_proba_over_time`` at the last frame that is complete. Before
    the first, it is the decoder's prior.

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
    adapt : bool | float
        Whether an :class:`NMFDecoder` follows drift, by taking the running mean of its
        past evidence from each new frame. A number is the memory of that mean, in
        seconds of decoded signal; True is 150. The classes must alternate well within
        that time, in about the shares of the fit. ``reset`` keeps what was learnt.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, in the order of the probabilities.
    ch_names : list of str | None
        The channels that a chunk holds, in order; None after a fit on an array.
    """

    _entries = {
        "steps": "_steps",
        "classes": "classes_",
        "ch_names": "ch_names",
        "sfreq": "_sfreq",
        "kept": "_kept",
        "next": "_next",
        "history": "_history",
        "scores": "_scores",
        "n_seen": "_n_seen",
        "memory": "_memory",
        "drift": "_drift",
        "followed": "_followed",
        "n_scored": "_n_scored",
    }

    def __init__(
        self,
        fitted: NMFDecoder | Pipeline,
        *,
        window: float | None = None,
        adapt: bool | float = False,
    ) -> None:
        self._steps = copy.deepcopy(_steps(fitted))
        model = self._frames
        layout = model.layout
        self.classes_ = fitted.classes_.copy()
        self.ch_names = chunk_names(layout)
        self._sfreq = float(layout.sfreq or 1.0)
        self._kept = 0  # frames in the sliding window
        if window is not None:
            seconds = check_number("window", window, 0, above=True)
            self._kept = max(1, round(seconds * self._sfreq / model.hop))
        self._memory = _MEMORY * bool(adapt)  # seconds; 0 follows no drift
        if not isinstance(adapt, bool | np.bool_):
            self._memory = check_number("adapt", adapt, 1)
        if self._memory and not isinstance(fitted, NMFDecoder):
            raise ValueError("adapt needs an NMFDecoder(causal=True), not a pipeline.")
        self._drift, self._followed = np.zeros(len(self.classes_)), 0.0
        self._n_scored = 0
        self.reset()

    @property
    def _frames(self) -> Frames:
        first: Causal = self._steps[0]
        return first.__nmf_frames__()

    def _score(self, signals: Array, frame: int, n_real: int) -> Array:
        """Give a frame's weighted evidence for each class, and last its weight."""
        model, frames = self._frames, np.array([frame])
        self._n_scored += 1
        closely = self._n_scored % _CLOSE_LOOK == _FIRST_LOOK
        flat = dead_channels_in_frame(signals[:, -n_real:], model.layout, closely)
        last = self._steps[-1]
        (weight,) = last.__nmf_weigh__(frames, bool(self._kept))
        if flat is not None:  # only the decoder can do without a channel
            if not isinstance(last, NMFDecoder):
                return np.zeros(len(self.classes_) + 1)
            mended = last.__nmf_live__(signals, frames, flat)[:, 0]
            return weight * np.append(mended - (1 - flat.mean()) * self._drift, 1.0)
        for step in self._steps:
            signals = step.__nmf_live__(signals, frames)
        evidence = signals[:, 0] - self._drift
        if self._memory and (n_real == model.n_taps or not self._kept):
            # The weights of a trial sum to 1, and those of a sliding window are all 1.
            self._follow(evidence, weight * (1 if self._kept else len(model.times)))
        return weight * np.append(evidence, 1.0)

    def _follow(self, error: Array, n_frames: float) -> None:
        """Update the running mean, which is a plain mean until its memory is full."""
        seconds = n_frames * self._frames.hop / self._sfreq
        self._followed = min(self._followed + seconds, self._memory)
        span = max(min(self._followed + _HEAD_START, self._memory), seconds)
        self._drift = self._drift + seconds / span * error

    def reset(self, time: float | None = None) -> None:
        """Start a trial, and forget all earlier samples but for the drift.

        Parameters
        ----------
        time : float | None
            The time of the next sample, in seconds from the cue: 0 to start at the
            cue. None takes the first time of the training epochs.
        """
        model = self._frames
        if time is None:
            time = 0.0 if model.layout.times is None else model.layout.times[0]
        # Samples are counted from the last sample of the decoder's first frame.
        self._next = round((check_number("time", time) - model.times[0]) * self._sfreq)
        self._history: Array | None = None
        self._scores = np.zeros((0, len(self.classes_) + 1))
        self._n_seen = 0

    def push(self, chunk: ArrayLike) -> Array:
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
        model, scores = self._frames, self._scores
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
            if not self._kept:
                first, stop = max(first, 0), min(stop, len(model.times))
            elif not self._memory:  # earlier frames would change nothing
                first = max(first, stop - self._kept)
            for frame in range(first, stop):
                begin = frame * model.hop - self._next
                n_real = min(self._n_seen + begin + 1, model.n_taps)
                new = self._score(
                    signals[:, begin : begin + model.n_taps], frame, n_real
                )
                scores = (
                    np.vstack([scores, new])[-self._kept :]
                    if self._kept
                    else (scores.sum(axis=0) + new)[None]
                )
            self._history, self._scores = signals[:, n_new:].copy(), scores
            self._next += n_new
            self._n_seen += n_new
        total = scores.sum(axis=0)
        decider: Deciding = self._steps[-1]
        return decider.__nmf_decide__(total[:-1], total[-1], bool(self._kept))
