"""NMFDecoder beside CSP and the tangent space: accuracy, time and latency."""

import time
from functools import partial

import mne
import numpy as np
from common import SEEDS, physionet, run, set_2b, timed
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.stats import wilcoxon
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, OnlineDecoder, compare
from mne_nmf.datasets import load_graz
from mne_nmf.metrics import accuracy_over_time, mutual_information_over_time
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian


def split(is_test):
    return {"cv": [(np.flatnonzero(~is_test), np.flatnonzero(is_test))]}


def data_sets():
    """Yield a name, the window's end, and each person's epochs with their folds."""
    graz = mne.concatenate_epochs(list(load_graz()), verbose="error")
    yield "Graz", 4.0, [(graz, split(np.arange(280) >= 140))]
    yield (
        "2b",
        3.9,
        [(e, split(session > 3)) for e, session in map(set_2b, range(1, 5))],
    )
    yield (
        "PhysioNet",
        3.5,
        [(e, {"groups": runs}) for e, runs in map(physionet, range(1, 11))],
    )


def accuracy():
    tangent = make_pipeline(
        make_csp_lda()[0], Covariances("oas"), TangentSpace(), LogisticRegression()
    )
    models = {
        "NMFDecoder": NMFDecoder(),
        "Tangent space": tangent,
        "CSP + LDA": make_csp_lda(),
    }
    everyone = []
    print("Columns:", ", ".join(models))
    for name, tmax, people in data_sets():
        results = [
            compare(e, estimators=models, tmin=0.5, tmax=tmax, **folds)
            for e, folds in people
        ]
        table = 100 * np.array([[s.mean() for s in r.scores.values()] for r in results])
        print(name, table.mean(axis=0).round(1), "people:", table.round(1).tolist())
        everyone += table.tolist()
    for name, column in zip(list(models)[1:], np.transpose(everyone)[1:]):
        gain = np.round(np.transpose(everyone)[0] - column, 6)
        print(
            f"Against {name}: {gain.mean():+.1f} points, "
            f"better in {np.sum(gain > 0)} and worse in {np.sum(gain < 0)} "
            f"of {len(gain)}; Wilcoxon p = {wilcoxon(gain).pvalue:.3f}"
        )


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


run(accuracy, speed, latency, causal)
