"""NMFDecoder: what each part adds, other forms of input, time and latency."""

import time
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import mne
import numpy as np
from common import SEEDS, measure, peak_megabytes, physionet, run, timed
from planted_in_eeg import weak_sources
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from task_sets import RHYTHM_TASKS, task_set

from mne_nmf import NMFDecoder, OnlineDecoder, RhythmNMF
from mne_nmf._extractors import band_power, bank_learning, filter_bank
from mne_nmf._solvers.relevance import Regression, uniform_prior
from mne_nmf.datasets import load_graz
from mne_nmf.metrics import accuracy_over_time, mutual_information_over_time
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian


def triangles(sample, k):
    bins = np.arange(sample.amplitudes.shape[1])
    centres, step = np.linspace(0, bins[-1], k, retstep=True)
    bands = np.maximum(1 - np.abs(bins - centres[:, None]) / step, 0)
    return bands / bands.sum(axis=1, keepdims=True), None


WITHOUT = {
    "all parts": [],
    "a flat prior": [
        (Regression, "relevance", lambda self, **_: uniform_prior(*self.shape))
    ],
    "no sources": [(bank_learning, "learn_sources", lambda *_: [])],
    "no Laplacian": [(bank_learning, "surface_laplacian", lambda _: None)],
    "no contrasts": [(filter_bank, "contrasts", lambda logs, *_: logs)],
    "equal frames": [
        (band_power.BandPower, "learn_from_labels", lambda self, *_: self)
    ],
    "six bands": [(band_power, "count_bands", lambda _: 6)],
    "fixed triangular bands": [(band_power, "learn_bands", triangles)],
}


def parts():
    print("Columns:", *RHYTHM_TASKS, "mean")
    for name, changes in WITHOUT.items():
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(patch.object(*change))
            row = [
                measure(NMFDecoder(**task.window), task.people)[:, 0].mean()
                for task in map(task_set, RHYTHM_TASKS)
            ]
        print(name, np.round([*row, np.mean(row)], 1))


def forms():
    """Other ways in, on PhysioNet."""
    window, people, *_ = task_set("PhysioNet")
    freqs = np.arange(8.0, 31.0)
    model = make_pipeline(RhythmNMF(**window), LogisticRegression())
    print(f"RhythmNMF + LogisticRegression: {measure(model, people)[:, 0].mean():.1f}%")
    for output in ("complex", "power"):
        options = dict(n_cycles=freqs / 2, decim=4, output=output)
        tfrs = (
            [
                [part.compute_tfr("morlet", freqs, **options) for part in pair]
                for pair in pairs
            ]
            for pairs in people
        )
        print(f"TFR, {output}: {measure(NMFDecoder(**window), tfrs)[:, 0].mean():.1f}%")


def size():
    cap, rng = physionet(1)[0].info, np.random.default_rng(0)
    meg = mne.create_info(306, 1000.0, ["mag", "grad", "grad"] * 102)
    for n_epochs, info in [(3000, cap), (200, meg)]:
        X = rng.normal(size=(n_epochs, info["nchan"], 3 * int(info["sfreq"])))
        fit = partial(NMFDecoder(info=info).fit, X, np.arange(n_epochs) % 2)
        print(f"{X.shape}: {timed(fit)[1]:.0f} s, {peak_megabytes(fit):.0f} MB")


def speed():
    epochs, runs = physionet(1)
    cases = [
        (epochs[runs != 12], epochs[runs == 12], {"tmin": 0.5, "tmax": 3.5}),
        (*weak_sources(1, (9, 13)), {}),
    ]

    def fit_and_predict(model, train, test):
        return model.fit(train).predict(test)

    for train, test, window in cases:
        models = [
            make_csp_lda(**window),
            NMFDecoder(**window),
            NMFDecoder(features="auto", **window),
        ]
        csp, default, auto = (
            timed(partial(fit_and_predict, model, train, test), 5)[1]
            for model in models
        )
        print(
            f"{len(train)} epochs: CSP {csp:.2f} s, the default {default:.2f} s "
            f"({default / csp:.2f} times), auto {auto:.2f} s "
            f"({auto / default:.2f} times the default)"
        )


def latency():
    gaussian = partial(make_nmf_gaussian, decim=8, random_state=0)
    for epochs in (load_graz()[0], physionet(1)[0]):
        size = round(0.0625 * epochs.info["sfreq"])
        for name, make in [
            ("NMFDecoder", NMFDecoder),
            ("make_nmf_gaussian(decim=8)", gaussian),
        ]:
            # With a sliding window every chunk is worked on, also before the cue.
            online = OnlineDecoder(
                make(tmin=0.5, tmax=3.5, causal=True).fit(epochs), window=2
            )
            stream, seconds = np.hstack(epochs.get_data()[:40]), []
            for start in range(0, stream.shape[1] - size, size):
                began = time.perf_counter()
                online.push(stream[:, start : start + size])
                seconds.append(time.perf_counter() - began)
            print(
                f"{name}, {len(stream)} channels: "
                f"{1e3 * np.percentile(seconds, 99):.2f} ms at the 99th percentile"
            )


def causal():
    train, test = load_graz()
    y = test.events[:, 2]
    for name, make in {
        "NMFDecoder, 0.5-6 s": partial(NMFDecoder, tmin=0.5),
        "NMFDecoder, 0.5-4 s": partial(NMFDecoder, tmin=0.5, tmax=4),
        "make_nmf_gaussian, C3 and C4": partial(make_nmf_gaussian, picks=["C3", "C4"]),
    }.items():
        rows = []
        for seed in SEEDS:
            proba = (
                make(causal=True, random_state=seed)
                .fit(train)
                .predict_proba_over_time(test)
            )
            bits = [
                mutual_information_over_time(y, proba, method=m)
                for m in ("variance", "separation")
            ]
            rows.append(
                [
                    100 * accuracy_over_time(y, proba)[-1],
                    bits[0][-1],
                    bits[0].max(),
                    bits[1].max(),
                ]
            )
        print(
            "{}: {:.1f}% and {:.2f} bit at the end; "
            "at most {:.2f} bit ({:.2f} by separation)".format(
                name, *np.median(rows, axis=0)
            )
        )


run(parts, forms, speed, size, latency, causal)
