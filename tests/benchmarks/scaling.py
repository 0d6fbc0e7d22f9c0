"""Time and peak memory of each estimator for 100 and for 1000 epochs."""

from functools import partial

import numpy as np
from common import peak_megabytes, run, timed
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


run(scaling)
