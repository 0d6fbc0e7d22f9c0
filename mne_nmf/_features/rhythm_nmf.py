"""The decoder's features as a transformer."""

from typing import Self

import mne
import numpy as np
from sklearn.utils import check_array

from .._base.transformer import Transformer
from .._input.labels import class_names, is_continuous, read_labels, read_weights
from .._input.layout import Batch
from .._solvers.relevance import CAUTION, Regression, class_targets, flat_prior, simplex
from .._threads import serial_blas
from .._typing import Array, Data, Labels, Picks, Seed, Time, Verbose, Weights
from .bank import Features
from .comodulation import comodulation_filters
from .display import Display
from .rhythm_learning import Sample, with_filters

_CURVATURE = 4.0  # a logistic loss curves a quarter as much as squared error


class RhythmNMF(Transformer, Display):
    """The features of :class:`NMFDecoder`, to stand where ``CSP`` stands.

    Takes what the decoder takes, and does its own filtering. The output is the log
    power of narrow bands at spatially filtered signals. With labels or a continuous
    target, each feature is scaled by its relevance. The scale suits a default
    ``LogisticRegression``, ``Ridge`` or ``SVC``; a ``StandardScaler`` would undo it.
    A continuous target may add a spatial filter of its own, and so more features.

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
    features : "rhythms" | "waveforms" | "both"
        Read the power of rhythms, the signals themselves (evoked responses and slow
        potentials), or both. Waveforms need signals, ignore ``fmin`` and ``fmax``, and
        read eye movements too; the window's first 0.1 s is their baseline.
    n_components : int | None
        Number of rhythms that ``components_`` and the plots show. None takes 6, or
        fewer if there are fewer frequencies.
    n_bands : int | None
        Number of the finer bands that are read. None is twice ``n_components``.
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
    patterns_ : ndarray, shape (n_outputs, n_components, n_channels)
        In dB, how each rhythm's power at each whitened channel changes with each class,
        or with a standard deviation of each target. Without a target, its own standard
        deviation.
    components_ : ndarray, shape (n_components, n_freqs)
        The amplitude spectrum of each rhythm, with a peak of 1, by rising frequency.
        Empty with ``features="waveforms"``.
    relevance_ : ndarray, shape (n_channels, n_freqs + n_bins)
        The share of each channel in the output, at ``freqs_`` and then at
        ``bin_times_``. It sums to 1.
    freqs_ : ndarray, shape (n_freqs,)
        Frequencies in Hz; their indices for a TFR given as a bare array. Empty with
        ``features="waveforms"``.
    bin_times_ : ndarray, shape (n_bins,)
        Times of the waveforms' finest bins. Empty with ``features="rhythms"``.
    times_ : ndarray, shape (n_frames,)
        Times of the frames for the epochs of the fit, in seconds.
    weights_ : ndarray, shape (n_frames,)
        The weight of each frame in the rhythms' power. They sum to 1.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the NMF behind ``components_``.
    n_iter_ : int
        Its number of iterations.
    """

    _entries = {"means": "_means", "gains": "_gains", "uses": "_used"}

    def __init__(
        self,
        *,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        fmin: float = 8.0,
        fmax: float = 30.0,
        features: str = "rhythms",
        n_components: int | None = None,
        n_bands: int | None = None,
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
        self.features = features
        self.n_components = n_components
        self.n_bands = n_bands
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def _read_targets(
        self, y: Labels, batch: Batch
    ) -> tuple[Array | None, Array | None]:
        """Name what is to be told; return it as numbers, and the labels if any."""
        n, axes = len(batch.data), batch.axes
        self._names, self._of_classes = ["Standard deviation"], False
        if y is not None and is_continuous(y):
            T = check_array(y, ensure_2d=False, dtype=float, input_name="y")
            if len(T) != n:
                raise ValueError(f"There are {n} epochs but {len(T)} targets in y.")
            T = T.reshape(n, -1)
            several = [f"Target {column}" for column in range(T.shape[1])]
            self._names = several if len(several) > 1 else ["Target"]
            return (T - T.mean(axis=0)) / np.where(
                np.ptp(T, axis=0), T.std(axis=0), 1
            ), None
        if y is None and (axes.events is None or axes.clash):
            return None, None
        labels = read_labels(y, axes, n)
        classes, index = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            return None, None
        self._names, self._of_classes = class_names(labels, axes), True
        return class_targets(index, len(classes)), labels

    def fit(self, X: Data, y: Labels = None, *, sample_weight: Weights = None) -> Self:
        """Learn the spatial filters, the bands and their relevance.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_times)
            Training epochs.
        y : array-like, shape (n_epochs,) or (n_epochs, n_targets) | None
            Labels or continuous targets. Whole numbers are labels unless over ten, and
            over a third of them, differ. None takes the events if they have several
            classes, and otherwise finds all features equally relevant.
        sample_weight : array-like, shape (n_epochs,) | None
            How much each epoch counts for the relevance.

        Returns
        -------
        self : RhythmNMF
            The fitted transformer.
        """
        with self._fitting(), serial_blas():
            self._check_parameters()
            batch = self._admit(X)
            targets, labels = self._read_targets(y, batch)
            weights = read_weights(sample_weight, len(batch.data))
            features, sample = self._learn(batch, causal=False)
            self._set_weights(features.weigh_frames(targets, weights))
            blocks = features.blocks(self.weights_)
            outputs = self._learn_gains(blocks, targets, weights)
            if targets is not None and labels is None and sample is not None:
                frames = self._follow(batch, sample, blocks[0], targets, weights)
                if frames is not None:
                    blocks = Features(frames, features.waves).blocks(self.weights_)
                    outputs = self._learn_gains(blocks, targets, weights)
            if labels is not None:
                outputs = outputs @ simplex(len(self._names)).T
            self._learn_view(sample)
            self._portray(batch, labels, None if targets is None else outputs, sample)
        return self

    def _follow(
        self, batch: Batch, sample: Sample, X: Array, T: Array, weights: Array
    ) -> Array | None:
        """Add the filters that follow continuous targets; if any, give new frames."""
        assert self._chain is not None
        # The root hedges: the signals so far may have missed the source and its band.
        emphasis = np.sqrt(np.outer(self.weights_, self._used[0].sum(axis=0)))
        found = comodulation_filters(self._chain, batch, X, T, weights, emphasis)
        if not found:
            return None
        self._chain = chain = with_filters(self._chain, sample, np.array(found))
        return self._map(chain, chain.features, batch, sample)

    def _learn_gains(
        self, blocks: list[Array], T: Array | None, weights: Array
    ) -> Array:
        """Scale each feature by its prior; return the relevance model's outputs."""
        self._means, self._gains, self._used, outputs = [], [], [], []
        caution = CAUTION * (_CURVATURE if T is None or self._of_classes else 1)
        for X in blocks:
            model = Regression(X, np.zeros((len(X), 1)) if T is None else T, weights)
            prior = flat_prior(*model.shape) if T is None else model.relevance()
            coef = model.solve(CAUTION * prior.ratio)
            self._means.append(model.mean)
            self._gains.append(np.sqrt(caution * prior.ratio) / model.spread)
            sizes = self._gains[-1] ** 2 if T is None else np.sum(coef**2, axis=0)
            self._used.append(sizes * X.var(axis=0))
            outputs.append(np.tensordot(X - model.mean, coef, ((1, 2), (1, 2))))
        return np.sum(outputs, axis=0)

    def _uses(self) -> list[Array]:
        return self._used

    def _n_features_out(self) -> int:
        return sum(mean.size for mean in self._means)

    def transform(self, X: Data) -> Array:
        """Compute the features.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features)
            Centred on the training epochs. The rhythms come before the waveforms.
        """
        batch = self._readmit(X, same_times=True)
        blocks = zip(self._blocks(batch, self._means[0])[0], self._means, self._gains)
        return np.hstack(
            [((X - m) * gain).reshape(len(X), -1) for X, m, gain in blocks]
        )
