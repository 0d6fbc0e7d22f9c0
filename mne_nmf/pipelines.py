"""Each paper's whole method, and the CSP baseline, as scikit-learn estimators.

They take omitted labels from the events. Change any other setting with
``set_params`` and the step's name, as in ``set_params(nmf__l1_penalty=0.1)``.

If a channel is dead in a new epoch, they warn, and ``predict_proba`` gives that epoch
nearly equal probabilities. Those that end in an SVM give it a score near zero.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import StandardScaler

from ._classifiers.hmm import HMMClassifier
from ._classifiers.sequence import SequenceClassifier
from ._classifiers.svm import SVM
from ._classifiers.temporal_gaussian import TemporalGaussianClassifier
from ._decoders.pipeline import EpochsPipeline
from ._factorizations.ntf import NTF
from ._factorizations.scs_nmf import SCSNMF
from ._factorizations.spectral_nmf import SpectralNMF
from ._factorizations.trial_nmf import TrialNMF
from ._factorizations.windowed_pca import WindowedPCA
from ._features.class_distance import ClassDistanceSelector
from ._features.csp import CSP, LogPower
from ._features.preparation import Amplitude, BandPass, SlowPotentials
from ._features.spectrogram import Spectrogram
from ._input.checks import check_option
from ._typing import ArrayLike, Picks, Seed, Time

__all__ = [
    "make_csp_lda",
    "make_nmf_gaussian",
    "make_ntf_sequence",
    "make_pca_hmm",
    "make_pmf_svm",
    "make_scsnmf_svm",
]

# This gives MNE's wavelets the width of the papers' Morlet wavelet, which has w0 = 6.
_MORLET_CYCLES = 6.08


def make_nmf_gaussian(
    *,
    tmin: Time = "cue",
    tmax: float | None = None,
    sfreq: float | None = None,
    picks: Picks = None,
    n_components: int = 5,
    alpha: float = 1.0,
    select: bool = True,
    freqs: ArrayLike | None = None,
    decim: int = 1,
    causal: bool = False,
    random_state: Seed = None,
) -> Pipeline:
    """Make the decoder of Lee, Cichocki and Choi (2006).

    Morlet amplitude, NMF with the alpha-divergence, and Gaussian evidence over time.

    Parameters
    ----------
    tmin, tmax : float | "cue" | None
        The window in seconds. None is the epoch's edge; ``"cue"`` is 0 s if the epoch
        spans it.
    sfreq : float | None
        Sampling rate of an array of shape (n_epochs, n_channels, n_times), in Hz.
    picks : str | list | slice | None
        Channels; the paper takes ``["C3", "C4"]``. None takes the good data channels.
    n_components : int
        Number of components.
    alpha : float
        The divergence; 1 is Kullback-Leibler.
    select : bool
        Whether to learn the basis on candidates chosen by power and sparseness.
    freqs : array-like, shape (n_freqs,) | None
        Frequencies in Hz. None takes 4, 5, ..., 30.
    decim : int
        Samples from one time point to the next. Raise it for many channels.
    causal : bool
        Use only past samples, as :class:`~mne_nmf.OnlineDecoder` needs.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the NMF.

    Returns
    -------
    pipeline : sklearn.pipeline.Pipeline
        The steps ``spectrogram``, ``nmf`` and ``classifier``. It also has
        ``predict_proba_over_time``, ``times_``, ``plot_components`` and ``save``.

    See Also
    --------
    mne_nmf.SpectralNMF : The factorization.
    mne_nmf.TemporalGaussianClassifier : The classifier.

    References
    ----------
    H. Lee, A. Cichocki and S. Choi (2006). Nonnegative matrix factorization for motor
    imagery EEG classification. ICANN 2006.

    Examples
    --------
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> from mne_nmf.pipelines import make_nmf_gaussian
    >>> epochs = simulate_motor_imagery(30, ch_names=["C3", "C4"], random_state=0)
    >>> pipeline = make_nmf_gaussian(decim=16, random_state=0)
    >>> pipeline = pipeline.fit(epochs[:20])
    >>> pipeline.predict_proba_over_time(epochs[20:]).shape  # epochs, classes, times
    (10, 2, 33)
    """
    if freqs is None:
        freqs = np.arange(4.0, 31.0)
    spectrogram = Spectrogram(
        freqs,
        sfreq=sfreq,
        output="amplitude",
        causal=causal,
        decim=decim,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        n_cycles=_MORLET_CYCLES,
    )
    nmf = SpectralNMF(
        n_components,
        loss="alpha",
        alpha=alpha,
        select=select,
        transform_into="time_course",
        random_state=random_state,
    )
    classifier = TemporalGaussianClassifier()
    return EpochsPipeline(
        [("spectrogram", spectrogram), ("nmf", nmf), ("classifier", classifier)]
    )


def make_csp_lda(
    *,
    tmin: Time = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    picks: Picks = None,
    n_components: int = 6,
    fmin: float = 8.0,
    fmax: float = 30.0,
) -> Pipeline:
    """Make the baseline: a band-pass filter, MNE's CSP with OAS shrinkage, and LDA.

    Unlike :class:`mne.decoding.CSP` alone, it takes ``Epochs`` under cross-validation.

    Parameters
    ----------
    tmin, tmax : float | "cue" | None
        The window in seconds, cut after filtering. None is the epoch's edge.
    sfreq : float | None
        Sampling rate of an array of shape (n_epochs, n_channels, n_times), in Hz.
    picks : str | list | slice | None
        Channels. None takes the good data channels.
    n_components : int
        Most spatial filters; fewer channels give fewer.
    fmin, fmax : float
        The band in Hz.

    Returns
    -------
    pipeline : sklearn.pipeline.Pipeline
        The steps ``bandpass``, ``csp``, ``logpower`` and ``classifier``.

    See Also
    --------
    mne.decoding.CSP : The spatial filters.
    mne_nmf.compare : Scores NMF beside CSP on the same folds.

    References
    ----------
    H. Ramoser, J. Müller-Gerking and G. Pfurtscheller (2000). Optimal spatial filtering
    of single trial EEG during imagined hand movement. IEEE Transactions on
    Rehabilitation Engineering, 8(4), 441-446.

    Examples
    --------
    >>> import mne
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> from mne_nmf.pipelines import make_csp_lda
    >>> epochs = simulate_motor_imagery(30, ch_names=["C3", "C4"], random_state=0)
    >>> pipeline = make_csp_lda(tmin=0.5, tmax=3.5)
    >>> with mne.use_log_level("warning"):  # MNE's CSP reports each of its steps.
    ...     pipeline = pipeline.fit(epochs[:20])
    >>> pipeline.predict_proba(epochs[20:]).shape  # epochs, classes
    (10, 2)
    """
    bandpass = BandPass(fmin, fmax, tmin=tmin, tmax=tmax, sfreq=sfreq, picks=picks)
    return EpochsPipeline(
        [
            ("bandpass", bandpass),
            ("csp", CSP(n_components, reg="oas", transform_into="csp_space")),
            ("logpower", LogPower()),
            ("classifier", LinearDiscriminantAnalysis()),
        ]
    )


def make_pmf_svm(
    *,
    tmin: Time = "cue",
    tmax: float | None = None,
    sfreq: float | None = None,
    picks: Picks = None,
    method: str = "stft",
    n_components: int | None = None,
    solver: str = "mu",
    select: bool = True,
    random_state: Seed = None,
) -> Pipeline:
    """Make the decoder of Huertas-Ávila (2017): an NMF of each trial, and an RBF SVM.

    Parameters
    ----------
    tmin, tmax : float | "cue" | None
        The window in seconds; the thesis's 640 samples are ``tmax=5``. None is the
        epoch's edge; ``"cue"`` is 0 s if the epoch spans it.
    sfreq : float | None
        Sampling rate of an array of shape (n_epochs, n_channels, n_times), in Hz.
    picks : str | list | slice | None
        Channels; the thesis takes ``["C3", "C4"]``. None takes the good data channels.
    method : "stft" | "morlet"
        Segments of 1 s every 40 samples, at 0.5 to 30 Hz in steps of 1/8 Hz; or
        wavelets at every sample, at 64 frequencies from 4 to 30 Hz.
    n_components : int | None
        Rank. None takes the thesis's 10, or fewer if there are fewer segments.
    solver : "mu" | "als"
        See :class:`~mne_nmf.TrialNMF`.
    select : bool
        Whether to keep only the half of the features that stay closest to their class.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the common start.

    Returns
    -------
    pipeline : sklearn.pipeline.Pipeline
        The steps ``spectrogram``, ``nmf``, ``select``, ``scale`` and ``classifier``.

    See Also
    --------
    mne_nmf.TrialNMF : The factorization.

    References
    ----------
    Huertas-Ávila (2017). Thesis on positive matrix factorization. University of Puerto
    Rico at Mayagüez.

    Examples
    --------
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> from mne_nmf.pipelines import make_pmf_svm
    >>> epochs = simulate_motor_imagery(30, ch_names=["C3", "C4"], random_state=0)
    >>> pipeline = make_pmf_svm(tmax=2, n_components=2, random_state=0)
    >>> pipeline = pipeline.fit(epochs[:20])
    >>> pipeline.predict(epochs[20:]).shape
    (10,)
    """
    check_option("method", method, ("stft", "morlet"))
    if method == "stft":
        freqs = np.arange(4, 241) / 8  # From 0.5 to 30 Hz, in steps of 1/8 Hz.
        decim = 40
    else:
        freqs = np.linspace(4, 30, 64)
        decim = 1
    spectrogram = Spectrogram(
        freqs,
        sfreq=sfreq,
        method=method,
        output="amplitude",
        decim=decim,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        n_cycles=_MORLET_CYCLES,
    )
    selector = ClassDistanceSelector() if select else "passthrough"
    return EpochsPipeline(
        [
            ("spectrogram", spectrogram),
            ("nmf", TrialNMF(n_components, solver=solver, random_state=random_state)),
            ("select", selector),
            ("scale", StandardScaler()),
            ("classifier", SVM()),
        ]
    )


def make_scsnmf_svm(
    *,
    tmin: Time = "cue",
    tmax: float | None = None,
    sfreq: float | None = None,
    picks: Picks = None,
    n_groups: int = 2,
    strength: float = 10.0,
    spectral: bool = False,
    random_state: Seed = None,
) -> Pipeline:
    """Make the decoder of Lu et al. (2015): SCS-NMF and a linear SVM.

    It reads slow potentials, and misses peaks such as a P300; for those, use
    ``NMFDecoder(features="waveforms")``. Each epoch loses the mean of the window's
    first 0.1 s and is smoothed (-3 dB near 7 Hz), and the channels are whitened.

    Parameters
    ----------
    tmin, tmax : float | "cue" | None
        The window in seconds. None is the epoch's edge; ``"cue"`` is 0 s if the epoch
        spans it.
    sfreq : float | None
        Sampling rate of an array of shape (n_epochs, n_channels, n_times), in Hz.
    picks : str | list | slice | None
        Channels. None takes the good data channels.
    n_groups : int
        ERPs for each class; see :class:`~mne_nmf.SCSNMF`.
    strength : float
        The pull of their envelopes.
    spectral : bool
        Whether to add the log activations of a :class:`~mne_nmf.SpectralNMF` of the
        8-30 Hz amplitude.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of that NMF.

    Returns
    -------
    pipeline : sklearn.pipeline.Pipeline
        The steps ``prepare``, ``nmf``, ``scale`` and ``classifier``. With ``spectral``
        the first two are the ``temporal`` part of a step ``features``.

    See Also
    --------
    mne_nmf.SCSNMF : The factorization.

    References
    ----------
    N. Lu, T. Li, J. Pan, X. Ren, Z. Feng and H. Miao (2015). Structure constrained
    semi-nonnegative matrix factorization for EEG-based motor imagery classification.
    Computers in Biology and Medicine, 60.

    Examples
    --------
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> from mne_nmf.pipelines import make_scsnmf_svm
    >>> epochs = simulate_motor_imagery(30, ch_names=["C3", "C4"], random_state=0)
    >>> pipeline = make_scsnmf_svm(tmax=1, spectral=True, random_state=0)
    >>> pipeline = pipeline.fit(epochs[:20])
    >>> pipeline.predict(epochs[20:]).shape
    (10,)
    """
    # Both kinds of features read the same channels and times.
    window: dict[str, Any] = {
        "tmin": tmin,
        "tmax": tmax,
        "sfreq": sfreq,
        "picks": picks,
    }
    steps: list[tuple[str, Any]] = [
        ("prepare", SlowPotentials(**window)),
        ("nmf", SCSNMF(n_groups=n_groups, strength=strength, whiten=True)),
    ]
    if spectral:
        spectrogram = Spectrogram(
            np.arange(8.0, 31.0, 2.0),
            method="stft",
            output="amplitude",
            decim=10,
            window_length=0.25,
            **window,
        )
        nmf = SpectralNMF(log=True, random_state=random_state)
        slow_potentials = EpochsPipeline(steps)
        rhythms = EpochsPipeline([("spectrogram", spectrogram), ("nmf", nmf)])
        both = FeatureUnion([("temporal", slow_potentials), ("spectral", rhythms)])
        steps = [("features", both)]
    svm = SVM(kernel="linear", C=0.1)
    return EpochsPipeline([*steps, ("scale", StandardScaler()), ("classifier", svm)])


def make_pca_hmm(
    *,
    tmin: Time = "cue",
    tmax: float | None = None,
    sfreq: float | None = None,
    picks: Picks = None,
    n_dropped: int = 0,
    n_components: int | None = None,
    n_states: int = 3,
    random_state: Seed = None,
) -> Pipeline:
    """Make the decoder of Park, Lee and Choi: principal components and HMMs.

    Fitting it needs the extra ``hmm``.

    Parameters
    ----------
    tmin, tmax : float | "cue" | None
        The window in seconds. None is the epoch's edge; ``"cue"`` is 0 s if the epoch
        spans it.
    sfreq : float | None
        Sampling rate of an array of shape (n_epochs, n_channels, n_times), in Hz.
    picks : str | list | slice | None
        Channels; the paper takes ``["C3", "C4"]``. None takes the good data channels.
    n_dropped : int
        Leading components to drop; the paper tries 0 to 4.
    n_components : int | None
        Components before dropping; see :class:`~mne_nmf.WindowedPCA`.
    n_states : int
        Hidden states of each model.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the models' starts.

    Returns
    -------
    pipeline : sklearn.pipeline.Pipeline
        The steps ``pca`` and ``classifier``.

    See Also
    --------
    mne_nmf.WindowedPCA : The features.
    mne_nmf.HMMClassifier : The classifier.

    References
    ----------
    S. Park, H. Lee and S. Choi. On useful principal component features for EEG
    classification.

    Examples
    --------
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> from mne_nmf.pipelines import make_pca_hmm
    >>> epochs = simulate_motor_imagery(30, ch_names=["C3", "C4"], random_state=0)
    >>> pipeline = make_pca_hmm(tmin=1, tmax=2, n_components=4, random_state=0)
    >>> pipeline = pipeline.fit(epochs[:20])
    >>> pipeline.predict(epochs[20:]).shape
    (10,)
    """
    pca = WindowedPCA(
        n_components,
        n_dropped=n_dropped,
        transform_into="time_course",
        tmin=tmin,
        tmax=tmax,
        sfreq=sfreq,
        picks=picks,
    )
    hmm = HMMClassifier(n_states, split_features=True, random_state=random_state)
    return EpochsPipeline([("pca", pca), ("classifier", hmm)])


def make_ntf_sequence(
    *,
    method: str = "viterbi",
    n_components: int = 20,
    loss: str = "frobenius",
    class_mode: bool = False,
    temperature: float | None = None,
    picks: Picks = None,
    random_state: Seed = None,
) -> SequenceClassifier:
    """Make the decoder of continuous EEG after Lee, Kim, Cichocki and Choi (2007).

    It takes consecutive power spectra: an ``EpochsSpectrum``, a list of recordings, or
    an array of shape (n_samples, n_channels, n_freqs). Their square root goes through
    :class:`~mne_nmf.NTF` and shrinkage LDA to a Markov chain.

    Parameters
    ----------
    method : "viterbi" | "forward"
        Viterbi uses the future too; forward decoding is causal.
    n_components : int
        Rank.
    loss : "frobenius" | "kullback-leibler"
        The loss of the factorization.
    class_mode : bool
        Whether the tensor has a mode for the classes.
    temperature : float | None
        See :class:`~mne_nmf.SequenceClassifier`; use 1 if the spectra do not overlap.
        None suits an overlap of 15/16: 16 for forward decoding, and 8 for Viterbi,
        which at 16 skips whole tasks.
    picks : str | list | slice | None
        Channels. None takes the good data channels.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the factorization.

    Returns
    -------
    classifier : SequenceClassifier
        Around a pipeline of the steps ``amplitude``, ``ntf`` and ``classifier``.

    See Also
    --------
    mne_nmf.NTF : The factorization.
    mne_nmf.SequenceClassifier : The Markov chain.
    mne_nmf.datasets.load_idiap : Recordings of this kind.

    References
    ----------
    H. Lee, Y.-D. Kim, A. Cichocki and S. Choi (2007). International Journal of Neural
    Systems, 17(4).

    Examples
    --------
    A task that changes every 20 spectra, and raises the power of one channel:

    >>> import numpy as np
    >>> from mne_nmf.pipelines import make_ntf_sequence
    >>> tasks = np.repeat([0, 1, 0, 1, 0, 1], 20)
    >>> spectra = np.random.default_rng(0).uniform(1, 2, (120, 3, 8))
    >>> spectra[tasks == 1, 0] *= 3
    >>> classifier = make_ntf_sequence(n_components=2, temperature=1, random_state=0)
    >>> classifier = classifier.fit(spectra[:80], tasks[:80])
    >>> classifier.score(spectra[80:], tasks[80:])
    1.0
    """
    ntf = NTF(
        n_components,
        loss=loss,
        class_mode=class_mode,
        tol=1e-4,
        random_state=random_state,
    )
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    steps = [("amplitude", Amplitude(picks=picks)), ("ntf", ntf), ("classifier", lda)]
    if temperature is None:
        # Spectra that overlap repeat each other's evidence, so each counts for less.
        temperature = 8.0 if method == "viterbi" else 16.0
    return SequenceClassifier(
        EpochsPipeline(steps), method=method, temperature=temperature
    )
