"""The one list of estimators that the tests of input, saving and scikit-learn share.

A new estimator joins them all by being added to CASES.
"""

import functools
from dataclasses import dataclass, field

import mne
import numpy as np
import pytest
from sklearn.base import clone, is_classifier

import mne_nmf as nmf
from mne_nmf import pipelines

SFREQ = 64.0
FREQS = np.array([8.0, 11.0, 14.0, 18.0, 22.0, 26.0])
CHANNELS = ["C3", "Cz", "C4", "Pz"]
ORDERED = "a label depends on the neighbouring samples, by design"
ONE_SAMPLE = "the error rightly speaks of one time sample"
WEIGHTS = {
    "check_sample_weight_equivalence_on_dense_data": "a repeated epoch would also "
    "count twice for the filters, which are learnt without labels"
}


@dataclass(frozen=True)
class Case:
    estimator: object
    kind: str  # of input: "signals", "tfr" or "spectra"
    labelled: bool = False  # needs labels, even if it is no classifier
    tiny: dict = field(default_factory=dict)  # settings for scikit-learn's small data
    expected_failures: dict = field(default_factory=dict)
    suffix: str = ""
    name: str = ""

    @property
    def id(self):
        return (self.name or type(self.estimator).__name__) + self.suffix

    @property
    def needs_labels(self):
        return self.labelled or is_classifier(self.estimator)

    def new(self, array=False):
        """A fresh estimator; for arrays of signals, with their sampling rate."""
        estimator = clone(self.estimator)
        if array and self.kind == "signals":
            self.set(estimator, "sfreq", SFREQ)
        return estimator

    def paths(self, name):
        return [p for p in self.estimator.get_params() if p.split("__")[-1] == name]

    def set(self, estimator, name, value):
        return estimator.set_params(**dict.fromkeys(self.paths(name), value))

    def data(self, epochs=None):
        epochs = make_epochs() if epochs is None else epochs
        return convert(epochs, self.kind)


def pipeline(name, kind, **settings):
    return Case(getattr(pipelines, name)(**settings), kind, name=name)


CASES = [
    Case(
        nmf.Spectrogram(FREQS, n_cycles=4, decim=8),
        "signals",
        tiny=dict(freqs=[8.0], sfreq=SFREQ, n_cycles=0.1, decim=1),
    ),
    Case(nmf.SpectralNMF(3, random_state=0), "tfr", tiny=dict(n_components=None)),
    Case(
        nmf.SpectralNMF(2, loss="kullback-leibler", select=True, random_state=0),
        "spectra",
        tiny=dict(n_components=None),
        suffix="-kl",
    ),
    Case(nmf.TrialNMF(2, random_state=0), "tfr", tiny=dict(n_components=None)),
    Case(nmf.NTF(2, random_state=0), "tfr", tiny=dict(n_components=None)),
    Case(
        nmf.NTF(2, loss="kullback-leibler", class_mode=True, random_state=0),
        "spectra",
        labelled=True,
        tiny=dict(n_components=None, class_mode=False),
        suffix="-class-mode",
    ),
    Case(
        nmf.NTF(2, weighting="relevance", random_state=0),
        "tfr",
        labelled=True,
        tiny=None,
        suffix="-weighted",
    ),
    Case(
        nmf.SpectralNMF(2, weighting="relevance", random_state=0),
        "spectra",
        labelled=True,
        tiny=None,
        suffix="-weighted",
    ),
    Case(nmf.SemiNMF(2, random_state=0), "signals", tiny=dict(n_components=None)),
    Case(nmf.SCSNMF(whiten=True), "signals", labelled=True, tiny=dict(n_groups=1)),
    Case(
        nmf.WindowedPCA(4),
        "signals",
        labelled=True,
        tiny=dict(n_components=None, sfreq=4.0),
    ),
    Case(nmf.GroupNMF(2, random_state=0), "tfr", tiny=dict(n_components=None)),
    Case(
        nmf.BayesianGroupNMF(tol=1e-3, random_state=0),
        "spectra",
        expected_failures={
            "check_decision_proba_consistency": "it passes negative values"
        },
    ),
    Case(nmf.TemporalGaussianClassifier(), "signals"),
    Case(
        nmf.HMMClassifier(2, tol=1e-2, random_state=0), "signals", tiny=dict(n_states=1)
    ),
    Case(
        nmf.SequenceClassifier(
            pipelines.make_ntf_sequence(n_components=3, random_state=0).estimator
        ),
        "spectra",
        tiny=dict(estimator=None),
        expected_failures={
            "check_methods_sample_order_invariance": ORDERED,
            "check_methods_subset_invariance": ORDERED,
        },
    ),
    Case(
        nmf.NMFDecoder(n_components=3),
        "signals",
        tiny=dict(n_components=None, sfreq=8.0, fmin=3.0, fmax=4.0),
        expected_failures={"check_fit2d_1feature": ONE_SAMPLE} | WEIGHTS,
    ),
    Case(
        nmf.NMFDecoder(n_components=2, causal=True),
        "signals",
        suffix="-causal",
        tiny=None,
    ),
    Case(nmf.NMFDecoder(n_components=2), "tfr", suffix="-tfr", tiny=None),
    Case(
        nmf.NMFDecoder(features="waveforms"), "signals", suffix="-waveforms", tiny=None
    ),
    Case(
        nmf.NMFDecoder(features="both", n_components=2),
        "signals",
        suffix="-both",
        tiny=None,
    ),
    Case(
        nmf.NMFDecoder(features="auto", n_components=2),
        "signals",
        suffix="-auto",
        tiny=None,
    ),
    Case(
        nmf.RhythmNMF(n_components=2),
        "signals",
        tiny=dict(n_components=None, sfreq=8.0, fmin=3.0, fmax=4.0),
        expected_failures={"check_fit2d_1feature": ONE_SAMPLE} | WEIGHTS,
    ),
    pipeline(
        "make_nmf_gaussian",
        "signals",
        freqs=FREQS,
        n_components=3,
        decim=8,
        random_state=0,
    ),
    pipeline("make_csp_lda", "signals"),
    pipeline("make_pmf_svm", "signals", n_components=2, random_state=0),
    pipeline("make_scsnmf_svm", "signals"),
    Case(
        pipelines.make_scsnmf_svm(spectral=True, random_state=0),
        "signals",
        name="make_scsnmf_svm-spectral",
    ),
    pipeline("make_pca_hmm", "signals", n_components=6, n_states=2, random_state=0),
    pipeline(
        "make_ntf_sequence", "spectra", n_components=3, temperature=0.1, random_state=0
    ),
]

# The shared tests take their labels from the events, which a regressor does not. So it
# joins only scikit-learn's checks, and decoders/test_regressor.py has the rest.
REGRESSOR = Case(
    nmf.NMFRegressor(n_components=2),
    "signals",
    labelled=True,
    tiny=dict(n_components=None, sfreq=8.0, fmin=3.0, fmax=4.0),
    expected_failures={"check_fit2d_1feature": ONE_SAMPLE} | WEIGHTS,
)


def cases(keep=lambda case: True):
    """Run a test on each estimator that ``keep`` accepts."""
    chosen = [case for case in CASES if keep(case)]
    return pytest.mark.parametrize("case", chosen, ids=[case.id for case in chosen])


every = cases()
classifiers = cases(lambda case: is_classifier(case.estimator))


@functools.cache
def _reference(name):
    (case,) = (case for case in CASES if case.id == name)
    fitted = case.new().fit(case.data())
    return fitted, output(fitted, case.data())


def reference(case):
    """The estimator fitted on the plain data, and its output there. Change neither."""
    return _reference(case.id)


def labels():
    return make_epochs().events[:, 2]


@functools.cache
def _simulate(n_epochs, n_classes, seed):
    epochs = nmf.datasets.simulate_motor_imagery(
        n_epochs,
        n_classes=n_classes,
        ch_names=CHANNELS,
        sfreq=SFREQ,
        depth=0.8,
        random_state=seed,
    ).crop(0, 3)
    # A slow potential and a stronger rhythm, each at the class's own channel, give
    # the time-domain and the spectral methods something to find.
    rng, data = np.random.default_rng(seed), epochs.get_data(copy=False)
    for epoch, code in zip(data, epochs.events[:, 2]):
        phase = 2 * np.pi * (11 * epochs.times + rng.random())
        epoch[code - 1] += 8e-6 * epochs.times + 20e-6 * np.sin(phase)
    return epochs


def make_epochs(n_epochs=24, n_classes=2, seed=0):
    return _simulate(n_epochs, n_classes, seed).copy()


def with_data(epochs, data, info=None):
    return mne.EpochsArray(
        data, info or epochs.info, epochs.events, epochs.tmin, epochs.event_id
    )


def convert(epochs, kind, freqs=FREQS):
    """Signals as they are, or their power, with every channel kept."""
    if kind == "signals":
        return epochs
    data = epochs.get_data(picks=np.arange(epochs.info["nchan"]))
    power = mne.time_frequency.tfr_array_morlet(
        data, epochs.info["sfreq"], freqs, 4, decim=16, output="power"
    )
    events = dict(events=epochs.events, event_id=epochs.event_id)
    if kind == "spectra":
        # The constructor takes data channels only.
        info = mne.create_info(epochs.ch_names, epochs.info["sfreq"], "eeg")
        inst = mne.time_frequency.EpochsSpectrumArray(
            power.mean(axis=3), info, freqs, **events
        )
        inst.info = epochs.info.copy()
        return inst
    info = epochs.copy().decimate(16, verbose="error").info
    return mne.time_frequency.EpochsTFRArray(
        info, power, epochs.times[::16], freqs, **events
    )


def numbers(inst):
    return inst.get_data() if isinstance(inst, mne.BaseEpochs) else inst.data.copy()


def output(estimator, X):
    """The finest output that an estimator has."""
    for method in ("predict_proba", "decision_function", "transform", "predict"):
        if hasattr(estimator, method):
            return np.asarray(getattr(estimator, method)(X))


def assert_close(actual, expected, tolerance=1e-6):
    np.testing.assert_allclose(
        actual,
        expected,
        rtol=0,
        atol=tolerance * np.abs(expected).max(),
        equal_nan=False,
    )
