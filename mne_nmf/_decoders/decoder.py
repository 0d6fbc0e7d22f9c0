"""The recommended decoder."""

from collections.abc import Mapping
from typing import Any, Self

import mne
import numpy as np
from scipy.special import softmax
from sklearn.utils import Tags

from .._base.classifier import Classifier
from .._base.levelling import level_probabilities
from .._features.display import Display
from .._input.checks import check_number, check_option
from .._input.labels import (
    class_names,
    encode_classes,
    group_numbers,
    known_labels,
    read_groups,
    read_labels,
    read_weights,
)
from .._input.layout import Batch
from .._interfaces import Frames, Rehearsal
from .._signal.filterbank import apply_kernels
from .._threads import serial_blas
from .._typing import Array, Data, Groups, Labels, Picks, Seed, Time, Verbose, Weights
from .adaptation import recentre, relearn
from .readout import Readout, fit_readout

_USUAL_C = 20.0


class NMFDecoder(Classifier, Display):
    """Decode classes from rhythms that NMF learns, and from where the labels point.

    Takes ``Epochs``, an ``EpochsTFR`` of power or of complex values, an
    ``EpochsSpectrum``, a list of them, or an array: signals of shape (n_epochs,
    n_channels, n_times) with ``sfreq``, or a TFR of shape (n_epochs, n_channels,
    n_freqs, n_times). It does its own filtering.

    One NMF learns narrow bands. Their log power is read at the whitened channels, at
    a surface Laplacian if 16 or more EEG electrodes have positions, and at sources
    found without labels. A second nonnegative factorization learns how relevant each
    signal and band is, and is the prior of a linear classifier. Probabilities are
    calibrated on left-out epochs. Power has no phase for spatial filters, so prefer
    ``Epochs`` or a complex TFR. :class:`RhythmNMF` gives the same features to any
    other classifier.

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
    causal : bool
        Use only past samples for each output, as :class:`OnlineDecoder` needs. The
        first frames then reach up to 0.5 s before ``tmin``.
    C : float
        Scales the prior variance of the weights, which the default leaves as it was
        learnt. Smaller values regularize more, for any number of channels alike.
    class_weight : dict | "balanced" | None
        As in scikit-learn. None gives probabilities for the shares of the training
        epochs, so a rare class is rarely predicted.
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
    patterns_ : ndarray, shape (n_classes, n_components, n_channels)
        Activation patterns in dB: how each rhythm's power at each whitened channel
        changes with the decoder's output for a class. Negative is less power.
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

    _entries = {"readout": "_readout"}
    _readout: Readout
    # With metadata routing, groups meant for a splitter must not be an error here.
    __metadata_request__fit = {"groups": False, "sample_weight": False}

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
        causal: bool = False,
        C: float = 20.0,
        class_weight: Mapping[Any, float] | str | None = None,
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
        self.causal = causal
        self.C = C
        self.class_weight = class_weight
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

    def _open(self, X: Data) -> Batch:
        """Check the parameters and the training data."""
        self._check_parameters()
        check_number("C", self.C, 0, above=True)
        check_option("causal", self.causal, (True, False))
        if not isinstance(self.class_weight, Mapping):
            check_option("class_weight", self.class_weight, (None, "balanced"))
        if self.causal and self.features != "rhythms":
            raise ValueError('causal=True needs features="rhythms".')
        batch = self._admit(X)
        if self.causal and self._layout.kind != "signals":
            raise ValueError("causal=True needs signals, not a TFR. Pass the Epochs.")
        return batch

    @property
    def _strength(self) -> float:
        return float(np.clip(self.C / _USUAL_C, 1e-12, 1e6))

    def _weigh_classes(self, labels: Array, weights: Array) -> Array:
        classes, index = np.unique(labels, return_inverse=True)
        if not isinstance(self.class_weight, Mapping):
            balanced = self.class_weight is not None
            return weights / np.bincount(index, weights)[index] if balanced else weights
        if unknown := set(self.class_weight) - set(self.classes_.tolist()):
            raise ValueError(
                f"class_weight names {sorted(unknown, key=str)}, but the classes are "
                f"{self.classes_.tolist()}. Use the labels, or the codes of the events."
            )
        factors = [self.class_weight.get(label, 1.0) for label in classes.tolist()]
        for factor in factors:
            check_number("Each class_weight", factor, 0, above=True)
        return weights * np.array(factors)[index]

    def fit(
        self,
        X: Data,
        y: Labels = None,
        *,
        sample_weight: Weights = None,
        groups: Groups = None,
    ) -> Self:
        """Learn the spatial filters, the bands, their relevance and the classifier.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_times)
            Training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels. None takes the event codes.
        sample_weight : array-like, shape (n_epochs,) | None
            How much each epoch counts; only their ratios matter, and 0 leaves it out.
        groups : array-like, shape (n_epochs,) or (n_items,) | None
            The person or recording of each epoch, or of each item of a list. Each is
            brought to a common centre, as far as it holds several classes. Call
            ``adapt`` to bring new data there too.

        Returns
        -------
        self : NMFDecoder
            The fitted decoder.
        """
        with self._fitting(), serial_blas():
            batch = self._open(X)
            labels = read_labels(y, batch.axes, len(batch.data))
            weights = read_weights(sample_weight, len(labels))
            people = group_numbers(groups, batch)
            if not weights.all():
                rows = np.flatnonzero(weights)
                batch, labels, weights = batch.take(rows), labels[rows], weights[rows]
                people = (
                    None if people is None else read_groups(people[rows], len(rows))[1]
                )
            index = self._set_classes(labels, batch)
            weights = self._weigh_classes(labels, weights)
            features, sample = self._learn(batch, self.causal)
            self._readout, frame_weights, outputs = fit_readout(
                features, index, weights, people, self._strength
            )
            del features  # the largest thing that a fit holds
            self._set_weights(frame_weights)
            self._names, self._of_classes = class_names(labels, batch.axes), True
            self._learn_view(sample)
            self._portray(batch, labels, outputs, sample)
        return self

    def adapt(self, X: Data, y: Labels = None) -> Self:
        """Fit the decoder to a new day or person.

        Without labels it moves the centre of the features. That assumes the classes to
        have about the shares that they had at the fit, unless the epochs clearly look
        like one class. With labels it also learns, with its present weights as the
        prior. Few epochs move it little. Each call starts from the decoder as it is, so
        ``copy.deepcopy`` it first to keep that.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``, all from one day and person.
        y : array-like, shape (n_epochs,) | None
            Labels among ``classes_``. None uses none; the events are not read.

        Returns
        -------
        self : NMFDecoder
            The adapted decoder.
        """
        with self._fitting(afresh=False), serial_blas():
            batch = self._readmit(X, same_times=True)
            blocks = self._blocks(batch, self._readout.blocks[0].mean)[0]
            if y is None:
                self._readout = recentre(self._readout, blocks, None)
                return self
            index = known_labels(
                y, batch.axes, len(batch.data), self.classes_, self._event_id
            )
            self._readout = recentre(self._readout, blocks, index)
            labels, n_present = self.classes_[index], len(np.unique(index))
            if n_present > 1:
                weights = self._weigh_classes(labels, np.ones(len(index)))
                self._readout = relearn(
                    self._readout, blocks, index, weights, self._strength
                )
            if n_present == len(self.classes_):
                share = len(index) / (len(index) + 10 * n_present)
                self._portray(
                    batch, labels, self._readout.evidence(blocks), share=share
                )
        return self

    def _uses(self) -> list[Array]:
        return [block.use for block in self._readout.blocks]

    def _readmit(self, X: Data, *, same_times: bool = True) -> Batch:
        return super()._readmit(X, same_times=same_times)

    def _log_proba(self, batch: Batch) -> Array:
        readout = self._readout
        blocks, kept = self._blocks(batch, readout.blocks[0].mean)
        parts = [block.evidence(X) for block, X in zip(readout.blocks, blocks)]
        if batch.dead is not None and self._chain is not None:
            parts[0] *= readout.blocks[0].trust(kept[:, : sum(self._chain.sizes)])[
                :, None
            ]
        return np.sum(parts, axis=0) + readout.intercept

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
        return self._proba(X)

    def _over_time(self, batch: Batch, cumulative: bool) -> Array:
        readout = self._readout
        evidence = np.zeros((len(batch.data), len(self.times_), len(self.classes_)))
        if (chain := self._chain) is not None:
            block = readout.blocks[0]
            evidence = chain.map_epochs(
                batch, lambda Z: block.evidence(chain.features(Z))
            )
            for row, frames, kept in self._mended(batch, block.mean):
                evidence[row] = block.trust(kept) * block.evidence(frames)[0]
            evidence *= self.weights_[:, None] if cumulative else 1
        if self._waveforms is not None:
            block, last = readout.blocks[-1], len(self.times_) - 1
            centred = self._waveforms.features(batch) - block.mean
            # A bin counts from the first frame at which it is complete.
            due = np.searchsorted(self.times_, self._waveforms.times(batch)[1] - 1e-9)
            frames = np.eye(last + 1)[np.minimum(due, last)]
            evidence += frames.T @ np.einsum("nsk,csk->nkc", centred, block.coef)
        evidence = np.cumsum(evidence, axis=1) if cumulative else evidence
        return softmax(evidence + readout.intercept, axis=2).swapaxes(1, 2)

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
        batch = self._readmit(X)
        proba = self._over_time(batch, cumulative)
        return level_probabilities(proba, self._unreliable(batch))

    def __nmf_rehearse__(
        self, train: Data, test: Data, groups: Array | None, adapt_to: list[Array]
    ) -> Rehearsal:
        """Do what needs no labels now. Each of ``adapt_to`` lists test epochs."""
        with self._fitting(), serial_blas():
            batch = self._open(train)
            features, people = (
                self._learn(batch, self.causal)[0],
                group_numbers(groups, batch),
            )
            held_out = self._features_of(self._readmit(test, same_times=True))

        @serial_blas()
        def answer(labels: Array) -> Array:
            self.classes_, index = encode_classes(labels)
            weights = self._weigh_classes(labels, np.ones(len(index)))
            readout, frame_weights, _ = fit_readout(
                features, index, weights, people, self._strength
            )
            blocks = held_out.blocks(frame_weights)
            evidence = readout.evidence(blocks)
            for rows in adapt_to:
                own = [block[rows] for block in blocks]
                evidence[rows] = recentre(readout, own, None).evidence(own)
            return evidence + readout.intercept

        return answer

    def __nmf_frames__(self) -> Frames:
        layout, framing = self._fitted, getattr(self._chain, "framing", None)
        if framing is None or not framing.causal:
            raise ValueError(
                "This NMFDecoder looks into the future. Fit NMFDecoder(causal=True)."
            )
        return Frames(layout, self.times_, len(framing.kernels), framing.hop)

    def __nmf_live__(
        self, data: Array, frames: Array, flat: Array | None = None
    ) -> Array:
        chain, block = self._chain, self._readout.blocks[0]
        assert chain is not None and chain.framing is not None
        scaled = data[None] / chain.scale
        spectra = apply_kernels(scaled, chain.framing.kernels, chain.framing.hop)
        if flat is None:
            return block.evidence(chain.features(spectra))[0].T
        features, kept = chain.mended(spectra, flat, block.mean)
        return block.trust(kept) * block.evidence(features)[0].T

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        return np.ones(len(frames)) if sliding else self.weights_[frames]

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        mean = evidence / (max(weight, 1) if sliding else 1)
        return softmax(mean + self._readout.intercept)
