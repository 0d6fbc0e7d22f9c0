import copy
import pickle

import mne
import numpy as np
import pytest
from estimators import make_epochs, with_data
from hypothesis import given, settings
from hypothesis import strategies as st
from mne.decoding import Vectorizer
from scipy.stats import binomtest, norm, t
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import (
    KFold,
    LeaveOneOut,
    StratifiedShuffleSplit,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, SpectralNMF, Spectrogram, compare
from mne_nmf._evaluation import baseline
from mne_nmf._evaluation import permutations as module
from mne_nmf._evaluation.chance import chance_level
from mne_nmf._evaluation.margins import wilson_interval
from mne_nmf._evaluation.permutations import pools_within_folds, shuffled
from mne_nmf._evaluation.scoring import Answers, quick_score, score
from mne_nmf._extractors import band_power
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian

HARD = simulate_motor_imagery(
    48, ch_names=["C3", "Cz", "C4"], sfreq=64, depth=0.35, random_state=0
).crop(0, 2)
Y = HARD.events[:, 2]
LDA = {"LDA": make_pipeline(Vectorizer(), LinearDiscriminantAnalysis())}


def models():
    return {
        "NMFDecoder": NMFDecoder(n_components=2),
        "Gaussian": make_nmf_gaussian(
            freqs=[10, 20], decim=8, n_components=2, random_state=0
        ),
        "Steps": make_pipeline(
            Spectrogram([10, 20], decim=8),
            SpectralNMF(2, random_state=0),
            LinearDiscriminantAnalysis(),
        ),
        "CSP + LDA": make_csp_lda(),
    }


@pytest.mark.parametrize(
    "scoring", ["balanced_accuracy", "roc_auc", "neg_log_loss", "f1"]
)
@pytest.mark.slow
def test_every_kind_of_row_gives_scikit_learn_s_scores(scoring):
    result = compare(HARD, estimators=models(), scoring=scoring, cv=3)
    for name, model in models().items():
        expected = cross_val_score(model, HARD, Y, scoring=scoring, cv=3)
        np.testing.assert_allclose(result.scores[name], expected, atol=1e-5)
    assert scoring.split("_")[-1] in str(result) and result.plot().axes


@pytest.mark.parametrize(
    "form", ["three classes", "average reference", "rounded", "two types"]
)
@pytest.mark.slow
def test_the_csp_row_is_mne_s_for_any_data(form):
    n_classes = 3 if form == "three classes" else 2
    epochs = simulate_motor_imagery(36, n_classes=n_classes, sfreq=64, random_state=0)
    if form == "average reference":
        epochs.set_eeg_reference()
    if form == "rounded":
        data = epochs.set_eeg_reference().get_data()
        epochs = with_data(epochs, data.astype(np.float32))
    if form == "two types":
        info = mne.create_info(epochs.ch_names, 64.0, ["mag", "eeg"] * 9)
        epochs = with_data(epochs, epochs.get_data() * np.c_[[1e-8, 1] * 9], info)
    model, options = make_csp_lda(tmin=0.5), dict(cv=2, scoring="neg_log_loss")
    np.testing.assert_allclose(
        compare(epochs, estimators={"CSP + LDA": model}, **options).scores["CSP + LDA"],
        cross_val_score(model, epochs, epochs.events[:, 2], **options),
        rtol=1e-4,
    )


@pytest.mark.slow
def test_the_csp_row_of_large_data_may_lack_rank(monkeypatch):
    epochs = simulate_motor_imagery(60, random_state=0).set_eeg_reference()
    options = dict(
        estimators={"CSP + LDA": make_csp_lda()}, cv=2, scoring="neg_log_loss"
    )
    expected = compare(epochs, **options).scores["CSP + LDA"]
    monkeypatch.setattr(baseline, "_LARGE_SIZE", 0)
    np.testing.assert_allclose(
        compare(epochs, **options).scores["CSP + LDA"], expected, rtol=0.02
    )


@pytest.mark.slow
def test_shuffles_are_whole_fits_but_the_bands_are_learnt_once_a_fold(monkeypatch):
    seen, sizes, draw = [], [], band_power.draw_sample
    monkeypatch.setattr(
        module, "shuffled", lambda *a: seen.append(shuffled(*a)) or seen[-1]
    )
    monkeypatch.setattr(
        band_power, "draw_sample", lambda *a: sizes.append(len(a[1].data)) or draw(*a)
    )
    result = compare(HARD, estimators=models(), cv=3, n_permutations=4)
    assert sizes == [32] * 3
    for name, model in models().items():
        null = result.null_scores[name]
        assert null[2] == pytest.approx(
            cross_val_score(model, HARD, seen[2], cv=result.folds).mean()
        )
        assert (
            result.pvalues[name]
            == (1 + np.sum(null >= result.scores[name].mean() - 1e-9)) / 5
        )
    assert "4 permutations" in str(result)


def test_labels_are_shuffled_within_groups_and_folds():
    rng, y, groups = np.random.default_rng(0), np.arange(60) % 3 // 2, np.arange(60) % 2
    y[groups == 0] = np.arange(30) % 2
    for cv, kept in [(KFold(3), True), (LeaveOneOut(), False)]:
        folds = list(cv.split(y))
        blocks, folds_keep_classes = pools_within_folds(y, groups, folds)
        other = shuffled(y, blocks, rng)
        assert folds_keep_classes == kept and np.sum(other != y) > 10
        np.testing.assert_array_equal(
            np.bincount(groups, other), np.bincount(groups, y)
        )
        assert kept == all(other[test].sum() == y[test].sum() for _, test in folds)


@pytest.mark.parametrize(
    "cv", [None, StratifiedShuffleSplit(3, test_size=0.5, random_state=0)]
)
def test_an_effect_gets_the_smallest_p(cv):
    X = np.random.default_rng(0).normal(size=(48, 1, 2)) + 2 * Y[:, None, None]
    assert compare(X, Y, estimators=LDA, cv=cv, n_permutations=19).pvalues == {
        "LDA": 0.05
    }


def test_intervals_predictions_and_the_data_frame():
    result = compare(HARD, estimators={"NMF": NMFDecoder()}, cv=4)
    ours = result.scores["NMF"]
    gains = ours - result.scores["CSP + LDA"]
    margin = t.ppf(0.975, 3) * np.sqrt((1 / 4 + 1 / 3) * gains.var(ddof=1))
    assert result.differences["NMF"] == pytest.approx(
        (gains.mean() - margin, gains.mean() + margin)
    )
    low, high = result.intervals["NMF"]
    exact = binomtest(round(48 * ours.mean()), 48).proportion_ci(method="wilson")
    assert wilson_interval(ours.mean(), 48) == pytest.approx(exact)
    assert 0 <= low <= exact.low + 1e-9 and exact.high - 1e-9 <= high <= 1
    predicted = cross_val_predict(NMFDecoder(), HARD, Y, cv=4)
    np.testing.assert_array_equal(result.predictions["NMF"], predicted)
    drawn = [int(text.get_text()) for text in result.plot_confusion().axes[0].texts]
    assert drawn == confusion_matrix(Y, predicted).ravel().tolist()
    row = pickle.loads(pickle.dumps(result)).to_data_frame().iloc[0]
    assert (row.decoder, row.score, row.ci_low, row.fold_3) == (
        "NMF",
        ours.mean(),
        low,
        ours[3],
    )
    assert np.isnan(row.pvalue) and result.pvalues == {}


def test_one_fold_still_has_intervals():
    result = compare(
        HARD, cv=[(range(24), range(24, 48))], estimators={"NMF": NMFDecoder()}
    )
    assert 0.1 < np.ptp(result.differences["NMF"]) < 0.8
    np.testing.assert_array_equal(result.tested, range(24, 48))


@pytest.mark.parametrize(
    ("scoring", "expected"),
    [
        ("accuracy", 0.8),
        ("balanced_accuracy", 0.5),
        ("roc_auc", 0.5),
        ("average_precision", 0.2),
        ("f1", 1 / 3),
        ("f1_macro", 0.5),
        ("matthews_corrcoef", 0),
        ("neg_log_loss", 0.2 * np.log(0.2) + 0.8 * np.log(0.8)),
    ],
)
def test_the_level_of_chance(scoring, expected):
    assert chance_level(scoring, np.repeat([0, 1], [80, 20])) == pytest.approx(
        expected, abs=1e-9
    )


def test_scores_that_do_not_suit_are_refused_and_imbalance_is_remarked():
    X, y = np.random.default_rng(0).normal(size=(48, 1, 2)), np.arange(48) % 4 == 0
    assert "unbalanced" in str(compare(X, y, estimators=LDA))
    assert "unbalanced" not in str(compare(X, y, estimators=LDA, scoring="roc_auc"))
    assert "unbalanced" not in str(compare(X, Y, estimators=LDA))
    for options, message in [
        (dict(scoring="auc"), "scoring must be one of"),
        (dict(scoring="r2"), "'LDA' is for classes"),
        (dict(scoring="roc_auc", y=np.arange(48) % 3), "roc_auc_ovr"),
        (dict(scoring="roc_auc", cv=[(range(1, 48), [0])]), "no fold tests the class"),
        (dict(adapt=True), "needs an NMFDecoder"),
    ]:
        with pytest.raises(ValueError, match=message):
            compare(X, estimators=LDA, **{"y": Y} | options)


class Subclass(NMFDecoder):
    """``compare`` fits a subclass afresh each time, and shares no work."""


@pytest.mark.slow
def test_decoders_adapt_to_each_group_of_a_test_fold():
    epochs, groups = make_epochs(48), np.arange(48) // 12
    epochs = with_data(
        epochs, epochs.get_data() * np.c_[[3, 1, 1, 1]] ** groups[:, None, None]
    )
    y, fold = epochs.events[:, 2], (np.arange(24), np.arange(24, 48))
    rows = {"NMF": NMFDecoder(), "Plain": Subclass()}
    result = compare(
        epochs,
        estimators=rows,
        cv=[fold],
        groups=groups,
        adapt=True,
        scoring="neg_log_loss",
    )
    fitted = NMFDecoder().fit(epochs[:24], groups=groups[:24])
    proba = np.vstack(
        [
            copy.deepcopy(fitted).adapt(e).predict_proba(e)
            for e in (epochs[24:36], epochs[36:])
        ]
    )
    expected = np.log(proba[np.arange(24), y[24:] - 1]).mean()
    assert [result.scores[name][0] for name in rows] == pytest.approx(
        [expected] * 2, rel=1e-4
    )
    assert (
        "NMF*" in str(result)
        and "* Adapted" in str(result)
        and "LDA*" not in str(result)
    )


def test_a_difference_of_shares_stays_within_one():
    assert compare(HARD, estimators=LDA, cv=2).differences["LDA"][0] == -1


class SignClassifier(ClassifierMixin, BaseEstimator):
    """Names class 1 for a positive first value, so a test can set each fold's score."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return (np.asarray(X)[:, 0, 0] > 0).astype(int)


def signed_data(is_positive):
    X = np.random.default_rng(0).uniform(1, 2, size=(len(is_positive), 1, 2))
    X[~is_positive] *= -1
    return X


@pytest.mark.parametrize("cv", [KFold(2), LeaveOneOut()])
def test_the_shuffles_of_compare_stay_within_groups(cv):
    # One group has mostly class 0 and the other mostly class 1. The data tells only
    # the group, so a shuffle within the groups cannot change how many are right.
    groups = np.arange(60) % 2
    y = groups.copy()
    y[:6] = 1 - y[:6]
    y[-6:] = 1 - y[-6:]
    result = compare(
        signed_data(groups == 1),
        y,
        estimators={"Sign": SignClassifier()},
        cv=cv,
        groups=groups,
        n_permutations=5,
    )
    np.testing.assert_allclose(result.null_scores["Sign"], 48 / 60)
    assert result.pvalues["Sign"] == 1


def test_the_interval_of_a_score_allows_for_shared_training_epochs():
    # The folds disagree so much that the interval is wider than Wilson's, and so
    # little that it ends before 0 and 1.
    n_correct = np.array([50, 60, 70, 80])
    is_correct = np.concatenate([np.arange(100) < n for n in n_correct])
    y = np.arange(400) % 2
    X = signed_data(is_correct == (y == 1))
    result = compare(X, y, estimators={"Sign": SignClassifier()}, cv=KFold(4))
    scores = n_correct / 100
    np.testing.assert_allclose(result.scores["Sign"], scores)
    margin = t.ppf(0.975, 3) * np.sqrt((1 / 4 + 100 / 300) * scores.var(ddof=1))
    assert result.intervals["Sign"] == pytest.approx((0.65 - margin, 0.65 + margin))


def plain_wilson(share, n):
    """The shares p that solve (share - p)^2 = z^2 p (1 - p) / n."""
    k = norm.ppf(0.975) ** 2 / n
    return np.sort(np.roots([1 + k, -(2 * share + k), share**2]))


@pytest.mark.parametrize("n", [7, 25, 49])
def test_rounding_the_count_never_narrows_wilson_s_interval(n):
    for n_correct in range(n + 1):
        share = n_correct / n
        assert wilson_interval(share, n) == pytest.approx(plain_wilson(share, n))
    for share in (np.arange(n) + np.array([[0.3], [0.7]])).ravel() / n:
        low, high = wilson_interval(share, n)
        plain_low, plain_high = plain_wilson(share, n)
        assert 0 < plain_low - low < 1.5 / n
        assert 0 < high - plain_high < 1.5 / n


def test_csp_is_recognised_by_its_parameters_however_it_prints(monkeypatch):
    monkeypatch.setattr(baseline.CSP, "__repr__", lambda self: "CSP")
    assert baseline.is_baseline(make_csp_lda(n_components=2))
    assert not baseline.is_baseline(make_csp_lda().set_params(csp__reg=0.5))
    assert not baseline.is_baseline(make_csp_lda().set_params(csp__cov_est="epoch"))


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000), st.sampled_from(["balanced_accuracy", "roc_auc", "r2"]))
def test_quick_scores_are_scikit_learn_s(seed, scoring):
    rng = np.random.default_rng(seed)
    labels = rng.permutation([3, 7, *rng.choice([3, 7], size=10, p=[0.7, 0.3])])
    predicted = rng.choice([3, 7], size=12)
    second = rng.integers(5, size=12) / 4  # few values, so that some are tied
    proba = np.column_stack([1 - second, second])
    for decision in (None, rng.integers(4, size=12)):
        answers = Answers(np.array([3, 7]), predicted, proba, decision)
        expected = score(scoring, answers, labels)
        assert quick_score(scoring, answers, labels) == pytest.approx(expected)
