import tracemalloc

import mne
import numpy as np
import pytest
import scipy.signal
from estimators import assert_close

from mne_nmf import Spectrogram

FREQS = np.array([6.0, 10.0, 21.5])


@pytest.fixture
def signals():
    return np.random.default_rng(0).normal(size=(3, 2, 500))


# A decim of 1 is computed by the FFT, and one of 7 by a matrix product.
@pytest.mark.parametrize("decim", [1, 7])
@pytest.mark.parametrize("n_cycles", [7, FREQS / 2])
def test_morlet_is_mne_s_on_the_whole_epoch(signals, decim, n_cycles):
    settings = dict(sfreq=100, decim=decim, n_cycles=n_cycles, tmin=0.5, tmax=4.9)
    expected = mne.time_frequency.tfr_array_morlet(
        signals, 100, FREQS, n_cycles, zero_mean=True, output="power"
    )[..., 50:491:decim]
    power = Spectrogram(FREQS, **settings)
    assert_close(power.fit_transform(signals), expected, 1e-10)
    np.testing.assert_allclose(power.times_, np.arange(50, 491, decim) / 100)
    amplitude = Spectrogram(FREQS, output="amplitude", **settings).fit_transform(
        signals
    )
    assert_close(amplitude**2, expected, 1e-10)


def test_stft_is_scipy_s_with_the_thesis_s_shape():
    signals = 5 + np.random.default_rng(0).normal(size=(2, 1, 640))
    freqs, times, expected = scipy.signal.spectrogram(
        signals, 128, "hann", 128, 88, 1024, scaling="spectrum", mode="magnitude"
    )
    stft = Spectrogram(freqs, sfreq=128, method="stft", output="amplitude", decim=40)
    result = stft.fit_transform(signals)
    assert result.shape[2:] == (513, 13)
    assert_close(result, expected, 1e-10)
    np.testing.assert_allclose(stft.times_, times)


@pytest.mark.parametrize("method", ["morlet", "stft"])
def test_causal_output_ignores_the_future_and_an_offset(signals, method):
    spectrogram = Spectrogram(FREQS, sfreq=100, method=method, causal=True)
    before = spectrogram.fit_transform(signals)
    assert_close(spectrogram.transform(signals + 1000), before, 1e-9)
    signals[..., 300:] *= 3
    after = spectrogram.transform(signals)
    assert_close(after[..., :300], before[..., :300], 1e-12)
    assert after[..., 350:].mean() > 3 * before[..., 350:].mean()


def test_a_causal_wavelet_lags_as_documented():
    impulse = np.zeros((1, 1, 500))
    impulse[..., 200] = 1
    power = Spectrogram(FREQS, sfreq=100, causal=True).fit_transform(impulse)[0, 0]
    lag = (power.argmax(axis=1) - 200) / 100
    np.testing.assert_allclose(lag, 3 * 7 / (2 * np.pi * FREQS), atol=0.011)


def test_the_complex_transform_is_never_held_whole():
    X = np.random.default_rng(0).normal(size=(100, 16, 1000))
    tracemalloc.start()
    Spectrogram(sfreq=250, decim=50).fit_transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    n_default_freqs = 23
    whole_transform_bytes = X.size * n_default_freqs * np.dtype(complex).itemsize
    assert peak < 0.1 * whole_transform_bytes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (dict(freqs=[60]), "allows 0 to 50 Hz"),
        (dict(freqs=[9, 8]), "rising"),
        (dict(freqs=[0, 8]), "no frequency 0"),
        (dict(n_cycles=[1, 2]), "n_cycles"),
        (dict(decim=0), "decim"),
    ],
)
def test_bad_parameters_are_named(signals, settings, message):
    with pytest.raises(ValueError, match=message):
        Spectrogram(sfreq=100, **settings).fit(signals)
