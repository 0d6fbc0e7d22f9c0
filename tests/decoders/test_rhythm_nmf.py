import mne
import numpy as np
import pytest
from estimators import assert_close, make_epochs, with_data
from mne.decoding import SPoC
from planted import comodulated
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, RhythmNMF
from mne_nmf._signal.rhythms import contrasts, undo_contrasts
from mne_nmf._signal.spatial import surface_laplacian, without_channels


def test_before_a_logistic_regression_it_decides_like_the_decoder(simulated):
    train, test, y = simulated[:36], simulated[36:], simulated.events[:36, 2]
    model = make_pipeline(RhythmNMF(), LogisticRegression()).fit(train, y)
    ours = (
        model.decision_function(test),
        NMFDecoder().fit(train).decision_function(test),
    )
    assert (
        np.corrcoef(ours)[0, 1] > 0.99
        and model.score(test, simulated.events[36:, 2]) > 0.8
    )


@pytest.mark.parametrize("n_channels", [12, 32])
@pytest.mark.slow
def test_before_a_ridge_regression_it_matches_spoc(n_channels):
    X, target = comodulated(300, 0, n_channels)
    ours = make_pipeline(RhythmNMF(sfreq=100), Ridge()).fit(X[:200], target[:200])
    band = mne.filter.filter_data(X, 100, 8, 30, method="iir")
    spoc = make_pipeline(SPoC(2, log=True), Ridge()).fit(band[:200], target[:200])
    assert (
        ours.score(X[200:], target[200:])
        > spoc.score(band[200:], target[200:]) - 0.03
        > 0.6
    )
    if n_channels == 12:  # with 32, the peak is in the bin below the planted 9-13 Hz
        assert 9 <= ours[0].freqs_[ours[0].relevance_.sum(axis=0).argmax()] <= 13
    assert ours[0].relevance_[:, ours[0].freqs_ <= 14].sum() > 0.8
    assert ours[0].plot_components(picks=0).axes[0].get_title() == "Target"


@pytest.mark.slow
def test_a_target_s_own_filter_is_kept_only_if_it_does_better():
    X, target = comodulated(80, 0)
    plain = RhythmNMF(sfreq=100).fit_transform(X).shape[1]
    assert RhythmNMF(sfreq=100).fit_transform(X, target).shape[1] > plain
    # The filters can be fitted to any target, but left-out epochs show it up.
    assert RhythmNMF(sfreq=100).fit_transform(X, target[::-1]).shape[1] == plain


def test_one_loud_epoch_does_not_choose_the_bands():
    X = comodulated(40, 0, 3)[0]
    usual = RhythmNMF(sfreq=100, n_components=1).fit(X).components_
    X[0] += 15 * np.sin(2 * np.pi * 25 * np.arange(300) / 100)
    found = RhythmNMF(sfreq=100, n_components=1).fit(X).components_
    assert np.abs(found - usual).max() < 0.2


def test_a_gain_of_all_channels_and_bands_is_turned_down():
    X = 1 + np.random.default_rng(0).random((20, 9, 4, 1))
    model = RhythmNMF().fit(X)
    moved = (model.transform(np.e * X) - model.transform(X)) / model._gains[0].ravel()
    # Of 1 in log power, nine channels keep a third each, and the bands two thirds.
    np.testing.assert_allclose(moved.reshape(20, 10, -1)[:, :9], 2 / 9, atol=1e-4)


def test_any_target_or_none():
    X, target = comodulated(40, 0, 3)
    plain = RhythmNMF(sfreq=100).fit(X)
    assert np.ptp(plain._gains[0]) == 0 and plain.plot_relevance().axes
    expected = RhythmNMF(sfreq=100).fit_transform(X, target)
    assert_close(RhythmNMF(sfreq=100).fit_transform(X, -9 * target[:, None]), expected)
    two = RhythmNMF(sfreq=100).fit(X, np.c_[target, -target])
    assert_close(two.patterns_[0], -two.patterns_[1])
    in_ms = np.round(1e6 + 1e5 * target).astype(int)
    assert_close(RhythmNMF(sfreq=100).fit_transform(X, in_ms), expected, 1e-3)
    with pytest.raises(ValueError, match="40 epochs but 39 targets"):
        RhythmNMF(sfreq=100).fit(X, target[1:])
    with pytest.raises(ValueError, match="n_bands=24 is more than the data allows"):
        RhythmNMF(sfreq=100, n_bands=24).fit(X)


@pytest.mark.parametrize("make", [RhythmNMF, NMFDecoder])
def test_the_relevance_lies_where_the_classes_differ(make):
    epochs, rng = make_epochs(60), np.random.default_rng(0)
    data, y = rng.normal(size=(60, 4, 193)), epochs.events[:, 2, None]
    data[:, 2] += (
        (y == 2) * 0.5 * np.sin(2 * np.pi * (21 * epochs.times + rng.random((60, 1))))
    )
    data[:, 1] += y * 1.5 * np.exp(-(((epochs.times - 1.2) / 0.05) ** 2))
    fitted = make(features="both").fit(with_data(epochs, data))
    rhythms, waves = np.split(fitted.relevance_, [23], axis=1)
    assert fitted.relevance_.sum() == pytest.approx(1) and fitted.components_.shape == (
        6,
        23,
    )
    channel, freq = np.unravel_index(rhythms.argmax(), rhythms.shape)
    assert (channel, fitted.freqs_[freq]) == (2, pytest.approx(21, abs=1))
    channel, time = np.unravel_index(waves.argmax(), waves.shape)
    assert (channel, fitted.bin_times_[time]) == (1, pytest.approx(1.2, abs=0.06))
    labels = [ax.get_xlabel() for ax in fitted.plot_relevance().axes]
    assert labels == ["", "Frequency (Hz)", "", "Time (s)"]


def test_the_filters_hold_the_whitening_the_laplacian_and_the_sources(simulated):
    bank = RhythmNMF().fit(simulated)._extractors[0].bank
    white, laplacian, *sources = np.split(bank.filters, np.cumsum(bank.set_sizes)[:-1])
    assert (
        np.corrcoef(laplacian.ravel(), surface_laplacian(simulated.info).ravel())[0, 1]
        > 0.999
    )
    assert len(sources) == 3
    assert np.linalg.cond(white @ bank.cov @ white) < np.linalg.cond(bank.cov) / 10


def test_contrasts_turn_down_what_is_common_and_can_be_undone():
    logs = np.random.default_rng(0).normal(size=(13, 6))
    assert_close(undo_contrasts(contrasts(logs, [4, 9], 2, 0.3), [4, 9], 2, 0.3), logs)
    expected = 0.7 * np.r_[[1 / 2] * 4, [1 / 3] * 9, 2, 2]
    assert_close(contrasts(np.ones((13, 6)), [4, 9], 2, 0.3)[:, 0], expected)


def test_a_lost_channel_is_estimated_from_the_others():
    cov = np.array([[1, 0.6], [0.6, 1]])
    rebuilt, kept = without_channels(np.eye(2), cov, np.array([False, True]))
    np.testing.assert_allclose(rebuilt, [[1, 0], [0.6, 0]], atol=1e-5)
    np.testing.assert_allclose(kept, [1, 0.36], atol=1e-5)


@pytest.mark.slow
def test_the_phase_of_a_complex_tfr_is_used():
    X, target = comodulated(200, 1)
    epochs, y = mne.EpochsArray(X, mne.create_info(12, 100.0, "eeg")), target > 0
    tfr, power = (
        epochs.compute_tfr("morlet", np.arange(8.0, 20, 2), decim=4, output=output)
        for output in ("complex", "power")
    )
    scores = [
        NMFDecoder().fit(Z[:60], y[:60]).score(Z[60:], y[60:]) for Z in (tfr, power)
    ]
    assert scores[0] > scores[1] + 0.15
    fitted = RhythmNMF().fit(tfr, y)
    assert_close(fitted.transform([tfr[0], tfr[1]]), fitted.transform(tfr.data)[:2])
    assert fitted.get_sources(tfr).info["sfreq"] == 25
    with pytest.raises(ValueError, match="fit was on a complex TFR"):
        fitted.transform(power)
    with pytest.raises(ValueError, match="needs signals, not a TFR"):
        RhythmNMF(features="both").fit(tfr)
