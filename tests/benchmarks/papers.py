"""The single-subject papers' pipelines on the competitions' test sets."""

import numpy as np
from common import SEEDS, idiap, peak_megabytes, run, timed

from mne_nmf import SemiNMF, compare, pipelines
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


run(nmf_gaussian, pmf_svm, pca_hmm, scsnmf_svm, ntf_sequence)
