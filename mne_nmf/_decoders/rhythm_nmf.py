"""The decoder's features as a transformer."""

from dataclasses import replace
from typing import Self

import mne
import numpy as np

from .._base.estimator import Estimator
from .._base.transformer import Transformer
from .._constants import LOGISTIC_VARIANCE_GAIN, PRIOR_SHARE
from .._extractors.base import Extractor, Goal, Measured, Observation
from .._extractors.left_out import FoldFit
from .._extractors.linear_model import LinearModel
from .._extractors.naming import made_unique
from .._extractors.task import Task
from .._extractors.templates import Templates
from .._input.checks import check_option
from .._input.labels import (
    class_names,
    is_continuous,
    metadata_column,
    read_labels,
    read_weights,
)
from .._input.layout import Batch
from .._input.sources import Kind, kind_of
from .._solvers.relevance import Regression, uniform_prior
from .._threads import serial_blas
from .._typing import Array, Data, Labels, Picks, Seed, Time, Verbose, Weights
from . import inspection, scoring, spatial_filters
from .combiner import choose_blend
from .targets import read_targets, warn_if_not_classes
from .training import check_parameters, learn_without_labels, score_left_out, summarize
from .verdicts import with_tests

# Fewer epochs could not show that a band tells them, so the plots test none.
_MIN_EPOCHS_TO_TEST = 10


def _fit_gains(
    X: Array, task: Task | None, weights: Array
) -> tuple[LinearModel, Array]:
    """Scale each feature by the root of its prior variance.

    A ridge penalty on the scaled features is then the same as that prior. Returns the
    model that the plots show, and the gains.
    """
    if task is None:
        regression = Regression(X, np.zeros((len(X), 1)), weights)
        prior = uniform_prior(*regression.shape)
    else:
        regression = Regression(X, task.targets, weights)
        prior = regression.relevance()

    variance = PRIOR_SHARE * prior.ratio
    if task is None or task.classes is not None:
        gains = np.sqrt(LOGISTIC_VARIANCE_GAIN * variance) / regression.spread
    else:
        gains = np.sqrt(variance) / regression.spread

    if task is None:
        coef = gains[None]
    else:
        coef = np.tensordot(task.to_outputs, regression.solve(variance), 1)
    no_effects = np.zeros((0, *regression.shape))
    no_bias = np.zeros((len(coef), X.shape[2]))
    model = LinearModel(
        regression.mean, coef, no_bias, X.var(axis=0), no_effects, prior.u, prior.v
    )
    return model, gains


def _fit_templates(
    templates: Templates, X: Array, task: Task
) -> tuple[LinearModel, Array]:
    """Fit the templates, whose scores are the features, each of variance about 1."""
    model = templates.fit_model(X[task.known], task.take(task.known))
    model = model.times(1 / (model.score(X).std() or 1.0))
    return model, np.ones(len(model.coef))


def _goal_of(task: Task | None) -> Goal:
    if task is None:
        return "nothing"
    return "targets" if task.classes is None else "classes"


def _supported(
    measured: list[Measured], task: Task | None
) -> tuple[list[Measured], list[list[FoldFit]]]:
    """Keep the extractors whose features are handed on.

    The kinds that need no labels are always there. The others flatter the training
    epochs, where a classifier cannot see that. So they are tried on left-out epochs.
    Also returns the models of the inner folds, with those of the kept extractors first.
    """
    is_kept = np.array(["nothing" in one.extractor.goals for one in measured])
    if task is None or (is_kept.all() and len(task.known) < _MIN_EPOCHS_TO_TEST):
        return measured, [[] for _ in measured]
    left_out = score_left_out(measured, task)
    if not is_kept.all():
        is_kept |= choose_blend(left_out).slopes > 0
    kept = np.flatnonzero(is_kept)
    dropped = np.flatnonzero(~is_kept)
    fits = [left_out.fits[place] for place in [*kept, *dropped]]
    return [measured[place] for place in kept], fits


class RhythmNMF(Transformer, Estimator):
    """The features of :class:`NMFDecoder`, to stand where ``CSP`` stands.

    Takes what the decoder takes, and does its own filtering. The output is the log
    power of narrow bands at spatially filtered signals. With labels or a continuous
    target, each feature is scaled by its relevance. The scale suits a default
    ``LogisticRegression``, ``Ridge`` or ``SVC``; a ``StandardScaler`` would undo it.
    Spatial filters that have seen the labels are added where left-out epochs speak for
    them, as are the scores of templates. So the number of features depends on the fit.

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
    target_type : "auto" | "classes" | "continuous"
        How to read ``y``. ``"auto"`` takes whole numbers for classes, unless over ten,
        and over a third of them, differ. It warns if they may be something like ages.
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
        In dB, how each band's power at each whitened channel changes with each class,
        or with a standard deviation of each target. Without a target, its own standard
        deviation.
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
    NMFDecoder : These features with their own classifier.

    References
    ----------
    Dähne et al. (2014). SPoC: a novel framework for relating the amplitude of neuronal
    oscillations to behaviorally relevant parameters. NeuroImage 86, 111-122.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from mne_nmf import RhythmNMF, datasets
    >>> epochs = datasets.simulate_motor_imagery(60, depth=0.6, random_state=0)
    >>> y = epochs.events[:, 2]
    >>> model = make_pipeline(RhythmNMF(tmin=0.5, tmax=3.5), LogisticRegression())
    >>> model.fit(epochs[:40], y[:40]).score(epochs[40:], y[40:]) > 0.8
    True
    """

    _kind = "signals"
    _same_times = True
    _entries = inspection.ENTRIES | {"gains": "_gains"}
    _extractors: list[Extractor]
    _gains: list[Array]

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
        target_type: str = "auto",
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
        self.target_type = target_type
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def _kind_of(self, X: Data) -> Kind:
        return kind_of(X)

    def _read_task(
        self, y: Labels, batch: Batch, weights: Array
    ) -> tuple[Task | None, list[str], Array | None]:
        """Return what is to be told, the names of its outputs, and any class labels."""
        n_epochs = len(batch.data)
        check_option("target_type", self.target_type, ("auto", "classes", "continuous"))
        if isinstance(y, str):
            y = metadata_column(y, batch.axes, "y")
        continuous = self.target_type == "continuous"
        if self.target_type == "auto":
            continuous = y is not None and is_continuous(y)

        if continuous:
            targets = read_targets(y, n_epochs)
            names = ["Target"]
            if targets.shape[1] > 1:
                names = [f"Target {column}" for column in range(targets.shape[1])]
            return Task.of_targets(targets, weights), names, None

        has_events = batch.axes.events is not None and not batch.axes.clash
        if y is not None or has_events:
            labels = read_labels(y, batch.axes, n_epochs)
            if self.target_type == "auto":
                way_out = 'pass target_type="continuous", and if not, "classes".'
                warn_if_not_classes(labels, batch.axes, way_out)
            distinct, classes = np.unique(labels, return_inverse=True)
            if len(distinct) > 1:
                task = Task.of_classes(classes, len(distinct), weights)
                return task, class_names(labels, batch.axes), labels
        return None, ["Standard deviation"], None

    def fit(self, X: Data, y: Labels = None, *, sample_weight: Weights = None) -> Self:
        """Learn the spatial filters, the bands and their relevance.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_times)
            Training epochs.
        y : array-like, shape (n_epochs,) or (n_epochs, n_targets) | None
            Labels or continuous targets; see ``target_type``. None takes the events if
            they have several classes, and otherwise weighs all features alike.
        sample_weight : array-like, shape (n_epochs,) | None
            How much each epoch counts for the relevance.

        Returns
        -------
        self : RhythmNMF
            The fitted transformer.
        """
        with self._fitting(), serial_blas():
            check_parameters(self)
            batch = self._admit(X)
            weights = read_weights(sample_weight, len(batch.data))
            task, self._output_names, labels = self._read_task(y, batch, weights)

            measured = learn_without_labels(self, batch, self._layout, _goal_of(task))
            measured, fits = _supported(measured, task)

            extractors = []
            self._gains = []
            scores = []
            for extractor, measures in measured:
                if task is not None:
                    extractor = extractor.learn_from_labels(measures, task)
                features = extractor.features(measures)
                if isinstance(extractor, Templates) and task is not None:
                    model, gains = _fit_templates(extractor, features, task)
                else:
                    model, gains = _fit_gains(features, task, weights)
                extractors.append(replace(extractor, model=model))
                self._gains.append(gains)
                scores.append(model.score(features))

            outputs = None if task is None else np.sum(scores, axis=0)
            targets = task.targets if task is not None and labels is None else None
            seen = Observation(outputs, self._output_names, labels, targets)
            self._extractors = summarize(extractors, measured, batch, seen)
            if task is not None:
                self._extractors = with_tests(self._extractors, fits, task, batch.axes)
            inspection.set_attributes(self, batch)
        return self

    def _unreliable(self, batch: Batch) -> Array:
        return scoring.unreliable(self._extractors, batch)

    def _names_out(self) -> list[str]:
        names = []
        for extractor in self._extractors:
            if isinstance(extractor, Templates):
                names += [f"template of {name}" for name in self._output_names]
            else:
                names += extractor.feature_names(self.info_)
        return made_unique(names)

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
        batch = self._readmit(X)
        features = scoring.features_of(self._extractors, batch)
        columns = []
        for extractor, values, gains in zip(self._extractors, features, self._gains):
            model = extractor.fitted_model
            if isinstance(extractor, Templates):
                scaled = model.score(values) * gains
            else:
                scaled = (values - model.mean) * gains
            columns.append(scaled.reshape(len(values), -1))
        return np.hstack(columns)

    relevance_ = property(inspection.relevance)
    filters_ = property(spatial_filters.filters)
    filter_patterns_ = property(spatial_filters.filter_patterns)
    filter_names_ = property(spatial_filters.filter_names)
    get_filters = spatial_filters.get_filters
    get_patterns = spatial_filters.get_patterns
    get_sources = inspection.get_sources
    plot_components = inspection.plot_components
    plot_relevance = inspection.plot_relevance
