import pickle
import warnings

import joblib
import mne
import numpy as np
import pytest
from mne.decoding import Vectorizer
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, compare, compare_subjects
from mne_nmf._evaluation import subjects
from mne_nmf._evaluation.across_people import holm
from mne_nmf._evaluation.compare import run_comparison
from mne_nmf.datasets import simulate_motor_imagery

# The quick classifier in the row of CSP keeps these tests short.
ROWS = {
    "LDA": make_pipeline(Vectorizer(), LinearDiscriminantAnalysis()),
    "Guess": DummyClassifier(),
    "CSP + LDA": make_pipeline(Vectorizer(), GaussianNB()),
}
OPTIONS = dict(estimators=ROWS, cv=2)


def person(seed, effect=0.5, n_epochs=40):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(n_epochs) % 2) + 1
    data = rng.normal(size=(n_epochs, 2, 4)) + effect * y[:, None, None]
    events = np.column_stack([100 * np.arange(n_epochs), 0 * y, y])
    return mne.EpochsArray(1e-6 * data, mne.create_info(2, 100.0, "eeg"), events)


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"s{seed}-epo.fif" for seed in range(3)]
    for seed, path in enumerate(paths):
        person(seed).save(path, fmt="double")
    return paths


def test_the_statistics_are_those_of_paired_t_tests_across_people():
    people = {f"S{seed}": person(seed, n_epochs=30 + 10 * seed) for seed in range(6)}
    study = pickle.loads(pickle.dumps(compare_subjects(people, **OPTIONS)))
    own = [compare(epochs, **OPTIONS) for epochs in people.values()]
    scores = {name: [one.scores[name].mean() for one in own] for name in ROWS}
    assert list(study.comparisons) == list(people)
    assert study.scores["LDA"].tolist() == scores["LDA"]

    against_chance = stats.ttest_1samp(scores["LDA"], 0.5)
    assert study.intervals["LDA"] == pytest.approx(against_chance.confidence_interval())
    factor = study.chance_pvalues["LDA"] / (against_chance.pvalue / 2)
    assert factor == pytest.approx(3)  # the smallest of three
    lda = stats.ttest_rel(scores["LDA"], scores["CSP + LDA"])
    guess = stats.ttest_rel(scores["Guess"], scores["CSP + LDA"])
    assert study.differences["LDA"] == pytest.approx(lda.confidence_interval())
    assert study.pvalues == pytest.approx(
        {"LDA": lda.pvalue, "Guess": 2 * guess.pvalue}
    )

    assert "6 people" in str(study) and f"{np.mean(scores['LDA']):.1%}" in str(study)
    table = study.to_data_frame().set_index(["subject", "decoder"])
    assert table.loc[("S4", "LDA"), "score"] == scores["LDA"][4]
    drawn = study.plot().axes[0].lines[4].get_ydata()
    np.testing.assert_allclose(drawn, [100 * scores[name][4] for name in ROWS])


def test_holm_s_correction():
    corrected = holm({"a": 0.01, "b": 0.04, "c": 0.03, "d": 0.005})
    assert corrected == pytest.approx({"a": 0.03, "b": 0.06, "c": 0.06, "d": 0.02})


def test_people_who_all_agree_give_no_certainty():
    study = compare_subjects([person(seed, effect=9) for seed in range(4)], **OPTIONS)
    assert study.scores["LDA"].tolist() == [1] * 4
    assert study.intervals["LDA"][0] < 0.95
    assert study.differences["LDA"][0] < 0 < study.differences["LDA"][1]
    assert study.pvalues == {"LDA": 1, "Guess": 2 * 2 / 2**4}


def test_one_person_s_failure_loses_nobody_else(files):
    files[1].write_bytes(files[1].read_bytes()[:200])
    people = {"good": files[0], "cut": files[1], "one class": person(5)["1"]}
    with pytest.warns() as caught:
        study = compare_subjects(people, **OPTIONS)
    messages = " ".join(str(one.message) for one in caught)
    assert "failed for cut" in messages and "failed for one class" in messages
    assert list(study.comparisons) == ["good"]
    assert "only one class" in study.failures["one class"]
    assert "left out: cut" in str(study)
    assert np.isnan(study.pvalues["LDA"]) and study.plot().axes
    with pytest.raises(ValueError, match="everyone.\n0: .*one class.*\n.*as groups"):
        compare_subjects([person(5)["1"]], **OPTIONS)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_warning_names_its_person(n_jobs):
    flat = simulate_motor_imagery(12, ch_names=["C3", "Cz", "C4"], random_state=0)
    people = {"fine": flat.copy(), "flat": flat}
    flat.get_data(copy=False)[:3, 1] = 0
    rows = {"CSP + LDA": DummyClassifier()}
    with joblib.parallel_config(backend="threading"), pytest.warns() as caught:
        compare_subjects(people, estimators=rows, cv=2, n_jobs=n_jobs)
    assert {str(one.message)[:9] for one in caught} == {"For flat:"}


def test_files_are_read_one_at_a_time(files, monkeypatch):
    steps = []
    read = mne.read_epochs

    def noted_read(*args, **options):
        steps.append("read")
        return read(*args, **options)

    def noted_compare(*args, **options):
        steps.append("compare")
        return compare(*args, **options)

    noted_compare.__wrapped__ = compare
    monkeypatch.setattr(mne, "read_epochs", noted_read)
    monkeypatch.setattr(subjects, "compare", noted_compare)
    study = compare_subjects(files, **OPTIONS)
    assert steps == ["read", "compare"] * 3
    assert list(study.comparisons) == [str(file) for file in files]


def test_options_for_each_person_and_generators(files):
    people = {"a": files[:2], "b": person(7)}
    groups = {"a": [0, 1], "b": np.arange(40) // 10}
    study = compare_subjects(people, estimators=ROWS, groups=groups)
    assert [len(one.folds) for one in study.comparisons.values()] == [2, 4]
    study = compare_subjects(files, estimators=ROWS, cv=KFold(2).split(range(40)))
    assert len(study.comparisons) == 3


def test_wrong_input_is_refused_before_any_work(files):
    with pytest.raises(TypeError, match="no option 'folds'"):
        compare_subjects(files, folds=3)
    with pytest.raises(TypeError, match="For one person, use compare"):
        compare_subjects(person(0))
    with pytest.raises(ValueError, match="given twice"):
        compare_subjects([files[0], str(files[0])])
    with pytest.raises(ValueError, match="groups has no entry for 'b'"):
        compare_subjects({"a": files[0], "b": files[1]}, groups={"a": "run"})
    with pytest.raises(ValueError, match="people is empty"):
        compare_subjects([])


@pytest.mark.slow
def test_a_study_runs_on_a_dask_cluster(files):
    distributed = pytest.importorskip("distributed")
    people = [*files, files[0].with_name("missing-epo.fif")]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The comparison failed")
        expected = compare_subjects(people, **OPTIONS)
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
        pytest.warns(UserWarning, match="failed for .*missing-epo.fif"),
    ):
        study = compare_subjects(people, n_jobs=2, **OPTIONS)
        assert cluster.scheduler.n_tasks >= len(people)
    assert study.intervals == expected.intervals


class Subclass(NMFDecoder):
    """``compare`` fits a subclass afresh each time, and shares no work."""


@pytest.mark.parametrize("features", ["rhythms", "waveforms"])
@pytest.mark.slow
def test_held_out_probabilities_over_time_are_the_decoder_s(features):
    epochs = simulate_motor_imagery(20, ch_names=["C3", "C4"], sfreq=64, random_state=0)
    settings = dict(features=features, tmin=0.5, tmax=1.5)
    rows = {"shared": NMFDecoder(**settings), "plain": Subclass(**settings)}
    folds = [(range(10), range(10, 20)), (range(10, 20), range(10))]
    _, courses = run_comparison(epochs, estimators=rows, cv=folds, over_time=True)
    fitted = NMFDecoder(**settings).fit(epochs[:10])
    so_far = fitted.predict_proba_over_time(epochs[10:])
    alone = fitted.predict_proba_over_time(epochs[10:], cumulative=False)
    assert list(courses) == list(rows)
    for course in courses.values():
        np.testing.assert_allclose(course.times, fitted.times_)
        np.testing.assert_allclose(course.cumulative[10:], so_far, atol=1e-5)
        np.testing.assert_allclose(course.each_frame[10:], alone, atol=1e-5)
