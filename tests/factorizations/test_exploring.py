"""Continuous recordings, groups of averages, explained variance and stability."""

import pickle
from itertools import permutations
from pathlib import Path

import mne
import numpy as np
import pytest
import tensorly
from planted import planted_matrix

from mne_nmf import (
    NTF,
    NMFDecoder,
    SpectralNMF,
    Spectrogram,
    read_estimator,
    select_n_components,
)
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_nmf_gaussian

SFREQ = 100.0
FREQS = np.array([10.0, 15.0, 20.0])
both = pytest.mark.parametrize("make", [SpectralNMF, NTF])


def make_raw(artifact=1e-2, meas_date=None):
    """Record 100 s: 10 Hz at C3 in the first half, and 20 Hz at C4 in the second."""
    times = np.arange(10_000) / SFREQ
    data = np.random.default_rng(0).normal(0, 1e-6, (4, len(times)))
    data[0] += 5e-6 * np.sin(2 * np.pi * 10 * times) * (times < 50)
    data[2] += 5e-6 * np.sin(2 * np.pi * 20 * times) * (times >= 50)
    data[:, 2000:2300] = artifact
    info = mne.create_info(["C3", "Cz", "C4", "EOG"], SFREQ, ["eeg"] * 3 + ["eog"])
    raw = mne.io.RawArray(data, info, first_samp=1230)
    raw.set_meas_date(meas_date)
    return raw.set_annotations(mne.Annotations([20, 50], [3, 1], ["bad move", "cue"]))


def power_of(raw, **options):
    return Spectrogram(FREQS, decim=10, **options).fit_transform(raw)


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        ({}, 19.5, 23.5),  # The longest wavelet reaches 0.55 s to each side.
        ({"causal": True}, 20.0, 23.8),
        ({"method": "stft"}, 19.6, 23.4),
        ({"tmin": 10, "tmax": 95}, 19.5, 23.5),
    ],
)
def test_just_the_frames_that_touch_a_bad_span_are_masked(options, first, last):
    spectrogram = Spectrogram(FREQS, decim=10, **options)
    power = spectrogram.fit_transform(make_raw(artifact=np.nan))
    times = spectrogram.times_
    is_touched = (times > first - 0.01) & (times < last + 0.01)
    np.testing.assert_array_equal(power.mask, np.broadcast_to(is_touched, power.shape))

    # The other frames are those of one long epoch, whatever lies in the bad span.
    signals = make_raw(artifact=3e-6).get_data("eeg")[None]
    expected = power_of(signals, sfreq=SFREQ, **options)
    np.testing.assert_allclose(power[..., ~is_touched], expected[..., ~is_touched])


def test_a_recording_gives_mne_s_power_and_need_not_be_preloaded(tmp_path):
    make_raw(artifact=1e-6).set_annotations(None).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    expected = raw.compute_tfr("morlet", FREQS, decim=10, zero_mean=True)
    np.testing.assert_allclose(power_of(raw)[0], expected.data, rtol=1e-6, atol=1e-20)
    assert not raw.preload


def test_the_seam_of_two_recordings_is_masked():
    raw = make_raw().crop(30)
    power = power_of(mne.concatenate_raws([raw.copy(), raw]))
    assert np.flatnonzero(power.mask[0, 0, 0]).tolist() == list(range(695, 706))


def test_one_spectrogram_serves_recordings_and_epochs_by_channel_name():
    raw = make_raw()
    epochs = mne.make_fixed_length_epochs(raw, 5, preload=True)
    reordered = raw.copy().reorder_channels(["EOG", "C4", "C3", "Cz"])
    on_epochs = Spectrogram(FREQS, decim=10).fit(epochs)
    np.testing.assert_array_equal(on_epochs.transform(reordered), power_of(raw))
    on_raw = Spectrogram(FREQS, decim=10).fit(raw)
    np.testing.assert_array_equal(on_raw.transform(epochs), power_of(epochs))


@pytest.mark.parametrize("meas_date", [None, 1e9])
@pytest.mark.parametrize("options", [{}, {"method": "stft", "tmin": 10}])
def test_sources_are_a_raw_on_the_clock_of_the_recording(options, meas_date):
    raw = make_raw(meas_date=meas_date)
    # The axes must survive the pickle that sends data to another process.
    power = pickle.loads(pickle.dumps(power_of(raw, **options)))
    nmf = SpectralNMF(2, random_state=0).fit(power)
    sources = nmf.get_sources(power)
    assert sources.info["sfreq"] == 10
    assert sources.info["meas_date"] == raw.info["meas_date"]
    assert list(sources.annotations.description) == ["bad move", "cue"]
    np.testing.assert_allclose(sources.annotations.onset, raw.annotations.onset)

    # The beta rhythm takes over at the cue, and the bad span leaves no mark.
    beta = nmf.components_[:, 2, 2].argmax()
    course = sources.get_data()[beta]
    events, _ = mne.events_from_annotations(sources)
    start = np.argmax(course > course.max() / 4) + sources.first_samp
    assert abs(start - events[0, 0]) <= 2
    assert np.isfinite(course).all()
    assert nmf.explained_variance_ratio_.sum() > 0.95


def test_a_raw_tfr_is_factorized_unless_a_bad_span_has_spoilt_it():
    raw = make_raw(artifact=1e-6)
    with pytest.raises(ValueError, match=r"BAD_ spans.*Spectrogram"):
        SpectralNMF(2).fit(raw.compute_tfr("morlet", FREQS, decim=10))
    tfr = raw.compute_tfr("morlet", FREQS, decim=10, reject_by_annotation=False)
    nmf = SpectralNMF(2, random_state=0).fit(tfr)
    assert nmf.get_sources(tfr).get_data().shape == (2, 1000)
    rebuilt = nmf.reconstruct(tfr)
    assert isinstance(rebuilt, mne.time_frequency.RawTFR)
    assert np.linalg.norm(rebuilt.data - tfr.data) < 0.2 * np.linalg.norm(tfr.data)


def test_faults_that_are_not_annotated_are_named_with_their_time():
    nmf = SpectralNMF(2, tol=1e-2, random_state=0).fit(power_of(make_raw()))
    noise = np.random.default_rng(0).normal(size=700)
    faults = {
        1e-3: "over 1000 times.*channel Cz.*after 70 s. Such",
        0: "flat at channel Cz.*after 70 s. Annotate",
    }
    for size, words in faults.items():
        raw = make_raw()
        raw[1, 7200:7900] = size * noise
        power = power_of(raw)
        for call in (nmf.transform, SpectralNMF(2, tol=1e-2).fit):
            with pytest.warns(match=words):
                call(power)

    raw[1, 7000] = np.nan
    with pytest.raises(ValueError, match="at 70 s in channel Cz. Annotate"):
        power_of(raw)
    raw.set_annotations(mne.Annotations(0, 100, "BAD_all"))
    with pytest.raises(ValueError, match="Nothing is left of the recording"):
        power_of(raw)


def test_a_model_of_a_recording_is_saved_plotted_and_given_a_rank(tmp_path):
    power = power_of(make_raw())
    nmf = SpectralNMF(2, random_state=0).fit(power)
    nmf.save(tmp_path / "nmf.h5")
    read = read_estimator(tmp_path / "nmf.h5")
    np.testing.assert_array_equal(read.transform(power), nmf.transform(power))
    times, course = read.plot_components().axes[2].lines[0].get_data()
    assert 19 < times[np.isnan(course)].min() < times[np.isnan(course)].max() < 24
    assert select_n_components(power, [1, 2], n_restarts=2).n_components == 2
    assert nmf.compute_stability(power, n_restarts=1).min() > 0.99


def test_decoders_and_tensors_still_ask_for_trials():
    epochs = simulate_motor_imagery(12, ch_names=["C3", "C4"], random_state=0)
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
    pipeline = make_nmf_gaussian(decim=16, random_state=0).fit(epochs)
    with pytest.raises(TypeError, match="Single trials are needed"):
        pipeline.predict(raw)
    for estimator in (NTF(), NMFDecoder()):
        with pytest.raises(TypeError, match="Single trials are needed"):
            estimator.fit(power_of(raw))


@pytest.fixture(scope="module")
def averages():
    """Power and inter-trial coherence of three people in two conditions."""
    pairs = []
    for person in range(3):
        epochs = simulate_motor_imagery(8, ch_names=["C3", "C4"], random_state=person)
        for condition in ("left", "right"):
            pairs.append(
                epochs[condition].compute_tfr(
                    "morlet", FREQS, decim=32, average=True, return_itc=True
                )
            )
    return [power for power, _ in pairs], [itc for _, itc in pairs]


@both
def test_a_list_of_averages_is_a_tensor_with_a_row_for_each(make, averages):
    for group in averages:
        expected = make(2, tol=1e-3, random_state=0).fit_transform(
            np.array([average.data for average in group])
        )
        shuffled = [*group[:-1], group[-1].copy().reorder_channels(["C4", "C3"])]
        model = make(2, tol=1e-3, random_state=0)
        np.testing.assert_allclose(model.fit_transform(shuffled), expected)
    legend = model.plot_components().axes[2].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["left", "right"]


def test_power_and_coherence_are_not_mixed(averages):
    power, itc = averages
    with pytest.raises(ValueError, match="Item 0 .* power and item 1 inter-trial"):
        NTF(1).fit([power[0], itc[0]])


@both
@pytest.mark.parametrize("share_masked", [0, 0.2])
def test_explained_variance_is_the_mean_gain_over_all_orders(make, share_masked):
    X, _ = planted_matrix(n=60, rank=3, noise=0.3)
    is_masked = np.random.default_rng(0).random(X.shape) < share_masked
    X = np.ma.masked_array(1e-12 * X, is_masked)
    # Least squares leaves an error at right angles to each component: too easy a case.
    model = make(3, loss="kullback-leibler", tol=1e-2, random_state=0)
    activations = model.fit_transform(X)

    # Add the components one by one, and note how much each lowers the error.
    gains = np.zeros(3)
    for order in permutations(range(3)):
        residual = X
        for k in order:
            smaller = residual - np.outer(activations[:, k], model.components_[k])
            gains[k] += np.sum(residual**2) - np.sum(smaller**2)
            residual = smaller
    expected = gains / 6 / np.sum(X**2)
    np.testing.assert_allclose(model.explained_variance_ratio_, expected)

    titles = [text.get_text() for text in model.plot_components(picks=1).axes[0].texts]
    assert titles == [f"Component 1\nexplains {expected[1]:.1%}"]


@pytest.mark.parametrize("version", ["v1", "v2"])
@pytest.mark.parametrize("name", ["SpectralNMF", "NTF"])
def test_older_files_have_no_explained_variance(name, version):
    model = read_estimator(Path(__file__).parents[1] / "saved" / version / f"{name}.h5")
    assert model.explained_variance_ratio_ is None


@both
def test_planted_components_are_stable_and_spare_ones_are_not(make):
    rng = np.random.default_rng(0)
    factors = [rng.gamma(0.5, 1, (length, 2)) for length in (30, 6, 8, 5)]
    X = tensorly.cp_to_tensor((None, factors)) + rng.gamma(1, 0.02, (30, 6, 8, 5))
    right = make(2, tol=1e-3, random_state=0).fit(X)
    before = right.components_.copy()
    assert right.compute_stability(X, n_restarts=2).min() > 0.99
    np.testing.assert_array_equal(right.components_, before)
    too_many = make(6, tol=1e-2, random_state=0).fit(X)
    assert too_many.compute_stability(X, n_restarts=2).min() < 0.8
