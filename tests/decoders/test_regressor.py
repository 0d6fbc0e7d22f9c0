"""Continuous targets: NMFRegressor, and how the other estimators tell them."""

import functools
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from estimators import assert_close
from planted_tasks import as_epochs, background, rhythm, shuffled_classes, weak_source
from sklearn.model_selection import GroupKFold, cross_val_score

from mne_nmf import NMFDecoder, NMFRegressor, RhythmNMF, indexable, read_estimator

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FORCE = np.random.default_rng(0).uniform(1, 5, 120)
X = rhythm(FORCE, 11, sfreq=64, seconds=2, n_channels=3)
EPOCHS = as_epochs(X, 64)
EPOCHS.metadata = pd.DataFrame({"force": FORCE, "run": np.arange(120) // 20})


@functools.cache
def fitted():
    return NMFRegressor().fit(EPOCHS[:60], FORCE[:60])


def test_it_follows_the_size_of_a_rhythm_and_shows_where_that_is():
    regressor = fitted()
    assert regressor.score(EPOCHS[60:], FORCE[60:]) > 0.8
    channel, freq = np.unravel_index(regressor.relevance_.argmax(), (3, 23))
    assert channel == 0
    assert regressor.freqs_[freq] == pytest.approx(11, abs=1)
    assert regressor.patterns_[0, :, 0].max() == np.abs(regressor.patterns_).max()


@pytest.mark.slow
def test_target_filters_find_a_weak_source():
    signals = weak_source(np.exp(FORCE / 2))
    regressor = NMFRegressor(sfreq=64).fit(signals[:80], FORCE[:80])
    assert regressor.score(signals[80:], FORCE[80:]) > 0.75
    assert regressor.contributions_["target filters"] > 0.8


def test_it_follows_the_size_of_an_evoked_response():
    signals = background(120, 64, seed=0, n_channels=3)
    signals[:, 1] += 4 * FORCE[:, None] * np.exp(-(((np.arange(64) - 30) / 4) ** 2))
    regressor = NMFRegressor(sfreq=64, features="auto").fit(signals[:60], FORCE[:60])
    assert regressor.score(signals[60:], FORCE[60:]) > 0.7
    assert regressor.contributions_["waveforms"] > 0.6


def test_the_unit_of_the_target_does_not_matter():
    other = NMFRegressor().fit(EPOCHS[:60], 1e-9 * (7 - FORCE[:60]))
    assert_close(7 - 1e9 * other.predict(EPOCHS), fitted().predict(EPOCHS), 1e-4)


def test_the_target_can_be_a_column_of_the_metadata():
    regressor = NMFRegressor().fit(EPOCHS[:60], "force")
    assert_close(regressor.predict(EPOCHS), fitted().predict(EPOCHS))
    assert regressor.score(EPOCHS, "force") == regressor.score(EPOCHS, FORCE)
    expected = RhythmNMF().fit_transform(EPOCHS[:30], FORCE[:30])
    assert_close(RhythmNMF().fit_transform(EPOCHS[:30], "force"), expected)


def test_a_target_that_the_data_does_not_tell_gives_its_mean():
    shuffled = np.random.default_rng(1).permutation(FORCE[:60])
    predicted = NMFRegressor(features="auto").fit(EPOCHS[:60], shuffled).predict(EPOCHS)
    assert np.abs(predicted - shuffled.mean()).mean() < 0.2 * shuffled.std()


def test_a_constant_target_is_predicted_as_it_is():
    regressor = NMFRegressor(features="auto").fit(EPOCHS[:40], np.full(40, 0.1))
    assert_close(regressor.predict(EPOCHS[40:50]), np.full(10, 0.1))
    assert regressor.relevance_.sum() == pytest.approx(1)


@pytest.mark.slow
def test_a_target_that_rises_over_a_long_recording_keeps_its_mean_and_range():
    fatigue = np.linspace(0, 1, 1100)
    signals = rhythm(np.exp(2 * fatigue), 11, sfreq=32, seconds=1, n_channels=1)
    regressor = NMFRegressor(sfreq=32, fmax=14).fit(signals, fatigue)
    assert regressor.score(signals, fatigue) > 0.6


@pytest.mark.slow
def test_one_number_for_each_person_is_learnt_from_many_epochs_of_each():
    person = np.arange(1000) // 200
    target = np.array([45.0, 20, 70, 30, 60])[person]
    signals = rhythm(np.exp(target / 25), 11, sfreq=32, seconds=1, n_channels=1)
    regressor = NMFRegressor(sfreq=32, fmax=14).fit(signals, target, groups=person)
    assert regressor.score(signals, target) > 0.8


def test_with_groups_it_does_not_take_knowing_the_person_for_knowing_the_age():
    rng = np.random.default_rng(0)
    person = np.arange(150) % 15
    ages = rng.uniform(20, 70, 15)[person]
    # Each person has a spectrum of their own, which has nothing to do with the age.
    spectra = rng.lognormal(0, 1, (15, 4, 8, 1))[person]
    spectra = spectra * rng.lognormal(0, 0.1, spectra.shape)
    new_people = rng.lognormal(0, 1, (50, 4, 8, 1))
    misled = NMFRegressor().fit(spectra, ages).predict(new_people)
    careful = NMFRegressor().fit(spectra, ages, groups=person).predict(new_people)
    assert careful.std() < misled.std() / 3


@pytest.mark.slow
def test_it_runs_in_scikit_learn_s_cross_validation_by_groups():
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            NMFRegressor(),
            indexable(EPOCHS[:60]),
            FORCE[:60],
            cv=GroupKFold(2),
            params={"groups": np.arange(60) // 30},
        )
    assert scores.min() > 0.7


def test_an_epoch_of_weight_zero_is_left_out():
    spoilt = np.r_[FORCE[:60], np.full(10, 1e3)]
    weights = np.arange(70) < 60
    regressor = NMFRegressor().fit(EPOCHS[:70], spoilt, sample_weight=weights)
    assert_close(regressor.predict(EPOCHS), fitted().predict(EPOCHS), 1e-3)


def test_a_dead_channel_moves_the_prediction_towards_the_mean():
    broken = X[60:].copy()
    broken[:, 0] = 0
    with pytest.warns(UserWarning, match="flat at channel 0"):
        predicted = fitted().predict(as_epochs(broken, 64))
    assert np.abs(predicted - FORCE[:60].mean()).max() < 0.5 * FORCE.std()

    broken = X[60:].copy()
    broken[:, 2] = 0
    with pytest.warns(UserWarning, match="flat at channel 2"):
        assert fitted().score(as_epochs(broken, 64), FORCE[60:]) > 0.7


def test_it_is_saved_and_pickled(tmp_path):
    fitted().save(tmp_path / "regressor.h5")
    expected = fitted().predict(EPOCHS)
    for again in (
        read_estimator(tmp_path / "regressor.h5"),
        pickle.loads(pickle.dumps(fitted())),
    ):
        assert vars(again).keys() == vars(fitted()).keys()
        np.testing.assert_array_equal(again.predict(EPOCHS), expected)


def test_it_plots():
    titles = [ax.get_title() for ax in fitted().plot_components(picks=0).axes]
    assert any("Target" in title for title in titles)
    assert fitted().plot_components(EPOCHS[60:], FORCE[60:], picks=0).axes
    assert fitted().plot_relevance().axes[-1].get_xlabel() == "Frequency (Hz)"
    assert len(fitted().get_sources(EPOCHS)) == 120


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (None, "requires y"),
        (FORCE[1:], "120 epochs but 119 targets"),
        (np.r_[FORCE[1:], np.nan], "NaN"),
        (np.ma.masked_less(FORCE, 2), "masked values"),
        (np.c_[FORCE, FORCE], "follows one"),
        (["left", "right"] * 60, "use NMFDecoder"),
        ("speed", "not a column"),
    ],
)
def test_a_bad_target_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        NMFRegressor().fit(EPOCHS, y)


AGES = np.repeat([21, 23, 24, 28, 30, 35, 41, 42, 50, 58, 63, 70], 4)


def test_the_decoder_points_to_it():
    for y in (FORCE, "force"):
        with pytest.raises(ValueError, match="use NMFRegressor"):
            NMFDecoder().fit(EPOCHS, y)
    for y in (AGES, AGES.astype(float)):
        with pytest.warns(UserWarning, match=r"12 classes \(21 to 70\).*NMFRegressor"):
            NMFDecoder().fit(EPOCHS[:48], y)


def test_the_many_keys_of_a_speller_are_taken_for_classes_without_a_warning():
    NMFDecoder().fit(EPOCHS[:48], shuffled_classes(48, 12, seed=0))
    NMFDecoder().fit(as_epochs(X[:48], 64, AGES))


@pytest.mark.slow
def test_target_type_says_how_the_transformer_reads_whole_numbers():
    def n_outputs(y, **settings):
        return len(RhythmNMF(**settings).fit(EPOCHS[:48], y).patterns_)

    with pytest.warns(UserWarning, match='target_type="continuous"'):
        assert n_outputs(AGES) == 12
    assert n_outputs(AGES, target_type="classes") == 12
    assert n_outputs(AGES, target_type="continuous") == 1
    assert n_outputs(np.arange(48)) == 1
    with pytest.raises(ValueError, match="target_type must"):
        n_outputs(AGES, target_type="numbers")
    with pytest.raises(ValueError, match="requires y"):
        n_outputs(None, target_type="continuous")
