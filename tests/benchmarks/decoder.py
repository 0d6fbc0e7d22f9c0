"""NMFDecoder beside its peers: accuracy, what each part adds, time and latency."""

import time
from contextlib import ExitStack
from functools import cache, partial
from unittest.mock import patch

import mne
import numpy as np
import peers
from common import (
    SEEDS,
    by_run,
    p300,
    peak_megabytes,
    physionet,
    run,
    set_2b,
    ssvep,
    timed,
)
from mne.decoding import SPoC
from scipy.stats import wilcoxon
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, OnlineDecoder, RhythmNMF
from mne_nmf._extractors import band_power, bank_learning, filter_bank
from mne_nmf._solvers.relevance import Regression, uniform_prior
from mne_nmf.datasets import load_berlin, load_graz
from mne_nmf.metrics import accuracy_over_time, mutual_information_over_time
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian


@cache
def data_sets():
    """Give each set's window, and each person's pairs of training and test epochs."""
    sessions = map(set_2b, range(1, 5))
    return {
        "Graz": ((0.5, 4.0), [[load_graz()]]),
        "2b": ((0.5, 3.9), [[(e[s <= 3], e[s > 3])] for e, s in sessions]),
        "PhysioNet": ((0.5, 3.5), [by_run(*physionet(s)) for s in range(1, 11)]),
        "SSVEP": ((1.0, 4.9), [by_run(*ssvep(s)) for s in range(1, 7)]),
    }


def measure(model, people):
    """Return each person's accuracy in percent, and their log loss."""

    def one(train, test):
        fitted, y = clone(model).fit(train, train.events[:, 2]), test.events[:, 2]
        proba = fitted.predict_proba(test)
        return 100 * np.mean(fitted.classes_[proba.argmax(axis=1)] == y), log_loss(
            y, proba
        )

    return np.array(
        [np.mean([one(*pair) for pair in pairs], axis=0) for pairs in people]
    )


def accuracy():
    everyone = {}
    for name, ((tmin, tmax), people) in data_sets().items():
        models = {"NMFDecoder": NMFDecoder(tmin=tmin, tmax=tmax)}
        models |= peers.for_rhythms(len(people[0][0][0].event_id), tmin=tmin, tmax=tmax)
        for title, model in models.items():
            scores = measure(model, people)
            everyone.setdefault(title, []).extend(scores[:, 0])
            print(
                "{}, {}: {:.1f}%, log loss {:.3f}".format(
                    name, title, *scores.mean(axis=0)
                )
            )
    ours = np.array(everyone.pop("NMFDecoder"))
    for title, theirs in everyone.items():
        gain = np.round(ours - theirs, 6)
        print(
            f"Against {title}: {gain.mean():+.1f} points, "
            f"better in {np.sum(gain > 0)} and worse in {np.sum(gain < 0)} "
            f"of {len(gain)}; Wilcoxon p = {wilcoxon(gain).pvalue:.4f}"
        )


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
    print("Columns:", *data_sets(), "mean")
    for name, changes in WITHOUT.items():
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(patch.object(*change))
            row = [
                measure(NMFDecoder(tmin=tmin, tmax=tmax), people)[:, 0].mean()
                for (tmin, tmax), people in data_sets().values()
            ]
        print(name, np.round([*row, np.mean(row)], 1))


def forms():
    """Other ways in, on PhysioNet, and shuffled labels."""
    (tmin, tmax), people = data_sets()["PhysioNet"]
    window, freqs = dict(tmin=tmin, tmax=tmax), np.arange(8.0, 31.0)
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
    rng, scores, distances = np.random.default_rng(0), [], []
    for train, test in sum(people, []) * 3:
        decoder = NMFDecoder(**window).fit(train, rng.permutation(train.events[:, 2]))
        scores.append(decoder.score(test))
        distances.append(np.abs(decoder.predict_proba(test)[:, 0] - 0.5).mean())
    print(f"Shuffled: {np.mean(scores):.1%}, {np.mean(distances):.2f} from the prior")


def regression():
    from planted import comodulated

    rows = []
    for seed in SEEDS:
        X, target = comodulated(300, seed)
        band = mne.filter.filter_data(X, 100, 8, 30, method="iir")
        rows.append(
            [
                make_pipeline(first, Ridge())
                .fit(Z[:200], target[:200])
                .score(Z[200:], target[200:])
                for first, Z in [(RhythmNMF(sfreq=100), X), (SPoC(2, log=True), band)]
            ]
        )
    print("R2 of RhythmNMF and of SPoC:", np.mean(rows, axis=0).round(3))


def evoked():
    def auc(train, test):
        ours = NMFDecoder(features="waveforms").fit(train).decision_function(test)
        theirs = peers.xdawn().fit(train.get_data(), train.events[:, 2])
        both = ours, theirs.decision_function(test.get_data())
        return [roc_auc_score(test.events[:, 2], scores) for scores in both]

    for subject in (1, 2):
        aucs = np.mean([auc(*pair) for pair in by_run(*p300(subject))], axis=0)
        print(f"P300, subject {subject}, AUC of waveforms and xDAWN:", aucs.round(3))
    train, test = load_berlin()
    for features in ("rhythms", "waveforms", "both"):
        decoder = NMFDecoder(features=features).fit(train)
        print(f"Berlin, {features}: {decoder.score(test):.0%}")
    theirs = peers.xdawn().fit(train.get_data(), train.events[:, 2])
    print(f"Berlin, xDAWN: {theirs.score(test.get_data(), test.events[:, 2]):.0%}")
    print(f"Berlin, CSP: {make_csp_lda().fit(train).score(test):.0%}")


def size():
    cap, rng = physionet(1)[0].info, np.random.default_rng(0)
    meg = mne.create_info(306, 1000.0, ["mag", "grad", "grad"] * 102)
    for n_epochs, info in [(3000, cap), (200, meg)]:
        X = rng.normal(size=(n_epochs, info["nchan"], 3 * int(info["sfreq"])))
        fit = partial(NMFDecoder(info=info).fit, X, np.arange(n_epochs) % 2)
        print(f"{X.shape}: {timed(fit)[1]:.0f} s, {peak_megabytes(fit):.0f} MB")


def speed():
    epochs, runs = physionet(1)
    train, test = epochs[runs != 12], epochs[runs == 12]
    ours, csp = (
        timed(lambda make=make: make(tmin=0.5, tmax=3.5).fit(train).predict(test), 9)[1]
        for make in (NMFDecoder, make_csp_lda)
    )
    print(
        f"64 channels: {ours:.2f} s against {csp:.2f} s for CSP, "
        f"{ours / csp:.2f} times as long"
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


run(accuracy, parts, forms, regression, evoked, speed, size, latency, causal)
