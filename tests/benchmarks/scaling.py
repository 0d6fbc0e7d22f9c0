"""Time and peak memory of each estimator for 100 and 1000 epochs, and of an hour."""

from functools import partial

import mne
import numpy as np
from common import peak_megabytes, processor_timed, run, timed
from sklearn.base import clone

import mne_nmf as nmf


def inputs(n_epochs):
    epochs = nmf.datasets.simulate_motor_imagery(n_epochs, random_state=0)
    tfr = nmf.Spectrogram(output="amplitude", decim=16).fit_transform(epochs)
    courses = nmf.SpectralNMF(
        transform_into="time_course", random_state=0
    ).fit_transform(tfr)
    return epochs.events[:, 2], {
        "signals": epochs,
        "tfr": tfr,
        "spectra": np.asarray(tfr).mean(axis=3),
        "courses": courses,
        "features": np.asarray(courses).mean(axis=2),
    }


ESTIMATORS = [
    (nmf.Spectrogram(decim=16), "signals"),
    (nmf.SpectralNMF(random_state=0), "tfr"),
    (nmf.SpectralNMF(loss="kullback-leibler", random_state=0), "tfr"),
    (nmf.TrialNMF(random_state=0), "tfr"),
    (nmf.NTF(random_state=0), "tfr"),
    (nmf.NTF(loss="kullback-leibler", random_state=0), "tfr"),
    (nmf.SemiNMF(random_state=0), "signals"),
    (nmf.SCSNMF(), "signals"),
    (nmf.WindowedPCA(), "signals"),
    (nmf.GroupNMF(random_state=0), "tfr"),
    (nmf.BayesianGroupNMF(random_state=0), "spectra"),
    (nmf.TemporalGaussianClassifier(), "courses"),
    (nmf.HMMClassifier(random_state=0), "courses"),
    (nmf.SequenceClassifier(), "features"),
    (nmf.NMFDecoder(), "signals"),
]


def fit_and_apply(estimator, X, y):
    fitted = clone(estimator).fit(X, y)
    (fitted.predict if hasattr(fitted, "predict") else fitted.transform)(X)
    return getattr(fitted, "n_iter_", 1)


def scaling():
    sizes = [inputs(100), inputs(1000)]
    print(
        "100 and 1000 simulated epochs of 18 channels; fit, then transform or predict"
    )
    for estimator, kind in ESTIMATORS:
        calls = [partial(fit_and_apply, estimator, X[kind], y) for y, X in sizes]
        (few, short), (many, long) = timed(calls[0], 3), timed(calls[1])
        small, large = map(peak_megabytes, calls)
        name = type(estimator).__name__ + " (KL)" * ("kullback" in repr(estimator))
        print(
            f"{name:27} {short:6.2f} s, x{long / short:4.1f}  "
            f"{small:6.1f} MB, x{large / small:4.1f}  "
            f"iterations {few} and {many}",
            flush=True,
        )


def simulate_recording(minutes):
    """Mix six rhythms that wax and wane into 64 channels, with a bad span a minute."""
    sfreq = 250.0
    times = np.arange(round(60 * minutes * sfreq)) / sfreq
    rng = np.random.default_rng(0)
    patterns = rng.normal(size=(6, 64))
    data = rng.normal(size=(64, len(times)))
    seconds = np.arange(times[-1] + 1)
    rhythms = []
    for freq in [4, 7, 10, 13, 20, 30]:
        envelope = np.interp(times, seconds, rng.gamma(2, 0.5, len(seconds)))
        rhythms.append(envelope * np.sin(2 * np.pi * freq * times))
    data += patterns.T @ np.array(rhythms)
    data *= 1e-5
    raw = mne.io.RawArray(data, mne.create_info(64, sfreq, "eeg"))
    return raw.set_annotations(mne.Annotations(seconds[30::60], 2.0, "BAD_movement"))


def explore(raw):
    freqs = np.arange(2.0, 41.0)
    power = nmf.Spectrogram(freqs, n_cycles=freqs / 2, decim=25).fit_transform(raw)
    model = nmf.SpectralNMF(8, random_state=0).fit(power)
    model.get_sources(power)
    return model.n_iter_


def recording():
    print("64 channels at 250 Hz, 39 frequencies, 10 frames a second, 8 components")
    print("Spectrogram, fit and get_sources")
    for minutes in (6, 60):
        call = partial(explore, simulate_recording(minutes))
        n_iter, seconds = processor_timed(call)
        print(
            f"{minutes} minutes: {seconds:.1f} s, {peak_megabytes(call):.0f} MB beyond "
            f"the recording, {n_iter} iterations",
            flush=True,
        )


run(scaling, recording)
