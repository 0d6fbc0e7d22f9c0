import mne
import numpy as np
import pytest
from estimators import assert_close, with_data
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, RhythmNMF
from mne_nmf._solvers.frame_weights import frame_weights
from mne_nmf.datasets import simulate_motor_imagery


@pytest.mark.slow
def test_rhythms_patterns_and_weights_show_the_truth():
    epochs, truth = simulate_motor_imagery(
        150, n_classes=3, depth=0.6, return_truth=True, random_state=1
    )
    decoder = NMFDecoder().fit(epochs[:110])
    assert decoder.score(epochs[110:]) > 0.8
    peaks = decoder.freqs_[decoder.components_.argmax(axis=1)]
    assert np.all(np.diff(peaks) >= 0)
    for freq in truth.freqs[:2]:
        rhythm = np.abs(peaks - freq).argmin()
        assert abs(peaks[rhythm] - freq) < 2.5
        weakest = decoder.patterns_[:, rhythm].argmin(axis=1)
        assert [epochs.ch_names[index] for index in weakest] == ["C4", "C3", "Cz"]
    during = (decoder.times_ > 0.3) & (decoder.times_ < 3.7)
    assert decoder.weights_[during].sum() > 0.93


def test_patterns_are_activations_not_weights():
    """A channel that only helps to cancel noise gets a weight but no pattern."""
    rng, y = np.random.default_rng(0), np.arange(400) % 2
    noise = rng.normal(size=(400, 1))
    levels = np.hstack([noise + 0.5 * y[:, None], noise]) + 0.05 * rng.normal(
        size=(400, 2)
    )
    X = np.exp(levels)[:, :, None, None] * np.ones((1, 4))
    decoder = NMFDecoder(C=1e4).fit(X, y)
    weights, pattern = (
        decoder._extractors[0].model.coef[1, :, 0],
        decoder.patterns_[1, 0],
    )
    assert weights[1] < -0.5 * weights[0] < 0
    assert pattern[0] == pytest.approx(0.5 * 10 / np.log(10), rel=0.2)
    assert abs(pattern[1]) < 0.2 * pattern[0]


def test_frame_weights_stay_flat_without_a_reason():
    rng, y = np.random.default_rng(0), np.arange(80) % 2
    frames = rng.normal(size=(80, 20, 30, 2))
    frames[:, :, 0] += y[:, None, None]
    np.testing.assert_allclose(frame_weights(frames, y[:, None]), 1 / 20, atol=0.015)
    frames[:, 10:, 0] -= y[:, None, None]
    assert frame_weights(frames, y[:, None])[:10].sum() > 0.8


@pytest.mark.slow
def test_eye_movements_and_samples_outside_the_window_are_not_read():
    epochs = simulate_motor_imagery(120, depth=0, random_state=0)
    data, sign = epochs.get_data(), 2 * epochs.events[:, 2, None] - 3
    data[:, 0] += (
        100e-6 * (sign > 0) * (np.sin(2 * np.pi * 1.3 * epochs.times) + epochs.times)
    )
    data[:, 5, epochs.times < 0.49] *= 2 + sign
    epochs = with_data(epochs, data)
    window = dict(tmin=0.5, tmax=3.5)
    assert NMFDecoder(**window).fit(epochs[:60]).score(epochs[60:]) < 0.7
    assert NMFDecoder(fmin=1, **window).fit(epochs[:60]).score(epochs[60:]) > 0.9


def test_other_epochs_serve_if_they_hold_the_window(simulated):
    decoder = NMFDecoder(tmin=0.5, tmax=3.5).fit(simulated)
    assert_close(
        decoder.predict_proba(simulated.copy().crop(0, 3.5)),
        decoder.predict_proba(simulated),
    )
    with pytest.raises(ValueError, match="times .* differ"):
        NMFDecoder().fit(simulated).predict(simulated.copy().crop(0, 3.5))


@pytest.mark.slow
def test_thousands_of_trials_and_a_meg_array():
    epochs = simulate_motor_imagery(
        1500, ch_names=["C3", "C4"], sfreq=64, depth=0.6, random_state=0
    )
    assert NMFDecoder(tmin=0.5, tmax=3.5).fit(epochs[:1300]).score(epochs[1300:]) > 0.85
    rng, y = np.random.default_rng(0), np.arange(50) % 2
    info = mne.create_info(306, 100.0, ["mag", "grad", "grad"] * 102)
    X = rng.normal(size=(50, 306, 200))
    X[:, :30:3] += (
        0.7
        * y[:, None, None]
        * np.sin(0.7 * np.arange(200) + 6 * rng.random((50, 10, 1)))
    )
    X *= np.tile([1e-13, 1e-11, 1e-11], 102)[:, None]
    assert NMFDecoder(info=info).fit(X[:30], y[:30]).score(X[30:], y[30:]) > 0.9


@pytest.mark.slow
def test_a_tfr_is_cut_to_the_band_and_the_window(simulated):
    tfr = simulated.compute_tfr("morlet", np.arange(4.0, 40, 2), n_cycles=4, decim=16)
    decoder = NMFDecoder(tmin=0.5, tmax=3.5).fit(tfr[:40])
    assert decoder.freqs_[[0, -1]].tolist() == [8, 30]
    assert decoder.times_[[0, -1]].tolist() == [0.5, 3.5]
    assert decoder.score(tfr[40:]) > 0.8
    spectrum = simulated.compute_psd(fmax=40, tmin=0.5)
    assert NMFDecoder().fit(spectrum[:40]).score(spectrum[40:]) > 0.7
    with pytest.raises(ValueError, match="miss the band"):
        NMFDecoder(fmin=50, fmax=60).fit(tfr)
    with pytest.raises(ValueError, match="needs signals"):
        NMFDecoder(causal=True).fit(tfr)


@pytest.mark.filterwarnings("ignore")  # MOABB's own
@pytest.mark.parametrize("as_epochs", [False, True])
@pytest.mark.slow
def test_it_runs_in_moabb(as_epochs, tmp_path, monkeypatch):
    for name in ("_MNE_FAKE_HOME_DIR", "MNE_DATA", "MOABB_RESULTS"):
        monkeypatch.setenv(name, str(tmp_path))
    pytest.importorskip("moabb")
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.paradigms import LeftRightImagery

    class Planted(FakeDataset):
        """MOABB's noise, with a rhythm at the first channel during one class."""

        def _generate_raw(self, *args, **kwargs):
            raw = super()._generate_raw(*args, **kwargs)
            during = np.zeros(len(raw.times))
            for onset, _, code in mne.find_events(raw):
                during[onset : onset + 3 * 128] = code == self.event_id["left_hand"]
            wave = during * np.sin(2 * np.pi * 11 * raw.times)
            return raw.apply_function(lambda x: x + x.std() * wave, picks=[0])

    Planted.__name__ = "FakeDataset"  # MOABB derives the data set's code from it
    dataset = Planted(
        ["left_hand", "right_hand"], n_subjects=1, n_sessions=2, n_runs=1, seed=0
    )
    evaluation = WithinSessionEvaluation(
        paradigm=LeftRightImagery(),
        datasets=[dataset],
        return_epochs=as_epochs,
        hdf5_path=str(tmp_path),
        overwrite=True,
        error_score="raise",
        random_state=0,
    )
    decoder = NMFDecoder(sfreq=None if as_epochs else 128)
    results = evaluation.process({"NMF": make_pipeline(decoder)})
    assert len(results) == 2
    assert results["score"].min() > 0.9


def evoked(n_epochs, seed):
    """A peak at 0.3 s in one class, under offsets and noise that the channels share."""
    rng, y = np.random.default_rng(seed), np.arange(n_epochs) % 2
    X = rng.normal(size=(n_epochs, 3, 80)) + 30 * rng.normal(size=(n_epochs, 3, 1))
    X += 3 * rng.normal(size=(n_epochs, 1, 80)).cumsum(axis=2)
    X[:, 1] += 1.5 * y[:, None] * np.exp(-(((np.arange(80) - 30) / 5) ** 2))
    return X, y


@pytest.mark.parametrize("features", ["waveforms", "both"])
def test_waveforms_read_an_evoked_response_when_it_comes(features):
    (X, y), train = evoked(200, 1), evoked(120, 0)
    decoder = NMFDecoder(sfreq=100, features=features).fit(*train)
    assert (
        decoder.score(X, y)
        > 0.78
        > 0.65
        > NMFDecoder(sfreq=100).fit(*train).score(X, y)
    )
    proba = decoder.predict_proba_over_time(X)
    assert_close(proba[..., -1], decoder.predict_proba(X))
    assert np.mean(proba[..., decoder.times_ < 0.2].argmax(axis=1) == y[:, None]) < 0.62
    with pytest.raises(ValueError, match="causal=True needs"):
        decoder.set_params(causal=True).fit(*train)


def test_waveforms_ignore_an_offset_and_cancel_what_the_channels_share():
    X, y = evoked(120, 0)
    decoder = NMFDecoder(sfreq=100, features="waveforms").fit(X, y)
    assert_close(decoder.predict_proba(X + [[9], [0], [-4]]), decoder.predict_proba(X))
    features = RhythmNMF(sfreq=100, features="waveforms").fit_transform(X)
    channels = features.reshape(120, 3, -1).swapaxes(0, 1).reshape(3, -1)
    assert abs(np.corrcoef(channels)[0, 2]) < 0.9  # 0.999 before whitening


@pytest.mark.slow
def test_weights_of_classes_and_epochs(graz):
    (train, test), window = graz, dict(tmin=0.5, tmax=4)
    y = train.events[:, 2]
    rows = np.sort(np.r_[np.flatnonzero(y == 1), np.flatnonzero(y == 2)[:10]])
    plain = NMFDecoder(**window).fit(train[rows])
    balanced = NMFDecoder(class_weight="balanced", **window).fit(train[rows])
    assert plain.score(test["right"]) + 0.1 < balanced.score(test["right"])
    assert min(balanced.score(test[name]) for name in test.event_id) > 0.75
    for same in (
        NMFDecoder(class_weight={2: 7}, **window).fit(train[rows]),
        NMFDecoder(**window).fit(
            train, sample_weight=np.isin(range(140), rows) * (6 * y - 5)
        ),
    ):
        assert_close(same.predict_proba(test), balanced.predict_proba(test), 1e-4)
    for bad, message in [({"left": 2}, "classes are"), ("even", "class_weight must")]:
        with pytest.raises(ValueError, match=message):
            NMFDecoder(class_weight=bad).fit(train)
    with pytest.raises(ValueError, match="sample_weight must be finite"):
        NMFDecoder().fit(train, sample_weight=-y)


@pytest.mark.slow
def test_probabilities_are_calibrated_and_near_the_prior_without_a_signal():
    epochs = simulate_motor_imagery(
        500, ch_names=["C3", "Cz", "C4"], sfreq=64, random_state=0
    )
    proba = NMFDecoder().fit(epochs[:150]).predict_proba(epochs[150:])
    right = proba.argmax(axis=1) + 1 == epochs.events[150:, 2]
    assert proba.max(axis=1).mean() == pytest.approx(right.mean(), abs=0.05)
    y = np.random.default_rng(0).random(150) < 0.25
    null = NMFDecoder().fit(epochs[:150], y).predict_proba(epochs[150:])[:, 1]
    assert np.abs(null - y.mean()).mean() < 0.05


@pytest.mark.slow
def test_a_smaller_c_regularizes_more(simulated):
    sizes = [
        np.abs(NMFDecoder(C=C).fit(simulated[:30]).decision_function(simulated)).mean()
        for C in (0.01, 1, 20)
    ]
    assert sizes[0] < sizes[1] / 2 < sizes[2] / 2
