"""People, recordings and blocks: what counts as an observation, and the confounds."""

import warnings

import mne
import numpy as np
import pytest
from mne.decoding import Vectorizer
from scipy.stats import binomtest, t
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.metrics import balanced_accuracy_score, r2_score, roc_auc_score
from sklearn.model_selection import (
    KFold,
    LeaveOneGroupOut,
    cross_val_predict,
    cross_val_score,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from mne_nmf import compare
from mne_nmf._cli import main
from mne_nmf._evaluation import permutations
from mne_nmf._evaluation.margins import jackknife_variance
from mne_nmf._evaluation.timeline import come_in_blocks
from mne_nmf.datasets import simulate_motor_imagery

# Whatever a test does not expect must not be said.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# In the row of CSP, a classifier that knows any set of epochs again by its offset.
NAME = "CSP + LDA"
NEAREST = {NAME: make_pipeline(Vectorizer(), KNeighborsClassifier(1))}


def sets_with_offsets(set_labels, size=10, effect=0.0, seed=0):
    """Give X, y and each epoch's set. Each set has one label and its own offset."""
    rng = np.random.default_rng(seed)
    members = np.repeat(np.arange(len(set_labels)), size)
    y = np.asarray(set_labels)[members]
    offsets = rng.normal(size=(len(set_labels), 2, 3))
    X = offsets[members] + 0.1 * rng.normal(size=(len(y), 2, 3))
    return X + effect * y[:, None, None], y, members


def as_epochs(X, y):
    events = np.column_stack([100 * np.arange(len(y)), 0 * y, y])
    return mne.EpochsArray(X, mne.create_info(X.shape[1], 100.0, "eeg"), events)


def as_files(X, y, members):
    return [as_epochs(X[members == one], y[members == one]) for one in set(members)]


def is_whole(members, result):
    return all(not set(members[a]) & set(members[b]) for a, b in result.folds)


@pytest.mark.parametrize("cv", [None, 5, LeaveOneGroupOut()])
@pytest.mark.parametrize("scoring", ["balanced_accuracy", "roc_auc", "recall_macro"])
def test_always_saying_control_scores_chance(cv, scoring):
    X, y, person = sets_with_offsets([0] * 16 + [1] * 4)
    rows = {"Control": DummyClassifier(strategy="constant", constant=0)}
    result = compare(X, y, estimators=rows, groups=person, cv=cv, scoring=scoring)
    assert result.scores["Control"].mean() == result.chance == pytest.approx(0.5)
    assert is_whole(person, result) and "count the 20 groups" in str(result)
    assert result.pooled == ("pooled" in str(result)) == (len(result.folds) == 20)
    if not result.pooled:
        assert [y[test].sum() for _, test in result.folds] == [10] * 4
    assert result.plot().axes


def test_pooled_scores_are_those_of_the_held_out_predictions():
    X, y, person = sets_with_offsets([0, 1, 0] * 4, effect=1)
    model = make_pipeline(Vectorizer(), GaussianNB())
    folds = dict(groups=person, cv=LeaveOneGroupOut())
    proba = cross_val_predict(model, X, y, method="predict_proba", **folds)[:, 1]
    for scoring, expected in [
        ("roc_auc", roc_auc_score(y, proba)),
        ("balanced_accuracy", balanced_accuracy_score(y, proba > 0.5)),
    ]:
        result = compare(X, y, estimators={"NB": model}, scoring=scoring, **folds)
        assert result.scores["NB"] == pytest.approx([expected] * 12)


def test_chance_counts_people_where_the_accuracy_does():
    X, y, person = sets_with_offsets([0] * 9 + [1] * 3, size=[5] * 9 + [15] * 3)
    rows = {"Control": DummyClassifier(strategy="constant", constant=0)}
    result = compare(X, y, estimators=rows, groups=person, cv=LeaveOneGroupOut())
    assert result.scores["Control"].mean() == result.chance == 0.75


@pytest.mark.parametrize("cv", [None, LeaveOneGroupOut()])
@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy", "roc_auc"])
def test_six_people_named_rightly_support_61_to_100(cv, scoring):
    X, y, person = sets_with_offsets([0, 1] * 3, size=25, effect=20)
    result = compare(X, y, estimators=NEAREST, groups=person, cv=cv, scoring=scoring)
    expected = binomtest(6, 6).proportion_ci(method="wilson")
    assert result.intervals[NAME] == pytest.approx(expected)


def test_the_interval_is_the_t_of_people_with_twice_the_variance():
    X, y, person = sets_with_offsets([0, 1] * 20, effect=1)
    result = compare(X, y, estimators=NEAREST, groups=person)
    by_person = (result.predictions[NAME] == y).reshape(40, 10).mean(axis=1)
    margin = t.ppf(0.975, 39) * np.sqrt(2 * by_person.var(ddof=1) / 40)
    assert result.intervals[NAME][1] == pytest.approx(by_person.mean() + margin)


def test_the_jackknife_of_many_units_is_near_the_variance_of_their_mean():
    values = np.random.default_rng(0).normal(size=(100, 500))
    units = np.arange(500)
    variances = [
        jackknife_variance(lambda rows, row=row: row[rows].mean(), units, units % 2)
        for row in values
    ]
    assert np.mean(variances) == pytest.approx(1 / 500, rel=0.06)


def test_leaving_one_person_out_gives_no_interval_below_chance():
    X, y, person = sets_with_offsets([0, 1] * 8)
    rows = {"Majority": DummyClassifier()}
    result = compare(X, y, estimators=rows, groups=person, cv=LeaveOneGroupOut())
    assert result.scores["Majority"].mean() == 0 and "even below chance" in str(result)
    assert result.intervals["Majority"][1] == 0.5
    default = compare(X, y, estimators=rows, groups=person)
    assert default.scores["Majority"].mean() == 0.5


def tried_labels(monkeypatch):
    """Collect every set of labels that compare tries, with its folds."""
    tried = []

    def noted(*args):
        plan = permutations.make_plan(*args)
        tried.extend((labels, folds) for folds, sets in plan for labels in sets)
        return plan

    monkeypatch.setattr("mne_nmf._evaluation.compare.make_plan", noted)
    return tried


@pytest.mark.parametrize(
    ("n_people", "cv"), [(8, None), (30, 2), (8, LeaveOneGroupOut())]
)
@pytest.mark.slow
def test_whole_people_are_shuffled(n_people, cv, monkeypatch):
    tried = tried_labels(monkeypatch)
    X, y, person = sets_with_offsets([0, 1] * (n_people // 2), size=3, effect=20)
    options = dict(groups=person, cv=cv, n_permutations=19)
    result = compare(X, y, estimators=NEAREST, **options)
    n_true = 0
    for labels, _ in tried:
        assert np.ptp(labels.reshape(-1, 3), axis=1).max() == 0
        assert labels.sum() == y.sum()
        n_true += np.all(labels == y) or np.all(labels != y)
    assert result.pvalues[NAME] == n_true / 20 <= 0.15
    labels, folds = tried[5]
    expected = cross_val_score(NEAREST[NAME], X, labels, cv=folds).mean()
    assert result.null_scores[NAME][4] == pytest.approx(expected)


@pytest.mark.parametrize("cv", [None, 2, 5])
@pytest.mark.parametrize("groups", [None, [0, 1, 2, 3, 4, 5], [0, 0, 1, 1, 2, 2]])
def test_recordings_of_one_label_stay_whole(cv, groups):
    X, y, file = sets_with_offsets([1, 2] * 3)
    result = compare(as_files(X, y, file), estimators=NEAREST, cv=cv, groups=groups)
    assert is_whole(file, result) and result.intervals[NAME][0] < 0.5
    assert "count the 6" in str(result)
    assert ("3 folds, not 5" in str(result)) == (cv == 5)


def test_a_label_can_be_given_once_for_each_recording():
    X, y, file = sets_with_offsets([1, 2, 2, 1, 1, 2], size=[3, 4, 5, 6, 7, 8])
    result = compare(as_files(X, y, file), list("abbaab"), estimators=NEAREST)
    assert result.labels.tolist() == np.where(y == 1, "a", "b").tolist()


def test_recordings_stay_whole_if_the_groups_cut_them():
    X, y, file = sets_with_offsets([1, 2] * 3)
    halves = np.arange(60) // 5
    assert is_whole(
        file, compare(as_files(X, y, file), estimators=NEAREST, groups=halves)
    )


@pytest.mark.parametrize("given_as", ["groups", "recordings"])
def test_a_splitter_that_splits_people_is_named(given_as):
    X, y, person = sets_with_offsets([1, 2] * 4)
    data = dict(X=X, y=y, groups=person)
    if given_as == "recordings":
        data = dict(X=as_files(X, y, person))
    cv = KFold(2, shuffle=True, random_state=0)
    with pytest.warns(UserWarning, match=f"follow the {given_as}, and the folds split"):
        result = compare(**data, estimators=NEAREST, cv=cv, n_permutations=5)
    assert "Warning: The classes follow" in str(result)
    assert result.pvalues[NAME] == 1  # shuffled people are told apart just as well


def test_recordings_that_only_lean_to_a_class_are_named():
    X, _, file = sets_with_offsets([0] * 4, size=40)
    is_rare = np.random.default_rng(0).random(160) < 0.25
    y = 1 + (is_rare != file % 2)
    with pytest.warns(UserWarning, match="follow the recordings"):
        compare(as_files(X, y, file), estimators=NEAREST)


@pytest.mark.parametrize("form", ["list", "groups", "epochs", "shuffled", "array"])
def test_two_runs_as_two_classes_are_named(form):
    X, y, run = sets_with_offsets([1, 2], size=20)
    order = np.random.default_rng(0).permutation(40)
    data = {
        "list": dict(X=as_files(X, y, run)),
        "groups": dict(X=X, y=y, groups=run),
        "epochs": dict(X=as_epochs(X, y)),
        "shuffled": dict(X=as_epochs(X, y)[order]),
        "array": dict(X=X, y=y),
    }[form]
    with pytest.warns(UserWarning, match="confounded"):
        result = compare(**data, estimators=NEAREST, n_permutations=3)
    assert "Warning: The classes" in str(result)
    if form in ("list", "groups"):
        assert result.pvalues[NAME] == 1 and result.intervals[NAME][0] < 0.5


def test_two_runs_for_each_class_are_too_few():
    X, y, run = sets_with_offsets([1, 2, 2, 1])
    with pytest.warns(UserWarning, match="there are only 4"):
        assert is_whole(run, compare(as_files(X, y, run), estimators=NEAREST))


@pytest.mark.parametrize(("n_blocks", "size"), [(4, 10), (12, 5), (30, 2), (8, 3)])
def test_blocks_are_named_unless_they_are_the_groups(n_blocks, size):
    X, y, block = sets_with_offsets([0, 1] * (n_blocks // 2), size)
    with pytest.warns(UserWarning, match=f"come in {n_blocks} blocks of time"):
        compare(X, y, estimators=NEAREST)
    if n_blocks > 4:
        assert is_whole(block, compare(X, y, estimators=NEAREST, groups=block))


def test_blocks_of_uneven_length_are_named():
    X, y, _ = sets_with_offsets([0, 1] * 4, size=[5, 7, 4, 6, 6, 5, 8, 3])
    with pytest.warns(UserWarning, match="come in 8 blocks of time"):
        compare(X, y, estimators=NEAREST)


def test_blocks_inside_runs_are_counted_and_shuffled_whole(monkeypatch):
    tried = tried_labels(monkeypatch)
    X, y, block = sets_with_offsets([0, 1] * 6, effect=20)
    result = compare(X, y, estimators=NEAREST, groups=block // 4, n_permutations=5)
    expected = binomtest(12, 12).proportion_ci(method="wilson")
    assert result.intervals[NAME] == pytest.approx(expected)
    assert not all(np.array_equal(labels, y) for labels, _ in tried)
    for labels, _ in tried:
        assert np.ptp(labels.reshape(12, 10), axis=1).max() == 0
        assert labels.reshape(3, 40).sum(axis=1).tolist() == [20] * 3


def test_randomised_trials_get_no_warning_however_they_are_sorted():
    rng = np.random.default_rng(0)
    y = rng.permutation(np.arange(60) % 2) + 1
    epochs = as_epochs(rng.normal(size=(60, 2, 3)), y)
    for data in (epochs, epochs[np.argsort(y)], [epochs["1"], epochs["2"]]):
        assert compare(data, estimators=NEAREST).notes == []


@pytest.mark.parametrize("labels", [np.arange(40) % 2, np.arange(120) % 6 == 0])
def test_a_random_order_is_hardly_ever_taken_for_blocks(labels):
    rng = np.random.default_rng(0)
    assert sum(come_in_blocks([rng.permutation(labels)]) for _ in range(1000)) <= 3


def test_a_class_that_a_fold_cannot_learn():
    X, _, run = sets_with_offsets([0] * 3, size=20)
    y = np.arange(60) % 2
    y[:20:5] = 2
    with pytest.warns(UserWarning, match="no training epochs of the class 2"):
        compare(X, y, estimators=NEAREST, groups=run)
    with pytest.raises(ValueError, match="nothing to tell apart"):
        compare(X, y == 2, estimators=NEAREST, groups=run)


class ReadsChannel(ClassifierMixin, BaseEstimator):
    """Names class 1 if a channel is positive, so a test can set each error."""

    def __init__(self, channel=0):
        self.channel = channel

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return (np.asarray(X)[:, self.channel, 0] > 0).astype(int)


@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy"])
@pytest.mark.parametrize(("n_epochs", "n_folds"), [(29, 2), (100, 5), (100, 10)])
def test_a_gain_of_one_epoch_a_fold_counts_as_in_mcnemar_s_test(
    n_epochs, n_folds, scoring
):
    y = np.arange(n_epochs) % 2
    X = np.random.default_rng(0).uniform(1, 2, size=(n_epochs, 2, 2))
    X[y == 0] *= -1
    folds = list(KFold(n_folds).split(y))
    X[[test[0] for _, test in folds], 1] *= -1
    rows = {"Better": ReadsChannel(0), NAME: ReadsChannel(1)}
    result = compare(X, y, estimators=rows, cv=folds, scoring=scoring)
    is_significant = binomtest(n_folds, n_folds).pvalue < 0.05
    assert (result.differences["Better"][0] > 0) == is_significant


def test_a_value_for_each_person_is_pooled_and_counts_people():
    ages = np.random.default_rng(0).permutation(np.arange(20, 80, 3))
    X, y, person = sets_with_offsets(ages, effect=0.1)
    model = make_pipeline(Vectorizer(), KNeighborsRegressor(20))
    result = compare(X, y, estimators={"Near": model}, groups=person, n_permutations=19)
    expected = r2_score(y, cross_val_predict(model, X, y, cv=result.folds))
    assert result.scores["Near"].mean() == pytest.approx(expected)
    assert is_whole(person, result) and "count the 20 groups" in str(result)
    assert (result.scoring, result.chance, result.pvalues) == ("r2", 0, {"Near": 0.05})
    with pytest.warns(UserWarning, match="values of y come in 20 blocks"):
        compare(X, y, estimators={"Near": model})


def test_a_target_that_drifts_is_named():
    rng = np.random.default_rng(0)
    rows = {"Near": make_pipeline(Vectorizer(), KNeighborsRegressor())}
    X = rng.normal(size=(80, 2, 3))
    steps = rng.normal(size=80)
    assert compare(X, steps, estimators=rows).notes == []
    with pytest.warns(UserWarning, match="y changes slowly"):
        compare(X, np.cumsum(steps), estimators=rows)


def overlapping_windows(seed=0):
    data = np.random.default_rng(seed).normal(size=(3, 64 * 30))
    raw = mne.io.RawArray(data, mne.create_info(3, 64.0, "eeg"))
    return mne.make_fixed_length_epochs(raw, 2, overlap=1.5, preload=True)


@pytest.mark.parametrize(
    "form", ["epochs", "filtered", "array", "scaled array", "list", "repeated"]
)
def test_overlap_is_found_in_any_order(form):
    epochs = overlapping_windows()
    order = np.random.default_rng(0).permutation(len(epochs))
    data = epochs.get_data()[order]
    X = {
        "epochs": epochs[order],
        "filtered": epochs.copy().filter(1, 20, method="iir")[order],
        "array": data,
        "scaled array": (data - data.mean(2, keepdims=True)) / data.std(2)[..., None],
        "list": [epochs[::2], epochs[1::2]],
        "repeated": [epochs[:-1:4], epochs[:-1:4]],
    }[form]
    n_epochs = 28 if form == "repeated" else len(epochs)
    y = np.random.default_rng(1).permutation(n_epochs) % 2
    with pytest.warns(UserWarning, match="overlap in time"):
        result = compare(X, y, estimators=NEAREST, cv=KFold(2))
    assert "overlap in time" in str(result)


def test_recordings_with_the_same_onsets_do_not_overlap():
    runs = [overlapping_windows(seed) for seed in (0, 1)]
    y = np.arange(2 * len(runs[0])) % 2
    assert compare(runs, y, estimators=NEAREST, groups=[0, 1]).notes == []


def save_people(folder, names):
    """Save a file for each healthy person, all of whose epochs get one class."""
    files = []
    for seed, name in enumerate(names):
        epochs = simulate_motor_imagery(
            10, ch_names=["C3", "Cz", "C4"], sfreq=64, depth=0, random_state=seed
        )
        gains = np.random.default_rng(seed).uniform(0.6, 1.6, size=(3, 1))
        events = epochs.events.copy()
        events[:, 2] = 1 + (name == "b")
        files.append(str(folder / f"person{seed}-epo.fif"))
        data = gains * epochs.get_data(tmin=0, tmax=1.5)
        event_id = {name: events[0, 2]}
        mne.EpochsArray(data, epochs.info, events, 0, event_id).save(files[-1])
    return files


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "expected"), [("ababab", "count the 6"), ("ab", "Warning: The classes")]
)
def test_the_command_line_counts_files_of_one_label(names, expected, tmp_path, capsys):
    files = save_people(tmp_path, names)
    warnings.simplefilter("default", UserWarning)  # the command prints them
    main([*files, "--cv", "5", "--scoring", "roc_auc", "--permutations", "3"])
    printed = capsys.readouterr()
    assert expected in printed.out, printed.err
