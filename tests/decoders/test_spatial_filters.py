"""Filters and patterns as arrays and as MNE objects, and the features' names."""

import mne
import numpy as np
import pytest
from estimators import assert_close, convert, make_epochs
from mne.decoding import LinearModel, get_coef
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, RhythmNMF

TIMES = np.arange(200) / 100


def one_source():
    """A 20 Hz source, seen by three electrodes and three magnetometers."""
    rng = np.random.default_rng(0)
    y = rng.permutation(np.arange(30) % 2)
    source = np.sin(2 * np.pi * 20 * TIMES + rng.uniform(0, 7, (30, 1)))
    source *= np.where(y, 3.0, 1.0)[:, None]
    units = np.repeat([1e-5, 1e-13], 3)
    pattern = units * [1.0, -0.5, 0.2, 0.0, 0.8, -0.6]
    noise = units[:, None] * rng.normal(size=(30, 6, 200))
    info = mne.create_info(list("abcdef"), 100.0, ["eeg"] * 3 + ["mag"] * 3)
    epochs = mne.EpochsArray(pattern[:, None] * source[:, None] + noise, info)
    return epochs, y, source, pattern / units, units


def test_the_first_filter_unmixes_the_source_in_the_units_of_the_data():
    epochs, y, source, pattern, units = one_source()
    decoder = NMFDecoder().fit(epochs, y)
    assert len(set(decoder.filter_names_)) == len(decoder.filters_)
    assert_close(np.sum(decoder.filters_ * decoder.filter_patterns_, axis=1), 1)

    signal = decoder.filters_[0] @ epochs.get_data()
    assert abs(np.corrcoef(signal.ravel(), source.ravel())[0, 1]) > 0.85
    # The pattern times the signal is the source as the channels see it.
    gain = np.vdot(signal, source) / np.vdot(source, source)
    found = gain * decoder.filter_patterns_[0] / units
    np.testing.assert_allclose(found, pattern, atol=0.15)


def test_patterns_and_filters_are_evoked_objects(simulated):
    epochs = simulated.copy().set_eeg_reference(projection=True).apply_proj()
    decoder = NMFDecoder().fit(epochs[:30])
    patterns = decoder.get_patterns()
    assert patterns.ch_names == epochs.ch_names and len(patterns.info["projs"]) == 1
    assert_close(patterns.times, np.arange(len(decoder.filters_)))
    assert_close(patterns.data.T, decoder.filter_patterns_)
    assert_close(decoder.get_filters().data.T, decoder.filters_)
    assert patterns.plot_topomap(times=[0, 1], show=False).axes
    assert decoder.info_["sfreq"] == epochs.info["sfreq"]

    bare = NMFDecoder(sfreq=128).fit(epochs.get_data()[:20], np.arange(20) % 2)
    with pytest.raises(ValueError, match="Fit on Epochs"):
        bare.get_patterns()


@pytest.mark.slow
def test_a_pattern_goes_to_source_space(simulated):
    epochs = simulated[:30].set_eeg_reference(projection=True).apply_proj()
    decoder = NMFDecoder().fit(epochs)
    sphere = mne.make_sphere_model((0, 0, 0.045), 0.1)
    sources = mne.setup_volume_source_space(pos=20.0, sphere=sphere)
    forward = mne.make_forward_solution(epochs.info, None, sources, sphere)
    cov = mne.make_ad_hoc_cov(epochs.info)
    inverse = mne.minimum_norm.make_inverse_operator(epochs.info, forward, cov)
    estimate = mne.minimum_norm.apply_inverse(decoder.get_patterns(), inverse)
    for name, side in (("whitened C3", -1), ("whitened C4", 1)):
        peak = estimate.data[:, decoder.filter_names_.index(name)].argmax()
        assert side * forward["source_rr"][peak, 0] > 0.02


def test_a_laplacian_is_named_after_its_electrode(simulated):
    decoder = NMFDecoder().fit(simulated[:20])
    weights = decoder.filters_[decoder.filter_names_.index("Laplacian C3")]
    assert simulated.ch_names[weights.argmax()] == "C3"
    assert abs(weights.sum()) < 1e-6 * weights.max()


@pytest.mark.parametrize(
    ("features", "kind"),
    [("auto", "signals"), ("waveforms", "signals"), ("rhythms", "tfr")],
)
def test_every_feature_and_filter_has_a_name_of_its_own(features, kind):
    data = convert(make_epochs(), kind)
    fitted = RhythmNMF(features=features, n_components=2).fit(data)
    names = fitted.get_feature_names_out()
    assert len(set(names)) == len(names) == fitted.transform(data).shape[1]
    assert not any("#" in name or "index" in name for name in names)
    assert fitted.filter_patterns_.shape == (len(fitted.filter_names_), 4)


def test_get_coef_points_to_the_name_of_what_was_planted():
    rng = np.random.default_rng(0)
    y = np.arange(30) % 2
    info = mne.create_info(["C3", "Cz", "C4"], 100.0, "eeg")
    noise = rng.normal(size=(30, 3, 200))

    def most_telling(X, features):
        steps = RhythmNMF(features=features, info=info), LinearModel()
        model = make_pipeline(*steps).fit(X, y)
        names = model[0].get_feature_names_out()
        return names[np.abs(get_coef(model, "patterns_")).argmax()]

    X = noise.copy()
    X[:, 2, 100:102] += 4 * y[:, None]
    assert most_telling(X, "waveforms") == "whitened C4, 1000 to 1010 ms"

    X = noise.copy()
    X[:, 2] += y[:, None] * np.sin(2 * np.pi * 20 * TIMES)
    signal, band = most_telling(X, "rhythms").split(", ")
    edges = band.removesuffix(" Hz").split("-")
    assert signal == "whitened C4" or signal.startswith("source")
    assert int(edges[0]) - 1 <= 20 <= int(edges[-1]) + 1
