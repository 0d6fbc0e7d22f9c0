"""One decoder for any task: what features="auto" reads, and what it says of it."""

import functools

import mne
import numpy as np
import pytest
from estimators import assert_close
from planted_tasks import (
    as_epochs,
    background,
    coded_flicker,
    rhythm,
    shuffled_classes,
    weak_source,
)

from mne_nmf import NMFDecoder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

Y = shuffled_classes(120, 2, seed=0)
KIND_NAMES = ["band power", "class filters", "wide band", "waveforms", "templates"]


def fit_and_check(X, y=Y, **settings):
    """Fit on the first half, and require the second half to be decoded."""
    half = len(y) // 2
    decoder = NMFDecoder(features="auto", **settings).fit(X[:half], y[:half])
    assert decoder.score(X[half:], y[half:]) > 0.85
    over_time = decoder.predict_proba_over_time(X[half:])
    assert_close(over_time[..., -1], decoder.predict_proba(X[half:]))

    shares = decoder.contributions_
    assert list(shares) == KIND_NAMES
    assert sum(shares.values()) == pytest.approx(1)
    assert decoder.relevance_.shape[1] == len(decoder.freqs_) + len(decoder.bin_times_)
    return decoder


def slow_potential():
    """It has too few samples for templates, which would read it just as well."""
    X = background(len(Y), 15, seed=0)
    X[:, 1] += 5 * Y[:, None] * np.exp(-(((np.arange(15) - 8) / 3) ** 2))
    return X


PLANTED = {
    "band power": lambda: (rhythm(1.0 * Y, 20, sfreq=64, seconds=2), 64),
    "class filters": lambda: (weak_source(1.0 + 1.5 * Y), 64),
    "wide band": lambda: (rhythm(1.0 * Y, 40, sfreq=100, seconds=2), 100),
    "waveforms": lambda: (slow_potential(), 10),
    "templates": lambda: (coded_flicker(Y), 100),
}


@functools.cache
def fitted_on(kind):
    X, sfreq = PLANTED[kind]()
    return fit_and_check(X, sfreq=sfreq)


@pytest.mark.parametrize("kind", PLANTED)
@pytest.mark.slow
def test_the_contributions_name_the_planted_kind(kind):
    assert fitted_on(kind).contributions_[kind] > 0.6


@pytest.mark.slow
def test_the_plot_of_the_relevance_gives_each_kind_s_share():
    decoder = fitted_on("wide band")
    legends = [ax.get_legend() for ax in decoder.plot_relevance().axes]
    shown = [text.get_text() for one in legends if one for text in one.get_texts()]
    shares = decoder.contributions_
    assert shown == [f"{name}: {share:.0%}" for name, share in shares.items()]
    by_frequency = decoder.relevance_[:, : len(decoder.freqs_)].sum(axis=0)
    assert decoder.freqs_[by_frequency.argmax()] == pytest.approx(40, abs=2)


@pytest.mark.parametrize(
    ("sfreq", "seconds", "freq", "band"),
    [(16, 4, 3, [1, 8]), (25, 2, 10, [1, 12]), (200, 0.2, 20, [5, 45])],
    ids=["no rhythms left", "some rhythms left", "short window"],
)
def test_the_band_is_cut_to_the_sampling_rate_and_the_window(
    sfreq, seconds, freq, band
):
    X = rhythm(5.0 * Y, freq, sfreq, seconds, n_channels=2)
    assert fit_and_check(X, sfreq=sfreq).freqs_[[0, -1]].tolist() == band


@pytest.mark.slow
def test_one_channel_in_epochs_of_half_a_minute():
    X = rhythm(2.0 * Y[:60], 2, sfreq=100, seconds=30, n_channels=1)
    assert fit_and_check(X, Y[:60], sfreq=100).contributions_["wide band"] > 0.6


def test_the_band_is_cut_to_the_data_s_own_filter():
    X = rhythm(5.0 * Y, 2, sfreq=64, seconds=3, n_channels=2)
    epochs = as_epochs(X, 64, Y).filter(0.5, 4, method="iir")
    decoder = fit_and_check(epochs)
    assert decoder.freqs_.tolist() == [1, 2, 3, 4]
    assert decoder.contributions_["band power"] == 0
    assert decoder.plot_relevance().axes


def test_data_that_is_filtered_to_high_gamma_is_read_there():
    X = rhythm(1.5 * Y, 75, sfreq=200, seconds=1, n_channels=2)
    decoder = fit_and_check(as_epochs(X, 200, Y).filter(60, 90, method="iir"))
    assert decoder.freqs_[[0, -1]].tolist() == [60, 90]


@pytest.mark.parametrize("output", ["power", "complex"])
@pytest.mark.slow
def test_a_tfr_is_read_without_the_waveforms(output):
    epochs = as_epochs(rhythm(1.5 * Y, 40, sfreq=100, seconds=1, n_channels=2), 100, Y)
    freqs = [10.0, 15, 20, 30, 40, 48]
    tfr = epochs.compute_tfr("morlet", freqs, n_cycles=5, decim=5, output=output)
    decoder = fit_and_check(tfr)
    assert decoder.freqs_.tolist() == freqs[:-1]
    assert len(decoder.bin_times_) == 0


@pytest.mark.slow
def test_meg_and_eeg_are_read_together():
    X = coded_flicker(Y) * np.c_[[1, 1, 1e-8, 1e-8, 1e-6, 1e-6]]
    info = mne.create_info(6, 100.0, ["eeg", "eeg", "mag", "mag", "grad", "grad"])
    decoder = fit_and_check(1e-6 * X, info=info)
    assert decoder.relevance_.sum(axis=1).argmax() == 2


@pytest.mark.slow
@pytest.mark.parametrize("features", ["rhythms", "waveforms", "both", "auto"])
@pytest.mark.parametrize("prior", [[0.75, 0.25], [0.25] * 4], ids=["two", "four"])
def test_shuffled_labels_give_probabilities_near_the_prior(features, prior):
    """A single shuffle can be lucky, and so the median of three is judged."""
    X = coded_flicker(shuffled_classes(160, 4, seed=0))[..., :100]
    ordered = np.repeat(np.arange(len(prior)), np.multiply(prior, 80).astype(int))
    distances = []
    for seed in range(3):
        y = np.random.default_rng(seed).permutation(ordered)
        decoder = NMFDecoder(sfreq=100, features=features).fit(X[:80], y)
        distances.append(np.abs(decoder.predict_proba(X[80:]) - prior).mean())
    assert np.median(distances) < 0.06


def test_a_class_between_two_others_is_named_too():
    y = shuffled_classes(240, 3, seed=0)
    X = rhythm(2 * 1.7**y, 11, sfreq=64, seconds=2, n_channels=1)
    predicted = NMFDecoder(sfreq=64).fit(X[:120], y[:120]).predict(X[120:])
    assert np.mean(predicted[y[120:] == 1] == 1) > 0.8
