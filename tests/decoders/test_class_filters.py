"""Spatial filters that have seen the labels."""

import copy
import functools

import numpy as np
import pytest
from estimators import assert_close
from planted_tasks import as_epochs, rhythm, shuffled_classes, weak_source
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, OnlineDecoder, RhythmNMF, compare, read_estimator
from mne_nmf._extractors.band_power import BandPower
from mne_nmf._extractors.kinds import KINDS

Y = shuffled_classes(200, 2, seed=0)
SIZES = 1 + 1.5 * Y
X = weak_source(SIZES)
TRAIN = slice(0, 80)
NEW_DAY = slice(80, 120)
TEST = slice(120, 200)


@functools.cache
def fitted(causal=False):
    return NMFDecoder(sfreq=64, tmin=0.5, causal=causal).fit(X[TRAIN], Y[TRAIN])


def test_they_find_a_weak_source_that_band_power_misses(monkeypatch):
    decoder = fitted()
    assert decoder.score(X[TEST], Y[TEST]) > 0.85
    assert decoder.contributions_["class filters"] > 0.8
    assert decoder.relevance_[:, decoder.freqs_ <= 16].sum() > 0.5

    monkeypatch.setitem(KINDS, "rhythms", [BandPower])
    alone = NMFDecoder(sfreq=64, tmin=0.5).fit(X[TRAIN], Y[TRAIN])
    assert alone.score(X[TEST], Y[TEST]) < 0.65


@pytest.mark.slow
def test_three_classes_are_told_by_a_source_in_the_beta_band():
    y = shuffled_classes(150, 3, seed=1)
    signals = weak_source(2.0**y, band=(18, 24))
    decoder = NMFDecoder(sfreq=64).fit(signals[:90], y[:90])
    assert decoder.score(signals[90:], y[90:]) > 0.85
    assert 16 <= np.average(decoder.freqs_, weights=decoder.relevance_.sum(axis=0))


@pytest.mark.slow
def test_they_work_from_a_complex_tfr_but_not_from_power():
    epochs = as_epochs(X, 64, Y)
    settings = dict(method="morlet", freqs=[9.0, 11, 13, 20], n_cycles=4, decim=4)
    tfr = epochs.compute_tfr(output="complex", **settings)
    decoder = NMFDecoder().fit(tfr[TRAIN])
    assert decoder.score(tfr[TEST]) > 0.85
    over_time = decoder.predict_proba_over_time(tfr[TEST])
    assert_close(over_time[..., -1], decoder.predict_proba(tfr[TEST]))

    power = epochs.compute_tfr(**settings)
    assert NMFDecoder().fit(power[TRAIN]).contributions_["class filters"] == 0


@pytest.mark.parametrize("causal", [False, True])
def test_their_evidence_over_time_ends_at_the_probabilities(causal):
    decoder = fitted(causal)
    over_time = decoder.predict_proba_over_time(X[TEST])
    assert_close(over_time[..., -1], decoder.predict_proba(X[TEST]))


def test_a_stream_gives_what_the_causal_decoder_gives_offline():
    decoder = fitted(causal=True)
    assert decoder.contributions_["class filters"] > 0.8
    assert decoder.score(X[TEST], Y[TEST]) > 0.8

    trial = X[-1]
    offline = decoder.predict_proba_over_time(trial[None])[0]
    ends = np.rint(64 * decoder.times_).astype(int) + 1
    online = OnlineDecoder(decoder)
    live = [online.push(chunk) for chunk in np.split(trial, ends[:-1], axis=1)]
    np.testing.assert_allclose(np.transpose(live), offline, atol=1e-8)


def test_a_dead_channel_makes_them_unsure_and_not_wrong():
    """Without the channel the background no longer cancels, and looks like power."""
    decoder = fitted(causal=True)
    broken = X[TEST][:20].copy()
    broken[:, 3] = 0
    with pytest.warns(UserWarning, match="flat at channel 3"):
        proba = decoder.predict_proba(broken)
        assert_close(decoder.predict_proba_over_time(broken)[..., -1], proba)
        assert_close(OnlineDecoder(decoder).push(broken[0]), proba[0])
    assert proba[np.arange(20), Y[TEST][:20]].min() > 0.3


@pytest.mark.slow
def test_a_dead_channel_that_the_others_explain_costs_little():
    with_sum = np.concatenate([X, X[:, :1] + X[:, 1:2]], axis=1)
    decoder = NMFDecoder(sfreq=64).fit(with_sum[TRAIN], Y[TRAIN])
    broken = with_sum[TEST].copy()
    broken[:, 0] = 0
    with pytest.warns(UserWarning, match="flat at channel 0"):
        assert decoder.score(broken, Y[TEST]) > 0.85


@pytest.mark.parametrize("labels", [None, Y[NEW_DAY]], ids=["without", "with"])
def test_adapting_follows_a_source_that_has_grown_with_or_without_labels(labels):
    decoder = copy.deepcopy(fitted())
    louder = weak_source(2.5 * SIZES)
    assert decoder.score(louder[TEST], Y[TEST]) < 0.7
    decoder.adapt(louder[NEW_DAY], labels)
    assert decoder.score(louder[TEST], Y[TEST]) > 0.8


GAINS = np.exp(0.1 * np.random.default_rng(0).normal(size=(26, 1)))


@pytest.mark.parametrize("labels", [None, Y[NEW_DAY]])
def test_adapting_restores_them_after_the_gains_have_changed(labels):
    decoder = copy.deepcopy(fitted())
    assert decoder.score(GAINS * X[TEST], Y[TEST]) < 0.65
    decoder.adapt(GAINS * X[NEW_DAY], labels)
    assert decoder.score(GAINS * X[TEST], Y[TEST]) > 0.8


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("n_epochs", [1, 4, 15])
def test_adapting_does_not_take_one_class_for_a_change(n_epochs, labelled):
    rows = 80 + np.flatnonzero(Y[NEW_DAY])[:n_epochs]
    decoder = copy.deepcopy(fitted()).adapt(X[rows], Y[rows] if labelled else None)
    assert decoder.score(X[TEST], Y[TEST]) > 0.85


def test_compare_aligns_them_as_adapt_does():
    signals = np.concatenate([X[TRAIN], GAINS * X[NEW_DAY]])
    result = compare(
        signals,
        Y[:120],
        estimators={"NMF": NMFDecoder(sfreq=64, tmin=0.5)},
        cv=[(np.arange(80), np.arange(80, 120))],
        adapt=True,
        scoring="neg_log_loss",
    )
    new = signals[NEW_DAY]
    proba = copy.deepcopy(fitted()).adapt(new).predict_proba(new)
    expected = -log_loss(Y[NEW_DAY], proba)
    assert result.scores["NMF"][0] == pytest.approx(expected, rel=0.02)


def test_they_are_saved(tmp_path):
    fitted().save(tmp_path / "decoder.h5")
    again = read_estimator(tmp_path / "decoder.h5")
    expected = fitted().predict_proba(X[TEST])
    np.testing.assert_array_equal(again.predict_proba(X[TEST]), expected)
    assert again.contributions_ == fitted().contributions_


@pytest.mark.slow
def test_the_transformer_adds_them_where_left_out_epochs_support_them():
    n_plain = RhythmNMF(sfreq=64).fit_transform(X[TRAIN]).shape[1]
    model = make_pipeline(RhythmNMF(sfreq=64), LogisticRegression())
    model.fit(X[TRAIN], Y[TRAIN])
    assert len(model[0].get_feature_names_out()) > n_plain
    assert model.score(X[TEST], Y[TEST]) > 0.8

    shuffled = shuffled_classes(80, 2, seed=1)
    assert RhythmNMF(sfreq=64).fit_transform(X[TRAIN], shuffled).shape[1] == n_plain


def test_one_channel_has_nothing_to_filter():
    signals = rhythm(3.0 * Y, 11, sfreq=64, seconds=2, n_channels=1)
    decoder = NMFDecoder(sfreq=64).fit(signals[TRAIN], Y[TRAIN])
    assert decoder.contributions_ == {
        "band power": pytest.approx(1),
        "class filters": 0,
    }
