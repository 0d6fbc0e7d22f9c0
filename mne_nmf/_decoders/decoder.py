"""The recommended decoder."""

from dataclasses import replace
from typing import Self

import mne
import numpy as np
from matplotlib.figure import Figure
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._base.classifier import Classifier
from .._features.rhythm_power import fit_rhythm_power
from .._input.axes import Axes
from .._input.checks import check_iterations, check_number, check_option
from .._input.labels import class_names
from .._input.layout import Batch
from .._input.objects import to_epochs
from .._input.sources import Kind, kind_of
from .._interfaces import Frames
from .._runtime import make_rng, warn_unconverged
from .._signal.filterbank import apply_kernels
from .._signal.rhythms import focal_log_power
from .._solvers.frame_weights import frame_weights
from .._summaries import Parts, class_courses
from .._threads import serial_blas
from .._typing import (
    Array,
    Components,
    Data,
    Labels,
    Picks,
    PlotAxes,
    Seed,
    Time,
    Verbose,
)
from ..viz._components import plot_parts

_DECIBELS = 10 / np.log(10)


class NMFDecoder(Classifier):
    """Decode classes from the power of rhythms that NMF learns.

    Takes ``Epochs``, an ``EpochsTFR`` or ``EpochsSpectrum`` of power, a list of them,
    or an array: signals of shape (n_epochs, n_channels, n_times) with ``sfreq``, or a
    TFR of shape (n_epochs, n_channels, n_freqs, n_times). It does its own filtering.

    NMF learns the spectra of a few rhythms. Spatial filters sharpen the channels:
    whitening always, and a surface Laplacian too if 16 or more EEG electrodes have
    positions. A TFR has no phase and cannot be sharpened, so prefer ``Epochs``. The
    log power of each rhythm and channel, averaged over the window with more weight
    where the training classes differ, goes to a logistic regression.

    Parameters
    ----------
    tmin, tmax : float | None
        The window in seconds; an array starts at 0. None is the epoch's edge, and
        ``tmin="cue"`` is 0 s if the epoch spans it.
    sfreq : float | None
        Sampling rate of an array, in Hz.
    fmin, fmax : float
        The band in Hz. The default leaves out eye movements. A TFR given as a bare
        array has no frequencies and is used whole.
    n_components : int | None
        Number of rhythms. None takes 6, or fewer if there are fewer frequencies.
    causal : bool
        Use only past samples for each output, as :class:`OnlineDecoder` needs. The
        first frames then reach up to 0.5 s before ``tmin``.
    C : float
        Inverse strength of the regression's penalty. The features are scaled to a
        total variance of 1, so it means the same for any number of channels.
    tol : float
        Stop the NMF when an iteration changes its loss by less than this fraction.
    max_iter : int
        Most iterations of the NMF.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    info : mne.Info | None
        The channels and sampling rate of an array.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the subsamples that the NMF takes of large data.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    components_ : ndarray, shape (n_components, n_freqs)
        The amplitude spectrum of each rhythm, with a peak of 1, by rising frequency.
    patterns_ : ndarray, shape (n_classes, n_components, n_channels)
        Activation patterns in dB: how each rhythm's power at each whitened channel
        changes with the decoder's output for a class. Negative is less power.
    freqs_ : ndarray, shape (n_freqs,)
        Frequencies in Hz; their indices for a TFR given as a bare array.
    times_ : ndarray, shape (n_frames,)
        Times of ``predict_proba_over_time`` for the epochs of the fit, in seconds.
    weights_ : ndarray, shape (n_frames,)
        The weight of each of those frames. They sum to 1.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the NMF.
    n_iter_ : int
        Its number of iterations.
    """

    _kind = "signals"
    _entries = {
        "chain": "_chain",
        "freqs": "freqs_",
        "times": "times_",
        "components": "components_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
        "weights": "weights_",
        "mean": "_mean",
        "coef": "_coef",
        "intercept": "_intercept",
        "patterns": "patterns_",
        "names": "_names",
        "courses": "_courses",
    }

    def __init__(
        self,
        *,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        fmin: float = 8.0,
        fmax: float = 30.0,
        n_components: int | None = None,
        causal: bool = False,
        C: float = 20.0,
        tol: float = 1e-4,
        max_iter: int = 1000,
        picks: Picks = None,
        info: mne.Info | None = None,
        random_state: Seed = 0,
        verbose: Verbose = None,
    ) -> None:
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.fmin = fmin
        self.fmax = fmax
        self.n_components = n_components
        self.causal = causal
        self.C = C
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # it reads power, not the mean of blobs
        return tags

    def _kind_of(self, X: Data) -> Kind:
        return kind_of(X)

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Learn the spatial filters, the rhythms and the classifier.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_times)
            Training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels. None takes the event codes.

        Returns
        -------
        self : NMFDecoder
            The fitted decoder.
        """
        with self._fitting():
            check_number(
                "fmax",
                self.fmax,
                check_number("fmin", self.fmin, 0, above=True),
                above=True,
            )
            check_number("C", self.C, 0, above=True)
            check_option("causal", self.causal, (True, False))
            check_iterations(self.tol, self.max_iter)
            batch = self._admit(X)
            if self.causal and self._layout.kind != "signals":
                raise ValueError(
                    "causal=True needs signals, not a TFR. Pass the Epochs."
                )
            index = self._read_classes(y, batch)
            labels = self.classes_[index]
            rng = make_rng(self.random_state)
            chain, nmf, used, power = fit_rhythm_power(
                batch,
                self._layout,
                rng,
                tmin=self.tmin,
                tmax=self.tmax,
                band=(self.fmin, self.fmax),
                causal=self.causal,
                n_components=self.n_components,
                tol=self.tol,
                max_iter=self.max_iter,
            )
            if not nmf.converged:
                warn_unconverged(self, self.max_iter)
            self._chain, self.freqs_ = chain, chain.freqs
            self.times_ = chain.frame_times(batch)
            self.components_ = np.sqrt(
                chain.bands / chain.bands.max(axis=1, keepdims=True)
            )
            self.loss_curve_, self.n_iter_ = np.array(nmf.curve), len(nmf.curve)
            frames = focal_log_power(power, chain.floors, chain.sizes)
            self.weights_ = weights = frame_weights(frames, index[used], self.C)
            if len(used) == len(index):
                features = weights @ frames
            else:
                features = chain.map_epochs(
                    batch, lambda Z: weights @ chain.features(Z)
                )
            self._fit_classifier(features, index)
            self._names = class_names(labels, batch.axes)
            axes = self._frame_axes(batch).take(used)
            self._courses = class_courses(self._peak_power(power), labels[used], axes)
        return self

    def _fit_classifier(self, features: Array, index: Array) -> None:
        """Fit on (epochs, signals, rhythms), and derive the activation patterns."""
        self._mean = features.mean(axis=0)
        X = (features - self._mean).reshape(len(features), -1)
        spread = np.sqrt(np.sum(X * X) / len(X)) or 1.0
        with serial_blas():
            model = LogisticRegression(C=self.C, tol=1e-8, max_iter=2000)
            model.fit(X / spread, index)
        coef, intercept = model.coef_ / spread, model.intercept_
        if len(coef) == 1:
            coef, intercept = coef * [[-0.5], [0.5]], intercept * [-0.5, 0.5]
        self._coef, self._intercept = coef.reshape(-1, *self._mean.shape), intercept
        # Haufe et al. (2014): regress each feature on the output. The slope is then
        # scaled by the output's step from the other classes to this one.
        patterns = []
        for c, output in enumerate(coef @ X.T):
            step = output[index == c].mean() - output[index != c].mean()
            patterns.append(output @ X * step / (output @ output or 1.0))
        whitened = np.reshape(patterns, self._coef.shape)[:, : self._chain.sizes[0]]
        self.patterns_ = _DECIBELS * whitened.swapaxes(1, 2)

    def _peak_channels(self) -> Array:
        return np.abs(self.patterns_).max(axis=0).argmax(axis=1)

    def _peak_power(self, power: Array) -> Array:
        """Give each rhythm's power at its most telling channel: (epochs, k, frames)."""
        floors, peaks = self._chain.floors, self._peak_channels()
        chosen = [power[:, peak, :, k] + floors[k] for k, peak in enumerate(peaks)]
        return _DECIBELS * np.log(np.stack(chosen, axis=1))

    def _frame_axes(self, batch: Batch) -> Axes:
        framing, axes = self._chain.framing, batch.axes
        if axes.sfreq is None:
            return axes
        sfreq = axes.sfreq / (1 if framing is None else framing.hop)
        return replace(axes, times=self._chain.frame_times(batch), sfreq=sfreq)

    def _sources(self, inst: Data) -> tuple[Array, Axes]:
        batch, chain = self._readmit(inst), self._chain
        sources = chain.map_epochs(batch, lambda Z: self._peak_power(chain.power(Z)))
        return sources, self._frame_axes(batch)

    def _evidence(self, spectra: Array) -> Array:
        """Turn spectra into each frame's log-odds, (epochs, classes, frames)."""
        centred = self._chain.features(spectra) - self._mean[:, None]
        return np.tensordot(centred, self._coef, ((1, 3), (1, 2))).swapaxes(1, 2)

    def __nmf_frames__(self) -> Frames:
        layout, framing = self._fitted, self._chain.framing
        if framing is None or not framing.causal:
            raise ValueError(
                "This NMFDecoder looks into the future. Fit NMFDecoder(causal=True)."
            )
        return Frames(layout, self.times_, len(framing.kernels), framing.hop)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        chain = self._chain
        assert chain.framing is not None
        scaled = data[None] / chain.scale
        return self._evidence(
            apply_kernels(scaled, chain.framing.kernels, chain.framing.hop)
        )[0]

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        return np.ones(len(frames)) if sliding else self.weights_[frames]

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        return softmax(evidence / (max(weight, 1) if sliding else 1) + self._intercept)

    def _log_proba(self, X: Data) -> Array:
        batch = self._readmit(X, same_times=True)
        return (
            self._chain.map_epochs(batch, self._evidence) @ self.weights_
            + self._intercept
        )

    def predict_proba_over_time(self, X: Data, *, cumulative: bool = True) -> Array:
        """Give the class probabilities after each frame, eight times a second.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.
        cumulative : bool
            Whether to add up the evidence from the start of the window, which ends at
            ``predict_proba``, or to judge each frame alone.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes, n_frames)
            Probabilities at ``times_``.
        """
        batch = self._readmit(X, same_times=True)
        evidence = self._chain.map_epochs(batch, self._evidence)
        if cumulative:
            evidence = np.cumsum(evidence * self.weights_, axis=2)
        return softmax(evidence + self._intercept[:, None], axis=1)

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities of each epoch.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes)
            Probabilities in the order of ``classes_``.
        """
        return self.predict_proba_over_time(X)[:, :, -1]

    def get_sources(self, inst: Data) -> mne.EpochsArray:
        """Give each rhythm's power, at the channel where its pattern is strongest.

        Parameters
        ----------
        inst : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        sources : mne.EpochsArray, shape (n_epochs, n_components, n_frames)
            In dB, one ``misc`` channel a rhythm, with the events and metadata.
        """
        return to_epochs(*self._sources(inst))

    def plot_components(
        self,
        inst: Data | None = None,
        y: Labels = None,
        *,
        picks: Components = None,
        axes: PlotAxes = None,
        show: bool = True,
    ) -> Figure:
        """Plot each rhythm's class pattern, spectrum and power over time.

        The time course is that of the channel named beside the row, where the pattern
        is strongest. On the training epochs that choice flatters the difference
        between the classes; pass other epochs for an unbiased view.

        Parameters
        ----------
        inst : Epochs | EpochsTFR | list | ndarray | None
            Epochs for the time courses. None shows those of the training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels of ``inst``. None takes its events.
        picks : int | list of int | None
            Rhythms to show. None shows all.
        axes : array of Axes, shape (n_picks, n_columns) | None
            Where to draw: a column for each pattern and channel type, the spectrum
            and the time course. Two classes have one pattern. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Bands are 95% confidence intervals of the class means.
        """
        check_is_fitted(self)
        courses, names = self._courses, self._names
        if inst is not None:
            sources, source_axes = self._sources(inst)
            courses = class_courses(sources, y, source_axes)
        maps = {
            f"{name} − others": values for name, values in zip(names, self.patterns_)
        }
        if len(names) == 2:
            maps = {f"{names[1]} − {names[0]}": self.patterns_[1]}
        in_hertz = self._layout.kind == "signals" or self._layout.freqs is not None
        titles = []
        for spectrum, peak in zip(self.components_, self._peak_channels()):
            channel = self.info_["ch_names"][peak] if self.info_ else f"channel {peak}"
            freq = f"{self.freqs_[spectrum.argmax()]:.3g}"
            titles.append(
                f"{freq} Hz, {channel}" if in_hertz else f"Bin {freq}, {channel}"
            )
        freqs = self.freqs_ if in_hertz else None
        parts = Parts(
            titles,
            self.info_,
            maps,
            "dB",
            True,
            self.components_,
            freqs,
            courses,
            "Power (dB)",
        )
        return plot_parts([parts], picks, axes, show)
