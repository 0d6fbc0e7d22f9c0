"""The decoder for a continuous target."""

from typing import Self

import mne
from sklearn.base import RegressorMixin
from sklearn.utils import Tags, column_or_1d

from .._base.estimator import Estimator
from .._extractors.base import Extractor, Observation
from .._extractors.task import Task, target_spread
from .._input.labels import metadata_column, read_weights
from .._input.layout import Batch
from .._input.sources import Kind, kind_of, open_events
from .._threads import serial_blas
from .._typing import Array, Data, Groups, Labels, Picks, Seed, Time, Verbose, Weights
from . import inspection, scoring, spatial_filters
from .combiner import Combiner
from .targets import read_targets
from .training import (
    check_parameters,
    drop_weightless,
    learn_with_labels,
    learn_without_labels,
    prior_strength,
    score_left_out,
    summarize,
)
from .verdicts import with_tests


class NMFRegressor(RegressorMixin, Estimator):
    """Decode a continuous target, such as a force, a reaction time or an age.

    It is made of the same parts as :class:`NMFDecoder`, and takes the same input. In
    place of class filters it tries spatial filters whose power follows the target, as
    those of SPoC do. Predictions are scaled on left-out epochs, so they stay near the
    mean of a target that the data does not tell.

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
        Read the power of rhythms, the signals themselves (evoked responses and slow
        potentials), or both. Waveforms need signals and ignore
        ``fmin`` and ``fmax``; the window's first 0.1 s is their baseline. ``"auto"``
        adds the spectrum from 1 to 45 Hz, and leaves out what the sampling rate, the
        window or the data's own filter does not allow. All but ``"rhythms"`` also read
        the eyes, and ``"auto"`` the muscles; ``plot_relevance`` shows where.
    n_components : int | None
        Number of broad bands that ``components_`` and the plots show. None takes 6, or
        fewer if there are fewer frequencies.
    n_bands : int | None
        Number of the finer bands that are read. None is twice ``n_components``.
    C : float
        Scales the prior variance of the weights, which the default leaves as it was
        learnt. Smaller values regularize more, for any number of channels alike.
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
    contributions_ : dict of float
        The share of each kind of evidence in the variance of the predictions. The
        rhythms are ``"band power"`` and ``"target filters"``. Other ``features`` add
        ``"waveforms"`` and ``"wide band"``. The first kind is always used, so its share
        is no sign that it tells anything.
    patterns_ : ndarray, shape (1, n_components, n_channels)
        Activation patterns in dB: how each band's power at each whitened channel
        changes with a standard deviation of the prediction.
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
    NMFDecoder : The decoder for classes.
    RhythmNMF : The same features, for any other regressor and for several targets.

    References
    ----------
    Dähne et al. (2014). SPoC: a novel framework for relating the amplitude of neuronal
    oscillations to behaviorally relevant parameters. NeuroImage 86, 111-122.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_nmf import NMFRegressor
    >>> rng = np.random.default_rng(0)
    >>> force = rng.uniform(1, 3, size=80)
    >>> X = rng.normal(size=(80, 4, 200))
    >>> X[:, 0] += force[:, None] * np.sin(2 * np.pi * 11 * np.arange(200) / 100)
    >>> regressor = NMFRegressor(sfreq=100).fit(X[:60], force[:60])
    >>> regressor.score(X[60:], force[60:]) > 0.8
    True
    """

    _kind = "signals"
    _same_times = True
    _entries = inspection.ENTRIES | {
        "combiner": "_combiner",
        "target_mean": "_target_mean",
        "target_spread": "_target_spread",
    }
    _extractors: list[Extractor]
    _combiner: Combiner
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
        self.features = features
        self.n_components = n_components
        self.n_bands = n_bands
        self.C = C
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # It reads power, and so cannot follow the linear targets of generic checks.
        tags.regressor_tags.poor_score = True
        return tags

    def _kind_of(self, X: Data) -> Kind:
        return kind_of(X)

    def fit(
        self,
        X: Data,
        y: Labels,
        *,
        sample_weight: Weights = None,
        groups: Groups = None,
    ) -> Self:
        """Learn the spatial filters, the bands, their relevance and the regression.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_times)
            Training epochs.
        y : array-like, shape (n_epochs,) | str
            The target, in any unit, or the column of the metadata that holds it.
        sample_weight : array-like, shape (n_epochs,) | None
            How much each epoch counts; only their ratios matter, and 0 leaves it out.
        groups : array-like, shape (n_epochs,) or (n_items,) | None
            The person or recording of each epoch, or of each item of a list. With three
            or more, the kinds of evidence are chosen and scaled on groups that are left
            out. Give them whenever the target is one number a person. Groups are not
            centred, as their differences may be what tells the target.

        Returns
        -------
        self : NMFRegressor
            The fitted regressor.
        """
        with self._fitting(), serial_blas():
            check_parameters(self)
            strength = prior_strength(self.C)
            batch = self._admit(X)
            if isinstance(y, str):
                y = metadata_column(y, batch.axes, "y")
            targets = _read_one_target(y, len(batch.data))
            weights = read_weights(sample_weight, len(targets))
            batch, rows, groups = drop_weightless(batch, weights, groups)
            if len(rows) < 2:
                raise ValueError("A regression needs more than 1 sample. Add epochs.")
            targets = targets[rows]
            self._target_mean = float(targets.mean())
            self._target_spread = float(target_spread(targets)[0])
            task = Task.of_targets(targets, weights[rows], groups, strength)

            measured = learn_without_labels(self, batch, self._layout, "targets")
            left_out = score_left_out(measured, task)
            trained = learn_with_labels(measured, task, left_out)
            extractors, self._combiner, evidence = trained

            self._output_names = ["Target"]
            seen = Observation(evidence, self._output_names, None, targets)
            extractors = summarize(extractors, measured, batch, seen)
            self._extractors = with_tests(extractors, left_out.fits, task, batch.axes)
            inspection.set_attributes(self, batch)
        return self

    def _unreliable(self, batch: Batch) -> Array:
        return scoring.unreliable(self._extractors, batch)

    def predict(self, X: Data) -> Array:
        """Predict the target of each epoch.

        A channel that was live at the fit and is flat now is named in a warning. Its
        rhythms are estimated from the other channels, and the prediction moves towards
        the mean of the training targets by what was lost. Waveforms cannot do without a
        channel. If they are in use, that epoch gets the mean itself.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        y : ndarray, shape (n_epochs,)
            In the unit of the training targets.
        """
        batch = self._readmit(X)
        evidence = scoring.total_evidence(self._extractors, batch)[:, 0]
        evidence[self._unreliable(batch)] = 0
        standardized = evidence + self._combiner.intercept[0]
        return self._target_mean + self._target_spread * standardized

    def score(self, X: Data, y: Labels, sample_weight: Weights = None) -> float:
        """Give the share of the target's variance that is predicted, R squared.

        Parameters
        ----------
        X : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.
        y : array-like, shape (n_epochs,) | str
            The true target, or the column of the metadata that holds it.
        sample_weight : array-like, shape (n_epochs,) | None
            How much each epoch counts.

        Returns
        -------
        score : float
            1 is perfect, and 0 is as good as the mean of ``y``.
        """
        if isinstance(y, str):
            axes, _ = open_events(X)
            y = metadata_column(y, axes, "y")
        return float(super().score(X, y, sample_weight))

    @property
    def contributions_(self) -> dict[str, float]:
        """Each kind of evidence's share in the predictions."""
        return inspection.contributions(self, "targets")

    relevance_ = property(inspection.relevance)
    filters_ = property(spatial_filters.filters)
    filter_patterns_ = property(spatial_filters.filter_patterns)
    filter_names_ = property(spatial_filters.filter_names)
    get_filters = spatial_filters.get_filters
    get_patterns = spatial_filters.get_patterns
    get_sources = inspection.get_sources
    plot_components = inspection.plot_components
    plot_relevance = inspection.plot_relevance


def _read_one_target(y: Labels, n_epochs: int) -> Array:
    """Return the target as (epochs, 1)."""
    targets = read_targets(y, n_epochs)
    if targets.shape[1] > 1:
        raise ValueError(
            f"y has {targets.shape[1]} columns, but NMFRegressor follows one. Fit one "
            "for each target, or put RhythmNMF before a regressor that takes several."
        )
    column_or_1d(y, warn=True)  # Like scikit-learn's regressors, it warns of a column.
    return targets
