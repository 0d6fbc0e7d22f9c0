"""The recommended decoder."""

from collections.abc import Mapping
from typing import Any, Self

import mne
import numpy as np
from scipy.special import softmax
from sklearn.utils import Tags

from .._base.classifier import Classifier
from .._base.levelling import level_probabilities
from .._extractors.band_power import BandPower
from .._extractors.base import Extractor, Observation
from .._extractors.task import Task
from .._input.checks import check_option
from .._input.labels import (
    class_names,
    known_labels,
    read_labels,
    read_weights,
)
from .._input.layout import Batch, Layout
from .._input.sources import Kind, kind_of
from .._interfaces import Frames
from .._threads import serial_blas
from .._typing import Array, Data, Groups, Labels, Picks, Seed, Time, Verbose, Weights
from . import inspection, scoring, spatial_filters
from .adaptation import recentre, relearn
from .class_weights import weigh_classes
from .combiner import Combiner
from .targets import warn_if_not_classes
from .training import (
    check_parameters,
    drop_weightless,
    learn_with_labels,
    learn_without_labels,
    prior_strength,
    score_left_out,
    summarize,
)
from .verdicts import with_tests, without_tests


class NMFDecoder(Classifier):
    """Decode classes from rhythms that NMF learns, and from where the labels point.

    Takes ``Epochs``, an ``EpochsTFR`` of power or of complex values, an
    ``EpochsSpectrum``, a list of them, or an array: signals of shape (n_epochs,
    n_channels, n_times) with ``sfreq``, or a TFR of shape (n_epochs, n_channels,
    n_freqs, n_times). It does its own filtering.

    One NMF learns narrow bands. Their log power is read at the whitened channels, at
    a surface Laplacian if 16 or more EEG electrodes have positions, and at sources
    found without labels. A second nonnegative factorization learns how relevant each
    signal and band is, and is the prior of a linear classifier. Further kinds of
    evidence, such as spatial filters that have seen the labels, join in where left-out
    epochs speak for them. Probabilities are calibrated on those epochs. Power has no
    phase for spatial filters, so prefer ``Epochs`` or a complex TFR.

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
    features : "rhythms" | "waveforms" | "both" | "auto"
        Read the power of rhythms, the signals themselves (evoked responses, slow
        potentials and coded flicker), or both. Waveforms need signals and ignore
        ``fmin`` and ``fmax``; the window's first 0.1 s is their baseline. ``"auto"``
        adds the spectrum from 1 to 45 Hz, and leaves out what the sampling rate, the
        window or the data's own filter does not allow. All but ``"rhythms"`` also read
        the eyes, and ``"auto"`` the muscles; ``plot_relevance`` shows where.
    n_components : int | None
        Number of broad bands that ``components_`` and the plots show. None takes 6, or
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
    contributions_ : dict of float
        The share of each kind of evidence in the variance of the output. The rhythms
        are ``"band power"`` and ``"class filters"``, the waveforms are ``"waveforms"``
        and ``"templates"``, and ``"auto"`` adds ``"wide band"``. The first kind is
        always used, so its share is no sign that it tells anything.
    patterns_ : ndarray, shape (n_classes, n_components, n_channels)
        Activation patterns in dB: how each band's power at each whitened channel
        changes with the decoder's output for a class. Negative is less power.
    components_ : ndarray, shape (n_components, n_freqs)
        The amplitude spectrum of each broad band, with a peak of 1, by rising
        frequency. Noise has bands too; ``plot_components`` shows which ones tell.
        Empty with ``features="waveforms"``.
    filters_ : ndarray, shape (n_filters, n_channels)
        The spatial filters, by falling share in the output. ``filters_ @ data`` gives
        the signals that are read.
    filter_patterns_ : ndarray, shape (n_filters, n_channels)
        What one unit of each of those signals looks like at the channels, in the
        data's units. It is what ``CSP`` calls ``patterns_``.
    filter_names_ : list of str
        The name of each filter, such as ``"Laplacian C3"``.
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

    See Also
    --------
    RhythmNMF : The same features, for any other classifier.
    NMFRegressor : The same decoder for a continuous target.
    OnlineDecoder : Runs a causal decoder on a live stream.
    compare : Cross-validates the decoder beside CSP.

    Notes
    -----
    :ref:`nmf-decoder` gives the method step by step.

    References
    ----------
    Haufe et al. (2014). On the interpretation of weight vectors of linear models in
    multivariate neuroimaging. NeuroImage 87, 96-110.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, datasets
    >>> epochs = datasets.simulate_motor_imagery(60, depth=0.8, random_state=0)
    >>> decoder = NMFDecoder(tmin=0.5, tmax=3.5).fit(epochs[:40])
    >>> decoder.predict_proba(epochs[40:]).shape
    (20, 2)
    >>> decoder.score(epochs[40:]) > 0.8
    True
    """

    _kind = "signals"
    _same_times = True
    _entries = inspection.ENTRIES | {"combiner": "_combiner"}
    _extractors: list[Extractor]
    _combiner: Combiner
    times_: Array
    weights_: Array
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

    def _kind_of(self, X: Data) -> Kind:
        return kind_of(X)

    def __nmf_admit__(self, X: Data) -> tuple[Batch, Layout]:
        """Check the parameters and the training data."""
        check_parameters(self)
        prior_strength(self.C)
        check_option("causal", self.causal, (True, False))
        if not isinstance(self.class_weight, Mapping):
            check_option("class_weight", self.class_weight, (None, "balanced"))
        if self.causal and self.features != "rhythms":
            raise ValueError('causal=True needs features="rhythms".')
        batch, layout = self._admission(X)
        if self.causal and layout.kind != "signals":
            raise ValueError("causal=True needs signals, not a TFR. Pass the Epochs.")
        return batch, layout

    def __nmf_task__(
        self, labels: Array, classes: Array, weights: Array, groups: Array | None
    ) -> Task:
        """Make the task of epochs whose ``classes`` are numbers among ``labels``."""
        weights = weigh_classes(self.class_weight, labels, classes, weights)
        strength = prior_strength(self.C)
        return Task.of_classes(classes, len(labels), weights, groups, strength)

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
            batch, self._layout = self.__nmf_admit__(X)
            labels = read_labels(y, batch.axes, len(batch.data))
            warn_if_not_classes(labels, batch.axes, "use NMFRegressor.")
            weights = read_weights(sample_weight, len(labels))
            batch, rows, groups = drop_weightless(batch, weights, groups)
            labels = labels[rows]
            classes = self._set_classes(labels, batch)
            task = self.__nmf_task__(self.classes_, classes, weights[rows], groups)

            # Step 1 of the manual: each kind of evidence measures the epochs.
            measured = learn_without_labels(self, batch, self._layout, "classes")

            # Steps 2 to 4: score left-out epochs, combine the kinds, fit on all epochs.
            left_out = score_left_out(measured, task)
            trained = learn_with_labels(measured, task, left_out)
            extractors, self._combiner, evidence = trained

            # The rest is only for the attributes and the plots.
            self._output_names = class_names(labels, batch.axes)
            seen = Observation(evidence, self._output_names, labels)
            extractors = summarize(extractors, measured, batch, seen)
            self._extractors = with_tests(extractors, left_out.fits, task, batch.axes)
            inspection.set_attributes(self, batch)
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
            batch = self._readmit(X)
            classes = None
            if y is not None:
                classes = known_labels(
                    y, batch.axes, len(batch.data), self.classes_, self._event_id
                )
            n_present = 0 if classes is None else len(np.unique(classes))

            used = [one.align(batch) for one in scoring.in_use(self._extractors)]
            features = scoring.features_of(used, batch)
            used = recentre(used, self._combiner, features, classes)

            # The weights can learn only from a contrast between classes.
            if classes is not None and n_present > 1:
                weights = np.ones(len(classes))
                task = self.__nmf_task__(self.classes_, classes, weights, None)
                used = relearn(used, self._combiner, features, task)

            # The plots show every class, so they change only if all are present.
            if n_present == len(self.classes_):
                evidence = scoring.evidence_of_features(used, features)
                seen = Observation(evidence, self._output_names, self.classes_[classes])
                used = summarize(used, None, batch, seen)

            self._extractors = scoring.with_changes(self._extractors, used)
            if n_present > 1:
                self._extractors = without_tests(self._extractors)
            inspection.set_attributes(self, batch)
        return self

    def _unreliable(self, batch: Batch) -> Array:
        return scoring.unreliable(self._extractors, batch)

    def _log_proba(self, batch: Batch) -> Array:
        return (
            scoring.total_evidence(self._extractors, batch) + self._combiner.intercept
        )

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities of each epoch.

        A channel that was live at the fit and is flat now is named in a warning. Its
        rhythms are estimated from the other channels, and the epoch's probabilities
        move towards the prior by what was lost. Waveforms and templates cannot do
        without a channel. If they are in use, that epoch's probabilities become almost
        equal.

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
        so_far, alone = scoring.evidence_over_time(self._extractors, batch, self.times_)
        evidence = so_far if cumulative else alone
        proba = softmax(evidence + self._combiner.intercept[:, None], axis=1)
        return level_probabilities(proba, self._unreliable(batch))

    @property
    def contributions_(self) -> dict[str, float]:
        """Each kind of evidence's share in the output."""
        return inspection.contributions(self, "classes")

    relevance_ = property(inspection.relevance)
    filters_ = property(spatial_filters.filters)
    filter_patterns_ = property(spatial_filters.filter_patterns)
    filter_names_ = property(spatial_filters.filter_names)
    get_filters = spatial_filters.get_filters
    get_patterns = spatial_filters.get_patterns
    get_sources = inspection.get_sources
    plot_components = inspection.plot_components
    plot_relevance = inspection.plot_relevance

    # The rest serves OnlineDecoder; see _interfaces.py.

    def __nmf_frames__(self) -> Frames:
        layout = self._fitted
        first = self._extractors[0]
        framing = first.bank.framing if isinstance(first, BandPower) else None
        if framing is None or not framing.causal:
            raise ValueError(
                "This NMFDecoder looks into the future. Fit NMFDecoder(causal=True)."
            )
        return Frames(layout, self.times_, len(framing.kernels), framing.hop)

    def __nmf_score_frame__(
        self, signals: Array, frame: int | None, dead: Array | None
    ) -> Array:
        scores = [
            one.score_live(signals, frame, dead)
            for one in scoring.in_use(self._extractors)
        ]
        return np.sum(scores, axis=0)

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        if sliding:
            return np.ones(len(frames))
        return self.weights_[frames]

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        if sliding:  # The frames' weights are all 1, so their sum is their number.
            evidence = evidence / max(weight, 1)
        return softmax(evidence + self._combiner.intercept)
