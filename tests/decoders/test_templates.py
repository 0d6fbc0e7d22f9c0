"""Templates of each class's waveform, as a speller with coded flicker needs them."""

import copy
import functools

import numpy as np
import pytest
from estimators import assert_close
from planted_tasks import coded_flicker, shuffled_classes
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, RhythmNMF, read_estimator
from mne_nmf._extractors.kinds import KINDS
from mne_nmf._extractors.waveforms import BinnedWaveforms

Y = shuffled_classes(288, 8, seed=0)
X = coded_flicker(Y)
TRAIN = slice(0, 96)
NEW_DAY = slice(96, 160)
TEST = slice(160, 288)


def new_decoder():
    return NMFDecoder(sfreq=100, features="waveforms")


@functools.cache
def fitted():
    return new_decoder().fit(X[TRAIN], Y[TRAIN])


def test_they_read_codes_that_the_bins_miss(monkeypatch):
    decoder = fitted()
    assert decoder.score(X[TEST], Y[TEST]) > 0.95
    assert decoder.contributions_["templates"] > 0.8
    assert decoder.relevance_.sum(axis=1).argmax() == 2

    monkeypatch.setitem(KINDS, "waveforms", [BinnedWaveforms])
    assert new_decoder().fit(X[TRAIN], Y[TRAIN]).score(X[TEST], Y[TEST]) < 0.7


def test_the_evidence_grows_and_ends_at_the_probabilities():
    decoder = fitted()
    over_time = decoder.predict_proba_over_time(X[TEST])
    assert_close(over_time[..., -1], decoder.predict_proba(X[TEST]))
    accuracy = np.mean(over_time.argmax(axis=1) == Y[TEST, None], axis=0)
    assert accuracy[0] + 0.1 < accuracy[3] < accuracy[-1]

    # The frames on their own hold the same evidence, in pieces.
    pieces = np.log(decoder.predict_proba_over_time(X[TEST], cumulative=False))
    assert_close(pieces.sum(axis=2).argmax(axis=1), decoder.predict(X[TEST]))


@pytest.mark.parametrize("start", [12, 47, 100, 149])
def test_later_samples_never_change_an_earlier_output(start):
    """That holds once the baseline, the first 0.1 s, is complete."""
    decoder = fitted()
    changed = X[-1].copy()
    changed[:, start:] = 3 * X[-2][:, start:]
    usual, other = decoder.predict_proba_over_time(np.stack([X[-1], changed]))
    earlier = decoder.times_ < start / 100
    assert_close(np.log(other[:, earlier]), np.log(usual[:, earlier]), 1e-9)
    assert not np.allclose(np.log(other), np.log(usual))


def test_a_speller_can_stop_as_soon_as_it_is_sure():
    decoder = fitted()
    over_time = decoder.predict_proba_over_time(X[TEST])
    is_sure = over_time.max(axis=1) > 0.8
    is_sure[:, -1] = True
    stops = is_sure.argmax(axis=1)
    choices = over_time[np.arange(len(stops)), :, stops].argmax(axis=1)
    assert np.mean(choices == Y[TEST]) > 0.95
    assert decoder.times_[stops].mean() < 0.9


def test_a_few_blinks_in_the_training_epochs_do_no_harm():
    blinking = X[TRAIN].copy()
    blinking[::12, :3] += 60 * np.exp(-(((np.arange(150) - 70) / 8) ** 2))
    assert new_decoder().fit(blinking, Y[TRAIN]).score(X[TEST], Y[TEST]) > 0.93


def test_adapting_without_labels_takes_out_what_all_classes_share():
    # On the new day, every epoch also holds the first class's code.
    first_code = coded_flicker(0 * Y[:1], size=0.8) - coded_flicker(0 * Y[:1], size=0)
    new = X + first_code
    decoder = copy.deepcopy(fitted())
    assert decoder.score(new[TEST], Y[TEST]) < 0.5
    assert decoder.adapt(new[NEW_DAY]).score(new[TEST], Y[TEST]) > 0.8


def test_adapting_with_labels_keeps_good_templates_and_mends_wrong_ones():
    kept = copy.deepcopy(fitted()).adapt(X[NEW_DAY], Y[NEW_DAY])
    assert kept.score(X[TEST], Y[TEST]) > 0.95

    # On the new day, two keys have exchanged their codes.
    exchanged = np.array([1, 0, 2, 3, 4, 5, 6, 7])[Y]
    mended = copy.deepcopy(fitted()).adapt(X[NEW_DAY], exchanged[NEW_DAY])
    before = fitted().score(X[TEST], exchanged[TEST])
    assert mended.score(X[TEST], exchanged[TEST]) > before + 0.1


def test_a_dead_channel_gives_almost_equal_probabilities():
    broken = X[TEST][:4].copy()
    broken[:, 2] = 0
    with pytest.warns(UserWarning, match="flat at channel 2"):
        assert np.abs(fitted().predict_proba(broken) - 1 / 8).max() < 0.01


def test_they_are_saved(tmp_path):
    fitted().save(tmp_path / "decoder.h5")
    again = read_estimator(tmp_path / "decoder.h5")
    expected = fitted().predict_proba_over_time(X[TEST])
    np.testing.assert_array_equal(again.predict_proba_over_time(X[TEST]), expected)


def test_the_transformer_hands_on_their_scores():
    features = RhythmNMF(sfreq=100, features="waveforms")
    model = make_pipeline(features, LogisticRegression()).fit(X[TRAIN], Y[TRAIN])
    assert model.score(X[TEST], Y[TEST]) > 0.9
