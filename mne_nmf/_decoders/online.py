"""Decoding a stream of samples, chunk by chunk."""

import copy
import math
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._classifiers.temporal_gaussian import TemporalGaussianClassifier
from .._constants import (
    DRIFT_HEAD_START_SECONDS,
    DRIFT_MEMORY_SECONDS,
    FIRST_THOROUGH_CHECK,
    THOROUGH_CHECK_EVERY,
)
from .._factorizations.spectral_nmf import SpectralNMF
from .._features.spectrogram import Spectrogram
from .._input.checks import check_number
from .._input.chunks import admit_chunk, chunk_names, dead_channels_in_frame
from .._input.scaling import channel_levels, type_levels, warn_of_unit_change
from .._interfaces import Causal, Deciding, Frames
from .._state import Persistent
from .._typing import Array, ArrayLike
from .decoder import NMFDecoder


def _live_steps(fitted: Any) -> list[Any]:
    """List the steps of a decoder that can run live."""
    steps = [fitted]
    if isinstance(fitted, Pipeline):
        steps = [step for _, step in fitted.steps]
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

    See Also
    --------
    NMFDecoder.predict_proba_over_time : The same probabilities for recorded epochs.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, OnlineDecoder, datasets
    >>> epochs = datasets.simulate_motor_imagery(41, depth=0.6, random_state=0)
    >>> decoder = NMFDecoder(tmin=0.5, tmax=3.5, causal=True).fit(epochs[:40])
    >>> online = OnlineDecoder(decoder)
    >>> trial = epochs.get_data()[40]
    >>> for start in range(0, trial.shape[1], 16):
    ...     proba = online.push(trial[:, start : start + 16])
    >>> proba.shape
    (2,)
    """

    _entries = {
        "steps": "_steps",
        "classes": "classes_",
        "ch_names": "ch_names",
        "sfreq": "_sfreq",
        "kept": "_window_frames",
        "next": "_next_sample",
        "history": "_history",
        "scores": "_scores",
        "n_seen": "_n_seen",
        "memory": "_memory_seconds",
        "drift": "_drift",
        "followed": "_followed_seconds",
        "n_scored": "_n_scored",
    }

    def __init__(
        self,
        fitted: NMFDecoder | Pipeline,
        *,
        window: float | None = None,
        adapt: bool | float = False,
    ) -> None:
        self._steps = copy.deepcopy(_live_steps(fitted))
        frames = self._frames
        self.classes_ = fitted.classes_.copy()
        self.ch_names = chunk_names(frames.layout)
        self._sfreq = float(frames.layout.sfreq or 1.0)

        self._window_frames = 0  # Zero stands for whole trials.
        if window is not None:
            seconds = check_number("window", window, 0, above=True)
            self._window_frames = max(1, round(seconds * self._sfreq / frames.hop))

        self._memory_seconds = 0.0  # Zero follows no drift.
        if not isinstance(adapt, bool | np.bool_):
            self._memory_seconds = check_number("adapt", adapt, 1)
        elif adapt:
            self._memory_seconds = DRIFT_MEMORY_SECONDS
        if self._memory_seconds and not isinstance(fitted, NMFDecoder):
            raise ValueError("adapt needs an NMFDecoder(causal=True), not a pipeline.")

        self._drift = np.zeros(len(self.classes_))
        self._followed_seconds = 0.0
        self._n_scored = 0
        self.reset()

    @property
    def _frames(self) -> Frames:
        first: Causal = self._steps[0]
        return first.__nmf_frames__()

    @property
    def _sliding(self) -> bool:
        return self._window_frames > 0

    def _score(self, signals: Array, frame: int, n_real: int) -> Array:
        """Give a frame's weighted evidence for each class, and last its weight.

        Only the last ``n_real`` of its samples have come from the stream.
        """
        self._n_scored += 1
        thorough = self._n_scored % THOROUGH_CHECK_EVERY == FIRST_THOROUGH_CHECK
        layout = self._frames.layout
        dead = dead_channels_in_frame(signals[:, -n_real:], layout, thorough)

        last_step = self._steps[-1]
        frames = np.array([frame])
        (weight,) = last_step.__nmf_weigh__(frames, self._sliding)
        if isinstance(last_step, NMFDecoder):
            place = None if self._sliding else frame
            evidence = last_step.__nmf_score_frame__(signals, place, dead)
            is_whole = n_real == signals.shape[1] or not self._sliding
            return np.append(
                self._without_drift(evidence, weight, dead, is_whole), weight
            )

        if dead is not None:  # The pipeline cannot do without a channel.
            return np.zeros(len(self.classes_) + 1)
        for step in self._steps:
            signals = step.__nmf_live__(signals, frames)
        return weight * np.append(signals[:, 0], 1.0)

    def _without_drift(
        self, evidence: Array, weight: float, dead: Array | None, is_whole: bool
    ) -> Array:
        """Take the running mean from a frame's evidence, and learn from a sound one."""
        if dead is not None:  # Dead channels add neither evidence nor drift.
            return evidence - weight * (1 - dead.mean()) * self._drift

        evidence = evidence - weight * self._drift
        if self._memory_seconds and is_whole:
            # The weights of a trial sum to 1, and those of a sliding window are all 1.
            frames = self._frames
            seconds_per_weight = frames.hop / self._sfreq
            if not self._sliding:
                seconds_per_weight *= len(frames.times)
            seconds = weight * seconds_per_weight

            # The running mean is a plain mean until its memory is full.
            memory = self._memory_seconds
            self._followed_seconds = min(self._followed_seconds + seconds, memory)
            span = min(self._followed_seconds + DRIFT_HEAD_START_SECONDS, memory)
            self._drift = (
                self._drift + seconds_per_weight / max(span, seconds) * evidence
            )
        return evidence

    def reset(self, time: float | None = None) -> None:
        """Start a trial, and forget all earlier samples but for the drift.

        Parameters
        ----------
        time : float | None
            The time of the next sample, in seconds from the cue: 0 to start at the
            cue. None takes the first time of the training epochs.
        """
        frames = self._frames
        if time is None:
            time = 0.0 if frames.layout.times is None else frames.layout.times[0]
        # Samples are counted from the last sample of the decoder's first frame.
        seconds = check_number("time", time) - frames.times[0]
        self._next_sample = round(seconds * self._sfreq)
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
        samples = admit_chunk(chunk, self._frames.layout)
        if samples.shape[1]:
            self._take(samples)
        total = self._scores.sum(axis=0)
        decider: Deciding = self._steps[-1]
        return decider.__nmf_decide__(total[:-1], total[-1], self._sliding)

    def _take(self, samples: Array) -> None:
        """Score the frames that these samples complete."""
        frames = self._frames
        n_new = samples.shape[1]
        history = self._history
        if history is None:  # Before its first sample, the signal rests at that value.
            history = np.repeat(samples[:, :1], frames.n_taps - 1, axis=1)
        signals = np.hstack([history, samples])

        fills_first_frame = self._n_seen < frames.n_taps <= self._n_seen + n_new
        if fills_first_frame:
            levels = channel_levels(signals[None, :, -frames.n_taps :], centre=True)
            levels = type_levels(levels, frames.layout.info)
            warn_of_unit_change(levels, frames.layout.levels)

        scores = self._scores
        for frame in self._frames_due(n_new):
            start = frame * frames.hop - self._next_sample
            n_real = min(self._n_seen + start + 1, frames.n_taps)
            new = self._score(signals[:, start : start + frames.n_taps], frame, n_real)
            if self._sliding:
                scores = np.vstack([scores, new])[-self._window_frames :]
            else:
                scores = scores.sum(axis=0, keepdims=True) + new

        self._history = signals[:, n_new:].copy()
        self._scores = scores
        self._next_sample += n_new
        self._n_seen += n_new

    def _frames_due(self, n_new: int) -> range:
        """Give the numbers of the frames that end within the next samples."""
        frames = self._frames
        first = math.ceil(self._next_sample / frames.hop)
        stop = math.ceil((self._next_sample + n_new) / frames.hop)
        if not self._sliding:
            return range(max(first, 0), min(stop, len(frames.times)))
        if self._memory_seconds:
            return range(first, stop)
        # Earlier frames would have left the window by the end of the chunk.
        return range(max(first, stop - self._window_frames), stop)
