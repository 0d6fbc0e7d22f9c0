"""The single-subject papers' pipelines on the competitions' test sets."""

from itertools import product
from unittest.mock import patch

import mne
import numpy as np
from common import SEEDS, by_run, idiap, p300, peak_megabytes, physionet, run, timed
from mne.decoding import Vectorizer
from peers import shrinkage_lda
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mne_nmf import NTF, SemiNMF, SpectralNMF, compare, pipelines
from mne_nmf._factorizations import scs_nmf
from mne_nmf.datasets import load_berlin, load_graz
from mne_nmf.metrics import accuracy_over_time

PICKS = ["C3", "C4"]
DECODINGS = [  # the defaults of make_ntf_sequence
    {"method": "viterbi", "temperature": 8},
    {"method": "forward", "temperature": 16},
]


def report(name, scores):
    scores = 100 * np.array(scores)
    print(
        f"{name}: median {np.median(scores):.2f} "
        f"({scores.min():.1f}-{scores.max():.1f})"
    )


def nmf_gaussian():
    train, test = load_graz()
    for select in (True, False):

        def decode(seed, select=select):
            model = pipelines.make_nmf_gaussian(
                picks=PICKS, select=select, random_state=seed
            )
            return model.fit(train).predict_proba_over_time(test)

        runs = [timed(lambda seed=seed: decode(seed)) for seed in SEEDS]
        curves = np.array([accuracy_over_time(test.events[:, 2], p) for p, _ in runs])
        report(f"select={select}, best time", curves.max(axis=1))
        report(f"select={select}, end of trial", curves[:, -1])
        print(f"Fit and prediction: {np.median([s for _, s in runs]):.1f} s")


def pmf_svm():
    train, test = load_graz()
    for method in ("stft", "morlet"):

        def score(seed=0, method=method):
            model = pipelines.make_pmf_svm(
                picks=PICKS, tmax=639 / 128, method=method, random_state=seed
            )
            return model.fit(train).score(test)

        scores, seconds = zip(*(timed(lambda seed=seed: score(seed)) for seed in SEEDS))
        report(method, scores)
        print(f"{np.median(seconds):.1f} s, {peak_megabytes(score):.0f} MB")


def _pmf(method, rank, n_samples, **settings):
    segments = (n_samples - 128) // 40 + 1 if method == "stft" else rank
    return pipelines.make_pmf_svm(
        picks=PICKS,
        tmax=(n_samples - 1) / 128,
        method=method,
        n_components=min(rank, segments),
        random_state=0,
        **settings,
    )


def pmf_grid():
    """The thesis's Tables 4.3 and 4.4: ten folds within the training set."""
    train = load_graz()[0]
    for method, n_samples in product(("stft", "morlet"), (384, 512, 640)):
        models = (_pmf(method, rank, n_samples) for rank in (2, 4, 6, 8, 10))
        row = [
            cross_val_score(m, train, train.events[:, 2], cv=10).mean() for m in models
        ]
        print(method, n_samples, "ranks 2 to 10:", np.round(100 * np.array(row), 1))


def scsnmf_p300():
    """Which part of the pipeline loses a P300: the envelopes, or the SVM."""
    people = [by_run(*p300(subject)) for subject in (1, 2)]

    def aucs(model):
        def one(train, test):
            scores = model.fit(train).decision_function(test)
            return roc_auc_score(test.events[:, 2], scores)

        return np.round(
            [np.mean([one(*pair) for pair in pairs]) for pairs in people], 2
        )

    for shape, last in product(("envelopes", "ERPs"), ("SVM", "LDA")):
        model = pipelines.make_scsnmf_svm(tmin=None)
        if last == "LDA":
            model.set_params(classifier=shrinkage_lda())
        function = scs_nmf.mean_envelope if shape == "envelopes" else np.copy
        with patch.object(scs_nmf, "mean_envelope", function):
            print(f"{shape}, {last}: AUC {aucs(model)}")
    raw = model.set_params(nmf=Vectorizer(), scale="passthrough")
    print(f"LDA of the smoothed potential: AUC {aucs(raw)}")


def full_cap():
    """Current source density, tfr_morlet, rank 10 and a shrinkage LDA on PhysioNet."""
    freqs, rows = np.arange(8.0, 31.0, 2.0), {}
    for epochs, runs in map(physionet, range(1, 11)):
        csd = mne.preprocessing.compute_current_source_density(epochs)
        tfr = csd.compute_tfr("morlet", freqs, n_cycles=freqs / 2, decim=20).crop(
            0.5, 3.5
        )
        for make, weighting in product((SpectralNMF, NTF), (None, "relevance")):
            first = make(10, weighting=weighting, log=True, random_state=0)
            models = {"": make_pipeline(first, shrinkage_lda())}
            result = compare(tfr, estimators=models, groups=runs)
            rows.setdefault((make.__name__, weighting), []).append(result.scores[""])
    for name, scores in rows.items():
        print(*name, f"{np.mean(scores):.1%}")


def pca_hmm():
    train, test = load_graz()
    windows = {
        w: pipelines.make_pca_hmm(picks=PICKS, tmin=w[0], tmax=w[1])
        for w in [(0, 6), (0.5, 4)]
    }
    print(
        "Cross-validation within the training set:",
        compare(train, estimators=windows),
        sep="\n",
    )
    for window, model in windows.items():
        seeded = (model.set_params(classifier__random_state=seed) for seed in SEEDS)
        report(f"Test set, {window} s", [m.fit(train).score(test) for m in seeded])


def scsnmf_svm():
    train, test = load_berlin()
    make = pipelines.make_scsnmf_svm
    report("SCS-NMF", [make().fit(train).score(test)])
    report(
        "With spectral features",
        [make(spectral=True, random_state=s).fit(train).score(test) for s in SEEDS],
    )
    plain = (
        make().set_params(nmf=SemiNMF(4, whiten=True, random_state=s)) for s in SEEDS
    )
    report("Plain semi-NMF", [model.fit(train).score(test) for model in plain])
    report("CSP + LDA", [pipelines.make_csp_lda().fit(train).score(test)])


def ntf_sequence():
    people = idiap()

    def scores(model, test):
        y, proba = test.events[:, 2], model.estimator_.predict_proba(test)
        # The competition's rule: one decision from each 8 vectors alone.
        votes = np.log(proba + 1e-300).reshape(-1, 8, 3).sum(axis=1).argmax(axis=1)
        by_8 = np.mean(model.classes_[votes] == y[7::8])
        return [model.set_params(**how).score(test) for how in DECODINGS] + [by_8]

    for class_mode in (False, True):
        table = np.array(
            [
                [
                    scores(
                        pipelines.make_ntf_sequence(
                            class_mode=class_mode, random_state=seed
                        ).fit(train),
                        test,
                    )
                    for train, test in people
                ]
                for seed in SEEDS
            ]
        )
        for column, name in enumerate(["Viterbi", "forward", "by 8"]):
            report(f"class_mode={class_mode}, {name}", table[..., column].mean(axis=1))
            print(
                "  subjects:", np.round(100 * np.median(table[..., column], axis=0), 1)
            )


run(
    nmf_gaussian,
    pmf_svm,
    pmf_grid,
    pca_hmm,
    scsnmf_svm,
    scsnmf_p300,
    ntf_sequence,
    full_cap,
)
