"""Each decoder gets a fair baseline, and the table says what it compares."""

import re

import mne
import numpy as np
import pandas as pd
import pytest
from mne.decoding import Vectorizer
from sklearn.dummy import DummyClassifier
from sklearn.metrics import average_precision_score, f1_score
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, NMFRegressor, RhythmNMF, compare
from mne_nmf._evaluation import baseline
from mne_nmf._evaluation.target import read_target
from mne_nmf._input.axes import Axes
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

Y = np.random.default_rng(0).permutation(np.arange(40) % 2) + 1
BAYES = {"CSP + LDA": make_pipeline(Vectorizer(), GaussianNB())}


def noise_with(effect, sfreq, seconds=1, ch_type="eeg"):
    """Add ``effect(times)`` to the first channel of the second class."""
    times = np.arange(round(sfreq * seconds)) / sfreq
    data = np.random.default_rng(0).normal(size=(len(Y), 3, len(times)))
    data[Y == 2, 0] += effect(times)
    events = np.column_stack([10000 * np.arange(len(Y)), 0 * Y, Y])
    info = mne.create_info(3, sfreq, ch_type)
    return mne.EpochsArray(1e-6 * data, info, events, event_id={"rest": 1, "task": 2})


def bump(times):
    return 1.5 * np.sin(np.pi * times / times[-1]) ** 4


@pytest.mark.slow
def test_each_band_gets_a_baseline_of_its_own():
    epochs = noise_with(lambda times: np.sin(2 * np.pi * 100 * times), 400)
    rows = {"Gamma": NMFDecoder(fmin=70, fmax=150), "Usual": NMFDecoder()}
    result = compare(epochs, estimators=rows, cv=2)
    assert result.baselines == {"Gamma": "CSP + LDA", "Usual": "CSP + LDA, 8-30 Hz"}
    expected = cross_val_score(make_csp_lda(fmin=70, fmax=150), epochs, Y, cv=2)
    assert result.scores["CSP + LDA"].tolist() == expected.tolist() == [1, 1]
    assert result.scores["CSP + LDA, 8-30 Hz"].mean() < 0.7
    assert "CSP + LDA reads the power at 70-150 Hz" in str(result)
    gain = result.scores["Usual"].mean() - result.scores["CSP + LDA, 8-30 Hz"].mean()
    assert result.to_data_frame().difference[1] == pytest.approx(gain)


@pytest.mark.slow
def test_the_band_of_a_pipeline_and_of_the_user_s_own_baseline():
    epochs = noise_with(bump, 400)
    rows = {"Gamma": make_nmf_gaussian(freqs=[70, 90], decim=40, n_components=1)}
    assert "power at 70-90 Hz" in str(compare(epochs, estimators=rows, cv=2))
    rows["CSP + LDA"] = make_csp_lda()
    assert "also compares bands" in str(compare(epochs, estimators=rows, cv=2))


@pytest.mark.slow
def test_the_baseline_gets_the_decoder_s_window_and_channels():
    epochs = noise_with(bump, 100)
    settings = dict(tmin=0.3, tmax=0.9, picks=[1, 2])
    options = dict(cv=2, scoring="neg_log_loss")
    result = compare(epochs, estimators={"NMF": NMFDecoder(**settings)}, **options)
    expected = cross_val_score(make_csp_lda(**settings), epochs, Y, **options)
    np.testing.assert_allclose(result.scores["CSP + LDA"], expected, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("features", ["waveforms", "both"])
def test_waveforms_are_set_against_xdawn(features):
    epochs = noise_with(bump, 100).set_eeg_reference()
    result = compare(epochs, estimators={"NMF": NMFDecoder(features=features)}, cv=2)
    assert result.baselines == {"NMF": "xDAWN + LDA"}
    assert result.scores["xDAWN + LDA"].mean() > 0.9 > result.scores["CSP + LDA"].mean()
    assert "minus that of xDAWN + LDA" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lowpass", "bands"),
    [(None, ["8-30", "1-45"]), (20, ["8-20", "1-20"]), (5, ["1-5"])],
)
def test_automatic_features_meet_a_baseline_in_all_that_they_read(lowpass, bands):
    epochs = noise_with(lambda times: np.sin(2 * np.pi * 40 * times), 128)
    if lowpass is not None:
        epochs.filter(None, lowpass, method="iir")
    result = compare(epochs, estimators={"NMF": NMFDecoder(features="auto")}, cv=2)
    assert re.findall(r"power at (\S+) Hz", " ".join(result.notes)) == bands
    assert "xDAWN + LDA" in result.scores
    if lowpass is None:
        assert result.baselines == {"NMF": "CSP + LDA, 1-45 Hz"}


def rhythm_that_follows(values):
    """Give epochs whose rhythm grows with the values, which are in the metadata."""
    epochs = noise_with(np.zeros_like, 64)
    rhythm = 1e-6 * np.sin(2 * np.pi * 11 * epochs.times)
    epochs.get_data(copy=False)[:, 0] += np.outer(values / 30, rhythm)
    epochs.metadata = pd.DataFrame({"age": values})
    return epochs


@pytest.mark.slow
def test_a_continuous_target_gets_the_regressor_beside_spoc():
    ages = np.random.default_rng(0).integers(20, 80, size=40)
    epochs = rhythm_that_follows(ages)
    result = compare(epochs, "age", cv=2)
    assert result.baselines == {"NMFRegressor": "SPoC + ridge"}
    expected = cross_val_score(NMFRegressor(), epochs, ages, cv=2)
    np.testing.assert_allclose(result.scores["NMFRegressor"], expected)
    assert min(expected) > 0.5 and result.scores["SPoC + ridge"].min() > 0.5
    assert "continuous, from" in str(result) and result.plot().axes

    regressor = NMFRegressor().fit(epochs[:20], "age")
    assert regressor.score(epochs[20:], "age") == pytest.approx(expected[1])
    np.testing.assert_array_equal(
        RhythmNMF().fit_transform(epochs, "age"),
        RhythmNMF().fit_transform(epochs, ages),
    )


@pytest.mark.slow
def test_the_regressor_is_told_of_people_who_have_one_value_each():
    person = np.arange(40) // 4
    ages = np.random.default_rng(0).permutation(np.arange(20, 80, 6))[person]
    epochs = rhythm_that_follows(ages)
    result = compare(epochs, "age", groups=person, cv=2)
    train, test = result.folds[0]
    regressor = NMFRegressor().fit(epochs[train], "age", groups=person[train])
    expected = regressor.predict(epochs[test])
    np.testing.assert_allclose(result.predictions["NMFRegressor"][test], expected)


def test_whole_numbers_that_may_be_a_target_are_not_silently_classes():
    ages = np.random.default_rng(0).permutation(20 + 3 * (np.arange(40) % 13))
    with pytest.warns(UserWarning, match="read as 13 classes.*scoring='r2'"):
        assert len(read_target(ages, Axes(), 40, None, None, None).class_sizes) == 13
    assert read_target(ages, Axes(), 40, None, None, "r2").is_continuous
    # Numbered classes stay classes, even with only two recordings of each.
    files = np.arange(40) // 4
    assert not read_target(files % 5, Axes(), 40, files, None, None).is_continuous


@pytest.mark.parametrize(
    "rows", [None, {"NMFDecoder": NMFDecoder(features="waveforms")}]
)
def test_csp_is_left_out_for_fnirs(rows):
    result = compare(noise_with(bump, 7.8, 10, "hbo"), estimators=rows, cv=2)
    assert list(result.scores) == ["NMFDecoder", "xDAWN + LDA"]
    assert result.scores["NMFDecoder"].mean() > 0.9
    assert "CSP + LDA is left out: data sampled at 7.8 Hz" in str(result)


@pytest.mark.slow
def test_the_default_band_ends_below_half_the_sampling_rate():
    assert "power at 8-22 Hz" in str(compare(noise_with(bump, 50), cv=2))


def test_a_baseline_that_fails_loses_no_other_row(monkeypatch):
    def fail(*args):
        raise np.linalg.LinAlgError("not positive definite")

    monkeypatch.setattr(baseline, "eigh", fail)
    result = compare(noise_with(bump, 100), estimators={"Guess": DummyClassifier()})
    assert list(result.scores) == ["Guess"] and result.differences == {}
    assert "left out, as it failed: not positive definite" in str(result)


@pytest.mark.slow
def test_a_band_outside_the_filter_is_named_once_and_in_the_table():
    epochs = noise_with(bump, 100, 4).filter(0.5, 4, method="iir")
    with pytest.warns(UserWarning, match="filtered to 0.5-4 Hz") as caught:
        result = compare(epochs, estimators={"NMF": NMFDecoder()}, cv=2)
    assert len(caught) == 1 and "Warning: The data was filtered" in str(result)
    slow = compare(epochs, estimators={"NMF": NMFDecoder(features="waveforms")}, cv=2)
    assert "CSP + LDA is left out: 8-30 Hz has been filtered out" in str(slow)


def test_the_table_explains_its_rows_and_shows_no_times():
    table = str(compare(noise_with(bump, 100), cv=2))
    assert "Time" not in table and "Gain over baseline" in table
    assert "NMF + Gaussian is the older method" in table
    assert "The gain is a decoder's score minus that of CSP + LDA" in table


@pytest.mark.parametrize("scoring", ["f1", "average_precision"])
@pytest.mark.parametrize(("y", "positive"), [(None, "rest"), (Y - 1, "1")])
def test_the_positive_class_is_named(scoring, y, positive):
    epochs = noise_with(lambda times: 0.3 * bump(times), 20)
    cv = [(range(20), range(20, 40))]
    result = compare(epochs, y, estimators=BAYES, scoring=scoring, cv=cv)
    assert f"{scoring} takes {positive} as the positive class" in str(result)

    X = epochs.get_data().reshape(40, -1)
    is_positive = result.labels == 1
    model = GaussianNB().fit(X[:20], is_positive[:20])
    expected = {
        "f1": f1_score(is_positive[20:], model.predict(X[20:])),
        "average_precision": average_precision_score(
            is_positive[20:], model.predict_proba(X[20:])[:, 1]
        ),
    }
    assert result.scores["CSP + LDA"][0] == pytest.approx(expected[scoring])


@pytest.mark.slow
def test_columns_of_the_metadata_and_frequencies_as_classes():
    epochs = noise_with(bump, 20)
    hertz = np.where(Y == 1, 9.25, 11.75)
    runs = np.arange(40) // 10
    epochs.metadata = pd.DataFrame({"hertz": hertz, "run": runs})
    result = compare(epochs, "hertz", estimators=BAYES, groups="run")
    expected = compare(epochs, estimators=BAYES, groups=runs)
    assert result.classes == {"9.25": 20, "11.75": 20}
    np.testing.assert_array_equal(
        result.predictions["CSP + LDA"] == 9.25, expected.predictions["CSP + LDA"] == 1
    )
    assert len(result.folds) == 4 and result.plot_confusion().axes
    assert compare(epochs, "hertz", cv=2).classes == result.classes
    with pytest.raises(ValueError, match="groups='rnu' is not a column.*'run'"):
        compare(epochs, groups="rnu")
